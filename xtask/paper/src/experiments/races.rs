//! The five experiments that time solvers.

use anyhow::Result;

use super::notes;
use crate::{
    Experiment, Lab, Scale,
    comparison::{Speedup, faster},
    data::{Set, Task},
    plot,
    report::{Finding, Section},
    run::{Course, Run},
    solvers::{Method, Method::*},
    timing::Race,
};

const COARSE: Course = Course { n_lambdas: 10, divisor: 100.0 };
const FINE: Course = Course { n_lambdas: 100, divisor: 100.0 };

/// Runs a race, and adds its figure and table to the section.
fn enter(
    lab: &Lab,
    section: &mut Section,
    stem: &str,
    title: &str,
    race: &Race,
) -> Result<Vec<Run>> {
    let runs = race.run(lab, stem)?;
    section.data.push(race.problem.caption());
    section.figures.push(lab.output.figure(stem, plot::times(title, race, &runs)?));
    section.tables.push(lab.output.table(stem, &runs)?);
    Ok(runs)
}

/// Races on both grids. The paper's figure has `in_paper` features at the last λ.
fn paths(
    lab: &Lab,
    section: &mut Section,
    (experiment, stem): (Experiment, &str),
    task: Task,
    (set, in_paper): (Set, usize),
    methods: &[Method],
) -> Result<Vec<Run>> {
    let problem = lab.source.load(set)?;
    let race = Race {
        experiment,
        problem: &problem,
        task,
        methods,
        courses: &[COARSE, FINE],
        tolerances: lab.settings.tolerances(),
    };
    let title = format!("{} path from λmax to λmax/100", task.name());
    let runs = enter(lab, section, stem, &title, &race)?;
    section.notes.extend(notes::support(&runs, &problem.name, in_paper));
    Ok(runs)
}

fn titled(title: &str) -> Section {
    Section { title: title.into(), ..Section::default() }
}

fn with_notes(lab: &Lab, mut section: Section, runs: &[Run], champion: Method) -> Section {
    section.notes.extend(notes::general(lab, runs, champion));
    section
}

pub fn lasso_paths(lab: &Lab) -> Result<Section> {
    let methods = [
        GapSafe,
        GapSafeExtrapolated,
        CelerRescaled,
        Celer,
        StingyCd,
        Blitz,
        CelerPackage,
        Default,
    ];
    let mut section = titled("The time of a warm-started Lasso path, on a coarse and a fine grid.");
    let mut runs = Vec::new();
    for (set, in_paper) in [(Set::Leukemia, 60), (Set::News20, 14_817), (Set::Rcv1, 4_610)] {
        runs.extend(paths(
            lab,
            &mut section,
            (Experiment::LassoPaths, &format!("lasso-paths-{}", set.name())),
            Task::Lasso,
            (set, in_paper),
            &methods,
        )?);
    }
    section.notes.extend(notes::by_tolerance(lab, &runs, GapSafeExtrapolated, GapSafe));
    section.notes.extend(notes::by_tolerance(lab, &runs, Celer, CelerRescaled));
    let tolerances = lab.settings.tolerances();
    let (loosest, tightest) = (tolerances[0], tolerances[tolerances.len() - 1]);
    let [loose, tight] = [loosest, tightest]
        .map(|tol| Speedup::of(&runs, Celer, CelerRescaled, |run| run.tol == tol));
    let [coarse, fine] = [COARSE, FINE]
        .map(|course| Speedup::of(&runs, Celer, GapSafeExtrapolated, |run| run.course() == course));
    section.findings = vec![
        faster(
            "Extrapolation speeds Gap Safe up, by as much as 3×.",
            &runs,
            GapSafeExtrapolated,
            GapSafe,
            1.0,
        ),
        Finding::new(
            "Extrapolation helps Celer most at small ε.",
            format!(
                "Speed-up from extrapolation at ε = {tightest:e}: {tight}; at {loosest:e}: {loose}."
            ),
            tight.exceeds(&loose),
        ),
        faster("Celer is faster than Blitz.", &runs, Celer, Blitz, 1.0),
        Finding::new(
            "Working sets do better than screening on the coarse grid.",
            format!("Speed-up of Celer over Gap Safe + extr.: {coarse}."),
            coarse.verdict(),
        ),
        Finding::new(
            "Screening does as well or better on the fine grid.",
            format!("Speed-up of Celer over Gap Safe + extr.: {fine}."),
            fine.is_absent(),
        ),
    ];
    Ok(with_notes(lab, section, &runs, Celer))
}

