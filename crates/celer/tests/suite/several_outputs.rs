//! Groups and positivity with several outputs.

use celer::{Grid, PenaltyKind};

use crate::support::*;

#[test]
fn every_penalty_is_certified_with_several_outputs() {
    for (seed, shape) in (0..).zip(penalties(1).repeat(3)) {
        for kind in [MULTITASK, MULTINOMIAL] {
            let mut draw = Draw::new(seed);
            let p = draw.pick(&[6, 30, 90]);
            let mut case = draw.gaussian(kind, 70, p);
            draw.vary(&mut case);
            (case.groups, case.group_ratio, case.penalty_weights) = (None, 1.0, None);
            draw.penalise(&mut case, shape);
            if draw.chance(0.5) {
                draw.weigh_penalty(&mut case);
            }
            let top = case.alpha(1.0);
            case.path(&Grid::given(vec![0.5 * top, 0.1 * top, 0.02 * top]));
        }
    }
}

#[test]
fn groups_and_positivity_agree_with_clarabel() {
    for (seed, shape) in (0..).zip(penalties(1)).filter(|(_, shape)| shape.l1_ratio == 1.0) {
        for (kind, tol) in [(MULTITASK, 1e-2), (MULTITASK, 1e-9), (MULTINOMIAL, 1e-9)] {
            let mut draw = Draw::new(seed);
            let mut case = draw.gaussian(kind, 30, 8).with(|case| case.tol = tol);
            draw.penalise(&mut case, shape);
            let alpha = case.alpha(0.2);
            oracle::assert_brackets(&case.fit(alpha), oracle::optimum(&case, alpha));
        }
    }
}

#[test]
fn positivity_holds_on_unpenalised_columns_and_tall_data() {
    for seed in 0..12 {
        let mut draw = Draw::new(seed);
        let (kind, n) = [(MULTITASK, 60), (MULTINOMIAL, 150), (MULTITASK, 400)][seed as usize % 3];
        let mut case = draw.gaussian(kind, n, 8);
        let group_ratio = [None, Some(1.0)][seed as usize % 2];
        draw.penalise(&mut case, Shape { l1_ratio: 1.0, group_ratio, positive: true });
        if seed >= 6 {
            draw.weigh_penalty(&mut case);
        }
        let alpha = case.alpha(0.2);
        case.path(&Grid::given(vec![alpha, 0.1 * alpha, 0.0]));
        let mcp = case.glm().penalty_kind(PenaltyKind::Mcp).relax(0.5);
        let fit = case.try_fit(&mcp, alpha).unwrap();
        assert!(fit.converged() && fit.coef().iter().all(|&b| b >= 0.0), "{:?}", fit.status());
    }
}
