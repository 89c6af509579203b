//! `summary.md`: the findings of all experiments in the output folder, as Markdown tables.

use anyhow::Result;

use crate::{
    comparison::Speedup,
    output::Output,
    report::Verdict,
    run::{Run, processors},
};

pub(crate) fn write(output: &Output) -> Result<()> {
    let mut findings = header(&["Experiment", "The paper", "Our measurement", "Reproduced"]);
    let mut leads = header(&["Table", "Speed-up of our Celer over the authors' package"]);
    let (mut overall, mut all_runs) = (Speedup::default(), Vec::new());
    for (experiment, section) in output.sections() {
        let Some(section) = section else { continue };
        for (index, finding) in section.findings.iter().enumerate() {
            let name = if index == 0 { format!("`{}`", experiment.name()) } else { String::new() };
            findings += &row(&[&name, &finding.paper, &finding.measured, word(finding.verdict)]);
        }
        for file in section.tables.iter().filter(|_| experiment.is_timed()) {
            let stem = file.trim_end_matches(".csv");
            let runs: Vec<Run> = output.earlier_table(stem)?;
            let lead = Speedup::over_authors(&runs);
            leads += &row(&[&format!("`{stem}`"), &lead.to_string()]);
            overall.extend(lead);
            all_runs.extend(runs);
        }
    }
    let mut text = format!("# Summary\n\n{findings}");
    if !all_runs.is_empty() {
        leads += &row(&["All", &overall.to_string()]);
        text += &format!("\n{leads}\nTimed on {}.\n", processors(&all_runs));
    }
    output.write("summary.md", text.as_bytes())
}

fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Reproduced => "yes",
        Verdict::Partly => "partly",
        Verdict::NotReproduced => "**no**",
        Verdict::Undecided => "undecided",
    }
}

fn row(cells: &[&str]) -> String {
    format!("| {} |\n", cells.join(" | "))
}

fn header(cells: &[&str]) -> String {
    format!("{}{}|\n", row(cells), "|---".repeat(cells.len()))
}
