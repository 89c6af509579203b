//! The model at one alpha, among those that a result holds.

use std::borrow::Cow;
use std::str::FromStr;

use celer::{Model, Path};
use celer_io::Setting;

use crate::error::{Error, Result, refuse};
use crate::fitted::{Fitted, Kind};
use crate::note::Note;
use crate::schema::Schema;
use crate::solved::Solved;
use crate::text::{count, number};

/// Which model of a result predicts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Alpha {
    /// That of [`Fitted::chosen`].
    #[default]
    Chosen,
    /// A search's alpha with the best held-out score.
    Min,
    /// Its largest alpha within one standard error of that.
    OneStandardError,
    /// Any alpha within the path. Between two fits, the coefficients are interpolated.
    Value(f64),
}

/// Reads `min`, `1se` or a number.
impl FromStr for Alpha {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match (text, text.parse()) {
            ("min", _) => Ok(Self::Min),
            ("1se", _) => Ok(Self::OneStandardError),
            (_, Ok(alpha)) if alpha >= 0.0 => Ok(Self::Value(alpha)),
            _ => refuse!("alpha is {text:?}, but must be a number from 0 up, \"min\" or \"1se\""),
        }
    }
}

/// One model, with the schema of its data.
#[derive(Clone, Debug)]
pub struct Predictor<'a> {
    pub(crate) schema: &'a Schema,
    pub(crate) model: Cow<'a, Model>,
    pub(crate) alpha: f64,
    notes: Vec<Note>,
}

impl<'a> Predictor<'a> {
    pub(crate) fn new(schema: &'a Schema, fit: &'a Solved) -> Self {
        Self { schema, model: Cow::Borrowed(&fit.model), alpha: fit.alpha, notes: Vec::new() }
    }

    /// Its coefficients.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Its alpha.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// How it was chosen, where that is not plain.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }
}

impl Fitted {
    /// The model at `alpha`.
    pub fn at(&self, alpha: Alpha) -> Result<Predictor<'_>> {
        let Some(alpha) = self.value_of(alpha)? else {
            let mut predictor = self.predictor(self.chosen());
            if self.kind == Kind::Path && self.fits.len() > 1 {
                let fits = count(self.fits.len(), "fit", "fits");
                let note = format!(
                    "the path holds {fits}; that at alpha {} is used",
                    number(predictor.alpha)
                );
                predictor.notes.push(Note::information(note));
            }
            return Ok(predictor);
        };
        // An alpha that was copied from a report stands for the one that printed so.
        let printed_alike = || self.all_fits().find(|fit| number(fit.alpha) == number(alpha));
        if let Some(fit) = self.all_fits().find(|fit| fit.alpha == alpha).or_else(printed_alike) {
            return Ok(self.predictor(fit));
        }
        let path = self.path();
        let (position, share) = self.locate(alpha, false)?;
        if share == 0.0 {
            return Ok(self.predictor(&path[position]));
        }
        let (before, after) = (&path[position], &path[position + 1]);
        let model = Model::interpolate(
            &[(before.alpha, &before.model), (after.alpha, &after.model)],
            alpha,
        )?;
        let state =
            if before.converged && after.converged { "" } else { ", which had not both converged" };
        let note = Note::information(format!(
            "the model is interpolated between the fits at alpha {} and {}{state}",
            number(before.alpha),
            number(after.alpha)
        ));
        Ok(Predictor { schema: &self.schema, model: Cow::Owned(model), alpha, notes: vec![note] })
    }

    /// The fit at `alpha`, which must be one of the grid, to four digits: only those have a proof.
    pub fn solved_at(&self, alpha: Alpha) -> Result<&Solved> {
        let Some(alpha) = self.value_of(alpha)? else { return Ok(self.chosen()) };
        let path = self.path();
        match self.locate(alpha, true)? {
            (position, 0.0) => Ok(&path[position]),
            (position, _) => refuse!(
                "alpha {alpha} lies between {} and {} of the grid, and so has no proof; a prediction takes any \
                 alpha, or fit at that one",
                number(path[position].alpha),
                number(path[position + 1].alpha)
            ),
        }
    }

    /// The number that `alpha` stands for, unless it is the chosen one.
    fn value_of(&self, alpha: Alpha) -> Result<Option<f64>> {
        match (alpha, &self.search) {
            (Alpha::Chosen, _) => Ok(None),
            (Alpha::Value(alpha), _) => Ok(Some(alpha)),
            (Alpha::Min, Some(search)) => Ok(Some(search.alpha_min)),
            (Alpha::OneStandardError, Some(search)) => Ok(Some(search.alpha_1se)),
            (_, None) => refuse!(
                "{} and {} need a model from a cross-validation, with its path",
                Setting::with("alpha", "min"),
                Setting::with("alpha", "1se")
            ),
        }
    }

    /// After which fit of the path `alpha` lies, and what share of the way to the next.
    fn locate(&self, alpha: f64, snap: bool) -> Result<(usize, f64)> {
        let alphas: Vec<f64> = self.path().iter().map(|fit| fit.alpha).collect();
        match Path::locate(&alphas, alpha, snap) {
            Err(celer::Error::OutsideGrid { smallest, largest, .. }) => {
                let held = match smallest == largest {
                    true => format!("only alpha {}", number(largest)),
                    false => format!("the alphas from {} to {}", number(smallest), number(largest)),
                };
                refuse!(
                    "{} is {alpha}, and the model holds {held}; fit again at that alpha",
                    Setting::named("alpha")
                )
            }
            place => Ok(place?),
        }
    }

    fn predictor<'a>(&'a self, fit: &'a Solved) -> Predictor<'a> {
        let mut notes = Vec::new();
        if !fit.converged {
            notes.push(Note::information("this fit had not converged"));
        }
        Predictor { notes, ..Predictor::new(&self.schema, fit) }
    }
}
