//! The result of a fit, a path or a search.

use std::collections::BTreeSet;

use celer::{Ending, Loss, Model, PenaltyKind, Response, Routes, Score};
use celer_io::Setting;
use serde::{Deserialize, Serialize};

use crate::by_name::Values;
use crate::error::{Result, refuse};
use crate::floats;
use crate::note::Note;
use crate::schema::Schema;
use crate::search::Search;
use crate::settings::Settings;
use crate::solved::Solved;

/// What was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// A fit at one alpha.
    Fit,
    /// Fits along a grid.
    Path,
    /// A cross-validation.
    Search,
}

/// What the alphas of a result go with. Predictions need none of it. Part of the model file.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Description {
    /// The number of rows, or 0 if a file does not say.
    pub n_samples: usize,
    /// Those of positive weight, and the events among them for a Cox model, or 0 if a file does not say.
    pub n_weighted: usize,
    /// See `n_weighted`.
    pub n_events: usize,
    /// The l1 ratio; after a search, the one chosen.
    pub l1_ratio: f64,
    /// The share of the unpenalised refit; after a search, the one chosen.
    pub relax: f64,
    /// One of [`PenaltyKind::NAMES`].
    pub penalty: String,
    /// That of MCP or SCAD, if it was given.
    pub concavity: Option<f64>,
    /// The share of a group's penalty that is its norm, if there were groups or it was not 1.
    pub group_ratio: Option<f64>,
    /// Whether no coefficient could be negative.
    pub positive: bool,
    /// Whether there were other bounds.
    pub bounded: bool,
    /// Whether the penalty was free of the data's units.
    pub standardize: bool,
    /// Whether an intercept was fitted.
    pub fit_intercept: bool,
    /// The tolerance.
    #[serde(with = "floats")]
    pub tol: f64,
    /// The [name](Ending::name) of the reason for which a path or a search ended.
    pub ending: Option<String>,
    /// That reason as a sentence, unless it is only that the grid had no more alphas.
    pub ending_in_words: Option<String>,
}

/// What an older file's silence means.
impl Default for Description {
    fn default() -> Self {
        Self { tol: floats::unknown(), standardize: false, ..Self::of(&Settings::default(), 0) }
    }
}

impl Description {
    pub(crate) fn of(settings: &Settings, n_samples: usize) -> Self {
        let is_named =
            |name: &&&str| name.parse::<PenaltyKind>().is_ok_and(|kind| kind == settings.penalty);
        Self {
            n_samples,
            n_weighted: n_samples,
            n_events: 0,
            l1_ratio: settings.l1_ratio[0],
            relax: settings.relax[0],
            penalty: PenaltyKind::NAMES.iter().find(is_named).map_or("", |name| name).to_owned(),
            concavity: settings.concavity,
            group_ratio: (settings.has_groups() || settings.group_ratio != 1.0)
                .then_some(settings.group_ratio),
            positive: settings.positive,
            bounded: settings.lower != Values::Unset || settings.upper != Values::Unset,
            standardize: settings.standardize,
            fit_intercept: settings.fit_intercept,
            tol: settings.tol,
            ending: None,
            ending_in_words: None,
        }
    }
}

/// A fit, a path or a search, with all that is needed to predict from new rows.
///
/// It prints as a report, [predicts](Self::at), [draws](Self::figure), and is [saved](Self::save) as the
/// model file that every interface opens.
#[derive(Clone, Debug)]
pub struct Fitted {
    pub(crate) kind: Kind,
    pub(crate) schema: Schema,
    pub(crate) description: Description,
    /// One, or for a path one for each alpha. There is always at least one.
    pub(crate) fits: Vec<Solved>,
    pub(crate) search: Option<Search>,
    pub(crate) routes: Routes,
    pub(crate) notes: Vec<Note>,
}

impl Fitted {
    /// Whether it is a fit, a path or a search.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// What it knows of its data.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The settings that its alphas go with, and why its path ended.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// The loss, with its parameters.
    pub fn loss(&self) -> &Loss {
        self.fits[0].model.loss()
    }

    /// The one fit, the one that a search chose, or the last of a path that converged.
    pub fn chosen(&self) -> &Solved {
        self.fits.iter().rfind(|fit| fit.converged).unwrap_or(&self.fits[self.fits.len() - 1])
    }

    /// The fits along the grid, the largest alpha first. Without a path there is only the chosen one.
    pub fn path(&self) -> &[Solved] {
        match &self.search {
            Some(search) if !search.path.is_empty() => &search.path,
            _ => &self.fits,
        }
    }

    /// The curves of a search.
    pub fn search(&self) -> Option<&Search> {
        self.search.as_ref()
    }

    /// What the user should be told, such as that a solve did not converge. A file keeps none.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The routes that solved it, and why any gave up. A file keeps none.
    pub fn routes(&self) -> &Routes {
        &self.routes
    }

