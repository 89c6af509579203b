//! The data of a fit, all of it borrowed.

use std::collections::BTreeSet;
use std::ops::Range;

use celer_rows::internal::Shard;

use crate::error::{
    Error, Places, check_setting, check_size, check_values, finite, finite_from_zero,
};
use crate::{Design, Events, Loss, Matrix, Response, Threads};

#[derive(Clone, Copy)]
enum Source<'a> {
    Matrix(Matrix<'a>),
    Design(&'a dyn Design),
}

/// A design matrix and its targets, with optional sample weights and offsets.
///
/// X is checked for NaN and infinity in the solver's first pass over it; the rest is checked here.
///
/// ```
/// use celer::{Dataset, Matrix};
///
/// let x = Matrix::col_major(&[1.0, 2.0, 3.0], 3, 1)?;
/// let data = Dataset::new(x, &[0.0, 2.0, 5.0])?.sample_weights(&[1.0, 0.0, 2.0])?;
/// assert_eq!((data.n_samples(), data.n_features()), (3, 1));
/// # Ok::<(), celer::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Dataset<'a> {
    source: Source<'a>,
    pub(crate) y: &'a [f64],
    pub(crate) n_tasks: usize,
    pub(crate) weights: Option<&'a [f64]>,
    pub(crate) offset: Option<&'a [f64]>,
    pub(crate) events: Option<Events<'a>>,
    /// The features that had missing values, each with its rows.
    pub(crate) filled: &'a [(usize, Vec<u32>)],
}

impl<'a> Dataset<'a> {
    /// One target for each row of `x`. [`Loss`] says which values each loss takes.
    pub fn new(x: impl Into<Matrix<'a>>, y: &'a [f64]) -> Result<Self, Error> {
        Self::multitask(x, y, 1)
    }

    /// `n_tasks` targets for each row of `x`, one task after another.
    pub fn multitask(
        x: impl Into<Matrix<'a>>,
        y: &'a [f64],
        n_tasks: usize,
    ) -> Result<Self, Error> {
        Self::checked(Source::Matrix(x.into()), y, n_tasks)
    }

    /// The same for a [`Design`] of your own, which is streamed or lives elsewhere.
    ///
    /// This one computes each column when it is asked for, and stores none:
    ///
    /// ```
    /// use celer::{ColumnSink, Dataset, Design, DesignError, Glm, Matrix, Summary, Threads};
    ///
    /// struct Cosines;
    ///
    /// fn column(j: usize) -> Vec<f64> {
    ///     (0..64).map(|i| ((i * (j + 1)) as f64 / 20.0).cos()).collect()
    /// }
    ///
    /// impl Design for Cosines {
    ///     fn n_samples(&self) -> usize {
    ///         64
    ///     }
    ///     fn n_features(&self) -> usize {
    ///         50
    ///     }
    ///     fn summarise(
    ///         &self,
    ///         weights: Option<&[f64]>,
    ///         vectors: &[f64],
    ///         out: &mut [f64],
    ///         threads: &Threads,
    ///     ) -> Result<Summary, DesignError> {
    ///         let (k, mut total, mut means, mut scatters) = (out.len() / 50, 0.0, vec![], vec![]);
    ///         for j in 0..50 {
    ///             let (values, out) = (column(j), &mut out[j * k..][..k]);
    ///             let one = Matrix::col_major(&values, 64, 1)?;
    ///             let one = one.summarise(weights, vectors, out, threads)?;
    ///             total = one.total_weight();
    ///             means.extend(one.means());
    ///             scatters.extend(one.scatters());
    ///         }
    ///         Ok(Summary::new(total, means, scatters))
    ///     }
    ///     fn correlate(
    ///         &self,
    ///         vectors: &[f64],
    ///         out: &mut [f64],
    ///         threads: &Threads,
    ///     ) -> Result<(), DesignError> {
    ///         self.summarise(None, vectors, out, threads).map(drop)
    ///     }
    ///     fn gather(&self, features: &[usize], sink: &mut ColumnSink) -> Result<(), DesignError> {
    ///         features.iter().try_for_each(|&j| sink.dense(&column(j)))
    ///     }
    /// }
    ///
    /// let y = column(7);
    /// let fit = Glm::default().fit(&Dataset::from_design(&Cosines, &y, 1)?, 0.1)?;
    /// assert_eq!(fit.model().support(), [7]);
    /// # Ok::<(), celer::Error>(())
    /// ```
    pub fn from_design(x: &'a dyn Design, y: &'a [f64], n_tasks: usize) -> Result<Self, Error> {
        Self::checked(Source::Design(x), y, n_tasks)
    }

