//! Data and settings together, checked and ready to be solved.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use celer::{
    CrossValidation, Dataset, Fit, Glm, Grid, Loss, Path, Progress, Response, Routes, Step, shards,
};
use celer_io::{Data, Setting};

use crate::advice::Adviser;
use crate::error::{Result, refuse};
use crate::fitted::{Description, Fitted, Kind};
use crate::input::{Input, Source};
use crate::memory::Budget;
use crate::note::Note;
use crate::schema::Offset;
use crate::search::Search;
use crate::settings::{LossChoice, Settings};
use crate::solved::Solved;
use crate::{folds, penalty, targets};

/// The default alpha's share of the largest useful one.
const DEFAULT_SHARE: f64 = 0.05;
/// No alpha empties a ridge, so a smaller l1 ratio takes its default alpha from this one.
const LEAST_L1_RATIO: f64 = 0.1;

fn unobserved(_: &Step) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

impl Settings {
    /// Fits what [`reader`](Self::reader) has read at one [`alpha`](Self::alpha).
    pub fn fit(&self, data: &Data) -> Result<Fitted> {
        Problem::new(Input::from_data(data, self)?, self)?.fit(unobserved)
    }

    /// Fits it at each alpha of the [`grid`](Self::grid).
    pub fn path(&self, data: &Data) -> Result<Fitted> {
        Problem::new(Input::from_data(data, self)?, self)?.path(unobserved)
    }

    /// Chooses alpha by cross-validation, then fits all rows.
    pub fn search(&self, data: &Data) -> Result<Fitted> {
        Problem::new(Input::from_data(data, self)?, self)?.search(unobserved)
    }
}

/// An [`Input`] with its [`Settings`]. Each way to solve it shows its steps to an observer, which cancels
/// by returning `Break`.
///
/// ```
/// use std::ops::ControlFlow;
///
/// use celer_workflow::celer::Matrix;
/// use celer_workflow::{Input, Problem, Rows, Settings};
///
/// let x = Matrix::col_major(&[1.0, 2.0, 4.0], 3, 1)?;
/// let settings = Settings::default();
/// let problem = Problem::new(Input::new(Rows::Matrix(x), &[1.0, 3.0, 4.0]), &settings)?;
/// let fitted = problem.fit(|_| ControlFlow::Continue(()))?;
/// assert_eq!(fitted.chosen().model.support(), [0]);
/// # Ok::<(), celer_workflow::Error>(())
/// ```
pub struct Problem<'a> {
    pub(crate) input: Input<'a>,
    pub(crate) settings: &'a Settings,
    pub(crate) loss: Loss,
    pub(crate) glm: Glm,
    budget: Budget,
    pub(crate) notes: Vec<Note>,
}

impl<'a> Problem<'a> {
    /// Settles the loss, and finds the features that the settings name.
    pub fn new(mut input: Input<'a>, settings: &'a Settings) -> Result<Self> {
        let file_notes = input.file.into_iter().flat_map(Data::notes);
        let mut notes: Vec<Note> = file_notes.cloned().map(Note::warning).collect();
        let mut loss = input.loss.clone().or_else(|| settings.loss.known()).unwrap_or_default();
        let (n_samples, n_features) = input.x.shape();
        if input.schema.n_features() != n_features {
            refuse!(
                "the schema names {} features, but x has {n_features}",
                input.schema.n_features()
            );
        } else if input.strata.is_some() && loss.response() != Response::Risk {
            refuse!("{} needs {}", Setting::named("strata"), Setting::with("loss", "cox"));
        } else if settings.positive_class.is_some() && loss.response() != Response::Class {
            refuse!(
                "{} needs a loss for classes, not {}",
                Setting::named("positive_class"),
                loss.name()
            );
        } else if loss.response() == Response::Class && input.schema.classes.names.is_empty() {
            refuse!("a loss for classes needs their names in the schema");
        }
        if input.offset.is_some() && input.schema.offset == Offset::None {
            input.schema.offset = Offset::Apart;
        }
        let first_event = input.y.len().saturating_sub(n_samples);
        if loss.response() == Response::Risk && targets::are_ones_and_twos(&input.y[first_event..])
        {
            input.y.to_mut()[first_event..].iter_mut().for_each(|event| *event -= 1.0);
            input.schema.events_are_two = true;
            notes.push(Note::warning(
                "the events are 1 and 2, so 2 is taken as an event and 1 as a censored time",
            ));
        }

        let mut budget = Budget { limit: settings.max_memory, held: input.loaded_bytes };
        if input.file.is_some() {
            let bytes = n_features.saturating_mul(settings.bytes_per_feature());
            budget
                .take(bytes, "the data, with a name and any weight or group for every feature")?;
        }
        if settings.loss == LossChoice::Huber && settings.standardize {
            let Some(data) = input.dataset(&loss)? else {
                refuse!("rows on workers need a given delta")
            };
            loss = Loss::Huber { delta: targets::default_huber_delta(&data) };
        }
        let glm = solver(settings, &loss, budget)?.round_to_f32(input.is_single_precision);
        let glm = penalty::shape(glm, settings, &input.schema, settings.alpha == Some(0.0))?;
        let n_outputs = match loss {
            Loss::Multinomial => input.schema.classes.names.len(),
            Loss::Squared => input.schema.targets.len(),
            _ => 1,
        };
        notes.extend(penalty::idle_settings(settings, &input.schema, n_outputs));
        Ok(Self { input, settings, loss, glm, budget, notes })
    }

