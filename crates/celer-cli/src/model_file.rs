//! The file that `--out` writes and `celer predict` reads.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use celer::{CvResult, Fit, Model, Response};
use celer_io::{Coding, Data, Variants};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::exit::{Failure, Result};
use crate::feature_names::FeatureNames;
use crate::files;
use crate::memory::Budget;
use crate::output::Json;
use crate::problem::Problem;
use crate::strata::Strata;

const FORMAT: &str = "celer-model";
/// Raise this with any change that an older program would misread, and keep a fixture of the old version.
/// Version 2 has `coding`, `covariates` and `variants`. A file without any is written as version 1, which
/// older programs read.
const VERSION: u64 = 2;
/// Parsed JSON takes up to 32 bytes for a number such as `1,`, and about twice the text for real floats.
const GROWTH: usize = 8;

#[derive(Serialize, Deserialize)]
pub struct ModelFile {
    format: String,
    version: u64,
    /// The columns that new data must have.
    pub features: FeatureNames,
    /// How those become the models' features, unless each is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coding: Option<Coding>,
    /// How another file's columns become the last features.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub covariates: Option<Coding>,
    /// For PLINK files, the alleles and means of the variants in use.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variants: Option<Variants>,
    pub targets: Vec<String>,
    pub classes: Vec<String>,
    pub offset: Offset,
    /// Only a Cox model has them, which a program that passes over them refuses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub strata: Option<Strata>,
    /// With `standardize`, says what the alphas mean. Predictions need neither.
    l1_ratio: Option<f64>,
    standardize: Option<bool>,
    /// One from `fit` and `cv`; from `path`, one for each alpha, the largest first.
    pub fits: Vec<SavedFit>,
    /// What `cv` keeps beside its choice. An older program passes over it, and loses only `--alpha`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub search: Option<Search>,
}

#[derive(Serialize, Deserialize)]
pub struct Search {
    pub alpha_min: f64,
    pub alpha_1se: f64,
    /// The fits to all rows, the largest alpha first.
    pub path: Vec<SavedFit>,
}

/// Where the offset came from, since predictions need one too.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Offset {
    None,
    Column(String),
    File,
}

#[derive(Serialize, Deserialize)]
pub struct SavedFit {
    pub alpha: f64,
    /// JSON has no infinity, so a solve that proved nothing has no gap.
    gap: Option<f64>,
    pub converged: bool,
    pub model: Model,
}

fn saved(fit: &Fit) -> SavedFit {
    SavedFit {
        alpha: fit.alpha(),
        gap: Some(fit.gap()),
        converged: fit.converged(),
        model: fit.model().clone(),
    }
}

fn variants_in(problem: &Problem, fits: &[Fit]) -> Option<Variants> {
    let used = fits.iter().flat_map(|fit| fit.model().support()).copied();
    problem.data()?.variants(used.collect::<BTreeSet<_>>())
}

impl ModelFile {
    pub fn of(problem: &Problem, l1_ratio: f64, fits: &[Fit]) -> Self {
        let coding = problem.coding().cloned();
        let covariates = problem.data().and_then(Data::covariate_coding).cloned();
        let variants = variants_in(problem, fits);
        let is_plain = coding.is_none() && covariates.is_none() && variants.is_none();
        Self {
            format: FORMAT.to_owned(),
            version: if is_plain { 1 } else { VERSION },
            features: problem.columns(),
            coding,
            covariates,
            variants,
            targets: problem.targets.clone(),
            classes: problem.classes.clone(),
            offset: match &problem.args.reading.offset {
                Some(column) => Offset::Column(column.clone()),
                None if problem.has_offset() => Offset::File,
                None => Offset::None,
            },
            strata: problem
                .args
                .strata
                .as_ref()
                .zip(problem.data())
                .map(|(column, data)| Strata::of(column, data)),
            l1_ratio: Some(l1_ratio),
            standardize: Some(problem.args.model.standardize),
            fits: fits.iter().map(saved).collect(),
            search: None,
        }
    }

    pub fn of_search(problem: &Problem, result: &CvResult) -> Self {
        let search = result.path().map(|path| Search {
            alpha_min: result.alpha_min(),
            alpha_1se: result.alpha_1se(),
            path: path.fits().iter().map(saved).collect(),
        });
        let chosen = std::slice::from_ref(result.fit());
        let variants = variants_in(problem, result.path().map_or(chosen, |path| path.fits()));
        Self { search, variants, ..Self::of(problem, result.l1_ratio(), chosen) }
    }

    pub fn save(self, path: &Path) -> Result<()> {
        files::save(path, Json(self))
    }

    pub fn load(path: &Path, budget: &mut Budget) -> Result<Self> {
        let size = path.metadata().map_or(0, |metadata| metadata.len() as usize);
        budget.take(size.saturating_mul(GROWTH), "the model file")?;
        Self::parse(path)
            .map_err(|message| Failure::Input(format!("{}: {message}", path.display())))
    }

    fn parse(path: &Path) -> std::result::Result<Self, String> {
        let mut source = BufReader::new(File::open(path).map_err(|error| error.to_string())?);
        // Notepad adds a byte-order mark.
        if source.fill_buf().map_err(|error| error.to_string())?.starts_with(b"\xef\xbb\xbf") {
            source.consume(3);
        }
        let json: Value = serde_json::from_reader(source)
            .map_err(|error| format!("this is not a model file, or it is damaged ({error})"))?;
        if json["format"] != FORMAT {
            return Err("this is not a model file; `--out FILE` writes one".to_owned());
        }
        // Checked before the rest, whose shape a newer version is free to change.
        if let Some(version) = json["version"].as_u64().filter(|&version| version > VERSION) {
            return Err(format!(
                "the model file has format version {version}, newer than the {VERSION} that this program reads; update celer"
            ));
        }
        let damaged = |cause: &dyn std::fmt::Display| format!("the model file is damaged: {cause}");
        let file: Self = serde_json::from_value(json).map_err(|error| damaged(&error))?;
        file.fault().map_or(Ok(file), |fault| Err(damaged(&fault)))
    }

    fn fault(&self) -> Option<&'static str> {
        let n_own = self.coding.as_ref().map_or(self.features.len(), Coding::n_features);
        let n_features = n_own + self.covariates.as_ref().map_or(0, Coding::n_features);
        let is_table =
            matches!(self.features, FeatureNames::Named(_) | FeatureNames::Headerless { .. });
        let fits_columns =
            |coding: &Coding| is_table && coding.columns().count() == self.features.len();
        let fits_names = |SavedFit { model, .. }: &SavedFit| {
            let (n_targets, n_classes) = match model.loss().response() {
                Response::Class => (1, model.n_outputs().max(2)),
                Response::Risk => (self.targets.len().clamp(2, 3), 0),
                _ => (model.n_outputs(), 0),
            };
            (model.n_features(), n_targets, n_classes)
                == (n_features, self.targets.len(), self.classes.len())
        };
        let path = self.search.iter().flat_map(|search| &search.path);
        let faults = [
            (self.version == 0, "there is no version 0"),
            (self.fits.is_empty(), "it holds no fit"),
            (!self.coding.iter().all(fits_columns), "its coding does not match its columns"),
            (
                !self.fits.iter().chain(path).all(fits_names),
                "its names do not match its coefficients",
            ),
        ];
        faults.into_iter().find_map(|(is_found, fault)| is_found.then_some(fault))
    }
}
