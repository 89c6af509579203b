//! Reads each file named on the command line, and prints its shape and the time that took.

fn main() -> Result<(), celer_io::Error> {
    for path in std::env::args().skip(1) {
        let start = std::time::Instant::now();
        let data = celer_io::Reader::new().read(&path)?;
        println!(
            "{} {} {} {:.3}",
            data.n_samples(),
            data.n_features(),
            data.targets().len(),
            start.elapsed().as_secs_f64()
        );
    }
    Ok(())
}
