//! What paths and searches tell beside their certificates, against the naive checker.

use celer::{CrossValidation, Error, Grid, Model, Rule, Score};

use crate::support::*;

#[test]
fn deviance_explained_and_standardised_sizes_follow_their_definitions() {
    for (seed, kind) in (0..36).zip(KINDS.into_iter().cycle()) {
        let mut draw = Draw::new(seed);
        let p = draw.pick(&[6, 40]);
        let mut case = draw.gaussian(kind, 80, p);
        case.x.iter_mut().flatten().for_each(|x| *x += 2.0);
        draw.vary(&mut case);
        let standardised = case.with(|case| case.standardize = true);
        let (checker, scaled) = (case.checker(), standardised.checker());
        let grid = Grid::given([0.5, 0.1].map(|ratio| case.alpha(ratio)).into());
        for fit in case.on_data(|data| case.glm().path(data, &grid)).unwrap().fits() {
            let deviance = checker.deviance_at(&checker.predictors(&fit.coef(), fit.intercept()));
            let unexplained = deviance / 2.0 / checker.null_objective;
            assert_close(&[1.0 - fit.deviance_explained()], &[unexplained], 1e-6);

            let (coef, ranked) = (fit.coef(), fit.ranked_features());
            assert_eq!(ranked.len(), fit.model().support().len());
            assert!(ranked.is_sorted_by(|a, b| a.1.abs() >= b.1.abs()));
            for (j, size) in ranked {
                let norm = coef[j..].iter().step_by(p).fold(0.0, |norm, b| b.hypot(norm));
                assert_close(&[size.abs()], &[norm * scaled.scale(j)], 1e-9);
            }
        }
    }
}

#[test]
fn a_path_gives_models_between_its_alphas_and_none_beyond() {
    let case = Draw::new(1).gaussian(LASSO, 40, 8);
    let grid = Grid::given(vec![case.alpha(1.0), case.alpha(0.2)]);
    let path = case.on_data(|data| case.glm().path(data, &grid)).unwrap();
    let [empty, last] = path.fits() else { panic!("two alphas were given") };
    assert_eq!(&path.model_at(last.alpha()).unwrap(), last.model());
    let between = path.model_at(case.alpha(0.8)).unwrap();
    let quarter: Vec<f64> = last.coef().iter().map(|b| b / 4.0).collect();
    assert_close(&between.coef(), &quarter, 1e-9);
    assert_close(
        between.intercept(),
        &[0.75 * empty.intercept()[0] + 0.25 * last.intercept()[0]],
        1e-9,
    );
    for alpha in [case.alpha(1.01), case.alpha(0.19), f64::NAN] {
        assert!(matches!(path.model_at(alpha), Err(Error::OutsideGrid { .. })));
    }
    assert!(Model::interpolate(&[(1.0, empty.model()), (2.0, last.model())], 1.5).is_err());
    assert_eq!(path.to_string().lines().count(), 3);
}

#[test]
fn the_automatic_grid_counts_the_rows_that_have_weight() {
    let tall = Draw::new(2).gaussian(LASSO, 11, 10);
    let square = tall.with(|case| case.sample_weights = Some((0..11).map(f64::from).collect()));
    for (case, depth) in [(tall, 1e-4), (square, 1e-2)] {
        let fits = case.path(&Grid::auto(3));
        assert_close(&[fits[2].alpha() / fits[0].alpha()], &[depth], 1e-12);
    }
}

