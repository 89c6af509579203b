//! The table of data sets.

use anyhow::Result;
use serde::Serialize;

use crate::{
    Lab, Scale,
    data::Set,
    report::{Section, grouped},
};

#[derive(Serialize)]
struct Row {
    set: &'static str,
    data: String,
    n: usize,
    p: usize,
    q: usize,
    density: f64,
    paper_n: usize,
    paper_p: usize,
    paper_q: usize,
    paper_density: f64,
}

fn size(n: usize, p: usize, q: usize, density: f64) -> String {
    let density = if density < 1.0 { format!("{density:.1e}") } else { "1".into() };
    format!("n = {}, p = {}, q = {q}, density {density}", grouped(n), grouped(p))
}

pub fn run(lab: &Lab) -> Result<Section> {
    let mut cells =
        vec![["Set", "In the paper", "This run's data", "Its size"].map(String::from).to_vec()];
    let mut rows = Vec::new();
    for set in Set::ALL {
        let (problem, paper) = (lab.source.load(set)?, set.shape(Scale::Full));
        let (n, p, q) = (problem.n, problem.p, problem.q);
        let density = problem.entries() as f64 / (n * p) as f64;
        eprintln!("  {}", problem.caption());
        cells.push(vec![
            set.name().into(),
            size(paper.n, paper.p, paper.q, paper.density),
            problem.origin.clone(),
            size(n, p, q, density),
        ]);
        rows.push(Row {
            set: set.name(),
            data: problem.origin,
            n,
            p,
            q,
            density,
            paper_n: paper.n,
            paper_p: paper.p,
            paper_q: paper.q,
            paper_density: paper.density,
        });
    }
    Ok(Section {
        title: "The data sets, once sparse columns with fewer than 4 entries are dropped.".into(),
        tables: vec![lab.output.table("datasets", &rows)?],
        cells,
        ..Section::default()
    })
}
