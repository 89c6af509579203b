//! Reads each file named on the command line, and prints its rows, columns and targets.

fn main() -> Result<(), celer_io::Error> {
    for path in std::env::args().skip(1) {
        let data = celer_io::Reader::new().read(&path)?;
        println!("{} {} {}", data.n_samples(), data.n_features(), data.targets().len());
    }
    Ok(())
}
