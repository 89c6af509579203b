//! What a race measured beyond the paper's claims.

use crate::{
    Lab,
    comparison::Speedup,
    report::grouped,
    run::{Outcome, Run, processors},
    solvers::{Method, packages, packages::Package},
};

/// The default solver against `champion`, ours against the authors', the conditions, and mishaps.
pub fn general(lab: &Lab, runs: &[Run], champion: Method) -> Vec<String> {
    let speedup = Speedup::of(runs, Method::Default, champion, |_| true);
    let (champion, lead) = (champion.label(), Speedup::over_authors(runs));
    let mut notes = vec![
        format!("Speed-up of our default solver over {champion}: {speedup}."),
        format!("Speed-up of our {champion} over the authors' package: {lead}."),
        format!("Timed on {}.", processors(runs)),
    ];
    for package in Package::ALL {
        let own = || runs.iter().filter(|run| run.method.package() == Some(package));
        let name = package.name();
        if own().any(|run| run.outcome == Outcome::NotInstalled) {
            notes.push(format!(
                "{name} is not installed. Run `{}`, or name another Python with --python.",
                packages::INSTALL
            ));
        } else if let Some(version) = lab.version(package).filter(|_| own().next().is_some()) {
            notes.push(format!("Python has {name} {version}."));
        }
    }
    let late = runs.iter().filter(|run| run.is_out_of_time()).count();
    if late > 0 {
        notes.push(format!(
            "{late} of {} runs need more than the limit of {} s. Such a run is compared on the part of the path \
             that both methods solved, if that is at least half; else it counts as the limit against a run that \
             finished, which understates the difference.",
            runs.len(), runs[0].time_limit
        ));
    }
    notes
}

/// The speed-up of `fast` over `slow` at each ε. A gain in epochs that is none in time points to the
/// code, and no gain in epochs to the method or the data.
pub fn by_tolerance(lab: &Lab, runs: &[Run], fast: Method, slow: Method) -> Vec<String> {
    let note = |&tol: &f64| {
        let time = Speedup::of(runs, fast, slow, |run| run.tol == tol);
        let epochs = Speedup::in_epochs(runs, fast, slow, |run| run.tol == tol);
        let (fast, slow) = (fast.label(), slow.label());
        format!("{fast} over {slow} at ε = {tol:e}, in time: {time}; in epochs: {epochs}.")
    };
    lab.settings.tolerances().iter().map(note).collect()
}

/// The support at the end of the most accurate path, beside the one in the paper's caption.
pub fn support(runs: &[Run], set: &str, in_paper: usize) -> Option<String> {
    let converged = runs.iter().filter(|run| run.outcome == Outcome::Converged);
    let best = converged.min_by(|a, b| a.tol.total_cmp(&b.tol))?;
    let (ours, theirs) = (grouped(best.nonzeros?), grouped(in_paper));
    Some(format!(
        "Features selected at λmax/{} and ε = {:e} on {set}: {ours}; in the paper, {theirs}.",
        best.divisor, best.tol
    ))
}
