//! The Rust part of `docs/tutorial.md`, which says how to make the two files that it reads.

use celer_workflow::{Alpha, Settings};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let settings = Settings::default();
    let table = settings.reader().targets(["progression"]).read("patients.csv")?;
    let search = settings.search(&table)?;
    search.notes().iter().for_each(|note| eprintln!("note: {note}"));
    println!("{search}");
    search.save("model.json")?;
    std::fs::write("cv.svg", search.figure()?.to_svg()?)?;

    let new = search.reader().read("new.csv")?;
    let predictions = search.at(Alpha::Chosen)?.predict(&new)?;
    println!("{:.1?}", &predictions.means()[..3]);
    Ok(())
}
