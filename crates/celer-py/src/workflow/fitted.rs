//! A result of the workflow, which an estimator holds and asks.
//!
//! Python multiplies X by the coefficients itself, wherever X is. A `linear` predictor here is that product with
//! the intercept, one output after another.

use std::path::PathBuf;

use celer::Model;
use celer_io::Variants;
use celer_io::internal::Variant;
use celer_workflow::internal::write_whole;
use celer_workflow::{Alpha, FeatureNames, Observed, Predictions, Schema};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::figures;
use crate::errors::{from_error, from_workflow, guarded};
use crate::questions::parameters_of;
use crate::results;
use crate::spelling::warnings;
use crate::tables::describe_coding;

type Floats<'py> = Bound<'py, PyArray1<f64>>;
type Positions<'py> = Bound<'py, PyArray1<usize>>;
/// Some distinct texts, and each row's position among them.
type Labels<'py> = (Vec<String>, Positions<'py>);
/// A variant's feature, its name and alleles between spaces, and its mean.
type UsedVariant = (usize, String, f64);

#[derive(FromPyObject)]
pub enum GivenAlpha {
    Value(f64),
    Name(String),
}

fn read_alpha(alpha: Option<GivenAlpha>) -> PyResult<Alpha> {
    match alpha {
        None => Ok(Alpha::Chosen),
        Some(GivenAlpha::Value(alpha)) => Ok(Alpha::Value(alpha)),
        Some(GivenAlpha::Name(name)) => name.parse().map_err(from_workflow),
    }
}

#[pyclass(module = "celer_rs._native")]
pub struct Fitted(pub celer_workflow::Fitted);

impl Fitted {
    fn predictions(
        &self,
        alpha: Alpha,
        linear: &Floats,
        offset: Option<Floats>,
    ) -> PyResult<Predictions<'_>> {
        let offset = offset.map(|offset| offset.to_vec()).transpose()?;
        let predictor = self.0.at(alpha).map_err(from_workflow)?;
        predictor.complete(linear.to_vec()?, offset.as_deref()).map_err(from_workflow)
    }
}

#[pymethods]
impl Fitted {
    #[staticmethod]
    fn from_json(py: Python<'_>, text: &str) -> PyResult<Self> {
        guarded(|| {
            py.detach(|| celer_workflow::Fitted::from_json(text)).map(Self).map_err(from_workflow)
        })
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        guarded(|| {
            py.detach(|| celer_workflow::Fitted::load(path)).map(Self).map_err(from_workflow)
        })
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        let mut text = Vec::new();
        py.detach(|| self.0.write_to(&mut text))
            .map_err(|error| PyOSError::new_err(error.to_string()))?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        guarded(|| py.detach(|| self.0.save(path)).map_err(from_workflow))
    }