    fn checked(source: Source<'a>, y: &'a [f64], n_tasks: usize) -> Result<Self, Error> {
        let data =
            Self { source, y, n_tasks, weights: None, offset: None, events: None, filled: &[] };
        let sizes =
            [("samples", data.n_samples()), ("features", data.n_features()), ("tasks", n_tasks)];
        if let Some((what, _)) = sizes.into_iter().find(|&(_, size)| size == 0) {
            return Err(Error::Empty { what });
        }
        check_size("the length of y", data.n_samples().saturating_mul(n_tasks), y.len())?;
        check_values("y", y, Places::Rows(data.n_samples()), finite)?;
        Ok(data)
    }

    /// Weighs the samples. Only ratios matter, and a weight of 0 leaves a sample out entirely.
    pub fn sample_weights(self, weights: &'a [f64]) -> Result<Self, Error> {
        check_size("the length of sample_weights", self.n_samples(), weights.len())?;
        check_values("sample_weights", weights, Places::Rows(weights.len()), finite_from_zero)?;
        if weights.iter().all(|&weight| weight == 0.0) {
            return Err(Error::Empty { what: "samples of positive weight: all weights are zero" });
        }
        Ok(Self { weights: Some(weights), ..self })
    }

    /// Adds a fixed term to the linear predictor: n values for each task or class.
    pub fn offset(self, offset: &'a [f64]) -> Result<Self, Error> {
        let n = self.n_samples();
        let outputs = if self.n_tasks > 1 { self.n_tasks } else { (offset.len() / n).max(1) };
        check_size("the length of offset", n * outputs, offset.len())?;
        check_values("offset", offset, Places::Rows(n), finite)?;
        Ok(Self { offset: Some(offset), ..self })
    }

    /// Makes the targets times, which end in these `events`, for [`Loss::Cox`].
    ///
    /// ```
    /// use celer::{Dataset, Events, Glm, Loss, Matrix, Ties};
    ///
    /// let x = Matrix::col_major(&[2.0, 0.0, 1.0, -1.0], 4, 1)?;
    /// let data = Dataset::new(x, &[1.0, 2.0, 3.0, 4.0])?.events(Events::new(&[1.0, 1.0, 1.0, 0.0]))?;
    /// let fit = Glm::new(Loss::Cox { ties: Ties::Efron }).fit(&data, 0.1)?;
    /// let survival = fit.model().predict_survival(x, None, &[2.5])?;
    /// assert!(fit.converged() && survival[0] < survival[3]);
    /// # Ok::<(), celer::Error>(())
    /// ```
    pub fn events(self, events: Events<'a>) -> Result<Self, Error> {
        check_size("the number of times for each row", 1, self.n_tasks)?;
        events.check(self.y).map_err(|error| Error::of_loss(error, self.n_samples()))?;
        Ok(Self { events: Some(events), ..self })
    }

    /// Says which `cells` of X were missing and now hold their column's mean: for some features, the
    /// rising rows. In each fold of a cross-validation they take the weighted mean of the fold's training
    /// rows that have a value, so that no held-out row shapes the fit.
    pub fn filled(self, cells: &'a [(usize, Vec<u32>)]) -> Result<Self, Error> {
        let mut features = BTreeSet::new();
        for (feature, rows) in cells {
            let is_new = *feature < self.n_features() && features.insert(feature);
            check_setting("a filled feature", feature, is_new, "a column of x, listed once")?;
            for pair in rows.windows(2) {
                check_setting("a filled row", pair[1], pair[0] < pair[1], "above the one before")?;
            }
            if let Some(&last) = rows.last() {
                let exists = (last as usize) < self.n_samples();
                check_setting("a filled row", last, exists, "below the number of samples")?;
            }
        }
        Ok(Self { filled: cells, ..self })
    }

