//! The model file, which every interface writes and opens. `docs/model-file.md` lists its keys.
//!
//! Every version that was ever released must stay readable. Each only added keys to the one before.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use celer::Response;
use celer_io::{Coding, Variants};
use serde::{Deserialize, Serialize};

use crate::classes::Classes;
use crate::error::{Error, Result, refuse};
use crate::feature_names::FeatureNames;
use crate::fitted::{Description, Fitted, Kind};
use crate::floats::unknown;
use crate::schema::{Offset, Schema};
use crate::search::{Curve, Search};
use crate::solved::Solved;
use crate::strata::Strata;
use crate::whole_file::write_whole;

const FORMAT: &str = "celer-model";
/// Raise this with any change that an older program would misread, and keep a fixture of the old version.
const VERSION: u64 = 3;

/// What is read first, since a newer version is free to change all the rest.
#[derive(Deserialize)]
struct Heading {
    format: Option<String>,
    version: Option<u64>,
}

#[derive(Serialize, Deserialize)]
struct File<'a> {
    format: Cow<'a, str>,
    version: u64,
    kind: Option<Kind>,
    features: Cow<'a, FeatureNames>,
    #[serde(skip_serializing_if = "Option::is_none")]
    coding: Option<Cow<'a, Coding>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    covariates: Option<Cow<'a, Coding>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    variants: Option<Cow<'a, Variants>>,
    targets: Cow<'a, [String]>,
    classes: Cow<'a, [String]>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    classes_are_text: bool,
    offset: Cow<'a, Offset>,
    #[serde(skip_serializing_if = "Option::is_none")]
    strata: Option<Cow<'a, Strata>>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    events_are_two: bool,
    #[serde(flatten)]
    description: Cow<'a, Description>,
    fits: Cow<'a, [Solved]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    search: Option<Cow<'a, Search>>,
}