#[test]
fn the_area_under_the_curve_counts_pairs_and_is_maximised() {
    let case = Draw::new(3).gaussian(LOGISTIC, 90, 10).with(|case| case.tol = 1e-12);
    let splits: Vec<(Vec<_>, Vec<_>)> =
        (0..3).map(|fold| (0..90).partition(|i| i % 3 != fold)).collect();
    let cv = CrossValidation::splits(splits.clone()).score("auc".parse().unwrap()).keep_path(true);
    let cv = cv.grid(Grid::given([5.0, 0.5, 0.1].map(|ratio| case.alpha(ratio)).into()));
    let result = case.on_data(|data| case.glm().cross_validate(data, &cv)).unwrap();
    let curve = result.curve();
    for (&alpha, areas) in curve.alphas().iter().zip(curve.fold_errors()) {
        for ((train, test), &area) in splits.iter().zip(areas) {
            let (fit, test) = (case.rows(train).fit(alpha), case.rows(test));
            let z = test.checker().predictors(&fit.coef(), fit.intercept());
            let (high, low): (Vec<_>, Vec<_>) = (0..30).partition(|&i| test.y[i] > 0.0);
            let win = |(a, b): (f64, f64)| f64::from(a > b) + f64::from(a == b) / 2.0;
            let pairs = high.iter().flat_map(|&i| low.iter().map(move |&j| (i, j)));
            let wins: f64 = pairs.map(|(i, j)| win((z[i][0], z[j][0]))).sum();
            assert_close(&[area], &[wins / (high.len() * low.len()) as f64], 1e-12);
        }
    }
    let best = curve.index(Rule::Min);
    assert!(best > 0 && curve.means().iter().all(|&mean| mean <= curve.means()[best]));
    assert!(result.alpha_1se() >= result.alpha_min() && result.alpha_min() == result.alpha());

    let path = result.path().unwrap();
    assert_eq!(path.alphas(), curve.alphas());
    assert_eq!(path.fits()[best].model(), result.fit().model());
    path.fits().iter().for_each(|fit| case.checker().certify_converged(fit));
}

#[test]
fn scores_are_known_by_name_and_must_suit_the_loss() {
    for name in Score::NAMES {
        assert_eq!(name.parse::<Score>().unwrap().name(), *name);
    }
    assert_mentions(&"roc".parse::<Score>().unwrap_err().to_string(), &["roc", "auc"]);
    let (case, cv) =
        (Draw::new(4).gaussian(LASSO, 20, 3), CrossValidation::default().score(Score::Error));
    let refusal = case.on_data(|data| case.glm().cross_validate(data, &cv)).unwrap_err();
    assert_mentions(&refusal.to_string(), &["error", "classes"]);
}

#[test]
fn a_group_of_rows_stays_within_one_fold() {
    // Each group has a feature and a target of its own, so only a leak can predict a held-out row.
    let groups: Vec<usize> = (0..60).map(|i| i % 12).collect();
    let x = (0..12).map(|g| groups.iter().map(|&own| f64::from(own == g)).collect()).collect();
    let case = Case::new(Family::Logistic, x, groups.iter().map(|&g| f64::from(g < 3)).collect());
    let errors = |cv: CrossValidation| {
        let cv = cv.score(Score::Error).grid(Grid::given(vec![1e-3]));
        let result = case.on_data(|data| case.glm().cross_validate(data, &cv));
        result.map(|result| result.curve().fold_errors()[0].clone())
    };
    for seed in 0..5 {
        let cv = CrossValidation::k_fold(3).seed(seed);
        assert!(errors(cv.clone()).unwrap().iter().all(|&error| error < 0.25));
        // Every fold holds out one of the three positive groups, and three others.
        assert_eq!(errors(cv.fold_groups(groups.clone())).unwrap(), [0.25; 3]);
    }
    let refusals = [
        ("groups of rows", CrossValidation::k_fold(13).fold_groups(groups.clone())),
        ("length of fold_groups", CrossValidation::k_fold(3).fold_groups(vec![0, 1, 2])),
        ("given splits", CrossValidation::splits(vec![(vec![0], vec![1])]).fold_groups(groups)),
    ];
    for (words, cv) in refusals {
        assert_mentions(&errors(cv).unwrap_err().to_string(), &[words]);
    }
}

#[test]
fn every_named_method_solves_or_says_what_it_needs() {
    for case in every_kind(5, 40, 10) {
        for name in celer::Glm::METHOD_NAMES {
            let glm = case.glm().method_named(name).unwrap();
            if case.family.has_kinks() && *name != "auto" {
                assert_mentions(&case.refusal(&glm, 0.1), &["smooth loss"]);
            } else if !case.family.has_bounded_curvature() && *name == "gap-safe" {
                assert_mentions(&case.refusal(&glm, 0.1), &["bounded curvature"]);
            } else {
                case.fit_by(&glm, case.alpha(0.3));
            }
        }
    }
    assert!(celer::Glm::default().method_named("newton").is_err());
}
