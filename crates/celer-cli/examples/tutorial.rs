//! The Rust part of `docs/tutorial.md`, which says how to make the two files that it reads.

use celer::{CrossValidation, Dataset, Glm, Grid, Loss, Rule};
use celer_io::Reader;
use plotters::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Choose a model.
    let table = Reader::new().targets(["progression"]).read("patients.csv")?;
    let (y, names) = (table.y(), table.feature_names().ok_or("the table has no names")?);
    let data = Dataset::new(table.x()?, &y)?;
    let cv = CrossValidation::k_fold(5).grid(Grid::auto(100)).rule(Rule::OneStandardError);
    let search = Glm::new(Loss::Squared).standardize(true).cross_validate(&data, &cv)?;
    let fit = search.fit();
    println!("alpha {:.3}, gap {:.0e}, {}", search.alpha(), fit.gap(), search.status());
    for (&feature, coef) in fit.model().support().iter().zip(fit.model().support_coef()) {
        println!("{} {coef:.3}", names[feature]);
    }

    // Plot the held-out error against alpha.
    let (alphas, errors) = (search.curve().alphas(), search.curve().means());
    let page = SVGBackend::new("cv.svg", (640, 400)).into_drawing_area();
    let mut chart = ChartBuilder::on(&page)
        .margin(20)
        .set_left_and_bottom_label_area_size(60)
        .build_cartesian_2d((alphas[alphas.len() - 1]..alphas[0]).log_scale(), 0.0..errors[0])?;
    chart.configure_mesh().x_desc("alpha").y_desc("mean squared error").draw()?;
    chart.draw_series(LineSeries::new(alphas.iter().copied().zip(errors.iter().copied()), BLUE))?;
    page.present()?;

    // Predict, finding the columns by name.
    let new = Reader::new().features(names).read("new.csv")?;
    println!("{:.1?}", &fit.predict(new.x()?)?[..3]);
    Ok(())
}
