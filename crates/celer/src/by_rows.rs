//! The routes by sums over rows, for tall data.
//!
//! They may always decline, as on input that is not finite. The route by columns then does the rest, or names
//! the fault.

use std::sync::Arc;

use celer_rows::internal::{Aim, Outlook, RowForm, RowSums, Survey, Task};
use celer_screening::internal::Relay;

use crate::explain::Explainer;
use crate::problem::{self, Baseline, Problem, Run};
use crate::target_scale::Units;
use crate::walk::{Leg, Walk};
use crate::{Declined, Error, Glm, plan};

/// Alphas that share their passes, on a path that may have too many features at any of them. With the
/// default grid, they span a factor of three.
const CAUTIOUS_LOOKAHEAD: usize = 12;
/// A null loss below this has lost digits to underflow.
const SMALLEST_LOSS: f64 = 1e-280;

/// Takes the `walks` as far as the `sums` can prove: one for all tasks, or one for each.
pub(crate) fn advance(
    glm: &Glm,
    run: Run,
    sums: RowSums,
    walks: &mut [Walk],
    relay: &Relay,
) -> Result<(), Error> {
    // The first passes.
    let outlook = Outlook { intercept: glm.fit_intercept, standardize: glm.standardize };
    let survey = match Survey::new(sums, outlook) {
        Ok(survey) => survey,
        Err(reason) => {
            walks.iter_mut().for_each(|walk| walk.declined = Some(reason));
            return Ok(());
        }
    };
    let width = survey.tasks.len() / walks.len();
    let problem_of = |tasks: &[Task]| {
        let centres = tasks
            .iter()
            .flat_map(|task| std::iter::repeat_n(task.centre, survey.n_classes()))
            .collect();
        let units = Units::of_tasks(
            glm,
            &Vec::from_iter(tasks.iter().map(|task| (task.mean, task.variance))),
        );
        Problem::new(glm, run, survey.n_rows(), survey.deviations.len(), centres, units)
    };
    let problems = survey.tasks.chunks(width).map(problem_of).collect::<Result<Vec<_>, _>>()?;
    let penalties = problem::scaled_penalties(problems.iter(), |j| survey.scale(j))?;

    // Each problem in turn, on the same sums.
    let mut earlier = None;
    for (index, ((problem, penalty), walk)) in
        problems.iter().zip(&penalties).zip(walks).enumerate()
    {
        let tasks = index * width..(index + 1) * width;
        let null = survey.tasks[tasks.clone()].iter().map(|task| task.null_loss).sum();
        let baseline = Baseline { null, saturated: survey.tasks[0].saturated };
        let reusable = earlier.take().filter(|_| Arc::ptr_eq(&penalties[index - 1], penalty));
        if baseline.leaves_nothing() || baseline.null < SMALLEST_LOSS {
            walk.declined = Some(Declined::NothingToExplain);
            continue;
        }
        let (settings, rounding) = problem.settings(baseline);
        let lookahead = if walk.grid.stops.limits_size() { CAUTIOUS_LOOKAHEAD } else { usize::MAX };
        let aim = Aim { settings, rounding, lookahead };
        let form = RowForm {
            survey: &survey,
            tasks,
            penalty: &**penalty,
            ends_at_zero: walk.grid.ends_at_zero(),
            aim,
        };
        relay.set_scale(problem.unit(), baseline.saturated);
        let plain = match form.plain(reusable) {
            Ok(plain) => earlier.insert(plain).get(),
            Err(reason) => {
                walk.declined = Some(reason);
                continue;
            }
        };

        walk.alphas = Some(problem.alphas(walk.grid, || Ok(plain.lambda_max()))?);
        let leg = Leg {
            route: plan::by_rows(glm),
            problem,
            baseline,
            explainer: &Explainer::new(|j| (survey.deviations[j], survey.scale(j)), &**penalty),
            penalty: &**penalty,
            form: &form,
            settings,
            rounding: &form.aim.rounding,
            relay,
        };
        walk.advance(leg, plain)?;
        if walk.has_met_limit() {
            break;
        }
    }
    Ok(())
}