impl Fitted {
    /// Writes the model file. It appears whole or not at all, and keeps every float exactly.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        write_whole(path, |out| self.write_to(out)).map_err(|error| {
            Error::Output(format!("cannot write {}: {error}", path.display()).into())
        })
    }

    /// Writes the text of the model file, which is one line of JSON.
    pub fn write_to(&self, mut out: impl Write) -> io::Result<()> {
        let schema = &self.schema;
        // A model may use a handful among a million variants, and finds those by their own names.
        let features = match &schema.variants {
            Some(variants) => Cow::Owned(FeatureNames::Variants { count: variants.count }),
            None => Cow::Borrowed(schema.columns()),
        };
        let file = File {
            format: FORMAT.into(),
            version: VERSION,
            kind: Some(self.kind),
            features,
            coding: schema.coding().map(Cow::Borrowed),
            covariates: schema.covariates().map(Cow::Borrowed),
            variants: schema.variants.as_ref().map(Cow::Borrowed),
            targets: Cow::Borrowed(&schema.targets),
            classes: Cow::Borrowed(&schema.classes.names),
            classes_are_text: schema.classes.are_text,
            offset: Cow::Borrowed(&schema.offset),
            strata: schema.strata.as_ref().map(Cow::Borrowed),
            events_are_two: schema.events_are_two,
            description: Cow::Borrowed(&self.description),
            fits: Cow::Borrowed(&self.fits),
            search: self.search.as_ref().map(Cow::Borrowed),
        };
        serde_json::to_writer(&mut out, &file)?;
        out.write_all(b"\n")
    }

    /// Opens a model file of this release, or of any earlier one.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = celer_io::read_text(path, None).map_err(|error| match path.is_file() {
            true => Error::Input(
                format!("{}: this is not a model file, which is text", path.display()).into(),
            ),
            false => error.into(),
        })?;
        Self::from_json(text.trim_end())
            .map_err(|error| Error::Input(format!("{}: {error}", path.display()).into()))
    }

    /// Reads the text of a model file.
    pub fn from_json(text: &str) -> Result<Self> {
        match serde_json::from_str(text) {
            Ok(Heading { format, .. }) if format.as_deref() != Some(FORMAT) => {
                refuse!("this is not a model file")
            }
            Ok(Heading { version: Some(version), .. }) if version > VERSION => refuse!(
                "the model file has format version {version}, newer than the {VERSION} that this program reads; update celer"
            ),
            Ok(_) => {}
            Err(error) if error.is_data() => refuse!("this is not a model file"),
            Err(error) => refuse!("this is not a model file, or it is damaged ({error})"),
        }
        let file: File = match serde_json::from_str(text) {
            Ok(file) => file,
            Err(error) => refuse!("the model file is damaged: {error}"),
        };
        if file.version == 0 {
            refuse!("the model file is damaged: there is no version 0");
        }
        let fitted = file.into_fitted();
        match fitted.fault() {
            Some(fault) => refuse!("the model file is damaged: {fault}"),
            None => Ok(fitted),
        }
    }

    /// What would let a prediction, a report or a figure go wrong.
    fn fault(&self) -> Option<&'static str> {
        let schema = &self.schema;
        let Some(first) = self.fits.first() else { return Some("it holds no fit") };
        let is_table =
            matches!(schema.columns(), FeatureNames::Named(_) | FeatureNames::Headerless { .. });
        let coding_fits =
            |coding: &Coding| is_table && coding.columns().count() == schema.columns().count();
        let names_fit = |fit: &Solved| {
            let model = &fit.model;
            let (n_targets, n_classes) = match model.loss().response() {
                Response::Class => (1, model.n_outputs().max(2)),
                Response::Risk => (schema.targets.len().clamp(2, 3), 0),
                _ => (model.n_outputs(), 0),
            };
            model.n_features().checked_sub(schema.n_covariates()) == Some(schema.n_own_features())
                && (model.loss(), model.n_outputs())
                    == (first.model.loss(), first.model.n_outputs())
                && (n_targets, n_classes) == (schema.targets.len(), schema.classes.names.len())
                && fit.standardized_sizes.len() == model.support().len()
        };
        let variants_fit = |variants: &Variants| {
            variants.count == schema.n_own_features()
                && variants.used.is_sorted_by(|a, b| a.feature < b.feature)
                && variants.used.iter().all(|variant| variant.feature < variants.count)
        };
        let curves_fit = |search: &Search| {
            let is_whole = |curve: &Curve| {
                let lengths =
                    [curve.means.len(), curve.standard_errors.len(), curve.fold_scores.len()];
                lengths == [curve.alphas.len(); 3]
                    && curve.index_min.max(curve.index_1se) < curve.alphas.len()
                    && curve.fold_scores.iter().all(|scores| scores.len() == search.n_folds())
            };
            search.curves.iter().all(is_whole) && search.best_curve < search.curves.len().max(1)
        };
        let faults = [
            (!schema.coding().is_none_or(coding_fits), "its coding does not match its columns"),
            (!self.all_fits().all(names_fit), "its names do not match its coefficients"),
            (!schema.variants.iter().all(variants_fit), "its variants do not match its columns"),
            (!self.search.iter().all(curves_fit), "its curves do not match their alphas"),
            (
                self.search.is_some() != (self.kind == Kind::Search),
                "its kind does not match its contents",
            ),
        ];
        faults.into_iter().find(|(is_found, _)| *is_found).map(|(_, fault)| fault)
    }
}

impl File<'_> {
    fn into_fitted(self) -> Fitted {
        let coding = self.coding.map(Cow::into_owned);
        let covariates = self.covariates.map(Cow::into_owned);
        let mut schema = Schema::new(self.features.into_owned(), coding, covariates);
        schema.variants = self.variants.map(Cow::into_owned);
        schema.targets = self.targets.into_owned();
        schema.classes =
            Classes { names: self.classes.into_owned(), are_text: self.classes_are_text };
        schema.offset = self.offset.into_owned();
        schema.strata = self.strata.map(Cow::into_owned);
        schema.events_are_two = self.events_are_two;

        // Fill in what versions 1 and 2 leave unsaid.
        let mut fits = self.fits.into_owned();
        let mut search = self.search.map(Cow::into_owned);
        let kind = match self.kind {
            Some(kind) => kind,
            None if search.is_some() => Kind::Search,
            None if fits.len() > 1 => Kind::Path,
            None => Kind::Fit,
        };
        for fit in fits.iter_mut().chain(search.iter_mut().flat_map(|search| &mut search.path)) {
            if fit.standardized_sizes.is_empty() {
                fit.standardized_sizes = vec![unknown(); fit.model.support().len()];
            }
        }
        Fitted {
            kind,
            schema,
            description: self.description.into_owned(),
            fits,
            search,
            routes: celer::Routes::default(),
            notes: Vec::new(),
        }
    }
}
