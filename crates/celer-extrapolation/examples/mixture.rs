//! Speeds up EM for a mixture of two Poisson distributions. It needs no feature of this crate.
//!
//! The components overlap, so EM creeps. A proposal is kept only if it raises the likelihood.

use celer_extrapolation::Extrapolator;

/// How often each count from 0 to 9 was seen.
const FREQUENCIES: [f64; 10] = [170.0, 265.0, 250.0, 180.0, 105.0, 55.0, 24.0, 9.0, 3.0, 1.0];

/// The share of the first component, and the two rates.
type Parameters = [f64; 3];

/// Each component's part in the probability of `count`, but for the factorial that they share.
fn parts([share, first, second]: Parameters, count: usize) -> (f64, f64) {
    let poisson = |rate: f64| (-rate).exp() * rate.powi(count as i32);
    (share * poisson(first), (1.0 - share) * poisson(second))
}

fn log_likelihood(parameters: Parameters) -> f64 {
    let term = |(count, frequency): (usize, &f64)| {
        let (first, second) = parts(parameters, count);
        frequency * (first + second).ln()
    };
    FREQUENCIES.iter().enumerate().map(term).sum()
}

fn em_step(parameters: Parameters) -> Parameters {
    let (mut sizes, mut totals) = ([0.0; 2], [0.0; 2]);
    for (count, frequency) in FREQUENCIES.iter().enumerate() {
        let (first, second) = parts(parameters, count);
        for (k, part) in [first, second].into_iter().enumerate() {
            let members = frequency * part / (first + second);
            sizes[k] += members;
            totals[k] += members * count as f64;
        }
    }
    [sizes[0] / (sizes[0] + sizes[1]), totals[0] / sizes[0], totals[1] / sizes[1]]
}

/// The fixed point, and the EM steps that it took.
fn fit(mut extrapolator: Option<Extrapolator>) -> (Parameters, usize) {
    let (mut parameters, mut steps) = ([0.3, 1.0, 2.5], 0);
    loop {
        let next = em_step(parameters);
        steps += 1;
        if next.iter().zip(parameters).all(|(next, last)| (next - last).abs() < 1e-9) {
            return (next, steps);
        }
        parameters = next;
        let Some(extrapolator) = &mut extrapolator else { continue };
        extrapolator.push(&parameters);
        if let Some(&[share, first, second]) = extrapolator.extrapolate() {
            let valid = share > 0.0 && share < 1.0 && first > 0.0 && second > 0.0;
            if valid && log_likelihood([share, first, second]) >= log_likelihood(parameters) {
                parameters = [share, first, second];
            }
            extrapolator.clear();
        }
    }
}

fn main() {
    println!("plain EM:          {:?}", fit(None));
    println!("with extrapolation: {:?}", fit(Some(Extrapolator::new(4))));
}

#[test]
fn extrapolation_reaches_the_same_fit_in_a_fifth_of_the_steps() {
    let ((plain, slow), (extrapolated, fast)) = (fit(None), fit(Some(Extrapolator::new(4))));
    assert!(5 * fast < slow, "{fast} against {slow}");
    assert!(plain.iter().zip(extrapolated).all(|(a, b)| (a - b).abs() < 1e-4));
}
