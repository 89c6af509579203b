//! What a file holds once it is read.

use celer_coding::{Coding, Message};
use celer_linalg::internal::{AlleleCount, Column, gather_each};
use celer_linalg::{DesignError, Matrix};

use crate::dense::Dense;
use crate::dictionary::NO_TEXT;
use crate::error::{Error, Result, refuse};
use crate::groups::Groups;
use crate::labels::Labels;
use crate::limits::{BYTES_PER_TEXT, Limits, reserve};
use crate::plink::bed::{Bed, BedLayout};
use crate::plink::variants::{Variant, Variants};
use crate::sparse::Csc;

/// A design matrix with whatever its file says about it: targets, names, weights.
#[derive(Debug)]
pub struct Data {
    pub(crate) x: Features,
    pub(crate) targets: Vec<Target>,
    pub(crate) feature_names: Option<Vec<String>>,
    pub(crate) coding: Option<Coding>,
    pub(crate) layout: Option<Layout>,
    pub(crate) row_names: Option<Vec<String>>,
    pub(crate) sample_weights: Option<Vec<f64>>,
    pub(crate) offset: Option<Vec<f64>>,
    pub(crate) groups: Vec<Groups>,
    pub(crate) kept_rows: Option<Vec<usize>>,
    pub(crate) filled: Vec<(usize, Vec<u32>)>,
    pub(crate) first_index: usize,
    /// For a file that leaves its number of columns unsaid, the limits that it was read under.
    pub(crate) open_ended: Option<Limits>,
    pub(crate) covariates: Option<Covariates>,
    /// The notes so far, with any settings formatted into them. They end up as `messages`.
    pub(crate) notes: Vec<String>,
    pub(crate) messages: Vec<Message>,
}

/// The last columns. A matrix in memory holds them too; one in a file is followed by these.
#[derive(Debug)]
pub(crate) struct Covariates {
    pub coding: Coding,
    /// One column after another.
    pub values: Vec<f64>,
}

#[derive(Debug)]
pub(crate) enum Features {
    Dense(Dense),
    Sparse(Csc),
    Genotypes(Box<Bed>),
}

/// One column to be predicted.
#[derive(Debug)]
pub struct Target {
    pub(crate) name: String,
    /// Whether a file gave it that name.
    pub(crate) has_own_name: bool,
    pub(crate) values: Vec<f64>,
    pub(crate) labels: Option<Vec<String>>,
    /// The texts that `values` point into, until it is settled whether they are numbers.
    pub(crate) classes: Option<Labels>,
}

/// Where a table without a header has its columns, counted from 1. It serves the other crates of
/// this workspace, and may change in any release.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Layout {
    /// The number of columns, whatever their use.
    pub width: usize,
    /// The columns of the features.
    pub features: Vec<usize>,
    /// The columns of the targets.
    pub targets: Vec<usize>,
}

/// An owned design matrix in `f64`, stored column after column. It serves the other crates of this
/// workspace, and may change in any release.
#[doc(hidden)]
#[derive(Debug, PartialEq)]
pub enum Columns {
    /// Every value.
    Dense(Vec<f64>),
    /// Compressed sparse columns.
    Sparse {
        /// Where each column starts in the other two vectors, and where the last ends.
        col_ptr: Vec<u32>,
        /// The row of each entry: sorted and unique within a column.
        row_idx: Vec<u32>,
        /// The value of each entry.
        values: Vec<f64>,
    },
}

impl Data {
    pub(crate) fn new(x: Features) -> Self {
        Self {
            x,
            targets: Vec::new(),
            feature_names: None,
            coding: None,
            layout: None,
            row_names: None,
            sample_weights: None,
            offset: None,
            groups: Vec::new(),
            kept_rows: None,
            filled: Vec::new(),
            first_index: 0,
            open_ended: None,
            covariates: None,
            notes: Vec::new(),
            messages: Vec::new(),
        }
    }

    /// The number of rows.
    pub fn n_samples(&self) -> usize {
        match &self.x {
            Features::Dense(x) => x.shape.0,
            Features::Sparse(x) => x.n_rows,
            Features::Genotypes(x) => x.shape().0,
        }
    }

