//! Reads the objects of `celer_rs._options` into the workflow's settings and schema.

use std::time::Duration;

use celer::{Loss, Model, Rule};
use celer_workflow::{
    Classes, FeatureNames, Folds, Groups, Input, LossChoice, Offset, Schema, Settings, Strata,
    Values,
};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::errors::from_error;
use crate::questions::{Parameters, read_loss};
use crate::solve::Alphas;
use crate::tables::read_coding;

type Floats<'py> = Bound<'py, PyArray1<f64>>;
type Positions<'py> = Bound<'py, PyArray1<usize>>;

#[derive(FromPyObject)]
enum Numbers<'py> {
    InOrder(Floats<'py>),
    ByName(Vec<(String, f64)>),
    Common(f64),
}

fn values(given: Option<Numbers>) -> PyResult<Values<f64>> {
    Ok(match given {
        None => Values::Unset,
        Some(Numbers::InOrder(values)) => Values::InOrder(values.to_vec()?),
        Some(Numbers::ByName(pairs)) => Values::ByName(pairs),
        Some(Numbers::Common(value)) => Values::Common(value),
    })
}

#[derive(FromPyObject)]
enum GivenGroups {
    Positions(Vec<Vec<usize>>),
    Lists(Vec<(Option<String>, Vec<String>)>),
}

#[derive(FromPyObject)]
pub enum GivenFolds<'py> {
    Count(usize),
    Splits(Vec<(Positions<'py>, Positions<'py>)>),
}

impl GivenFolds<'_> {
    pub fn into_folds(self) -> PyResult<Folds> {
        Ok(match self {
            Self::Count(count) => Folds::Count(count),
            Self::Splits(splits) => {
                let rows = splits
                    .iter()
                    .map(|(training, held_out)| Ok((training.to_vec()?, held_out.to_vec()?)));
                Folds::Splits(rows.collect::<PyResult<_>>()?)
            }
        })
    }
}

/// `celer_rs._options.Options`.
#[derive(FromPyObject)]
pub struct Options<'py> {
    loss: String,
    parameters: Parameters,
    positive_class: Option<String>,
    l1_ratio: Vec<f64>,
    relax: Vec<f64>,
    penalty: String,
    concavity: Option<f64>,
    weights: Option<Numbers<'py>>,
    groups: Option<GivenGroups>,
    group_levels: bool,
    group_ratio: f64,
    positive: bool,
    lower: Option<Numbers<'py>>,
    upper: Option<Numbers<'py>>,
    standardize: bool,
    fit_intercept: bool,
    alpha: Option<f64>,
    grid: Alphas<'py>,
    max_features: Option<usize>,
    folds: GivenFolds<'py>,
    seed: u64,
    repeats: usize,
    reference: Vec<(String, String)>,
    scoring: String,
    rule: String,
    tol: f64,
    method: String,
    max_iter: usize,
    max_epochs: usize,
    time_limit: Option<f64>,
    max_memory: Option<usize>,
    n_threads: usize,
    /// Coefficients, output after output, and intercepts.
    warm_start: Option<(Floats<'py>, Floats<'py>)>,
    keep_dual_points: bool,
}

