//! The strata of a Cox model, which the solver knows by number and users by name.

use celer::Hazard;
use celer_coding::internal::{Lookup, Mark};
use serde::{Deserialize, Serialize};

use crate::error::{Result, refuse};

/// The strata of a Cox model. Part of the model file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Stored")]
pub struct Strata {
    /// The table's columns that they came from, if they did.
    pub columns: Vec<String>,
    /// The name of each number.
    pub names: Vec<String>,
}

/// Version 2 of the model file has a single `column`.
#[derive(Deserialize)]
struct Stored {
    column: Option<String>,
    #[serde(default)]
    columns: Vec<String>,
    names: Vec<String>,
}

impl From<Stored> for Strata {
    fn from(Stored { column, columns, names }: Stored) -> Self {
        Self { columns: column.into_iter().chain(columns).collect(), names }
    }
}

impl Strata {
    /// The model's number for the stratum of each new row, whose `positions` point into `labels`.
    pub(crate) fn numbers(
        &self,
        labels: &[String],
        positions: &[usize],
        hazard: &Hazard,
    ) -> Result<Vec<usize>> {
        let lookup = Lookup::new(&self.names);
        let has_curve =
            |number: &usize| hazard.curves().binary_search_by_key(number, |it| it.stratum).is_ok();
        let find = |label: &String| {
            let exact = self.names.binary_search(label).ok();
            exact.or_else(|| lookup.position(label, Mark::Point)).filter(has_curve)
        };
        let known: Vec<Option<usize>> = labels.iter().map(find).collect();
        let number = |(row, &position): (usize, &usize)| match known[position] {
            Some(number) => Ok(number),
            None => refuse!(
                "row {row}, counting from 0, has the stratum {:?}, of which the model knows no hazard",
                labels[position]
            ),
        };
        positions.iter().enumerate().map(number).collect()
    }
}
