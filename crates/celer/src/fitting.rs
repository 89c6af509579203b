//! The ways to fit a model: at one alpha, along a path, and by cross-validation.

use std::cell::RefCell;
use std::ops::ControlFlow;

use crate::error::{check_setting, finite_from_zero};
use crate::problem::Run;
use crate::{
    CrossValidation, CvResult, Dataset, Error, Fit, Glm, Grid, InnerSolver, Path, Status, Step,
    absent, cv, hazards, solve,
};

impl Glm {
    /// The smallest alpha at which all penalised coefficients are 0. Pure ridge has none, and gets
    /// that of r = 0.001.
    pub fn alpha_max(&self, data: &Dataset) -> Result<f64, Error> {
        absent::alpha_max(self, data)
    }

    /// Fits the model at one `alpha`. At 0 it is an error if the loss has no minimum.
    pub fn fit(&self, data: &Dataset, alpha: f64) -> Result<Fit, Error> {
        self.fit_observed(data, alpha, |_| ControlFlow::Continue(()))
    }

    /// [`fit`](Self::fit), showing each step to `observer`, which cancels by returning `Break`.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// use celer::{Dataset, Glm, Matrix};
    ///
    /// let x = Matrix::col_major(&[1.0, 2.0, 4.0], 3, 1)?;
    /// let mut gaps = vec![];
    /// let fit = Glm::default().fit_observed(&Dataset::new(x, &[1.0, 3.0, 4.0])?, 0.1, |step| {
    ///     gaps.extend(step.gap());
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert!(gaps[gaps.len() - 1] <= 1e-6 * fit.null_objective());
    /// # Ok::<(), celer::Error>(())
    /// ```
    pub fn fit_observed(
        &self,
        data: &Dataset,
        alpha: f64,
        observer: impl FnMut(&Step) -> ControlFlow<()>,
    ) -> Result<Fit, Error> {
        self.fit_once(data, alpha, true, observer)
    }

    /// The same, with a dual point only if it is to be kept. Tall data is solved sooner without.
    #[doc(hidden)]
    pub fn fit_once(
        &self,
        data: &Dataset,
        alpha: f64,
        keep_dual_points: bool,
        observer: impl FnMut(&Step) -> ControlFlow<()>,
    ) -> Result<Fit, Error> {
        check_setting(
            "alpha",
            alpha,
            finite_from_zero(alpha).is_ok(),
            "a finite number from 0 up",
        )?;
        let run = Run { keep_dual_points, ..Run::of(self) };
        let mut fit = absent::path(self, data, &Grid::given(vec![alpha]), run, &shared(observer))?
            .into_path()
            .fits
            .remove(0);
        if alpha == 0.0 && fit.status() == Status::NoFiniteSolution {
            return Err(Error::NoFiniteSolution {
                reason: "the features lower the loss without end, as when they separate the classes; use an alpha above 0",
                features: fit.diverging,
            });
        }
        hazards::estimate(self, data, std::slice::from_mut(&mut fit))?;
        Ok(fit)
    }

    /// Fits the model at each alpha of `grid`, each starting from the one before.
    pub fn path(&self, data: &Dataset, grid: &Grid) -> Result<Path, Error> {
        self.path_observed(data, grid, |_| ControlFlow::Continue(()))
    }

    /// [`path`](Self::path), showing each step to `observer`, which cancels by returning `Break`.
    pub fn path_observed(
        &self,
        data: &Dataset,
        grid: &Grid,
        observer: impl FnMut(&Step) -> ControlFlow<()>,
    ) -> Result<Path, Error> {
        let grid = grid.for_data(self, data);
        let mut path =
            absent::path(self, data, &grid, Run::of(self), &shared(observer))?.into_path();
        hazards::estimate(self, data, &mut path.fits)?;
        Ok(path)
    }

    /// A separate path for each task of least squares, as if each were fitted alone, but from one pass over
    /// a tall X. `observer` sees each step, and cancels by returning `Break`. After a path that was
    /// cancelled or ran out of time or memory, there are no more. Any warm start serves every task.
    pub fn paths_by_task(
        &self,
        data: &Dataset,
        grid: &Grid,
        observer: impl FnMut(&Step) -> ControlFlow<()>,
    ) -> Result<Vec<Path>, Error> {
        solve::paths_by_task(
            self,
            data,
            &grid.for_data(self, data),
            Run::of(self),
            &shared(observer),
        )
    }

    /// [`path`](Self::path), with a `solver` of your own inside the working sets of the paper's Celer algorithm.
    ///
    /// The solver only ever sees a few columns, and need know of no intercept. The model's weights, offsets,
    /// standardising, [warm start](Self::warm_start) and [dual points](Self::keep_dual_points) work as ever, and
    /// every fit is certified on all features.
    pub fn path_with_solver(
        &self,
        data: &Dataset,
        grid: &Grid,
        solver: impl InnerSolver,
    ) -> Result<Path, Error> {
        let grid = grid.for_data(self, data);
        let mut path = solve::path_with_solver(self, data, &grid, Box::new(solver), &|_| {
            ControlFlow::Continue(())
        })?;
        hazards::estimate(self, data, &mut path.fits)?;
        Ok(path)
    }

    /// Chooses alpha, and perhaps the l1 ratio, by the score on held-out samples, then fits all data.
    ///
    /// When the [time limit](Self::time_limit) is reached, no further fold or l1 ratio is begun, and the
    /// result has [`Status::TimeLimit`]. Its curve has the alphas that every fold reached or, if some folds
    /// were never begun, those of the folds that got furthest. The fit to all rows keeps pace with the
    /// folds, so the chosen alpha has one, whose own status says whether it is proved.
    pub fn cross_validate(&self, data: &Dataset, cv: &CrossValidation) -> Result<CvResult, Error> {
        self.cross_validate_observed(data, cv, |_| ControlFlow::Continue(()))
    }

    /// [`cross_validate`](Self::cross_validate), showing each step to `observer` on the thread that
    /// takes it. `Break` ends the call with [`Error::Cancelled`].
    pub fn cross_validate_observed(
        &self,
        data: &Dataset,
        cv: &CrossValidation,
        observer: impl Fn(&Step) -> ControlFlow<()> + Sync,
    ) -> Result<CvResult, Error> {
        cv::run(self, data, cv, &observer)
    }
}

/// An `observer` that the several solvers of one call can share.
pub(crate) fn shared(
    observer: impl FnMut(&Step) -> ControlFlow<()>,
) -> impl Fn(&Step) -> ControlFlow<()> {
    let observer = RefCell::new(observer);
    move |step| observer.borrow_mut()(step)
}
