//! The classes of a target, and their numbering for the solver.

use celer_io::Target;

use crate::args::LossArgs;
use crate::exit::{Result, refuse};
use crate::text::listing;

/// The text of one of a target's values.
pub fn label(target: &Target, value: f64) -> String {
    match target.labels() {
        Some(labels) => labels[value as usize].clone(),
        // Adding zero turns -0 into 0.
        None => (value + 0.0).to_string(),
    }
}

/// The classes in numeric or alphabetical order, and each row's position among them.
pub fn encode(targets: &[Target], loss: &LossArgs) -> Result<(Vec<String>, Vec<f64>)> {
    let [target] = targets else {
        refuse!("classes need one target, and there are {}", targets.len())
    };
    let name = target.name();
    if let Some(row) = target.values().iter().position(|value| !value.is_finite()) {
        refuse!("the target {name} has {} at row {row}, counting from 0", target.values()[row]);
    }
    // Labels such as `007` keep their text, and still sort as numbers.
    let as_number = |label: &String| {
        label.replace(',', ".").parse::<f64>().ok().filter(|number| number.is_finite())
    };
    let numbers: Option<Vec<f64>> =
        target.labels().and_then(|labels| labels.iter().map(as_number).collect());
    let number = |label: &f64| numbers.as_ref().map_or(0.0, |numbers| numbers[*label as usize]);
    let order = |a: &f64, b: &f64| match target.labels() {
        Some(labels) => {
            number(a).total_cmp(&number(b)).then(labels[*a as usize].cmp(&labels[*b as usize]))
        }
        None => (a + 0.0).total_cmp(&(b + 0.0)),
    };
    let mut distinct = target.values().to_vec();
    distinct.sort_unstable_by(order);
    distinct.dedup();
    let classes: Vec<String> = distinct.iter().map(|&value| label(target, value)).collect();
    let (count, listed) = (classes.len(), listing(classes.iter()));
    // Numbers that hardly repeat are measurements, and a model with a class for each would be huge.
    let is_measured = distinct.iter().any(|value| value.fract() != 0.0)
        || (count > 20 && 2 * count > target.values().len());
    match count {
        1 => refuse!("the target {name} has only one class, {listed}"),
        2 => {}
        _ if is_measured => {
            refuse!(
                "the target {name} has {count} different values ({listed}), which are not classes; try --loss squared"
            )
        }
        _ if !loss.has_many_classes() => {
            refuse!(
                "--loss {} needs two classes, and {name} has {count} ({listed}); try --loss multinomial",
                loss.kind().name()
            )
        }
        _ => {}
    }
    let position =
        |value: &f64| distinct.partition_point(|class| order(class, value).is_lt()) as f64;
    Ok((classes, target.values().iter().map(position).collect()))
}