    /// Whether every solve met the tolerance, in every fold too.
    pub fn converged(&self) -> bool {
        let in_folds =
            self.search.iter().all(|search| ["", "converged"].contains(&search.status.as_str()));
        in_folds && self.all_fits().all(|fit| fit.converged)
    }

    /// The passes over X of the fits to all rows.
    pub fn passes(&self) -> usize {
        self.path().iter().map(|fit| fit.passes).sum()
    }

    /// Of two classes that share their coefficients, the one that a positive coefficient favours.
    pub fn positive_class(&self) -> Option<&str> {
        let is_binary =
            self.loss().response() == Response::Class && self.chosen().model.n_outputs() == 1;
        self.schema.classes.names.last().filter(|_| is_binary).map(String::as_str)
    }

    /// What each of a feature's coefficients belongs to: a target, or for the multinomial loss a class.
    pub fn outputs(&self) -> &[String] {
        match self.loss() {
            Loss::Multinomial => &self.schema.classes.names,
            _ => &self.schema.targets[..self.chosen().model.n_outputs()],
        }
    }

    /// A search's score in words.
    pub fn score_in_words(&self) -> Option<&'static str> {
        Some(match self.search.as_ref()?.score.parse().ok()? {
            Score::Deviance if *self.loss() == Loss::Squared => Score::Mse.description(),
            Score::Deviance => "mean deviance",
            score => score.description(),
        })
    }

    /// What the exponential of a coefficient is, such as an "odds ratio". A loss without such a link is refused.
    pub fn ratio_name(&self) -> Result<&'static str> {
        Ok(match (self.loss(), self.loss().response()) {
            (Loss::Logistic | Loss::Multinomial, _) => "odds ratio",
            (_, Response::Rate) => "rate ratio",
            (_, Response::Risk) => "hazard ratio",
            (loss, _) => refuse!(
                "{} needs a model of odds, rates or hazards, and the {} loss is none",
                Setting::with("exponentiate", "true"),
                loss.name()
            ),
        })
    }

    /// The features that any of its fits uses.
    pub fn features_in_use(&self) -> BTreeSet<usize> {
        let mut used = BTreeSet::new();
        self.all_fits().for_each(|fit| used.extend(fit.model.support()));
        used
    }

    /// One of its fits, as a result of its own.
    pub fn only(&self, fit: &Solved) -> Self {
        let description =
            Description { ending: None, ending_in_words: None, ..self.description.clone() };
        Self {
            kind: Kind::Fit,
            schema: self.schema.clone(),
            description,
            fits: vec![fit.clone()],
            search: None,
            routes: self.routes.clone(),
            notes: Vec::new(),
        }
    }

    /// The fits along its grid, as a path of their own.
    pub fn only_path(&self) -> Self {
        Self {
            kind: Kind::Path,
            fits: self.path().to_vec(),
            description: self.description.clone(),
            ..self.only(self.chosen())
        }
    }

    /// The schema, for what is only known after the fit, such as the variants in use.
    #[doc(hidden)]
    pub fn schema_mut(&mut self) -> &mut Schema {
        &mut self.schema
    }

    /// Puts coefficients that were set by hand in the place of the chosen fit. Nothing is proved of them.
    #[doc(hidden)]
    pub fn replace_chosen(&mut self, model: Model) -> Result<()> {
        let chosen = self.chosen();
        if (model.n_features(), model.n_outputs())
            != (chosen.model.n_features(), chosen.model.n_outputs())
        {
            refuse!("the coefficients do not have the shape of those that were fitted");
        }
        self.fits = vec![Solved::unproved(chosen.alpha, model)];
        Ok(())
    }

    /// Multiplies each task's coefficients by its one of the `factors`, after a fit to targets that were divided by them.
    #[doc(hidden)]
    pub fn rescale_tasks(&mut self, factors: &[f64]) -> Result<()> {
        for fit in self.fits.iter_mut().chain(self.search.iter_mut().flat_map(|it| &mut it.path)) {
            let scaled = |values: &[f64]| {
                let tasks = values.chunks(values.len() / factors.len()).zip(factors);
                Vec::from_iter(
                    tasks.flat_map(|(task, factor)| task.iter().map(move |b| b * factor)),
                )
            };
            let model = &fit.model;
            fit.model = Model::new(
                model.loss().clone(),
                &scaled(&model.coef()),
                &scaled(model.intercept()),
            )?;
        }
        for predictor in self.search.iter_mut().flat_map(|it| &mut it.held_out) {
            let n = predictor.len() / factors.len();
            predictor.iter_mut().enumerate().for_each(|(at, z)| *z *= factors[at / n]);
        }
        Ok(())
    }

    pub(crate) fn all_fits(&self) -> impl Iterator<Item = &Solved> {
        self.fits.iter().chain(self.search.iter().flat_map(|search| &search.path))
    }

    pub(crate) fn end_with(&mut self, ending: Ending) {
        self.description.ending = Some(ending.name().to_owned());
        self.description.ending_in_words =
            (ending != Ending::LastAlpha).then(|| ending.to_string());
    }
}