    /// The notes on the data and the settings, to be shown before a long solve. Those that are not taken
    /// here come with the result.
    pub fn take_notes(&mut self) -> Vec<Note> {
        std::mem::take(&mut self.notes)
    }

    /// The smallest alpha that selects nothing.
    pub fn alpha_max(&self) -> Result<f64> {
        self.alpha_max_of(&self.glm)
    }

    fn alpha_max_of(&self, glm: &Glm) -> Result<f64> {
        match self.dataset()? {
            Some(data) => glm.alpha_max(&data).map_err(|error| self.adviser().explain(error)),
            None => Ok(self.solve(glm, &Grid::geometric(1, 1.0), unobserved)?.alphas()[0]),
        }
    }

    /// Fits at the settings' [`alpha`](Settings::alpha).
    pub fn fit(&self, observer: impl FnMut(&Step) -> ControlFlow<()>) -> Result<Fitted> {
        self.demand_one_model()?;
        let alpha = match self.settings.alpha {
            Some(alpha) => alpha,
            None => {
                let glm = self.glm.clone().l1_ratio(self.settings.l1_ratio[0].max(LEAST_L1_RATIO));
                // With nothing to explain any alpha gives the empty model, but 0 may not.
                Some(DEFAULT_SHARE * self.alpha_max_of(&glm)?)
                    .filter(|&alpha| alpha > 0.0)
                    .unwrap_or(1.0)
            }
        };
        let fits = match self.dataset()? {
            Some(data) => {
                let fit = self.glm.fit_once(&data, alpha, self.settings.keep_dual_points, observer);
                vec![fit.map_err(|error| self.adviser().explain(error))?]
            }
            None => self.solve(&self.glm, &Grid::given(vec![alpha]), observer)?.into_fits(),
        };
        let mut notes = self.adviser().on_fits(&fits);
        if self.settings.max_features.is_some() {
            notes.push(Note::warning(format!(
                "{} has no effect on a fit at one alpha",
                Setting::named("max_features")
            )));
        }
        Ok(self.fitted(Kind::Fit, &fits, None, notes))
    }

    /// Fits along the settings' [`grid`](Settings::grid).
    pub fn path(&self, observer: impl FnMut(&Step) -> ControlFlow<()>) -> Result<Fitted> {
        self.path_along(&self.settings.grid, observer)
    }

    /// Fits along another grid.
    pub fn path_along(
        &self,
        grid: &Grid,
        observer: impl FnMut(&Step) -> ControlFlow<()>,
    ) -> Result<Fitted> {
        self.demand_one_model()?;
        let path = self.solve(&self.bounded_in_size(), grid, observer)?;
        let mut fitted =
            self.fitted(Kind::Path, path.fits(), None, self.adviser().on_fits(path.fits()));
        fitted.end_with(path.ending());
        Ok(fitted)
    }

    /// A measure of the progress of [`search`](Self::search), to be shown its steps.
    pub fn progress(&self) -> Result<Progress> {
        Ok(Progress::of(&self.cross_validation()?.0))
    }

    /// Chooses alpha, the l1 ratio and the relaxation by cross-validation, then fits all rows. The observer
    /// is called on the thread that takes each step.
    pub fn search(&self, observer: impl Fn(&Step) -> ControlFlow<()> + Sync) -> Result<Fitted> {
        let (plan, mut notes) = self.cross_validation()?;
        let glm = self.bounded_in_size();
        let result =
            match self.input.source(&self.loss).map_err(|error| self.adviser().explain(error))? {
                Source::Here(data) => glm.cross_validate_observed(&data, &plan, observer),
                Source::Shards(rows) => shards::cross_validate(&glm, rows, &plan, &observer),
            };
        let result = result.map_err(|error| self.adviser().explain(error))?;
        notes.extend(self.adviser().on_search(&result));
        let search = Search::new(&result, self.settings.rule, self.input.offset);
        let mut fitted =
            self.fitted(Kind::Search, std::slice::from_ref(result.fit()), Some(search), notes);
        fitted.routes = result.routes().clone();
        fitted.description.l1_ratio = result.l1_ratio();
        fitted.description.relax = result.relax();
        fitted.end_with(result.ending());
        Ok(fitted)
    }