pub fn single_lambda(lab: &Lab) -> Result<Section> {
    let problem = lab.source.load(Set::Finance)?;
    let race = Race {
        experiment: Experiment::SingleLambda,
        problem: &problem,
        task: Task::Lasso,
        methods: &[PlainCd, Celer, Blitz, CelerPackage, Default],
        courses: &[Course { n_lambdas: 1, divisor: 20.0 }],
        tolerances: &[1e-2, 1e-3, 1e-4, 1e-6],
    };
    let mut section = titled("The time of one Lasso at λmax/20, from β = 0.");
    let runs = enter(lab, &mut section, "single-lambda", "Lasso at λmax/20", &race)?;
    section.cells.push(
        ["ε".into()]
            .into_iter()
            .chain(race.tolerances.iter().map(|tol| format!("{tol:e}")))
            .collect(),
    );
    for row in runs.chunks(race.tolerances.len()) {
        section.cells.push(
            [row[0].method.label().into()]
                .into_iter()
                .chain(row.iter().map(Run::summary))
                .collect(),
        );
    }
    section.findings = vec![
        faster(
            "Celer takes 5, 7, 8 and 10 s; Blitz 25, 26, 27 and 30 s: at least 3× more.",
            &runs,
            Celer,
            Blitz,
            3.0,
        ),
        faster(
            "Plain CD takes 470, 1,350 and 2,390 s, and does not reach 1e-6: at least 94× more.",
            &runs,
            Celer,
            PlainCd,
            94.0,
        ),
    ];
    Ok(with_notes(lab, section, &runs, Celer))
}

pub fn logreg_paths(lab: &Lab) -> Result<Section> {
    let mut section = titled(
        "The time of a logistic regression path, with coordinate descent as the inner solver.",
    );
    let methods = [GapSafe, GapSafeExtrapolated, Celer, CelerPackage, Default];
    let name = (Experiment::LogregPaths, "logreg-paths");
    let runs = paths(lab, &mut section, name, Task::Logistic, (Set::News20, 5_319), &methods)?;
    section.notes.extend(notes::by_tolerance(lab, &runs, GapSafeExtrapolated, GapSafe));
    for course in [COARSE, FINE] {
        let speedup = Speedup::of(&runs, Celer, GapSafeExtrapolated, |run| run.course() == course);
        let count = course.n_lambdas;
        section
            .notes
            .push(format!("Celer over Gap Safe + extr. on {count} values of λ: {speedup}."));
    }
    section.findings = vec![
        faster("Extrapolation speeds Gap Safe up.", &runs, GapSafeExtrapolated, GapSafe, 1.0),
        faster("Working sets are faster still.", &runs, Celer, GapSafeExtrapolated, 1.0),
    ];
    Ok(with_notes(lab, section, &runs, Celer))
}

pub fn prox_newton(lab: &Lab) -> Result<Section> {
    let problem = lab.source.load(Set::Rcv1)?;
    let divisors: &[f64] = if lab.settings.scale() == Scale::Tiny {
        &[5.0, 20.0]
    } else {
        &[5.0, 10.0, 20.0, 50.0, 100.0]
    };
    let courses: Vec<_> =
        divisors.iter().map(|&divisor| Course { n_lambdas: 1, divisor }).collect();
    let methods = &[ProxNewton, NewtonCeler, Blitz, NewtonCelerPackage, Default];
    let race = Race {
        experiment: Experiment::ProxNewton,
        problem: &problem,
        task: Task::Logistic,
        methods,
        courses: &courses,
        tolerances: &[1e-6],
    };
    let mut section =
        titled("The time of one logistic regression by prox-Newton, from β = 0 to ε = 1e-6.");
    let runs =
        enter(lab, &mut section, "prox-newton", "Logistic regression at one λ, ε = 1e-6", &race)?;
    let gain = Speedup::of(&runs, NewtonCeler, ProxNewton, |_| true);
    section.findings = vec![Finding::new(
        "The extra passes of coordinate descent offset what extrapolation gains.",
        format!("Speed-up of Newton-Celer over prox-Newton working sets: {gain}."),
        gain.is_absent(),
    )];
    Ok(with_notes(lab, section, &runs, NewtonCeler))
}

pub fn multitask_paths(lab: &Lab) -> Result<Section> {
    let mut section = titled(
        "The time of a multitask Lasso path, with block coordinate descent as the inner solver.",
    );
    let runs = paths(
        lab,
        &mut section,
        (Experiment::MultitaskPaths, "multitask-paths"),
        Task::Multitask,
        (Set::Meg, 254),
        &[GapSafe, Celer, CelerPackage, Default],
    )?;
    section.findings = vec![faster("Celer is faster than Gap Safe.", &runs, Celer, GapSafe, 1.0)];
    Ok(with_notes(lab, section, &runs, Celer))
}
