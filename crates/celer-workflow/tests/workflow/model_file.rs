//! Saving and loading. The command's tests hold the fixtures of versions 1 and 2.

use celer_workflow::{Alpha, Fitted, Kind, Loss, Settings};

use crate::support::{predict, trial, trial_in};

#[test]
fn a_fit_a_path_and_a_search_come_back_whole() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("model.json");
    let cox = Settings {
        loss: Loss::named("cox").unwrap().into(),
        strata: vec!["site".into()],
        ..Settings::default()
    };
    let cases = [
        (Settings::default(), &["response"][..]),
        (Settings { l1_ratio: vec![0.5], ..Settings::default() }, &["grade"]),
        (cox, &["days", "died"]),
    ];
    let text = trial_in(1.0, 1.0);
    for (settings, targets) in cases {
        let data = trial(&settings, targets);
        for solve in [Settings::fit, Settings::path, Settings::search] {
            let fitted = solve(&settings, &data).unwrap();
            fitted.save(&file).unwrap();
            let loaded = Fitted::load(&file).unwrap();
            assert_eq!(loaded.to_string(), fitted.to_string());
            let alpha =
                if fitted.kind() == Kind::Search { Alpha::OneStandardError } else { Alpha::Chosen };
            assert_eq!(predict(&loaded, alpha, &text), predict(&fitted, alpha, &text));
        }
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn an_interrupted_save_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("model.json");
    std::fs::write(&file, "old").unwrap();
    let outcome = celer_workflow::internal::write_whole(&file, |out| {
        out.write_all(&[b'x'; 100_000])?;
        // A process that is killed here must leave nothing either.
        assert!(!cfg!(target_os = "linux") || std::fs::read_dir(folder.path())?.count() == 1);
        Err(std::io::ErrorKind::Interrupted.into())
    });
    assert!(outcome.is_err() && std::fs::read_to_string(&file).unwrap() == "old");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn version_3_stays_readable() {
    let search = Fitted::from_json(include_str!("fixtures/model-v3.json")).unwrap();
    assert_eq!((search.kind(), search.positive_class()), (Kind::Search, Some("ill")));
    assert_eq!(search.search().unwrap().n_folds(), 3);
    assert!(search.figure().is_ok() && search.to_string().contains("site=north"));
    // The second row has the average site and the mean dose.
    let rows = "site,dose\nNorth,2\nisland,NA\n";
    let expected = [(Alpha::Chosen, [0.5, -1.375]), (Alpha::OneStandardError, [0.0, -0.375])];
    for (alpha, log_odds) in expected {
        let chances = predict(&search, alpha, rows);
        for (chance, expected) in chances[2..].iter().zip(log_odds) {
            assert!(((chance / (1.0 - chance)).ln() - expected).abs() < 1e-12, "{chances:?}");
        }
    }
}
