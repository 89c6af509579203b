//! Rescaled and extrapolated gaps beside the true suboptimality, for the three problems.

use anyhow::Result;

use crate::{
    Lab,
    data::{Set, Task},
    plot,
    report::Section,
    trace::Trace,
};

const PANELS: [(&str, Task, Set, f64); 3] = [
    ("gaps-lasso", Task::Lasso, Set::News20, 5.0),
    ("gaps-logreg", Task::Logistic, Set::Rcv1, 20.0),
    ("gaps-multitask", Task::Multitask, Set::Meg, 10.0),
];

pub fn run(lab: &Lab) -> Result<Section> {
    let title =
        "Duality gaps along plain coordinate descent, checked every 10 epochs, with K = 5.".into();
    let mut section = Section { title, ..Section::default() };
    for (stem, task, set, divisor) in PANELS {
        let problem = lab.source.load(set)?;
        let title = format!("{} at λmax/{divisor}", task.name());
        eprintln!("  {title} on {}", problem.name);
        let trace = Trace::record(&problem, task, divisor, lab.settings.time_limit(), false)?;
        let claim = format!(
            "{title}: after identification, the extrapolated gap nears the true suboptimality."
        );
        section.findings.push(trace.finding(&claim));
        section
            .figures
            .push(lab.output.figure(stem, plot::gaps(&title, &problem.caption(), task, &trace)?));
        section.tables.push(lab.output.table(stem, &trace.points)?);
        section.data.push(problem.caption());
    }
    Ok(section)
}
