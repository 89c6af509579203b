//! What a model knows of the data that it was fitted to, so that it reads new rows in the same way.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::OnceLock;

use celer_coding::internal::fold;
use celer_io::{Coding, Variants};
use serde::{Deserialize, Serialize};

use crate::classes::Classes;
use crate::error::{Result, refuse};
use crate::feature_names::FeatureNames;
use crate::strata::Strata;
use crate::text::listing;

/// Where the offset of a fit came from, since predictions need one too.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Offset {
    /// There was none.
    #[default]
    None,
    /// From the table's column of this name.
    Column(String),
    /// From a file or an array of its own.
    #[serde(rename = "file")]
    Apart,
}

/// The columns, coding, targets, classes, strata and offset of a data set.
#[derive(Clone, Debug)]
pub struct Schema {
    columns: FeatureNames,
    coding: Option<Coding>,
    covariates: Option<Coding>,
    /// For PLINK files, the alleles and means of the variants in use.
    pub variants: Option<Variants>,
    /// The names of the targets.
    pub targets: Vec<String>,
    /// The classes, which are none unless the loss is for classes.
    pub classes: Classes,
    /// Where the offset came from.
    pub offset: Offset,
    /// A Cox model's strata.
    pub strata: Option<Strata>,
    /// Whether a Cox model's events were written as 2, and its censored times as 1.
    pub events_are_two: bool,
    /// The names of the features that the two codings make.
    coded_names: OnceLock<[Vec<String>; 2]>,
}

impl Schema {
    /// For these `columns`, which `coding` turns into features unless each is one. The features of the
    /// `covariates` come last, and are not penalised. There is one target, called `y`.
    pub fn new(columns: FeatureNames, coding: Option<Coding>, covariates: Option<Coding>) -> Self {
        Self {
            columns,
            coding,
            covariates,
            variants: None,
            targets: vec!["y".to_owned()],
            classes: Classes::default(),
            offset: Offset::None,
            strata: None,
            events_are_two: false,
            coded_names: OnceLock::new(),
        }
    }

    /// The columns that new data must have.
    pub fn columns(&self) -> &FeatureNames {
        &self.columns
    }

    /// How those become features, unless each is one.
    pub fn coding(&self) -> Option<&Coding> {
        self.coding.as_ref()
    }

    /// How the columns of another table become the last features.
    pub fn covariates(&self) -> Option<&Coding> {
        self.covariates.as_ref()
    }

    /// The number of features, with the covariates.
    pub fn n_features(&self) -> usize {
        self.n_own_features() + self.n_covariates()
    }

    pub(crate) fn n_own_features(&self) -> usize {
        match self.coding {
            Some(_) => self.coded_names()[0].len(),
            None => self.columns.count(),
        }
    }

    pub(crate) fn n_covariates(&self) -> usize {
        self.coded_names()[1].len()
    }

    fn coded_names(&self) -> &[Vec<String>; 2] {
        self.coded_names.get_or_init(|| {
            [&self.coding, &self.covariates]
                .map(|coding| coding.iter().flat_map(Coding::feature_names).collect())
        })
    }

    /// The name of a feature, such as `age` or `site=north`.
    pub fn feature_name(&self, feature: usize) -> String {
        let [own, covariates] = self.coded_names();
        if let Some(covariate) = feature.checked_sub(self.n_own_features()) {
            return covariates[covariate].clone();
        }
        if let Some(name) = own.get(feature) {
            return name.clone();
        }
        let used = self.variants.as_ref().map_or(&[][..], |variants| &variants.used);
        match used.binary_search_by_key(&feature, |variant| variant.feature) {
            Ok(position) => used[position].name.clone(),
            Err(_) => self.columns.get(feature),
        }
    }

    /// The name of every feature.
    pub fn feature_names(&self) -> impl ExactSizeIterator<Item = String> + Clone {
        (0..self.n_features()).map(|feature| self.feature_name(feature))
    }

    /// Each column that has a coding, with the positions of its features.
    pub(crate) fn coded_columns(&self) -> impl Iterator<Item = (&str, Range<usize>)> {
        let first = self.n_own_features();
        let covariates = self.covariates.iter().flat_map(Coding::columns);
        let covariates =
            covariates.map(move |(name, span)| (name, first + span.start..first + span.end));
        self.coding.iter().flat_map(Coding::columns).chain(covariates)
    }

    /// The features of each category that has one for every level.
    pub(crate) fn full_categories(&self) -> impl Iterator<Item = Range<usize>> {
        let first = self.n_own_features();
        let covariates = self.covariates.iter().flat_map(Coding::full_categories);
        let covariates = covariates.map(move |span| first + span.start..first + span.end);
        self.coding.iter().flat_map(Coding::full_categories).chain(covariates)
    }

    /// The columns that a table must have, each with its position among [`columns`](Self::columns). There
    /// is no list if the columns have no names.
    pub fn needed_columns(&self) -> Option<Vec<(usize, &str)>> {
        match &self.columns {
            FeatureNames::Named(names) => {
                Some(names.iter().map(String::as_str).enumerate().collect())
            }
            FeatureNames::Variants { .. } => {
                let used = &self.variants.as_ref()?.used;
                Some(used.iter().map(|variant| (variant.feature, variant.name.as_str())).collect())
            }
            _ => None,
        }
    }

    /// Where each of the `needed` columns is among a table's `given` ones. As in a file, letter case
    /// and spacing only matter where they tell two columns apart.
    pub fn locate(needed: &[&str], given: &[String]) -> Result<Vec<usize>> {
        // A name that occurs twice has no position.
        fn index<K: Eq + std::hash::Hash>(
            keys: impl Iterator<Item = K>,
        ) -> HashMap<K, Option<usize>> {
            let mut positions = HashMap::new();
            for (position, key) in keys.enumerate() {
                positions.entry(key).and_modify(|only| *only = None).or_insert(Some(position));
            }
            positions
        }
        if needed.iter().eq(given) {
            return Ok((0..needed.len()).collect());
        }
        let exact = index(given.iter().map(String::as_str));
        let own = index(needed.iter().copied());
        let loose = OnceLock::new();
        let mut positions = Vec::new();
        let mut absent = Vec::new();
        for &name in needed {
            let in_any_case = || {
                let found = loose
                    .get_or_init(|| index(given.iter().map(|name| fold(name))))
                    .get(&fold(name));
                // That column may be another of the model's.
                found.filter(|position| {
                    position.is_none_or(|at| !own.contains_key(given[at].as_str()))
                })
            };
            match exact.get(name).or_else(in_any_case) {
                Some(&Some(position)) if own[name].is_some() => positions.push(position),
                Some(_) => {
                    refuse!("two columns are called {name:?}, so they cannot be found by name")
                }
                None => absent.push(format!("{name:?}")),
            }
        }
        if !absent.is_empty() {
            refuse!(
                "the table lacks {} of the model's columns: {}",
                absent.len(),
                listing(absent.iter())
            );
        }
        Ok(positions)
    }
}
