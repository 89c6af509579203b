//! The Lasso's dual in the plane: n = 2, p = 3.

use anyhow::{Context, Result};
use celer_extrapolation::Extrapolator;
use celer_io::Columns;
use serde::Serialize;

use crate::{
    Lab,
    data::{Problem, Task},
    plot::{self, Plane},
    report::{Finding, Section, Verdict},
    solvers::stingy::minimiser,
};

/// The directions of the three unit columns, in degrees, and the target, with λ = 1. They are
/// chosen so that the first feature enters and leaves again, and the other two converge slowly.
const ANGLES: [f64; 3] = [20.0, 60.0, 90.0];
const TARGET: [f64; 2] = [0.5, 2.15];
const EPOCHS: usize = 14;

/// The residual after one coordinate update.
#[derive(Serialize)]
struct Update {
    update: usize,
    feature: usize,
    coef: f64,
    moved: bool,
    theta_1: f64,
    theta_2: f64,
}

fn descend(problem: &Problem) -> Vec<Update> {
    let (mut coef, mut residual) = ([0.0; 3], TARGET);
    let update = |index: usize| {
        let (j, column) = (index % 3, problem.column(index % 3));
        let new = minimiser(coef[j], column.dot(&residual), 1.0, 1.0);
        let step = new - std::mem::replace(&mut coef[j], new);
        column.add_to(-step, &mut residual);
        Update {
            update: index + 1,
            feature: j + 1,
            coef: new,
            moved: step != 0.0,
            theta_1: residual[0],
            theta_2: residual[1],
        }
    };
    (0..3 * EPOCHS).map(update).collect()
}

pub fn run(lab: &Lab) -> Result<Section> {
    let columns = ANGLES.map(|angle| [angle.to_radians().cos(), angle.to_radians().sin()]);
    let origin = "SIMULATED toy problem".into();
    let problem = Problem {
        name: "toy".into(),
        origin,
        n: 2,
        p: 3,
        q: 1,
        x: Columns::Dense(columns.concat()),
        y: TARGET.into(),
    };
    let updates = descend(&problem);
    let fit = Task::Lasso.glm().tol(1e-14).fit(&problem.dataset()?, 0.5)?;
    let fitted = fit.model().coef();
    let optimum =
        [0, 1].map(|i| TARGET[i] - (0..3).map(|j| columns[j][i] * fitted[j]).sum::<f64>());
    let distance = |point: &[f64]| (point[0] - optimum[0]).hypot(point[1] - optimum[1]);

    // An update that moves the residual and leaves a non-zero coefficient lands on that feature's face.
    let moves: Vec<_> = updates.iter().filter(|update| update.moved).collect();
    let alternates = |three: &[&Update]| {
        three.iter().all(|u| u.coef != 0.0) && three[0].feature == three[2].feature
    };
    let regular = moves.windows(3).rev().take_while(|three| alternates(three)).count();
    let start = moves[moves.len() - 2 - regular].update;

    let mut extrapolator = Extrapolator::new(2);
    let ends: Vec<_> =
        updates.iter().skip(start - 1).filter(|update| update.feature == 3).take(3).collect();
    ends.iter().for_each(|end| extrapolator.push(&[end.theta_1, end.theta_2]));
    let last = ends.last().context("the descent has no regular epoch")?;
    let measured = format!(
        "From update {start} to the last, {}, the residual moves between the faces of features {} and {} only. \
         After update {} it is {:.1e} from the optimum, and its extrapolation {}.",
        updates.len(),
        moves[moves.len() - 2].feature,
        moves[moves.len() - 1].feature,
        last.update,
        distance(&[last.theta_1, last.theta_2]),
        extrapolator
            .extrapolate()
            .map_or("fails".into(), |point| format!("{:.1e}", distance(point))),
    );
    let claim =
        "After a few updates, the dual iterates alternate between two faces of the feasible set.";

    let iterates: Vec<_> = moves.iter().map(|u| (u.update, [u.theta_1, u.theta_2])).collect();
    let plane = Plane {
        data: &problem.caption(),
        columns: &columns,
        target: TARGET,
        optimum,
        iterates: &iterates,
    };
    Ok(Section {
        title: "The residual over λ after each update of coordinate descent.".into(),
        data: vec![problem.caption()],
        figures: vec![lab.output.figure("dual-iterates", plot::plane(&plane)?)],
        tables: vec![lab.output.table("dual-iterates", &updates)?],
        findings: vec![Finding::new(
            claim,
            measured,
            Verdict::of(regular >= moves.len() / 2, false),
        )],
        ..Section::default()
    })
}
