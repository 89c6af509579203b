//! The order of a target's classes.

/// The positions of `labels` in sorted order: as numbers if they all are numbers, and otherwise as text.
///
/// ```
/// let order = |labels: [&str; 3]| celer_coding::class_order(&labels.map(String::from));
/// assert_eq!(order(["10", "007", "9"]), [1, 2, 0]);
/// assert_eq!(order(["10", "none", "9"]), [0, 2, 1]);
/// ```
pub fn class_order(labels: &[String]) -> Vec<usize> {
    let as_number = |label: &String| {
        label.replace(',', ".").parse::<f64>().ok().filter(|number| number.is_finite())
    };
    let numbers: Option<Vec<f64>> = labels.iter().map(as_number).collect();
    let number = |at: usize| numbers.as_ref().map_or(0.0, |numbers| numbers[at]);
    let mut order: Vec<usize> = (0..labels.len()).collect();
    order.sort_by(|&a, &b| number(a).total_cmp(&number(b)).then(labels[a].cmp(&labels[b])));
    order
}
