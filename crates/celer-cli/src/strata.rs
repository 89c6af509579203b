//! The strata of a Cox model, which the library knows by number and files by name.

use std::collections::HashMap;

use celer_io::Data;
use serde::{Deserialize, Serialize};

use crate::exit::{Result, refuse};

pub const FLAG: &str = "strata";

#[derive(Serialize, Deserialize)]
pub struct Strata {
    /// The column that they came from.
    pub column: String,
    /// The name of each number.
    names: Vec<String>,
}

impl Strata {
    pub fn of(column: &str, data: &Data) -> Self {
        Self { column: column.to_owned(), names: data.group_names(FLAG).to_vec() }
    }

    /// The model's number for the stratum of each row of new `data`.
    pub fn numbers(&self, data: &Data) -> Result<Vec<usize>> {
        let known: HashMap<&String, usize> = self.names.iter().zip(0..).collect();
        let (names, mut numbers) =
            (data.group_names(FLAG), data.grouping(FLAG).unwrap_or_default());
        for (row, number) in numbers.iter_mut().enumerate() {
            let name = &names[*number];
            let Some(&own) = known.get(name) else {
                refuse!(
                    "row {row}, counting from 0, has the stratum {name:?}, of which the model knows no hazard"
                )
            };
            *number = own;
        }
        Ok(numbers)
    }
}
