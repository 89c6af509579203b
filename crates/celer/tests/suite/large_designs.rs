//! Mapped matrices and designs of the caller's own, for which a pass over X is the cost.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use celer::{
    ColumnSink, Dataset, Design, DesignError, Error, Grid, Matrix, Path, Status, Summary, Threads,
};

use crate::support::*;

/// A design in plain loops, which counts its passes and can be made to fail.
struct Naive<'a> {
    columns: &'a [Vec<f64>],
    sparse: bool,
    passes: AtomicUsize,
    calls: AtomicUsize,
    failing_call: Option<usize>,
}

impl<'a> Naive<'a> {
    fn new(case: &'a Case) -> Self {
        let sparse = case.storage == Storage::Sparse;
        Self { columns: &case.x, sparse, passes: 0.into(), calls: 0.into(), failing_call: None }
    }

    fn call(&self) -> Result<(), DesignError> {
        if Some(self.calls.fetch_add(1, Relaxed)) == self.failing_call {
            return Err(DesignError::External("the disk is gone".into()));
        }
        Ok(())
    }

    fn path(&self, case: &Case, grid: &Grid) -> Result<Path, Error> {
        let data = case.complete(Dataset::from_design(self, &case.y, case.n_tasks())?)?;
        case.glm().keep_dual_points(true).path(&data, grid)
    }
}

impl Design for Naive<'_> {
    fn n_samples(&self) -> usize {
        self.columns[0].len()
    }

    fn n_features(&self) -> usize {
        self.columns.len()
    }

    fn summarise(
        &self,
        weights: Option<&[f64]>,
        vectors: &[f64],
        out: &mut [f64],
        threads: &Threads,
    ) -> Result<Summary, DesignError> {
        self.correlate(vectors, out, threads)?;
        let weights = weights.map_or(vec![1.0; self.n_samples()], Vec::from);
        let total: f64 = weights.iter().sum();
        let moments = |column: &Vec<f64>| {
            let mean = algebra::dot(column, &weights) / total;
            (mean, column.iter().zip(&weights).map(|(x, w)| w * (x - mean).powi(2)).sum::<f64>())
        };
        let (means, scatters) = self.columns.iter().map(moments).collect();
        Ok(Summary::new(total, means, scatters))
    }

    fn correlate(&self, vectors: &[f64], out: &mut [f64], _: &Threads) -> Result<(), DesignError> {
        self.call()?;
        self.passes.fetch_add(1, Relaxed);
        let products =
            self.columns.iter().flat_map(|x| vectors.chunks(x.len()).map(|v| algebra::dot(x, v)));
        out.iter_mut().zip(products).for_each(|(out, product)| *out = product);
        Ok(())
    }

    fn gather(&self, features: &[usize], sink: &mut ColumnSink) -> Result<(), DesignError> {
        self.call()?;
        for column in features.iter().map(|&j| &self.columns[j]) {
            if self.sparse {
                let (rows, values): (Vec<u32>, Vec<f64>) =
                    (0..).zip(column.iter().copied()).filter(|entry| entry.1 != 0.0).collect();
                sink.sparse(&rows, &values)?;
            } else {
                sink.dense(column)?;
            }
        }
        Ok(())
    }
}

fn certify_all(case: &Case, fits: &[celer::Fit]) {
    let checker = case.checker();
    fits.iter().for_each(|fit| checker.certify_converged(fit));
}

#[test]
fn a_design_of_ones_own_solves_any_problem() {
    for seed in 0..60 {
        let case = Draw::new(seed).anything();
        let path = Naive::new(&case).path(&case, &Grid::geometric(10, 0.02)).unwrap();
        assert_eq!(path.fits().len(), 10);
        certify_all(&case, path.fits());
    }
}

