//! Groups, tasks and classes whose sweeps stop early, since their best lengths make the gap of second order.

use celer::Grid;

use super::*;

fn paths_are_proved(twist: Twist) {
    let mut fits = vec![];
    let kinds = [LASSO, LOGISTIC, POISSON, MULTITASK, MULTINOMIAL, LASSO, LOGISTIC];
    for (seed, kind) in (0..).zip(kinds) {
        let mut draw = Draw::new(seed);
        let mut case = draw.gaussian(kind, 300, 600).with(|case| case.tol = 1e-6);
        if kind.1 == 1 {
            let group_ratio = Some(if seed < 5 { 1.0 } else { 0.4 });
            draw.penalise(&mut case, Shape { l1_ratio: 1.0, group_ratio, positive: seed == 6 });
        }
        twist(&mut draw, &mut case);
        if seed % 2 == 1 {
            draw.weigh_samples(&mut case);
            draw.weigh_penalty(&mut case);
        }
        case.storage = draw.pick(&STORAGES);
        fits.extend(case.path(&Grid::geometric(5, 0.05)));
    }
    assert_used(&fits, Shortcut::GroupLengths);
}

test_each_twist!(paths_are_proved);

#[test]
fn a_gap_of_second_order_bounds_the_distance_to_a_tight_solution() {
    for kind in [MULTITASK, MULTINOMIAL] {
        let case = Draw::new(7).gaussian(kind, 500, 1200).with(|case| case.tol = 1e-6);
        let alpha = case.alpha(0.06);
        let fit = case.fit(alpha);
        assert!(fit.work().used(Shortcut::GroupLengths), "{:?}", fit.work());
        assert_same_optimum(&fit, &case.with(|case| case.tol = 1e-12).fit(alpha));
    }
}