    /// The number of columns of the design matrix.
    pub fn n_features(&self) -> usize {
        match &self.x {
            Features::Dense(x) if x.is_mapped() => x.shape.1 + self.n_covariates(),
            Features::Dense(x) => x.shape.1,
            Features::Sparse(x) => x.n_cols(),
            Features::Genotypes(x) => x.shape().1 + self.n_covariates(),
        }
    }

    /// How many of those, at the end, come from [`Reader::covariates`](crate::Reader::covariates).
    pub fn n_covariates(&self) -> usize {
        self.covariate_coding().map_or(0, Coding::n_features)
    }

    /// How the covariates' file became those features, whose names it knows.
    pub fn covariate_coding(&self) -> Option<&Coding> {
        self.covariates.as_ref().map(|covariates| &covariates.coding)
    }

    /// 0 for each covariate and 1 for each other feature, as `celer::Glm::penalty_weights` takes them.
    pub fn penalty_weights(&self) -> Vec<f64> {
        let own = self.n_features() - self.n_covariates();
        (0..self.n_features()).map(|feature| f64::from(feature < own)).collect()
    }

    /// For PLINK files, what a model that uses these `features` needs to find them in other files.
    pub fn variants(&self, features: impl IntoIterator<Item = usize>) -> Option<Variants> {
        let Features::Genotypes(bed) = &self.x else { return None };
        let variant = |feature: usize| {
            let AlleleCount { position, swapped, fill } = *bed.columns.get(feature)?;
            let (name, mut alleles) = bed.bim.get(position? as usize);
            alleles.rotate_left(usize::from(swapped));
            Some(Variant {
                feature,
                name: name.into(),
                alleles: alleles.map(Into::into),
                mean: fill,
            })
        };
        let used = features.into_iter().filter_map(variant).collect();
        Some(Variants { count: bed.columns.len(), used })
    }

