//! Several targets, each fitted alone on the rows that have it.

use std::borrow::Cow;
use std::ops::ControlFlow;

use celer::{Dataset, Glm, Loss, Part, Response, Step};
use celer_io::Setting;

use crate::classes::{self, Classes};
use crate::error::{Error, Result, refuse};
use crate::fitted::{Fitted, Kind};
use crate::input::{Input, Rows};
use crate::memory::Budget;
use crate::problem::Problem;
use crate::settings::Settings;

impl Input<'_> {
    /// A fit, a path or a search for each target, in which NaN marks a row that lacks it. Classes are told apart by
    /// their numbers. The targets share any copy of X, and run side by side. The `observer` sees each as a part.
    pub fn each_target(
        &self,
        settings: &Settings,
        kind: Kind,
        observer: impl Fn(&Step) -> ControlFlow<()> + Sync,
    ) -> Result<Vec<Fitted>> {
        let loss = settings.loss.known().unwrap_or_default();
        let (n, names) = (self.x.shape().0, &self.schema.targets);
        if loss.response() == Response::Risk {
            refuse!(
                "{} does not suit a Cox model, whose columns make one target",
                Setting::with("each_target", "true")
            );
        } else if self.y.len() != n * names.len()
            || self.offset.is_some_and(|offset| offset.len() != n)
        {
            refuse!("each target, and any offset, needs one value for each of the {n} rows");
        }
        let targets = Vec::from_iter(self.y.chunks_exact(n.max(1)));
        if let Some(empty) = targets.iter().position(|y| y.iter().all(|y| y.is_nan())) {
            refuse!("no row has the target {}", names[empty]);
        }
        let weights = |target: usize| {
            let own = |row: usize| self.sample_weights.map_or(1.0, |weights| weights[row]);
            (0..n).map(|row| if targets[target][row].is_nan() { 0.0 } else { own(row) }).collect()
        };

        // What shares out the rows and the resources reads no target.
        let mut shared =
            Self { y: Cow::Owned(vec![0.0; n]), offset: None, strata: None, ..self.clone() };
        shared.schema.targets.truncate(1);
        let Some(data) = shared.dataset(&Loss::Squared)? else {
            refuse!("the targets must be in this process, and not on workers");
        };
        let budget = Budget { limit: settings.max_memory, held: self.loaded_bytes };
        let mut glm = Glm::new(Loss::Logistic).threads(settings.threads);
        glm = settings.time_limit.into_iter().fold(glm, Glm::time_limit);
        glm = budget.room().into_iter().fold(glm, Glm::max_memory);
        let found = glm.each_weighting(&data, names.len(), weights, &observer, |part: Part| {
            let weights = weights(part.index);
            let input = self.of_target(part.index, &part.data, &weights, &loss, settings);
            let solved = input.and_then(|input| {
                let mut problem = Problem::new(input, settings)?;
                problem.glm = problem.glm.with_resources_of(&part.glm);
                match kind {
                    Kind::Fit => problem.fit(part.observer),
                    Kind::Path => problem.path(part.observer),
                    Kind::Search => problem.search(part.observer),
                }
            });
            Ok(solved.map_err(|error| match error {
                Error::Input(cause) => {
                    Error::Input(format!("for {}: {}", names[part.index], cause.formatted()).into())
                }
                other => other,
            }))
        });
        found?.into_iter().collect()
    }

    /// One target alone, on the X of `data` and the rows that have these `weights`.
    fn of_target<'b>(
        &'b self,
        target: usize,
        data: &'b Dataset,
        weights: &'b [f64],
        loss: &Loss,
        settings: &Settings,
    ) -> Result<Input<'b>> {
        let given = &self.y[target * weights.len()..][..weights.len()];
        // A row without weight needs some value that the loss takes.
        let any = given.iter().copied().find(|y| !y.is_nan()).unwrap_or_default();
        let mut y = Vec::from_iter(given.iter().map(|&y| if y.is_nan() { any } else { y }));
        let mut schema = self.schema.clone();
        schema.targets = vec![self.schema.targets[target].clone()];
        if loss.response() == Response::Class {
            let (labels, positions) = classes::distinct_numbers(&schema.targets[0], &y)?;
            schema.classes = Classes::new(
                &schema.targets[0],
                labels.clone(),
                loss,
                settings.positive_class.as_deref(),
            )?;
            let numbers = schema.classes.positions(&labels);
            y = positions
                .into_iter()
                .map(|position| numbers[position].unwrap_or_default() as f64)
                .collect();
        }
        let x = data.x();
        let x = x.as_matrix().map_or(Rows::Design(x), Rows::Matrix);
        Ok(Input { schema, x, y: y.into(), sample_weights: Some(weights), ..self.clone() })
    }
}