    /// The rows of X, n.
    pub fn n_samples(&self) -> usize {
        self.design().n_samples()
    }

    /// The columns of X, p.
    pub fn n_features(&self) -> usize {
        self.design().n_features()
    }

    /// The rows of positive weight.
    pub(crate) fn n_weighted_rows(&self) -> usize {
        let count = |weights: &[f64]| weights.iter().filter(|&&weight| weight > 0.0).count();
        self.weights.map_or(self.n_samples(), count)
    }

    /// Checks that the targets suit `loss`, and returns the number of outputs.
    pub(crate) fn n_outputs(&self, loss: &Loss) -> Result<usize, Error> {
        let family = loss.family();
        if self.events.is_some() != (family.response() == Response::Risk) {
            let reason = "the cox loss needs times with events, and no other loss takes events";
            return Err(Error::Unsupported { reason });
        }
        let outputs =
            family.check_targets(self.y).and_then(|()| family.n_outputs(self.y, self.n_tasks));
        outputs.map_err(|error| Error::of_loss(error, self.n_samples()))
    }

    /// The same data with some of its `tasks` alone.
    pub(crate) fn tasks(&self, tasks: Range<usize>) -> Self {
        let entries = tasks.start * self.n_samples()..tasks.end * self.n_samples();
        let offset =
            self.offset.map(|all| if self.n_tasks > 1 { &all[entries.clone()] } else { all });
        Self { y: &self.y[entries], n_tasks: tasks.len(), offset, ..*self }
    }

    /// These rows as a shard of the routes by rows, each in one of the `sets` or all in set 0.
    pub(crate) fn shard<'s>(&'s self, loss: &'s Loss, sets: Option<&'s [u32]>) -> Shard<'s> {
        let mut shard = Shard::new(self.design(), self.y, loss);
        shard.weights = self.weights;
        shard.offset = self.offset;
        shard.sets = sets;
        shard
    }

    /// The same samples with other columns.
    pub(crate) fn with_matrix(&self, x: Matrix<'a>) -> Self {
        Self { source: Source::Matrix(x), ..*self }
    }

    /// The same for any design.
    pub(crate) fn with_design(&self, x: &'a dyn Design) -> Self {
        Self { source: Source::Design(x), ..*self }
    }

    pub(crate) fn design(&self) -> &dyn Design {
        match &self.source {
            Source::Matrix(matrix) => matrix,
            Source::Design(design) => *design,
        }
    }

    /// Runs `body` with X stored by columns, if it is in memory by rows and a copy takes at most half
    /// of `max_memory`. `body` is told what is left of that.
    pub(crate) fn by_columns<R>(
        &self,
        max_memory: Option<usize>,
        threads: &Threads,
        body: impl FnOnce(&Dataset, Option<usize>) -> R,
    ) -> R {
        let bytes = |x: &Matrix| x.stored_entries() * x.element_bytes();
        let copies = |x: &Matrix| {
            x.is_strided() && !x.is_mapped() && max_memory.is_none_or(|limit| bytes(x) <= limit / 2)
        };
        match self.design().as_matrix().filter(copies) {
            Some(x) => x.with_col_major_copy(threads, |copy| {
                body(&self.with_matrix(copy), max_memory.map(|limit| limit - bytes(&x)))
            }),
            None => body(self, max_memory),
        }
    }
}

impl std::fmt::Debug for Dataset<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut data = f.debug_struct("Dataset");
        data.field("n_samples", &self.n_samples()).field("n_features", &self.n_features());
        data.field("n_tasks", &self.n_tasks).finish_non_exhaustive()
    }
}
