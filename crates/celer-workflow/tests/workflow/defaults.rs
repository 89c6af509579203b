//! What a user gets with no settings.

use celer_workflow::{Alpha, Loss, LossChoice, PenaltyKind, Settings, Severity, Values};

use crate::support::{N, predict, read, trial, trial_in};

#[test]
fn the_chosen_model_does_not_depend_on_any_unit() {
    let default = Settings::default;
    let all = [
        default(),
        Settings { l1_ratio: vec![0.3], ..default() },
        Settings { l1_ratio: vec![0.0], ..default() },
        Settings { penalty: PenaltyKind::Adaptive, ..default() },
        Settings { loss: LossChoice::Huber, ..default() },
        Settings { group_levels: true, ..default() },
    ];
    for settings in all {
        let [plain, scaled] = [(1.0, 1.0), (1e6, 1e-4)].map(|(dose_unit, unit)| {
            let text = trial_in(dose_unit, unit);
            let search = settings.search(&read(&settings, &text, &["response"])).unwrap();
            assert!(search.converged());
            Vec::from_iter(predict(&search, Alpha::Chosen, &text).iter().map(|mean| mean / unit))
        });
        assert!(plain.iter().zip(&scaled).all(|(a, b)| (a - b).abs() < 0.02), "{settings:?}");
    }
}

#[test]
fn the_loss_follows_from_the_target() {
    let settings = Settings::default();
    let loss = |target| settings.fit(&trial(&settings, &[target])).unwrap().loss().clone();
    assert_eq!(
        ["response", "outcome", "grade"].map(loss),
        [Loss::Squared, Loss::Logistic, Loss::Multinomial]
    );
    let error = settings.fit(&trial(&settings, &["days", "died"])).unwrap_err().to_string();
    assert!(error.contains("cox") && error.contains("squared"), "{error}");
}

#[test]
fn the_default_alpha_is_a_twentieth_of_the_first_of_a_path() {
    let settings = Settings::default();
    let data = trial(&settings, &["outcome"]);
    let (fit, path) = (settings.fit(&data).unwrap(), settings.path(&data).unwrap());
    assert!((20.0 * fit.chosen().alpha / path.path()[0].alpha - 1.0).abs() < 1e-9);
    assert!(path.path()[0].model.support().is_empty() && fit.chosen().model.support().len() > 1);
}

#[test]
fn the_positive_class_turns_the_signs_and_is_named() {
    let [well, ill] = [None, Some("ill".to_owned())].map(|positive_class| {
        let settings = Settings { positive_class, ..Settings::default() };
        settings.fit(&trial(&settings, &["outcome"])).unwrap()
    });
    assert_eq!([&well, &ill].map(|fit| fit.positive_class().unwrap()), ["well", "ill"]);
    assert!(ill.to_string().contains("positive class ill"));
    let [up, down] = [&well, &ill].map(|fit| fit.chosen().model.coef()[0]);
    assert!(up > 0.0 && (up + down).abs() < 1e-3);
}

#[test]
fn a_model_with_an_offset_refuses_rows_without_one() {
    let settings = Settings { offset: Some("noise".into()), ..Settings::default() };
    let fit = settings.fit(&trial(&settings, &["response"])).unwrap();
    let [with, shifted] = [0, 5].map(|offset| {
        predict(&fit, Alpha::Chosen, &format!("dose,age,site,noise\n1,50,east,{offset}\n"))[0]
    });
    assert!((shifted - with - 5.0).abs() < 1e-12);
    let reader = fit.adapt(celer_workflow::Reader::new());
    let new = reader.read_from("dose,age,site\n1,50,east\n".as_bytes(), "new.csv").unwrap();
    let error = fit.at(Alpha::Chosen).unwrap().predict(&new).unwrap_err();
    assert!(error.message().settings().any(|setting| setting.name == "offset"));
}

#[test]
fn advice_names_the_level_that_separates() {
    let mut text = "dose,centre,y\n".to_owned();
    for row in 0..N {
        let centre = if row < 8 && row % 2 == 0 { "z" } else { ["a", "b", "c"][row % 3] };
        text += &format!("{},{centre},{}\n", row * 7 % 11, ["no", "yes"][row % 2]);
    }
    let settings =
        Settings { penalty_weights: Values::by_name([("Centre", 0.0)]), ..Settings::default() };
    let data = settings.reader().targets(["y"]).read_from(text.as_bytes(), "centres.csv").unwrap();
    let fit = settings.fit(&data).unwrap();
    let note = fit.notes().iter().find(|note| note.severity == Severity::NotConverged).unwrap();
    assert!(note.to_string().contains("centre=z"), "{note}");
}