    pub(crate) fn cross_validation(&self) -> Result<(CrossValidation, Vec<Note>)> {
        folds::plan(self.settings, &self.input)
    }

    pub(crate) fn bounded_in_size(&self) -> Glm {
        self.settings.max_features.into_iter().fold(self.glm.clone(), Glm::max_features)
    }

    fn solve(
        &self,
        glm: &Glm,
        grid: &Grid,
        observer: impl FnMut(&Step) -> ControlFlow<()>,
    ) -> Result<Path> {
        let path = self.input.source(&self.loss).and_then(|source| match source {
            Source::Here(data) => glm.path_observed(&data, grid, observer),
            Source::Shards(rows) => Ok(shards::paths(glm, rows, grid, false, observer)?.remove(0)),
        });
        path.map_err(|error| self.adviser().explain(error))
    }

    fn dataset(&self) -> Result<Option<Dataset<'_>>> {
        self.input.dataset(&self.loss).map_err(|error| self.adviser().explain(error))
    }

    /// The data, for a method that needs its rows in this process, and is called `what`.
    pub(crate) fn rows_here(&self, what: &str) -> Result<Dataset<'_>> {
        match self.dataset()? {
            Some(data) => Ok(data),
            None => refuse!("{what} needs the targets in this process, and not on workers"),
        }
    }

    pub(crate) fn adviser(&self) -> Adviser<'_> {
        Adviser { input: &self.input, settings: self.settings, budget: self.budget }
    }

    pub(crate) fn demand_one_model(&self) -> Result<()> {
        for (name, values) in
            [("l1_ratio", &self.settings.l1_ratio), ("relax", &self.settings.relax)]
        {
            if values.len() > 1 {
                refuse!("only a cross-validation takes several values of {}", Setting::named(name));
            }
        }
        Ok(())
    }

    fn fitted(&self, kind: Kind, fits: &[Fit], search: Option<Search>, notes: Vec<Note>) -> Fitted {
        let mut fitted = Fitted {
            kind,
            schema: self.input.schema.clone(),
            description: Description::of(self.settings, self.input.x.shape().0),
            fits: fits.iter().map(Solved::from).collect(),
            search,
            routes: Routes::of(fits),
            notes: [self.notes.clone(), notes].concat(),
        };
        let n = self.input.x.shape().0;
        let rows = (0..n)
            .filter(|&row| self.input.sample_weights.is_none_or(|it| it.get(row) > Some(&0.0)));
        fitted.description.n_weighted = rows.clone().count();
        if self.loss.response() == Response::Risk {
            let events = &self.input.y[self.input.y.len() - n..];
            fitted.description.n_events = rows.filter(|&row| events[row] == 1.0).count();
        }
        if let Some(file) = self.input.file.filter(|file| file.genotypes().is_some()) {
            let used: BTreeSet<usize> = fitted.features_in_use();
            fitted.schema.variants = file.variants(used);
        }
        fitted
    }
}

/// The solver for these `settings`, still without its groups, weights and bounds.
fn solver(settings: &Settings, loss: &Loss, budget: Budget) -> Result<Glm> {
    let (Some(&l1_ratio), Some(&relax)) = (settings.l1_ratio.first(), settings.relax.first())
    else {
        refuse!("{} and {} need a value each", Setting::named("l1_ratio"), Setting::named("relax"));
    };
    let mut glm = Glm::new(loss.clone())
        .method_named(&settings.method)?
        .l1_ratio(l1_ratio)
        .relax(relax)
        .penalty_kind(settings.penalty)
        .group_ratio(settings.group_ratio)
        .positive(settings.positive)
        .standardize(settings.standardize)
        .standardize_target(settings.standardize_target.unwrap_or(settings.standardize))
        .fit_intercept(settings.fit_intercept)
        .tol(settings.tol)
        .max_iter(settings.max_iter)
        .max_epochs(settings.max_epochs)
        .threads(settings.threads)
        .keep_dual_points(settings.keep_dual_points);
    glm = settings.concavity.into_iter().fold(glm, Glm::concavity);
    glm = settings.time_limit.into_iter().fold(glm, Glm::time_limit);
    glm = settings.warm_start.clone().into_iter().fold(glm, Glm::warm_start);
    Ok(budget.room_for_solver().into_iter().fold(glm, Glm::max_memory))
}