impl Options<'_> {
    pub fn into_settings(self) -> PyResult<Settings> {
        let loss = read_loss(&self.loss, &self.parameters)?;
        let warm_start = match self.warm_start {
            Some((coef, intercept)) => Some(
                Model::new(loss.clone(), &coef.to_vec()?, &intercept.to_vec()?)
                    .map_err(from_error)?,
            ),
            None => None,
        };
        Ok(Settings {
            loss: match loss {
                Loss::Huber { .. } if self.parameters.is_empty() => LossChoice::Huber,
                loss => loss.into(),
            },
            positive_class: self.positive_class,
            l1_ratio: self.l1_ratio,
            relax: self.relax,
            penalty: self.penalty.parse().map_err(from_error)?,
            concavity: self.concavity,
            penalty_weights: values(self.weights)?,
            groups: match self.groups {
                None => Groups::None,
                Some(GivenGroups::Positions(lists)) => Groups::Positions(lists),
                Some(GivenGroups::Lists(lists)) => Groups::Lists(lists),
            },
            group_levels: self.group_levels,
            group_ratio: self.group_ratio,
            positive: self.positive,
            lower: values(self.lower)?,
            upper: values(self.upper)?,
            standardize: self.standardize,
            fit_intercept: self.fit_intercept,
            alpha: self.alpha,
            grid: self.grid.into_grid()?,
            max_features: self.max_features,
            folds: self.folds.into_folds()?,
            seed: self.seed,
            repeats: self.repeats,
            reference: self.reference,
            score: self.scoring.parse().map_err(from_error)?,
            rule: if self.rule == "1se" { Rule::OneStandardError } else { Rule::Min },
            tol: self.tol,
            method: self.method,
            max_iter: self.max_iter,
            max_epochs: self.max_epochs,
            time_limit: self
                .time_limit
                .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
            max_memory: self.max_memory,
            threads: self.n_threads,
            warm_start,
            keep_dual_points: self.keep_dual_points,
            ..Settings::default()
        })
    }
}

/// `celer_rs._options.Described`: the names of the data, and what its rows have beside their numbers.
#[derive(FromPyObject)]
pub struct Described<'py> {
    n_columns: usize,
    columns: Option<Vec<String>>,
    coding: Option<String>,
    covariates: Option<String>,
    targets: Vec<String>,
    classes: Vec<String>,
    classes_are_text: bool,
    has_offset: bool,
    strata: Option<(Vec<String>, Positions<'py>)>,
    fold_groups: Option<Positions<'py>>,
    families: Option<Positions<'py>>,
    fold_ids: Option<Positions<'py>>,
    filled: Vec<(usize, Bound<'py, PyArray1<u32>>)>,
    can_impute: bool,
}

/// The same, free of Python.
pub struct Extras {
    schema: Schema,
    strata: Option<Vec<usize>>,
    fold_groups: Option<Vec<usize>>,
    families: Option<Vec<usize>>,
    fold_ids: Option<Vec<usize>>,
    filled: Vec<(usize, Vec<u32>)>,
    can_impute: bool,
}

impl Described<'_> {
    pub fn into_extras(self) -> PyResult<Extras> {
        let coding = |stored: Option<String>| stored.as_deref().map(read_coding).transpose();
        let numbered = FeatureNames::Numbered { first_index: 0, count: self.n_columns };
        let columns = self.columns.map_or(numbered, FeatureNames::Named);
        let mut schema = Schema::new(columns, coding(self.coding)?, coding(self.covariates)?);
        schema.targets = self.targets;
        schema.classes = Classes { names: self.classes, are_text: self.classes_are_text };
        schema.offset = if self.has_offset { Offset::Apart } else { Offset::None };
        let (names, strata) = self.strata.unzip();
        schema.strata = names.map(|names| Strata { columns: Vec::new(), names });
        let copied = |positions: Option<Positions>| positions.map(|it| it.to_vec()).transpose();
        let filled = self.filled.iter().map(|(feature, rows)| Ok((*feature, rows.to_vec()?)));
        Ok(Extras {
            schema,
            strata: copied(strata)?,
            fold_groups: copied(self.fold_groups)?,
            families: copied(self.families)?,
            fold_ids: copied(self.fold_ids)?,
            filled: filled.collect::<PyResult<_>>()?,
            can_impute: self.can_impute,
        })
    }
}

impl Extras {
    pub fn added_to<'a>(&'a self, mut input: Input<'a>) -> Input<'a> {
        input.schema = self.schema.clone();
        input.strata = self.strata.clone();
        input.fold_groups = self.fold_groups.clone();
        input.families = self.families.clone();
        input.fold_ids = self.fold_ids.clone();
        input.filled = &self.filled;
        input.can_impute = self.can_impute;
        input
    }
}
