//! The methods that serve one kind of loss or penalty: classes apart, kinks, groups on a Gram matrix, and long ridges.

use celer::{CrossValidation, Dataset, Grid, Matrix, Precomputed, Threads};

use super::*;

fn twisted(seed: u64, kind: Kind, n: usize, p: usize, twist: Twist) -> Case {
    let mut draw = Draw::new(seed);
    let mut case = draw.gaussian(kind, n, p);
    (case.intercept, case.standardize, case.tol) = (draw.chance(0.7), draw.chance(0.4), 1e-7);
    twist(&mut draw, &mut case);
    if seed % 2 == 1 {
        draw.weigh_samples(&mut case);
        case.storage = Storage::Sparse;
    }
    case
}

fn each_is_proved(twist: Twist) {
    let grid = Grid::geometric(8, 0.03);
    let (mut by_columns, mut by_rows) = (vec![], vec![]);
    for seed in 0..4 {
        let apart = twisted(seed, MULTINOMIAL, 60, 90, twist).with(|case| case.group_ratio = 0.0);
        by_columns.extend(apart.path_by(&apart.glm().group_ratio(0.0), &grid));
        by_columns.extend(twisted(seed, QUANTILE, 50, 30, twist).path(&grid));
        by_columns.extend(twisted(seed, SQUARE_ROOT, 60, 40, twist).path(&grid));

        by_rows.extend(twisted(seed, SQUARE_ROOT, 400, 12, twist).bare_path(&grid));
        let groups = Vec::from_iter((0..6).map(|group| Vec::from_iter(4 * group..4 * group + 4)));
        let mut grouped = twisted(seed, LASSO, 400, 24, twist);
        (grouped.groups, grouped.group_ratio) = (Some(groups), [1.0, 0.5][seed as usize / 2]);
        by_rows.extend(grouped.bare_path(&grid));
    }
    for shortcut in [Shortcut::ByClass, Shortcut::Simplex, Shortcut::NoiseSearch] {
        assert_used(&by_columns, shortcut);
    }
    assert_took(&by_rows, Route::CrossProducts);
}

test_each_twist!(each_is_proved);

#[test]
fn a_long_ridge_path_is_proved_on_every_shape() {
    for (n, p, route) in [(50, 45, Route::CrossProducts), (60, 70, Route::Kernel)] {
        let case = Draw::new(3).gaussian(LASSO, n, p).with(|case| case.l1_ratio = 0.0);
        assert_took(&case.bare_path(&Grid::geometric(40, 1e-5)), route);
    }
}

#[test]
fn a_gram_matrix_that_is_given_is_used_and_a_wrong_one_is_not() {
    let case = Draw::new(4).gaussian(LASSO, 60, 30).with(|case| case.intercept = true);
    let values = case.x.concat();
    let x = Matrix::col_major(&values, 60, 30).unwrap();
    let products = |a: &Vec<f64>| Vec::from_iter(case.x.iter().map(|b| algebra::dot(a, b)));
    let right = Vec::from_iter(case.x.iter().flat_map(products));
    let mut wrong = right.clone();
    (wrong[1], wrong[30]) = (wrong[1] + 0.5, wrong[30] + 0.5);
    let designs = [
        Precomputed::new(x, &Threads::new(1)),
        Precomputed::with_gram(x, &right).unwrap(),
        Precomputed::with_gram(x, &wrong).unwrap(),
    ];
    for design in &designs {
        let data = Dataset::from_design(design, &case.y, 1).unwrap();
        let path = case.glm().keep_dual_points(false).path(&data, &Grid::geometric(5, 0.01));
        for fit in path.unwrap().fits() {
            assert_eq!(fit.work().route(), Route::CrossProducts);
            assert_same_optimum(fit, &case.fit(fit.alpha()));
            let objective = case.checker().objective(&fit.coef(), fit.intercept(), fit.alpha());
            assert_close(&[objective], &[fit.objective()], 1e-10);
        }
    }
    assert!(Precomputed::with_gram(x, &right[1..]).is_err());
}

#[test]
fn leaving_one_out_on_shared_products_scores_as_separate_fits_do() {
    let case =
        Draw::new(5).gaussian(LASSO, 90, 5).with(|case| (case.intercept, case.tol) = (true, 1e-10));
    let alphas = vec![case.alpha(0.3), case.alpha(0.03)];
    let plan = CrossValidation::k_fold(90).grid(Grid::given(alphas.clone()));
    let search = case.on_data(|data| case.glm().cross_validate(data, &plan)).unwrap();
    assert!(search.routes().ran().contains(&Route::CrossProducts));
    for row in [0, 37, 89] {
        let fit = case.rows(&Vec::from_iter((0..90).filter(|&it| it != row))).fit(alphas[1]);
        let features = Vec::from_iter(case.x.iter().map(|column| column[row]));
        let miss = case.y[row] - fit.intercept()[0] - algebra::dot(&features, &fit.coef());
        assert_close(&[search.curve().fold_errors()[1][row]], &[miss * miss], 1e-3);
    }
}

#[test]
fn hundreds_of_tasks_are_proved_in_runs() {
    let case = Draw::new(6).gaussian((Family::Squared, 200), 2000, 16);
    assert_took(&case.bare_path(&Grid::geometric(4, 0.05)), Route::CrossProducts);
}