    /// For PLINK files, what their calls stand for.
    #[doc(hidden)]
    pub fn genotypes(&self) -> Option<BedLayout<'_>> {
        let Features::Genotypes(bed) = &self.x else { return None };
        Some((&bed.samples, bed.rows.as_deref(), &bed.columns))
    }

    /// The design matrix, borrowed as the solver takes it.
    pub fn x(&self) -> std::result::Result<Matrix<'_>, DesignError> {
        let covariates = self.covariates.as_ref().map_or(&[][..], |covariates| &covariates.values);
        let followed = |x| Matrix::followed_by(x, covariates, self.n_covariates());
        match &self.x {
            Features::Dense(x) if x.is_mapped() => followed(x.matrix()?),
            Features::Dense(x) => x.matrix(),
            Features::Genotypes(x) => followed(x.matrix()?),
            Features::Sparse(x) => {
                Matrix::csc(x.n_rows, x.n_cols(), &x.col_ptr, &x.row_idx, &x.values)
            }
        }
    }

    /// The columns to be predicted: none, one, or one for each task.
    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// The targets' values, one target after another. Classes are positions in their [`Target::labels`].
    pub fn y(&self) -> Vec<f64> {
        self.targets.iter().flat_map(|target| &target.values).copied().collect()
    }

    /// A table's column names, `x1`, `x2`, ... if it has no header; the variants' names for PLINK files;
    /// `None` for other formats. Those of any covariates follow. The levels of a category are named as in `site=north`.
    pub fn feature_names(&self) -> Option<&[String]> {
        self.feature_names.as_deref()
    }

    /// How a table's columns became the features, unless each is simply a column of numbers. Give it to
    /// [`Reader::coding`](crate::Reader::coding) to read new rows in the same way.
    pub fn coding(&self) -> Option<&Coding> {
        self.coding.as_ref()
    }

    /// Where the columns are, if this is a table without a header.
    #[doc(hidden)]
    pub fn layout(&self) -> Option<&Layout> {
        self.layout.as_ref()
    }

    /// The names of a table's rows, if it has any, or the samples' identifiers in a `.fam` file.
    pub fn row_names(&self) -> Option<&[String]> {
        self.row_names.as_deref()
    }

    /// The column named by [`Reader::sample_weights`](crate::Reader::sample_weights).
    pub fn sample_weights(&self) -> Option<&[f64]> {
        self.sample_weights.as_deref()
    }

    /// The column named by [`Reader::offset`](crate::Reader::offset).
    pub fn offset(&self) -> Option<&[f64]> {
        self.offset.as_deref()
    }

    /// For the columns that [`Reader::grouping`](crate::Reader::grouping) calls `name`, each row's group
    /// as a number from 0.
    pub fn grouping(&self, name: &str) -> Option<Vec<usize>> {
        Some(self.groups(name)?.numbers.iter().map(|&group| group as usize).collect())
    }

    /// The text of each of those numbers. Those of several columns are joined, as in `north, f`.
    pub fn group_names(&self, name: &str) -> &[String] {
        self.groups(name).map_or(&[], |groups| &groups.texts)
    }

    fn groups(&self, name: &str) -> Option<&Groups> {
        self.groups.iter().find(|groups| groups.grouping.name == name)
    }

    /// For PLINK files, each row's family as a number from 0. A sample whose family is `0` or missing
    /// is a family of its own.
    pub fn families(&self) -> Option<Vec<usize>> {
        let Features::Genotypes(bed) = &self.x else { return None };
        Some(bed.samples.number_families((0..self.n_samples()).map(|row| bed.sample(row))))
    }

    /// If rows were left out, the position of each remaining one among the file's rows of data, from 0.
    pub fn kept_rows(&self) -> Option<&[usize]> {
        self.kept_rows.as_deref()
    }

    /// For each feature of a table in which missing numbers were filled in with the mean, its position
    /// among all features and those rows, rising. Missing calls of genotypes are not listed.
    pub fn filled(&self) -> &[(usize, Vec<u32>)] {
        &self.filled
    }

    /// What a file without names calls its first column: 0 in NumPy, 1 in MatrixMarket, either in LIBSVM.
    pub fn first_index(&self) -> usize {
        self.first_index
    }

    /// Whether the file leaves its number of columns unsaid, as LIBSVM does: any further ones are zero.
    pub fn is_open_ended(&self) -> bool {
        self.open_ended.is_some()
    }

    /// Gives an [open-ended](Self::is_open_ended) matrix this many columns, by adding empty ones or
    /// dropping the last. Any other matrix stays as it is. It is an error to exceed
    /// [`Reader::max_dimension`](crate::Reader::max_dimension).
    pub fn resize_features(&mut self, n_features: usize) -> std::result::Result<(), Error> {
        let n_covariates = self.n_covariates();
        if let (Features::Sparse(x), Some(limits)) = (&mut self.x, self.open_ended) {
            // Covariates stay the last columns.
            let n_features = n_features.saturating_sub(n_covariates);
            x.col_ptr.truncate(x.col_ptr.len() - n_covariates);
            for (feature, _) in &mut self.filled {
                *feature = *feature - x.n_cols() + n_features;
            }
            let added = limits.dimension(n_features as u64, "columns")?.saturating_sub(x.n_cols());
            limits.memory(4 * n_features as u64 + 12 * x.values.len() as u64)?;
            reserve(&mut x.col_ptr, added)?;
            let entries = x.col_ptr[n_features.min(x.n_cols())];
            x.col_ptr.resize(n_features + 1, entries);
            x.row_idx.truncate(entries as usize);
            x.values.truncate(entries as usize);
            self.covariates.iter().try_for_each(|covariates| x.append(&covariates.values))?;
        }
        Ok(())
    }

    /// Drops the first column of an [open-ended](Self::is_open_ended) matrix that counts from 0, so that
    /// it counts from 1. Says whether that column had entries.
    #[doc(hidden)]
    pub fn drop_feature_zero(&mut self) -> bool {
        let (Features::Sparse(x), Some(_), 0) = (&mut self.x, self.open_ended, self.first_index)
        else {
            return false;
        };
        let Some(&dropped) = x.col_ptr.get(1) else { return false };
        x.col_ptr.remove(0);
        x.col_ptr.iter_mut().for_each(|start| *start -= dropped);
        x.row_idx.drain(..dropped as usize);
        x.values.drain(..dropped as usize);
        self.filled.iter_mut().for_each(|(feature, _)| *feature -= 1);
        self.first_index = 1;
        dropped > 0
    }

    /// The memory that the data takes with its names. A mapped matrix takes none.
    #[doc(hidden)]
    pub fn loaded_bytes(&self) -> usize {
        let matrix = match &self.x {
            Features::Dense(x) => x.loaded_bytes(),
            Features::Sparse(x) => size_of_val(&x.col_ptr[..]) + 12 * x.values.len(),
            Features::Genotypes(x) => x.loaded_bytes(),
        };
        let names = self.feature_names.iter().chain(&self.row_names).flatten();
        let vectors = self.targets.len()
            + self.n_covariates()
            + self.groups.len()
            + usize::from(self.kept_rows.is_some())
            + self.sample_weights.iter().chain(&self.offset).count();
        matrix
            + names.map(|name| name.len() + BYTES_PER_TEXT).sum::<usize>()
            + 8 * vectors * self.n_samples()
    }

    /// Every vector with a value for each row.
    pub(crate) fn vectors(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        let targets = self.targets.iter_mut().map(|target| &mut target.values);
        let groupings = self.groups.iter_mut().map(|groups| &mut groups.numbers);
        targets.chain(&mut self.sample_weights).chain(&mut self.offset).chain(groupings)
    }

    /// Those in which no value may be missing. That leaves out the targets if they are fitted `apart`.
    pub(crate) fn needed_vectors(&mut self, apart: bool) -> impl Iterator<Item = &mut Vec<f64>> {
        let n_optional = if apart { self.targets.len() } else { 0 };
        self.vectors().skip(n_optional)
    }

    /// What the reader skipped or guessed, in sentences to be shown to the user.
    pub fn notes(&self) -> &[Message] {
        &self.messages
    }

    /// Takes the design matrix. A sparse one is moved; a dense one is copied.
    #[doc(hidden)]
    pub fn into_columns(self) -> Columns {
        match self.x {
            Features::Sparse(Csc { col_ptr, row_idx, values, .. }) => {
                Columns::Sparse { col_ptr, row_idx, values }
            }
            _ => {
                let (mut values, all) = (Vec::new(), Vec::from_iter(0..self.n_features()));
                let keep = &mut |_, column: Column| values.extend_from_slice(&column.values());
                self.x()
                    .and_then(|x| gather_each(&x, &all, keep))
                    .expect("it was checked when read");
                Columns::Dense(values)
            }
        }
    }
}