    /// Its kind, its loss, its description and its schema, as far as Python needs them.
    fn facts<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (schema, description) = (self.0.schema(), self.0.description());
        let facts = PyDict::new(py);
        facts.set_item("kind", format!("{:?}", self.0.kind()).to_lowercase())?;
        facts.set_item("loss", self.0.loss().name())?;
        facts.set_item("parameters", parameters_of(self.0.loss()))?;
        facts.set_item("l1_ratio", description.l1_ratio)?;
        facts.set_item("relax", description.relax)?;
        facts.set_item("penalty", &description.penalty)?;
        facts.set_item("concavity", description.concavity)?;
        facts.set_item("positive", description.positive)?;
        facts.set_item("standardize", description.standardize)?;
        facts.set_item("fit_intercept", description.fit_intercept)?;
        facts.set_item("ending", &description.ending)?;
        facts.set_item("ending_in_words", &description.ending_in_words)?;
        facts.set_item("n_columns", schema.columns().count())?;
        facts.set_item("n_features", schema.n_features())?;
        facts.set_item("classes", &schema.classes.names)?;
        facts.set_item("classes_are_text", schema.classes.are_text)?;
        facts.set_item("n_outputs", self.0.chosen().model.n_outputs())?;
        facts.set_item("offset_column", schema.offset_column())?;
        facts.set_item("strata_columns", schema.strata.as_ref().map(|strata| &strata.columns))?;
        facts.set_item("scoring", self.0.search().map(|search| &search.score))?;
        Ok(facts)
    }

    /// The positions and the names of the columns that a table must have, if they have names.
    fn needed_columns(&self) -> Option<(Vec<usize>, Vec<&str>)> {
        self.0.schema().needed_columns().map(|needed| needed.into_iter().unzip())
    }

    /// The stored form of the columns' coding and of the covariates', each with its features.
    fn codings(&self) -> PyResult<Vec<Option<(String, crate::tables::Features)>>> {
        let schema = self.0.schema();
        [schema.coding(), schema.covariates()]
            .into_iter()
            .map(|it| it.map(describe_coding).transpose())
            .collect()
    }

    fn feature_names(&self) -> Vec<String> {
        self.0.schema().feature_names().collect()
    }

    fn features_in_use(&self) -> Vec<usize> {
        self.0.features_in_use().into_iter().collect()
    }

    fn variants(&self) -> Option<Vec<UsedVariant>> {
        let used = &self.0.schema().variants.as_ref()?.used;
        let identity = |it: &Variant| format!("{} {} {}", it.name, it.alleles[0], it.alleles[1]);
        Some(used.iter().map(|it| (it.feature, identity(it), it.mean)).collect())
    }

    fn set_variants(&mut self, used: Vec<UsedVariant>) {
        let variant = |(feature, identity, mean): UsedVariant| {
            let mut parts = identity.split(' ').map(String::from);
            let [name, first, second] = std::array::from_fn(|_| parts.next().unwrap_or_default());
            Variant { feature, name, alleles: [first, second], mean }
        };
        let old = self.0.schema();
        let count = old.columns().count();
        // As in a saved model, only the variants in use keep their names.
        let mut schema =
            Schema::new(FeatureNames::Variants { count }, None, old.covariates().cloned());
        schema.variants = Some(Variants { count, used: used.into_iter().map(variant).collect() });
        schema.targets = old.targets.clone();
        schema.classes = old.classes.clone();
        schema.offset = old.offset.clone();
        schema.strata = old.strata.clone();
        schema.events_are_two = old.events_are_two;
        *self.0.schema_mut() = schema;
    }

    /// The fields of `celer_rs._solve.Solution`, for the whole path or for the chosen fit.
    fn solution<'py>(&self, py: Python<'py>, whole_path: bool) -> PyResult<Bound<'py, PyDict>> {
        let fits = if whole_path { self.0.path() } else { std::slice::from_ref(self.0.chosen()) };
        results::solution(py, fits, self.0.passes())
    }

    /// The names of the routes that solved it, and the reasons for which any gave up.
    fn routes(&self) -> (Vec<&'static str>, Vec<String>) {
        let routes = self.0.routes();
        (
            routes.ran().iter().map(|route| route.name()).collect(),
            routes.declined().iter().map(ToString::to_string).collect(),
        )
    }

    /// A search's alphas and curves.
    fn search<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        let Some(search) = self.0.search() else { return Ok(None) };
        let fields = results::curves(py, &search.curves)?;
        fields.set_item("alpha_min", search.alpha_min)?;
        fields.set_item("alpha_1se", search.alpha_1se)?;
        Ok(Some(fields))
    }

    /// The support of the model at `alpha`, its coefficients feature by feature, and the intercepts.
    fn coefficients<'py>(
        &self,
        py: Python<'py>,
        alpha: Option<GivenAlpha>,
    ) -> PyResult<(Positions<'py>, Floats<'py>, Floats<'py>)> {
        let predictor = self.0.at(read_alpha(alpha)?).map_err(from_workflow)?;
        let model = predictor.model();
        let floats = |values| PyArray1::from_slice(py, values);
        Ok((
            PyArray1::from_slice(py, model.support()),
            floats(model.support_coef()),
            floats(model.intercept()),
        ))
    }

    /// The name, the coefficients and the standardised size of each feature in use, the largest first.
    fn summary(&self, alpha: Option<GivenAlpha>) -> PyResult<Vec<(String, &[f64], f64)>> {
        let fit = self.0.solved_at(read_alpha(alpha)?).map_err(from_workflow)?;
        let n_outputs = fit.model.n_outputs();
        let row = |position: usize| {
            let name = self.0.schema().feature_name(fit.model.support()[position]);
            (
                name,
                &fit.model.support_coef()[position * n_outputs..][..n_outputs],
                fit.standardized_sizes[position],
            )
        };
        Ok(fit.ranking().into_iter().map(row).collect())
    }

    /// The fit at an alpha of the grid, by itself.
    fn only(&self, alpha: Option<GivenAlpha>) -> PyResult<Self> {
        Ok(Self(self.0.only(self.0.solved_at(read_alpha(alpha)?).map_err(from_workflow)?)))
    }

    /// A search's held-out prediction for each of its rows, one output after another.
    fn held_out<'py>(&self, py: Python<'py>) -> Option<Floats<'py>> {
        self.0.held_out().map(|it| PyArray1::from_vec(py, it.means_by_output()))
    }

    /// The position along the path that a `criterion` chooses, its values, and the degrees of freedom.
    fn select(
        &self,
        criterion: &str,
        freedom: Option<Vec<f64>>,
    ) -> PyResult<(usize, Vec<f64>, Vec<f64>)> {
        let found =
            criterion.parse().and_then(|it| self.0.select(it, freedom)).map_err(from_workflow)?;
        Ok((found.index, found.values, found.degrees_of_freedom))
    }

    fn needs_data_for_criteria(&self) -> bool {
        self.0.needs_data_for_criteria()
    }

    fn ratio_name(&self) -> PyResult<&'static str> {
        self.0.ratio_name().map_err(from_workflow)
    }

    /// Writes the coefficients for another program, and returns the warnings.
    fn export(
        &self,
        path: PathBuf,
        format: &str,
        alpha: Option<GivenAlpha>,
    ) -> PyResult<Vec<(bool, String)>> {
        let alpha = read_alpha(alpha)?;
        let (text, notes) =
            format.parse().and_then(|it| self.0.export(it, alpha)).map_err(from_workflow)?;
        write_whole(&path, |out| out.write_all(text.as_bytes()))?;
        Ok(warnings(&notes))
    }

    fn only_path(&self) -> Self {
        Self(self.0.only_path())
    }

    /// A copy whose chosen fit has these coefficients, output after output.
    fn with_coefficients(&self, coef: Floats<'_>, intercept: Floats<'_>) -> PyResult<Self> {
        let model = Model::new(self.0.loss().clone(), &coef.to_vec()?, &intercept.to_vec()?)
            .map_err(from_error)?;
        let mut copy = self.0.clone();
        copy.replace_chosen(model).map_err(from_workflow)?;
        Ok(Self(copy))
    }

    /// The linear predictor with its offset.
    fn linear<'py>(
        &self,
        linear: Floats<'py>,
        offset: Option<Floats<'py>>,
    ) -> PyResult<Floats<'py>> {
        guarded(|| {
            Ok(PyArray1::from_slice(
                linear.py(),
                self.predictions(Alpha::Chosen, &linear, offset)?.linear(),
            ))
        })
    }

    fn means<'py>(
        &self,
        linear: Floats<'py>,
        offset: Option<Floats<'py>>,
    ) -> PyResult<Floats<'py>> {
        guarded(|| {
            Ok(PyArray1::from_vec(
                linear.py(),
                self.predictions(Alpha::Chosen, &linear, offset)?.means(),
            ))
        })
    }

    fn classes<'py>(
        &self,
        linear: Floats<'py>,
        offset: Option<Floats<'py>>,
    ) -> PyResult<Positions<'py>> {
        guarded(|| {
            let classes = self.predictions(Alpha::Chosen, &linear, offset)?.classes();
            Ok(PyArray1::from_vec(linear.py(), classes.map_err(from_workflow)?))
        })
    }

    fn survival<'py>(
        &self,
        alpha: Option<GivenAlpha>,
        linear: Floats<'py>,
        offset: Option<Floats<'py>>,
        times: Floats<'py>,
        strata: Option<Labels<'py>>,
    ) -> PyResult<Floats<'py>> {
        guarded(|| {
            let positions = strata.as_ref().map(|(_, positions)| positions.to_vec()).transpose()?;
            let strata = strata.as_ref().map(|(labels, _)| &labels[..]).zip(positions.as_deref());
            let survival = self
                .predictions(read_alpha(alpha)?, &linear, offset)?
                .survival(&times.to_vec()?, strata);
            Ok(PyArray1::from_vec(linear.py(), survival.map_err(from_workflow)?))
        })
    }

    /// The loss's own score. A classifier has `labels` for its targets; a Cox model has `y`, and any for its strata.
    fn score(
        &self,
        linear: Floats<'_>,
        offset: Option<Floats<'_>>,
        y: Option<Floats<'_>>,
        labels: Option<Labels<'_>>,
        weights: Option<Floats<'_>>,
    ) -> PyResult<f64> {
        guarded(|| {
            let [y, weights] = [y, weights].map(|values| values.map(|it| it.to_vec()).transpose());
            let (y, weights) = (y?, weights?);
            let positions = labels.as_ref().map(|(_, positions)| positions.to_vec()).transpose()?;
            let observed = match (&y, &labels, &positions) {
                (Some(y), ..) if self.0.loss().response() == celer::Response::Risk => {
                    Observed::Times { y, strata: positions.as_deref() }
                }
                (None, Some((labels, _)), Some(positions)) => {
                    Observed::Classes { labels, positions }
                }
                _ => Observed::Values(y.as_deref().unwrap_or_default()),
            };
            let scores = self
                .predictions(Alpha::Chosen, &linear, offset)?
                .score(observed, weights.as_deref());
            Ok(scores.map_err(from_workflow)?.score)
        })
    }

    /// The coefficients along the path with `n_named` names or, without that number, the curves of a search.
    fn figure<'py>(&self, py: Python<'py>, n_named: Option<usize>) -> PyResult<Bound<'py, PyDict>> {
        let figure = n_named.map_or_else(|| self.0.figure(), |n_named| self.0.path_figure(n_named));
        figures::fields(py, &figure.map_err(from_workflow)?)
    }
}
