//! Columns in units so large that their thresholds are lost in the rounding of their products.

use celer::{Fit, Grid};

use crate::support::*;

/// Gaussian columns, the first of which then becomes a time stamp with this `spread`.
fn stamped(draw: &mut Draw, kind: Kind, spread: f64) -> Case {
    let mut case = draw.gaussian(kind, 120, 9);
    case.x[0].iter_mut().for_each(|x| *x = spread * (150.0 + *x));
    case.with(|case| case.tol = 1e-8)
}

/// The powers 1 to `degree` of a variable between 0 and `top`, and a response to its sine.
fn powers(draw: &mut Draw, kind: Kind, degree: i32, top: f64) -> Case {
    let t: Vec<f64> = (0..200).map(|_| draw.between(0.0, top)).collect();
    let wave = |shift: f64| t.iter().map(|t| (10.0 * t / top + shift).sin()).collect();
    let mut case = draw.respond(kind, vec![wave(0.0), wave(1.0)]);
    case.x = (1..=degree).map(|k| t.iter().map(|t| t.powi(k)).collect()).collect();
    case.with(|case| case.tol = 1e-6)
}

/// Counts the cases that fail to converge, so that one run names them all.
fn assert_all_converge(cases: impl Iterator<Item = Case>, alpha: f64) {
    let unproved = |case: &Case| {
        let fit = case.honest_fit(&case.glm(), alpha);
        println!("  {:?} {:e} {:?}", fit.status(), fit.gap() / fit.null_objective(), fit.work());
        !fit.converged()
    };
    assert_eq!(cases.filter(unproved).count(), 0);
}

/// `make`'s case for every loss and penalty, in each storage in turn.
fn every_model(seed: u64, make: impl Fn(&mut Draw, Kind) -> Case) -> impl Iterator<Item = Case> {
    let models = KINDS
        .into_iter()
        .flat_map(|kind| penalties(kind.1).into_iter().map(move |shape| (kind, shape)));
    let mut draw = Draw::new(seed);
    models.zip(STORAGES.into_iter().cycle()).map(move |((kind, shape), storage)| {
        let mut case = make(&mut draw, kind);
        draw.penalise(&mut case, shape);
        case.with(|case| case.storage = storage)
    })
}

#[test]
fn a_time_stamp_in_any_unit_converges_for_every_model() {
    for (seed, spread) in [(0, 1e7), (1, 1e10), (2, 1e13), (3, 1e16)] {
        assert_all_converge(every_model(seed, |draw, kind| stamped(draw, kind, spread)), 0.01);
    }
}

#[test]
fn time_stamps_converge_with_any_settings() {
    let mut draw = Draw::new(4);
    let case = |at| {
        let kinds = if at < 100 { &KINDS[..6] } else { &KINDS[6..] };
        let (kind, spread) = (draw.pick(kinds), draw.pick(&[1e9, 1e12, 1e16]));
        let mut case = stamped(&mut draw, kind, spread);
        // A second stamp a little after the first, which `vary` neither frees nor excludes.
        case.x[5] = case.x[0].iter().map(|x| x + spread * draw.between(0.0, 0.01)).collect();
        draw.vary(&mut case);
        case
    };
    assert_all_converge((0..160).map(case), 0.01);
}

#[test]
fn a_time_stamp_has_the_optimum_of_the_same_column_without_a_penalty() {
    for kind in KINDS {
        let case = stamped(&mut Draw::new(5), kind, 1e16);
        let free = case.with(|case| {
            case.x[0].iter_mut().for_each(|x| *x /= 2_f64.powi(53));
            case.penalty_weights = Some((0..9).map(|j| f64::from(j > 0)).collect());
        });
        assert_same_optimum(&case.fit(0.01), &free.fit(0.01));
    }
}

#[test]
fn raw_powers_converge_for_every_model() {
    for (seed, degree, top) in [(6, 12, 10.0), (7, 8, 100.0), (8, 6, 2000.0)] {
        let (quantile, others): (Vec<Case>, Vec<Case>) =
            every_model(seed, |draw, kind| powers(draw, kind, degree, top))
                .partition(|case| case.family == QUANTILE.0);
        assert_all_converge(others.into_iter(), 0.01);
        // Quantile regression may stall on high powers, as the manual says, but its gap must be true and small.
        for case in quantile {
            let fit = case.honest_fit(&case.glm(), 0.01);
            assert!(fit.gap() < 1e-2 * fit.null_objective());
        }
    }
}

/// The models at these places among those of each seed, on raw powers.
fn chosen_powers(degree: i32, top: f64, chosen: &[(u64, usize)]) -> impl Iterator<Item = Case> {
    let models = move |seed| every_model(seed, move |draw, kind| powers(draw, kind, degree, top));
    chosen.iter().map(move |&(seed, at)| models(seed).nth(at).unwrap())
}

