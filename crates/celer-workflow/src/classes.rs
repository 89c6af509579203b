//! The classes of a target, and their numbering for the solver.

use celer::Loss;
use celer_coding::internal::{Lookup, Mark};
use celer_io::{Setting, Target};

use crate::error::{Result, refuse};
use crate::text::listing;

/// The classes of a target, in the order of the model's outputs.
///
/// That is their sorted order, except that of two classes the positive one is always the second.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Classes {
    /// The name of each.
    pub names: Vec<String>,
    /// Whether they were texts, even if all read as numbers or as true and false.
    pub are_text: bool,
}

impl Classes {
    /// Orders the `sorted` classes of `target` for `loss`, with any `positive` class last.
    pub fn new(
        target: &str,
        sorted: Vec<String>,
        loss: &Loss,
        positive: Option<&str>,
    ) -> Result<Self> {
        let mut classes = Self { names: sorted, are_text: false };
        let count = classes.names.len();
        let listed = listing(classes.names.iter());
        if count < 2 {
            refuse!("the target {target} has only one class, {listed}");
        } else if count > 2 && *loss != Loss::Multinomial {
            refuse!(
                "{} needs two classes, and {target} has {count} ({listed}); use {}",
                Setting::with("loss", loss.name()),
                Setting::with("loss", "multinomial")
            );
        }
        let Some(positive) = positive else { return Ok(classes) };
        let setting = Setting::named("positive_class");
        match classes.positions([positive]).pop().flatten() {
            _ if *loss == Loss::Multinomial => {
                refuse!(
                    "{setting} is for a loss of two classes; the multinomial gives each its own coefficients"
                )
            }
            None => refuse!("{setting} is {positive:?}, but the classes of {target} are {listed}"),
            Some(0) => classes.names.reverse(),
            Some(_) => {}
        }
        Ok(classes)
    }

    /// The position of each of `labels`, if it is a class. `1.0` finds the class `1`.
    pub fn positions(
        &self,
        labels: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Vec<Option<usize>> {
        let lookup = Lookup::new(&self.names);
        let find = |label: &str| {
            let exact = || self.names.iter().position(|name| name == label);
            // The lookup trims a label, which would merge two classes that differ only by a space.
            if label == label.trim() {
                lookup.position(label, Mark::Point).or_else(exact)
            } else {
                exact()
            }
        };
        labels.into_iter().map(|label| find(label.as_ref())).collect()
    }
}

/// The distinct labels of a file's `target` in sorted order, and each row's position among them.
pub(crate) fn distinct(target: &Target) -> Result<(Vec<String>, Vec<usize>)> {
    match target.labels() {
        Some(labels) => {
            Ok((labels.to_vec(), target.values().iter().map(|&it| it as usize).collect()))
        }
        None => distinct_numbers(target.name(), target.values()),
    }
}

/// The same for the `values` of the target that has this `name`.
pub(crate) fn distinct_numbers(name: &str, values: &[f64]) -> Result<(Vec<String>, Vec<usize>)> {
    if let Some(row) = values.iter().position(|value| !value.is_finite()) {
        refuse!("the target {name} has {} at row {row}, counting from 0", values[row]);
    }
    // Adding zero turns -0 into 0.
    let mut numbers: Vec<f64> = values.iter().map(|value| value + 0.0).collect();
    numbers.sort_unstable_by(f64::total_cmp);
    numbers.dedup();
    let positions = values.iter().map(|value| numbers.partition_point(|number| number < value));
    Ok((numbers.iter().map(f64::to_string).collect(), positions.collect()))
}

/// Refuses `labels` that are measurements or identifiers: a model with a class for each would be huge.
pub(crate) fn check_repeats(target: &Target, labels: &[String]) -> Result<()> {
    /// Up to this many labels may be classes, however few rows there are. Arbitrary.
    const FEW: usize = 20;
    let count = labels.len();
    let has_fractions = target.values().iter().any(|value| value.fract() != 0.0);
    if count > 2 && (has_fractions || (count > FEW && 2 * count > target.values().len())) {
        let advice = match target.labels() {
            Some(_) => "they hardly repeat".to_owned(),
            None => format!("try {}", Setting::with("loss", "squared")),
        };
        refuse!(
            "the target {} has {count} different values ({}), which are not classes; {advice}",
            target.name(),
            listing(labels.iter())
        );
    }
    Ok(())
}
