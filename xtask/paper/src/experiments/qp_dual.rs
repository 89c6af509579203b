//! Extrapolation against the quadratic program over the same residuals.

use anyhow::Result;
use celer_extrapolation::Extrapolator;

use crate::{
    Lab,
    data::{Problem, Set, Task},
    plot,
    report::{Finding, Section, Verdict, rounded},
    solvers::{Clock, qp},
    trace::Trace,
};

/// The paper's K.
const DEPTH: usize = 5;
const PAPER_NONZEROS: usize = 23;

/// The CPU time that each kind of dual point took over the same gap checks.
#[derive(Default)]
struct Costs {
    checks: usize,
    failures: usize,
    qp: f64,
    extrapolation: f64,
}

/// Fills in the QP's gaps, as far as the time limit allows.
fn add_qp_gaps(lab: &Lab, problem: &Problem, trace: &mut Trace) -> Costs {
    let null = problem.null_objective(Task::Lasso);
    let dual = |point: &[f64]| {
        problem.lasso_dual(trace.lambda, point, &problem.correlations(point)) / null
    };
    let (mut costs, mut extrapolator) = (Costs::default(), Extrapolator::new(DEPTH));
    let clock = Clock::start(lab.settings.time_limit());
    for (index, point) in trace.points.iter_mut().enumerate() {
        extrapolator.push(&trace.residuals[index]);
        if index < DEPTH {
            continue;
        }
        if clock.is_out() {
            trace.out_of_time = true;
            trace.points.truncate(index);
            break;
        }
        let start = clock.seconds();
        std::hint::black_box(extrapolator.extrapolate().map(dual));
        let middle = clock.seconds();
        let residuals = &trace.residuals[index + 1 - DEPTH..=index];
        let gap_over = |basis: &[Vec<f64>]| {
            Some(point.objective - dual(&qp::dual_point(problem, trace.lambda, basis)?))
        };
        point.qp_gap = gap_over(residuals);
        costs.qp += clock.seconds() - middle;
        costs.extrapolation += middle - start;
        costs.checks += 1;
        costs.failures += usize::from(point.qp_gap.is_none());
        point.qp_failed = Some(point.qp_gap.is_none());
        point.orthonormal_qp_gap = gap_over(&qp::orthonormal_basis(residuals));
    }
    costs
}

fn cost_finding(costs: &Costs) -> Finding {
    let claim = "The QP is orders of magnitude slower than extrapolation.";
    if costs.checks == 0 {
        return Finding::new(
            claim,
            "The run ended before there were K residuals.",
            Verdict::Undecided,
        );
    }
    let (ratio, each) =
        (costs.qp / costs.extrapolation, |total: f64| rounded(1e3 * total / costs.checks as f64));
    let measured = format!(
        "A dual point costs {} ms by the QP and {} ms by extrapolation: {} times more.",
        each(costs.qp),
        each(costs.extrapolation),
        rounded(ratio)
    );
    Finding::new(claim, measured, Verdict::of(ratio >= 100.0, ratio >= 2.0))
}

/// Compares the gaps over the last quarter of the run, where a failed QP leaves the rescaled point.
fn accuracy_finding(trace: &Trace, costs: &Costs) -> Finding {
    let claim = "The QP fails at times, and ends no better than rescaling.";
    if costs.checks == 0 || trace.out_of_time {
        return Finding::new(claim, "The run was too short to tell.", Verdict::Undecided);
    }
    let late = &trace.points[trace.points.len() - costs.checks.div_ceil(4)..];
    let mut gains: Vec<f64> = late
        .iter()
        .map(|p| p.qp_gap.map_or(1.0, |gap| p.rescaled_gap / gap.max(f64::EPSILON)))
        .collect();
    gains.sort_by(f64::total_cmp);
    let gain = gains[gains.len() / 2];
    let measured = format!(
        "Clarabel failed at {} of {} checks. Over the last quarter of them, the rescaled gap is {} times the QP's (median).",
        costs.failures,
        costs.checks,
        rounded(gain)
    );
    Finding::new(claim, measured, Verdict::of(gain < 2.0 && costs.failures > 0, gain < 2.0))
}

/// Tells a fault of the idea from one of its conditioning.
fn conditioning_note(trace: &Trace, costs: &Costs) -> String {
    let solved = trace.points.iter().filter(|point| point.orthonormal_qp_gap.is_some()).count();
    let epoch = trace.epochs_to(1e-10, |point| point.orthonormal_qp_gap.unwrap_or(1.0));
    format!(
        "The figure shows the QP as the paper poses it. On an orthonormal basis of the same residuals, \
         Clarabel fails at {} of {} checks, and the gap {}.",
        costs.checks - solved,
        costs.checks,
        epoch.map_or("does not reach 1e-10".into(), |epoch| format!(
            "reaches 1e-10 at epoch {epoch}"
        )),
    )
}

pub fn run(lab: &Lab) -> Result<Section> {
    let problem = lab.source.load(Set::Leukemia)?;
    let mut trace = Trace::record(&problem, Task::Lasso, 5.0, lab.settings.time_limit(), true)?;
    let mut findings = vec![
        trace.finding("After identification, the extrapolated gap nears the true suboptimality."),
    ];
    if let (true, Some(last)) =
        (problem.name == Set::Leukemia.name(), trace.points.last().filter(|last| last.identified))
    {
        let claim = format!("The solution has {PAPER_NONZEROS} non-zeros.");
        findings.push(Finding::new(
            claim,
            format!("It has {}.", last.nonzeros),
            Verdict::of(last.nonzeros == PAPER_NONZEROS, false),
        ));
    }
    eprintln!("  a QP at each of {} gap checks", trace.points.len().saturating_sub(DEPTH));
    let costs = add_qp_gaps(lab, &problem, &mut trace);
    findings.extend([cost_finding(&costs), accuracy_finding(&trace, &costs)]);
    let figure = plot::gaps(
        "Lasso at λmax/5, with the QP's dual point",
        &problem.caption(),
        Task::Lasso,
        &trace,
    )?;
    Ok(Section {
        title: "The gap with the best dual point in the span of the last 5 residuals, found by Clarabel.".into(),
        data: vec![problem.caption()],
        figures: vec![lab.output.figure("qp-dual", figure)],
        tables: vec![lab.output.table("qp-dual", &trace.points)?],
        findings,
        notes: vec![conditioning_note(&trace, &costs)],
        ..Section::default()
    })
}
