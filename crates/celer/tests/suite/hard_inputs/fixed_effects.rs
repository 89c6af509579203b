//! More unpenalised indicator columns than a factor could hold.

use celer::{Dataset, SparseMatrix};

use crate::support::*;

/// Fits five penalised columns beside an unpenalised indicator for each level of each factor.
fn certify_with_effects(kind: Kind, n: usize, levels: &[usize], weighted: bool) {
    let mut draw = Draw::new(levels.len() as u64);
    let mut case = draw.gaussian(kind, n, 5).with(|case| case.tol = 1e-6);
    let mut columns: Vec<Vec<(usize, f64)>> =
        case.x.iter().map(|x| x.iter().copied().enumerate().collect()).collect();
    for &count in levels {
        let first = columns.len();
        columns.resize(first + count, vec![]);
        (0..n).for_each(|i| columns[first + draw.below(count)].push((i, 1.0)));
    }
    if case.family == Family::Poisson {
        // A level without any count has no finite effect.
        case.y.iter_mut().for_each(|y| *y += 1.0);
    }
    if weighted {
        draw.weigh_samples(&mut case);
    }
    case.penalty_weights = Some((0..columns.len()).map(|j| f64::from(j < 5)).collect());
    let entries =
        columns.iter().enumerate().flat_map(|(j, x)| x.iter().map(move |&(i, x)| (i, j, x)));
    let x = SparseMatrix::from_triplets(n, columns.len(), entries).unwrap();
    let data: Dataset = case.data(&x).unwrap();
    let fit = case.glm().fit(&data, 0.01).unwrap();
    println!("{kind:?} {levels:?} {:?}", fit.work());
    Checker::new(&case, columns).certify_converged(&fit);
}

#[test]
fn nine_thousand_fixed_effects_are_projected_out() {
    for kind in [LASSO, POISSON, MULTITASK] {
        certify_with_effects(kind, 30_000, &[9000], kind == MULTITASK);
    }
}

#[test]
fn crossed_fixed_effects_are_projected_out() {
    for kind in [LASSO, POISSON] {
        certify_with_effects(kind, 40_000, &[8000, 1000], kind == LASSO);
    }
}

#[test]
fn fixed_effects_of_several_classes_are_projected_out() {
    certify_with_effects(MULTINOMIAL, 30_000, &[400], false);
}