#[test]
fn raw_powers_converge_where_their_products_have_no_digits() {
    assert_all_converge(
        chosen_powers(12, 10.0, &[(20, 62), (26, 144), (70, 146), (74, 116)]),
        0.01,
    );
}

#[test]
fn raw_powers_converge_where_a_group_is_all_but_zero() {
    // Such a group must turn, admit another member, or pass the origin.
    assert_all_converge(chosen_powers(12, 10.0, &[(34, 140), (75, 20), (89, 20), (78, 58)]), 0.01);
    assert_all_converge(chosen_powers(8, 100.0, &[(4, 38), (18, 56), (35, 20)]), 0.01);
}

#[test]
fn raw_powers_converge_where_a_product_rounds_to_its_threshold() {
    assert_all_converge(chosen_powers(12, 10.0, &[(55, 39), (76, 37), (84, 37)]), 0.01);
}

#[test]
fn raw_powers_converge_without_a_penalty() {
    let cases = [LASSO, HUBER, MULTITASK].map(|kind| powers(&mut Draw::new(11), kind, 11, 10.0));
    let softmax = chosen_powers(11, 10.0, &[(1, 75), (2, 75)]);
    assert_all_converge(cases.into_iter().chain(softmax), 0.0);
}

#[test]
fn a_tolerance_out_of_reach_leaves_a_gap_as_small_as_one_within_it() {
    for case in chosen_powers(12, 10.0, &[(12, 86), (37, 77), (47, 76), (70, 20)]) {
        let fit = case.with(|case| case.tol = 1e-14).honest_fit(&case.glm().tol(1e-14), 0.01);
        assert!(fit.gap() < 1e-6 * fit.null_objective(), "{:e}", fit.gap());
    }
}

#[test]
fn no_point_beats_the_bound_that_steering_proves() {
    // A tighter solve supplies the rival point, and the checker its objective.
    for case in every_model(9, |draw, kind| powers(draw, kind, 10, 10.0)) {
        let loose = case.try_fit(&case.glm().tol(1e-2), 0.01).unwrap();
        let tight = case.with(|case| case.tol = 1e-12);
        let (rival, checker) = (tight.try_fit(&tight.glm(), 0.01).unwrap(), case.checker());
        let objective = checker.objective(&rival.coef(), rival.model().intercept(), 0.01);
        assert!(loose.converged() && rival.gap() < 1e-6 * rival.null_objective());
        for fit in [&loose, &rival] {
            assert!(fit.dual_objective() <= objective + checker.rounding(&rival));
        }
    }
}

#[test]
fn paths_in_raw_units_converge_at_every_alpha() {
    let grid = Grid::given((0..12).map(|k| 0.3 * 0.6_f64.powi(k)).collect());
    for kind in KINDS {
        let mut draw = Draw::new(10);
        for case in [stamped(&mut draw, kind, 1e16), powers(&mut draw, kind, 10, 10.0)] {
            assert!(case.path(&grid).iter().all(Fit::converged));
            case.bare_path(&Grid::geometric(10, 1e-3));
            let bare = case.on_data(|data| case.glm().path(data, &grid)).unwrap();
            bare.fits().iter().for_each(|fit| case.checker().certify_converged(fit));
        }
    }
}

/// The rival is the fit to the stamp less its origin, so it owes nothing to any rule on rounding.
#[test]
fn a_time_stamp_beside_columns_that_add_up_to_ones_is_never_beaten() {
    const ORIGIN: f64 = 1.7e18;
    let sizes = [(300, 3e-14), (3000, 1e-13), (3000, 1e-12), (300, 1e-10)];
    for (seed, kind) in (0..).zip([LASSO, LOGISTIC, POISSON, HUBER]) {
        for ((n, spread), n_levels) in sizes.into_iter().zip([1, 3, 1, 2]) {
            let mut draw = Draw::new(seed);
            let signal: Vec<f64> = (0..n).map(|_| draw.between(-2.0, 2.0)).collect();
            let mut shifted = draw.respond(kind, vec![signal.clone()]);
            shifted.x[0] = signal.iter().map(|z| ORIGIN * (1.0 + spread * z) - ORIGIN).collect();
            let level = |level| (0..n).map(|i| f64::from(i % n_levels == level)).collect();
            shifted.x.extend((0..n_levels).map(level));
            (shifted.intercept, shifted.tol) = (false, 1e-6);
            for weight in [0.0, 1.0] {
                shifted.penalty_weights = Some([vec![weight], vec![0.0; n_levels]].concat());
                let mut rival = shifted.fit(0.01).coef();
                let at_origin = ORIGIN * rival[0];
                rival[1..].iter_mut().for_each(|level| *level -= at_origin);

                let case = shifted.with(|case| case.x[0].iter_mut().for_each(|x| *x += ORIGIN));
                let fit = case.try_fit(&case.glm().max_epochs(200), 0.01).unwrap();
                case.checker().assert_not_beaten(&fit, &rival, &[0.0]);
            }
        }
    }
}
