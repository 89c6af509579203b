//! The model that `predict --alpha` asks for, among those that a file holds.

use celer::{Error, Model};

use crate::exit::{Result, refuse};
use crate::model_file::{ModelFile, SavedFit};
use crate::output;
use crate::text::{count, number};

#[derive(Clone, Copy)]
pub enum Alpha {
    Value(f64),
    /// The alpha with the best held-out score.
    Min,
    OneStandardError,
}

pub fn parse(text: &str) -> std::result::Result<Alpha, &'static str> {
    match (text, text.parse()) {
        ("min", _) => Ok(Alpha::Min),
        ("1se", _) => Ok(Alpha::OneStandardError),
        (_, Ok(alpha)) if alpha >= 0.0 => Ok(Alpha::Value(alpha)),
        _ => Err("expected a number from 0 up, `min` or `1se`"),
    }
}

/// The model and its alpha.
pub fn choose(file: &ModelFile, alpha: Option<Alpha>) -> Result<(f64, Model)> {
    let alpha = match (alpha, &file.search) {
        (None, _) => return Ok(by_default(&file.fits)),
        (Some(Alpha::Value(alpha)), _) => alpha,
        (Some(Alpha::Min), Some(search)) => search.alpha_min,
        (Some(Alpha::OneStandardError), Some(search)) => search.alpha_1se,
        (Some(_), None) => {
            refuse!("--alpha min and --alpha 1se need a file that `celer cv` saved with its path")
        }
    };
    let path = file.search.as_ref().map_or(&file.fits, |search| &search.path);
    // An alpha that was copied from a report stands for the one that printed so.
    let saved = || file.fits.iter().chain(path);
    let printed_alike = || saved().find(|fit| number(fit.alpha) == number(alpha));
    if let Some(fit) = saved().find(|fit| fit.alpha == alpha).or_else(printed_alike) {
        return Ok(taken(fit));
    }
    let models: Vec<(f64, &Model)> = path.iter().map(|fit| (fit.alpha, &fit.model)).collect();
    let model = match Model::interpolate(&models, alpha) {
        Err(Error::OutsideGrid { smallest, largest, .. }) => {
            let held = match smallest == largest {
                true => format!("only alpha {}", number(largest)),
                false => format!("the alphas from {} to {}", number(largest), number(smallest)),
            };
            refuse!("--alpha is {alpha}, and the file holds {held}; fit again at that alpha")
        }
        model => model?,
    };
    let below = path.partition_point(|fit| fit.alpha > alpha);
    let [before, after] = [below.saturating_sub(1), below.min(path.len() - 1)].map(|at| &path[at]);
    if before.alpha == after.alpha {
        return Ok(taken(before));
    }
    let state =
        if before.converged && after.converged { "" } else { ", which had not both converged" };
    output::note(&format!(
        "the model is interpolated between the fits at alpha {} and {}{state}",
        number(before.alpha),
        number(after.alpha)
    ));
    Ok((alpha, model))
}

/// The last fit that converged.
fn by_default(fits: &[SavedFit]) -> (f64, Model) {
    let fit = fits.iter().rfind(|fit| fit.converged).unwrap_or(&fits[fits.len() - 1]);
    if fits.len() > 1 {
        output::note(&format!(
            "the file holds {}; that at alpha {} is used",
            count(fits.len(), "fit", "fits"),
            number(fit.alpha)
        ));
    }
    taken(fit)
}

fn taken(fit: &SavedFit) -> (f64, Model) {
    if !fit.converged {
        output::note("this fit had not converged when it was saved");
    }
    (fit.alpha, fit.model.clone())
}