impl Target {
    pub(crate) fn numeric(name: impl Into<String>, values: Vec<f64>) -> Self {
        Self { name: name.into(), has_own_name: false, values, labels: None, classes: None }
    }

    /// For a target of classes, their texts and each row's position among them.
    pub(crate) fn texts_and_codes(&self) -> Option<(Vec<String>, Vec<u32>)> {
        let texts = self.classes.as_ref().map(Labels::texts).or_else(|| self.labels.clone())?;
        let code = |&value: &f64| if value.is_nan() { NO_TEXT } else { value as u32 };
        Some((texts, self.values.iter().map(code).collect()))
    }

    /// What a target without a name is called: `y`, or among several `y1`, `y2` and so on.
    pub(crate) fn default_name(col: usize, n_cols: usize) -> String {
        if n_cols == 1 { "y".to_owned() } else { format!("y{}", col + 1) }
    }

    pub(crate) fn columns_of(y: &Dense, limits: Limits) -> Result<Vec<Self>> {
        let (n_rows, n_cols) = y.shape;
        if n_rows == 0 || n_cols == 0 {
            refuse!("the target is empty");
        }
        limits
            .afford(n_cols as u64 * (8 * n_rows + size_of::<Self>() + 2 * BYTES_PER_TEXT) as u64)?;
        let name = |col| Self::default_name(col, n_cols);
        Ok((0..n_cols).map(|col| Self::numeric(name(col), y.column(col).collect())).collect())
    }

    /// The column's name in a table, `label` in a LIBSVM file, and otherwise `y` or `y1`, `y2`, ...
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The distinct texts of a column of [labels](crate::Reader::labels), in sorted order;
    /// `None` if it holds only numbers that lose nothing as such, as `007` would.
    pub fn labels(&self) -> Option<&[String]> {
        self.labels.as_deref()
    }

    /// For each row, its number, or the position of its text in [`labels`](Self::labels).
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}
