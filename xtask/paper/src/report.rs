//! What an experiment found, and the page that shows it.

use std::fmt;

use serde::{Deserialize, Serialize};

/// One experiment's part of the page.
#[derive(Default, Serialize, Deserialize)]
pub struct Section {
    /// What was done.
    pub title: String,
    /// What it was done on.
    pub data: Vec<String>,
    /// The names of its SVG files.
    pub figures: Vec<String>,
    /// The names of its CSV files.
    pub tables: Vec<String>,
    /// A table to show, header first.
    pub cells: Vec<Vec<String>>,
    /// The paper's claims, each with a measurement.
    pub findings: Vec<Finding>,
    /// Measurements and remarks that test no claim of the paper.
    pub notes: Vec<String>,
}

/// A claim of the paper beside what this run measured.
#[derive(Debug, Serialize, Deserialize)]
pub struct Finding {
    /// The claim, in our words.
    pub paper: String,
    /// The measurement.
    pub measured: String,
    /// Whether the one supports the other.
    pub verdict: Verdict,
}

/// How a measurement bears on a claim.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Verdict {
    /// It agrees.
    Reproduced,
    /// It agrees in some settings, or by a smaller margin.
    Partly,
    /// It disagrees.
    NotReproduced,
    /// A competitor is missing, or the time limit left nothing to compare.
    Undecided,
}

impl Finding {
    pub(crate) fn new(
        paper: impl Into<String>,
        measured: impl Into<String>,
        verdict: Verdict,
    ) -> Self {
        Self { paper: paper.into(), measured: measured.into(), verdict }
    }
}

impl Verdict {
    /// The verdict on a claim that holds in full, or at least in part, or not.
    pub(crate) fn of(in_full: bool, in_part: bool) -> Self {
        match (in_full, in_part) {
            (true, _) => Self::Reproduced,
            (false, true) => Self::Partly,
            (false, false) => Self::NotReproduced,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Reproduced => "Reproduced",
            Self::Partly => "Partly reproduced",
            Self::NotReproduced => "Not reproduced",
            Self::Undecided => "Undecided",
        })
    }
}

/// A positive number to two significant digits, or to the unit from 100 on.
pub(crate) fn rounded(value: f64) -> String {
    let decimals = (1.0 - value.log10().floor()).clamp(0.0, 9.0) as usize;
    format!("{value:.decimals$}")
}

/// A count with commas between the thousands.
pub(crate) fn grouped(count: usize) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

const HEAD: &str = "<!doctype html>
<html lang=\"en\"><meta charset=\"utf-8\"><title>Dual extrapolation, reproduced</title>
<style>
body { font: 16px/1.45 sans-serif; max-width: 64em; margin: 2em auto; padding: 0 1em }
img { display: block; max-width: 100%; margin: 1em 0 }
table { border-collapse: collapse; margin: 1em 0 }
td, th { border: 1px solid #bbb; padding: .3em .6em; text-align: left; vertical-align: top }
</style>
<h1>Dual extrapolation, reproduced</h1>
<p>The experiments of Massias, Vaiter, Gramfort and Salmon, <i>Dual Extrapolation for Sparse
Generalized Linear Models</i> (JMLR 21, 2020), on an independent implementation. Times are CPU time on
one thread, until the duality gap is at most ε F(0). Speed-ups are geometric means. Every
measurement and verdict is computed from the run.</p>
";

/// The page, given each experiment's name and, if it has been run, its section.
pub(crate) fn index(sections: &[(String, Option<Section>)]) -> String {
    let mut page = String::from(HEAD);
    for (name, section) in sections {
        page += &format!("<h2 id=\"{name}\">{name}</h2>\n");
        page += &section.as_ref().map_or_else(|| "<p>Not run.</p>\n".into(), Section::html);
    }
    page + "</html>\n"
}

impl Section {
    fn html(&self) -> String {
        let each = |texts: &[String], html: fn(&str) -> String| -> String {
            texts.iter().map(|text| html(&escaped(text))).collect()
        };
        let mut findings = vec![["The paper", "This run", "Verdict"].map(String::from).to_vec()];
        findings.extend(
            self.findings
                .iter()
                .map(|f| vec![f.paper.clone(), f.measured.clone(), f.verdict.to_string()]),
        );
        [
            format!("<p>{}</p>\n", escaped(&self.title)),
            each(&self.data, |text| format!("<div>Data: {text}</div>\n")),
            table(&findings),
            each(&self.notes, |text| format!("<p>{text}</p>\n")),
            table(&self.cells),
            each(&self.figures, |file| format!("<img src=\"{file}\" alt=\"{file}\">\n")),
            each(&self.tables, |file| format!("<div><a href=\"{file}\">{file}</a></div>\n")),
        ]
        .concat()
    }
}

fn table(rows: &[Vec<String>]) -> String {
    if rows.len() < 2 {
        return String::new();
    }
    let mut html = String::from("<table>\n");
    for (index, row) in rows.iter().enumerate() {
        let tag = if index == 0 { "th" } else { "td" };
        let cells: String =
            row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell))).collect();
        html += &format!("<tr>{cells}</tr>\n");
    }
    html + "</table>\n"
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
