//! A problem together with its X, and solves whose certificates are checked on the way out.

use std::ops::{Deref, DerefMut};

use celer::{Dataset, Error, Events, Fit, Glm, Grid, Matrix, SparseMatrix};

use super::{Checker, Family, FollowUp, Problem};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    ColMajor,
    RowMajor,
    Sparse,
    Mapped,
}

pub const STORAGES: [Storage; 4] =
    [Storage::ColMajor, Storage::RowMajor, Storage::Sparse, Storage::Mapped];

#[derive(Clone, Debug)]
pub struct Case {
    /// One vector a column.
    pub x: Vec<Vec<f64>>,
    pub storage: Storage,
    pub problem: Problem,
}

impl Deref for Case {
    type Target = Problem;

    fn deref(&self) -> &Problem {
        &self.problem
    }
}

impl DerefMut for Case {
    fn deref_mut(&mut self) -> &mut Problem {
        &mut self.problem
    }
}

impl Case {
    pub fn new(family: Family, x: Vec<Vec<f64>>, y: Vec<f64>) -> Self {
        Self { problem: Problem::new(family, x[0].len(), y), x, storage: Storage::ColMajor }
    }

    /// A copy with `change` made to it.
    pub fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut copy = self.clone();
        change(&mut copy);
        copy
    }

    /// The same case in each storage.
    pub fn stored(&self) -> impl Iterator<Item = Self> {
        STORAGES.into_iter().map(|storage| self.with(|case| case.storage = storage))
    }

    /// These samples only, in this order, repeats included.
    pub fn rows(&self, rows: &[usize]) -> Self {
        let pick = |values: &Vec<f64>| -> Vec<f64> {
            values.chunks(self.n).flat_map(|output| rows.iter().map(|&i| output[i])).collect()
        };
        self.with(|case| {
            case.n = rows.len();
            case.x = self.x.iter().map(pick).collect();
            case.y = pick(&self.y);
            case.sample_weights = self.sample_weights.as_ref().map(pick);
            case.offset = self.offset.as_ref().map(pick);
            let FollowUp { events, starts, strata } = &self.follow_up;
            let strata = strata.as_ref().map(|all| rows.iter().map(|&i| all[i]).collect());
            case.follow_up =
                FollowUp { events: pick(events), starts: starts.as_ref().map(pick), strata };
        })
    }

    pub fn row_major(&self) -> Vec<f64> {
        (0..self.n).flat_map(|i| self.x.iter().map(move |column| column[i])).collect()
    }

    /// The non-zeros as (row, column, value), column after column.
    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let all = self
            .x
            .iter()
            .enumerate()
            .flat_map(|(j, x)| x.iter().enumerate().map(move |(i, &x)| (i, j, x)));
        all.filter(|entry| entry.2 != 0.0)
    }

    pub fn checker(&self) -> Checker<'_> {
        Checker::new(self, self.x.iter().map(|column| column.iter().copied().enumerate().collect()))
    }

    pub fn n_tasks(&self) -> usize {
        if self.family == Family::Squared { self.outputs } else { 1 }
    }

    pub fn events(&self) -> Events<'_> {
        let FollowUp { events, starts, strata } = &self.follow_up;
        let events =
            starts.iter().fold(Events::new(events), |events, starts| events.starts(starts));
        strata.iter().fold(events, |events, strata| events.strata(strata))
    }

    /// Adds the case's events, sample weights and offsets.
    pub fn complete<'a>(&'a self, mut data: Dataset<'a>) -> Result<Dataset<'a>, Error> {
        if let Family::Cox { .. } = self.family {
            data = data.events(self.events())?;
        }
        if let Some(weights) = &self.sample_weights {
            data = data.sample_weights(weights)?;
        }
        match &self.offset {
            Some(offset) => data.offset(offset),
            None => Ok(data),
        }
    }

    /// The case's data around any copy of its X.
    pub fn data<'a>(&'a self, x: impl Into<Matrix<'a>>) -> Result<Dataset<'a>, Error> {
        self.complete(Dataset::multitask(x, &self.y, self.n_tasks())?)
    }

    pub fn on_matrix<T>(&self, job: impl FnOnce(Matrix) -> Result<T, Error>) -> Result<T, Error> {
        let (n, p) = (self.n, self.x.len());
        match self.storage {
            Storage::ColMajor => job(Matrix::col_major(&self.x.concat(), n, p)?),
            Storage::RowMajor => job(Matrix::row_major(&self.row_major(), n, p)?),
            Storage::Sparse => job((&SparseMatrix::from_triplets(n, p, self.triplets())?).into()),
            Storage::Mapped => job(Matrix::col_major(&self.x.concat(), n, p)?.mapped()),
        }
    }

    /// One line, for the output of a test that fails.
    fn describe(&self) -> String {
        let Problem { family, n, outputs, l1_ratio, tol, .. } = self.problem;
        let options = [
            ("intercept", self.intercept),
            ("standardize", self.standardize),
            ("positive", self.positive),
            ("bounds", self.bounds.is_some()),
            ("groups", self.groups.is_some()),
            ("penalty weights", self.penalty_weights.is_some()),
            ("sample weights", self.sample_weights.is_some()),
            ("offset", self.offset.is_some()),
        ];
        let on: Vec<_> = options.iter().filter(|option| option.1).map(|option| option.0).collect();
        let (p, storage) = (self.x.len(), self.storage);
        format!(
            "{family:?} x {outputs}, {n} x {p} {storage:?}, l1_ratio {l1_ratio}, tol {tol:e}, {}",
            on.join(", ")
        )
    }

    pub fn on_data<T>(&self, job: impl FnOnce(&Dataset) -> Result<T, Error>) -> Result<T, Error> {
        println!("{}", self.describe());
        self.on_matrix(|x| job(&self.data(x)?))
    }

    #[track_caller]
    pub fn alpha_max(&self) -> f64 {
        self.on_data(|data| self.glm().alpha_max(data)).unwrap()
    }

    /// An unchecked fit.
    pub fn try_fit(&self, glm: &Glm, alpha: f64) -> Result<Fit, Error> {
        self.on_data(|data| glm.fit(data, alpha))
    }

    /// A fit with a true certificate, whatever its status.
    #[track_caller]
    pub fn honest_fit(&self, glm: &Glm, alpha: f64) -> Fit {
        let fit = self.try_fit(glm, alpha).unwrap();
        assert!(fit.dual_point().is_some(), "a single fit carries its dual point");
        self.checker().certify(&fit);
        fit
    }

    /// A converged fit with a true certificate.
    #[track_caller]
    pub fn fit_by(&self, glm: &Glm, alpha: f64) -> Fit {
        let fit = self.honest_fit(glm, alpha);
        let gap = fit.gap() / fit.null_objective();
        assert!(
            fit.converged(),
            "{:?} at a relative gap of {gap:e}, {:?}",
            fit.status(),
            fit.work()
        );
        fit
    }

    #[track_caller]
    pub fn fit(&self, alpha: f64) -> Fit {
        self.fit_by(&self.glm(), alpha)
    }

    /// Converged fits with true certificates.
    #[track_caller]
    pub fn path_by(&self, glm: &Glm, grid: &Grid) -> Vec<Fit> {
        let glm = glm.clone().keep_dual_points(true);
        let fits = self.on_data(|data| glm.path(data, grid)).unwrap().into_fits();
        let checker = self.checker();
        for fit in &fits {
            assert!(fit.dual_point().is_some(), "the dual points were asked for");
            checker.certify_converged(fit);
        }
        fits
    }

    #[track_caller]
    pub fn path(&self, grid: &Grid) -> Vec<Fit> {
        self.path_by(&self.glm(), grid)
    }

    /// A path that keeps no dual points, whose bounds are held to those of one that does.
    #[track_caller]
    pub fn bare_path(&self, grid: &Grid) -> Vec<Fit> {
        let fits = self.on_data(|data| self.glm().path(data, grid)).unwrap().into_fits();
        let tight = self.with(|case| case.tol = (self.tol * 1e-2).max(1e-10).min(self.tol));
        let proofs = tight.path(&Grid::given(fits.iter().map(Fit::alpha).collect()));
        let checker = self.checker();
        for (fit, proof) in fits.iter().zip(&proofs) {
            checker.certify_converged(fit);
            assert_bounds_overlap(fit, proof, checker.rounding(fit) + checker.rounding(proof));
        }
        fits
    }

    /// The message of the error that fitting must end in.
    #[track_caller]
    pub fn refusal(&self, glm: &Glm, alpha: f64) -> String {
        match self.try_fit(glm, alpha) {
            Ok(fit) => panic!("accepted, with status {:?}", fit.status()),
            Err(error) => error.to_string(),
        }
    }
}

#[track_caller]
fn assert_bounds_overlap(a: &Fit, b: &Fit, rounding: f64) {
    for (lower, upper) in [(a.dual_objective(), b.objective()), (b.dual_objective(), a.objective())]
    {
        assert!(
            lower <= upper + rounding,
            "at alpha {:e}, bound {lower:e} is above {upper:e}",
            a.alpha()
        );
    }
}

/// Two fits of one problem cannot each prove the other better than optimal.
#[track_caller]
pub fn assert_same_optimum(a: &Fit, b: &Fit) {
    assert_bounds_overlap(a, b, 1e-11 * (a.null_objective() + a.objective().abs()));
}

/// Entry by entry, within `tolerance` of the largest entry expected.
#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let scale = expected.iter().fold(0.0, |top, value| value.abs().max(top));
    for (at, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance * scale,
            "entry {at} is {found:e}, not {expected:e}"
        );
    }
}

/// Whatever the letter case.
#[track_caller]
pub fn assert_mentions(message: &str, words: &[&str]) {
    for word in words {
        assert!(
            message.to_lowercase().contains(&word.to_lowercase()),
            "{message:?} lacks {word:?}"
        );
    }
}
