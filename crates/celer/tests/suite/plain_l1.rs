//! Several outputs whose coefficients are not, or not only, penalised by rows.

use celer::Grid;

use crate::support::*;

#[test]
fn any_group_ratio_converges_with_several_outputs() {
    for seed in 0..48 {
        let mut draw = Draw::new(seed);
        let p = draw.pick(&[5, 40, 120]);
        let mut case = draw.gaussian([MULTITASK, MULTINOMIAL][seed as usize % 2], 70, p);
        draw.vary(&mut case);
        case.group_ratio = draw.pick(&[0.0, 0.0, 0.5]);
        let glm = case.glm().group_ratio(case.group_ratio);
        let top = case.alpha(1.0);
        case.path_by(&glm, &Grid::given(vec![0.5 * top, 0.1 * top, 0.02 * top]));
    }
}

#[test]
fn tasks_under_the_plain_penalty_are_separate_lassos() {
    let case = Draw::new(1)
        .gaussian(MULTITASK, 40, 25)
        .with(|case| (case.group_ratio, case.tol) = (0.0, 1e-13));
    let joint = case.fit_by(&case.glm().group_ratio(0.0), 0.05).coef();
    for (y, coef) in case.y.chunks(case.n).zip(joint.chunks(25)) {
        let alone =
            Case::new(Family::Squared, case.x.clone(), y.to_vec()).with(|case| case.tol = 1e-13);
        assert_close(coef, &alone.fit(0.05).coef(), 1e-5);
    }
}