#[test]
fn a_hundred_alphas_take_at_most_twenty_five_passes() {
    for (kind, correlation, min_ratio) in
        [(LASSO, 0.0, 0.01), (LASSO, 0.8, 0.1), (LOGISTIC, 0.5, 0.05), (MULTITASK, 0.5, 0.1)]
    {
        let mut draw = Draw::new(1);
        let x = draw.design(100, 2000, correlation);
        let case =
            draw.respond(kind, x).with(|case| (case.storage, case.tol) = (Storage::Mapped, 1e-6));
        let (design, grid) = (Naive::new(&case), Grid::geometric(100, min_ratio));
        let own = design.path(&case, &grid).unwrap();
        assert_eq!(own.passes(), design.passes.load(Relaxed));
        let mapped =
            case.on_data(|data| case.glm().keep_dual_points(true).path(data, &grid)).unwrap();
        for path in [own, mapped] {
            assert!(
                path.fits().len() == 100 && path.passes() <= 25,
                "{kind:?}: {} passes",
                path.passes()
            );
            certify_all(&case, path.fits());
        }
    }
}

#[test]
fn a_failure_in_any_call_reaches_the_caller() {
    let (case, grid) = (Draw::new(2).gaussian(LASSO, 30, 300), Grid::geometric(10, 0.05));
    let sound = Naive::new(&case);
    sound.path(&case, &grid).unwrap();
    for call in 0..sound.calls.load(Relaxed) {
        let error =
            Naive { failing_call: Some(call), ..Naive::new(&case) }.path(&case, &grid).unwrap_err();
        assert!(matches!(error, Error::Design(DesignError::External(_))));
        assert_mentions(&error.to_string(), &["the disk is gone"]);
    }
}

#[test]
fn a_working_set_that_outgrows_max_memory_keeps_the_alphas_solved() {
    let case = Draw::new(3)
        .gaussian(LASSO, 600, 1500)
        .with(|case| (case.storage, case.tol) = (Storage::Mapped, 1e-6));
    let limit = 1_500_000;
    let glm = case.glm().max_memory(limit).keep_dual_points(true);
    let path = case.on_data(|data| glm.path(data, &Grid::geometric(20, 0.005))).unwrap();
    let (last, solved) = path.fits().split_last().unwrap();
    assert!(
        matches!(last.status(), Status::MemoryLimit { needed, .. } if needed > limit),
        "{:?}",
        last.status()
    );
    assert!(solved.len() >= 5, "{} alphas solved", solved.len());
    certify_all(&case, solved);
    case.checker().certify(last);
}

#[test]
fn a_tight_max_memory_drops_copies_and_not_accuracy() {
    for case in Draw::new(4).gaussian(LASSO, 300, 2000).stored() {
        assert_eq!(
            case.path_by(&case.glm().max_memory(1_500_000), &Grid::geometric(10, 0.25)).len(),
            10
        );
        let fit = case.honest_fit(&case.glm().max_memory(1), case.alpha(0.25));
        assert!(matches!(fit.status(), Status::MemoryLimit { .. }), "{:?}", fit.status());
    }
}

#[test]
fn summaries_of_row_blocks_merge_into_that_of_the_whole() {
    let case = Draw::new(5)
        .gaussian(LASSO, 50, 4)
        .with(|case| case.x[1].iter_mut().for_each(|x| *x += 1e6));
    let threads = Threads::new(1);
    let summary = |rows: std::ops::Range<usize>| {
        let block: Vec<_> =
            case.x.iter().flat_map(|column| &column[rows.clone()]).copied().collect();
        Matrix::col_major(&block, rows.len(), 4)
            .unwrap()
            .summarise(None, &[], &mut [], &threads)
            .unwrap()
    };
    let mut merged = summary(0..0);
    [0..7, 7..7, 7..50].into_iter().for_each(|rows| merged.merge(&summary(rows)).unwrap());
    let whole = Naive::new(&case).summarise(None, &[], &mut [], &threads).unwrap();
    assert_eq!(merged.total_weight(), 50.0);
    assert_close(merged.means(), whole.means(), 1e-14);
    assert_close(merged.scatters(), whole.scatters(), 1e-9);
}
