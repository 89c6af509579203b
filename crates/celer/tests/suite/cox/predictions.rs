//! Survival curves, concordance and held-out scores, against their definitions.

use celer::{CrossValidation, Grid, Model, PenaltyKind, Score};

use super::{BRESLOW, both_kinds};
use crate::support::*;

fn stratum(case: &Case, row: usize) -> usize {
    case.follow_up.strata.as_ref().map_or(0, |strata| strata[row])
}

/// Whether `row` is at risk when `other` ends.
fn is_at_risk(case: &Case, row: usize, other: usize) -> bool {
    let has_entered = case.follow_up.starts.as_ref().is_none_or(|start| start[row] < case.y[other]);
    stratum(case, row) == stratum(case, other) && has_entered && case.y[other] <= case.y[row]
}

fn weighted(seed: u64) -> [Case; 2] {
    both_kinds(seed, 60, 6).map(|case| case.with(|case| Draw::new(seed).weigh_samples(case)))
}

#[test]
fn curves_follow_breslows_estimate_and_survive_storage() {
    for case in weighted(1).map(|case| case.with(|case| case.family = BRESLOW)) {
        let model = case.fit(case.alpha(0.1)).into_model();
        let (risks, shares) = (case.on_matrix(|x| model.predict(x)).unwrap(), case.shares());
        let step = |i: usize| {
            let at_risk = (0..60).filter(|&j| is_at_risk(&case, j, i));
            shares[i] / at_risk.map(|j| shares[j] * risks[j]).sum::<f64>()
        };
        let times = [0.0, 2.0, 4.5, 1e9];
        let survival = |(time, row): (f64, usize)| {
            let events = (0..60).filter(|&i| case.follow_up.events[i] * shares[i] > 0.0);
            let before =
                events.filter(|&i| case.y[i] <= time && stratum(&case, i) == stratum(&case, row));
            (-risks[row] * before.map(step).sum::<f64>()).exp()
        };
        let expected =
            times.iter().flat_map(|&time| (0..60).map(move |row| (time, row))).map(survival);
        let strata = case.follow_up.strata.as_deref();
        let found = case.on_matrix(|x| model.predict_survival(x, strata, &times)).unwrap();
        assert_close(&found, &Vec::from_iter(expected), 1e-12);

        let back: Model = serde_json::from_str(&serde_json::to_string(&model).unwrap()).unwrap();
        assert_eq!(back, model);
        let refuses =
            |strata| case.on_matrix(|x| model.predict_survival(x, strata, &times)).is_err();
        assert!(refuses(Some(&[9; 60])) && refuses(None) == strata.is_some());
    }
}

#[test]
fn risks_are_measured_from_the_mean_row() {
    for base in weighted(5) {
        // A calendar year, whose product with its coefficient is far beyond the range of exp.
        let case = base.with(|case| case.x.iter_mut().flatten().for_each(|x| *x += 20_000.0));
        let (alpha, shares) = (base.alpha(0.1), case.shares());
        let grid = Grid::given(vec![3.0 * alpha, alpha]);
        let search = CrossValidation::k_fold(3).grid(grid.clone());
        let glms = [
            case.glm(),
            case.glm().standardize(true).fit_intercept(false),
            case.glm().relax(0.5),
            case.glm().penalty_kind(PenaltyKind::Mcp),
            case.glm().round_to_f32(true),
            case.glm().warm_start(case.fit(2.0 * alpha).into_model()),
        ];
        for glm in glms {
            let models = |case: &Case| {
                let path = case.on_data(|data| glm.path(data, &grid)).unwrap();
                let chosen = case.on_data(|data| glm.cross_validate(data, &search)).unwrap();
                let single = case.try_fit(&glm, alpha).unwrap().into_model();
                [single, path.model_at(2.0 * alpha).unwrap(), chosen.fit().model().clone()]
            };
            for (model, plain) in models(&case).iter().zip(models(&base)) {
                let risks = case.on_matrix(|x| model.predict(x)).unwrap();
                let mean: f64 = risks.iter().zip(&shares).map(|(risk, w)| w * risk.ln()).sum();
                assert!(!model.support().is_empty() && mean.abs() < 1e-2, "{mean}");
                let curves = |case: &Case, model: &Model| {
                    let strata = case.follow_up.strata.as_deref();
                    case.on_matrix(|x| model.predict_survival(x, strata, &[2.0, 4.5])).unwrap()
                };
                assert_close(&curves(&case, model), &curves(&base, &plain), 1e-3);
            }
        }
    }
}

#[test]
fn concordance_counts_every_comparable_pair() {
    for case in weighted(2) {
        let (z, weights) = (Vec::from_iter(case.x[0].iter().map(|x| x.round())), case.shares());
        let (events, mut concordant, mut all) = (&case.follow_up.events, 0.0, 0.0);
        for (i, j) in (0..60).flat_map(|i| (0..60).map(move |j| (i, j))) {
            let survives = case.y[j] > case.y[i] || events[j] == 0.0;
            if events[i] == 1.0 && is_at_risk(&case, j, i) && survives {
                all += weights[i] * weights[j];
                concordant +=
                    weights[i] * weights[j] * (f64::from(z[i] > z[j]) + f64::from(z[i] >= z[j]))
                        / 2.0;
            }
        }
        let found = case.events().concordance(&case.y, &z, case.sample_weights.as_deref());
        assert_close(&[found.unwrap()], &[concordant / all], 1e-12);
    }
}

#[test]
fn even_one_held_out_row_is_scored_by_what_it_adds_to_the_deviance() {
    for case in weighted(3) {
        let (alpha, rest) = (case.alpha(0.2), Vec::from_iter(1..60));
        let plan =
            CrossValidation::splits(vec![(rest.clone(), vec![0])]).grid(Grid::given(vec![alpha]));
        let result = case.on_data(|data| case.glm().cross_validate(data, &plan)).unwrap();
        let training = case.rows(&rest);
        let coef = training.fit(alpha).coef();
        let total = |case: &Case| {
            let (checker, weights) = (case.checker(), case.sample_weights.iter().flatten());
            checker.deviance_at(&checker.predictors(&coef, &[0.0])) * weights.sum::<f64>()
        };
        let expected = (total(&case) - total(&training)) / case.sample_weights.as_ref().unwrap()[0];
        assert_close(result.curves()[0].means(), &[expected], 1e-3);
        assert!(result.fit().model().hazard().is_some());
    }
}

#[test]
fn a_search_by_concordance_takes_the_highest_and_other_scores_are_refused() {
    let [case, _] = both_kinds(4, 80, 10);
    let search = |score| {
        let plan = CrossValidation::k_fold(4).grid(Grid::geometric(8, 0.05)).score(score);
        case.on_data(|data| case.glm().cross_validate(data, &plan))
    };
    let result = search(Score::Concordance).unwrap();
    let curve = &result.curves()[0];
    let best = curve.means()[curve.index(celer::Rule::Min)];
    assert!(best > 0.7 && curve.means().iter().all(|&mean| mean <= best));
    assert_mentions(&search(Score::Mse).unwrap_err().to_string(), &["mse", "concordance"]);
}
