"""Every loss and penalty of the Rust library, at one alpha or along a grid."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from . import _settings as check
from ._any_loss import AnyLoss
from ._docs import public
from ._glm_path import GLMPath
from ._layout import path_results
from ._posing import DOCS
from ._problem import Problem, read_problem
from ._report import path_progress
from ._rows import lined_up
from ._typing import MatrixLike

Fixed = TypeVar("Fixed", bound="SparseGLM")


@public(
    **DOCS,
    alpha=("float or None", "Strength of the penalty. None is a twentieth of the largest of use."),
)
@dataclass(eq=False, repr=False, match_args=False)
class SparseGLM(AnyLoss):
    """A generalized linear model with a sparse penalty.

    With s the sample weights, v the `weights` and r the `l1_ratio`, it minimises on standardised
    data::

        sum_i s_i loss(y_i, x_i.w + b + offset_i) / sum_i s_i
            + alpha sum_j v_j (r |w_j| + (1 - r) w_j^2 / 2)

    With `groups`, a group's l1 term is ``(1 - rho) ||w_g||_1 + rho ||w_g||_2`` for rho the
    `group_ratio`. In multitask and multinomial models, a group spans all the outputs,
    and ``group_ratio=0`` gives the plain l1 penalty on each.

    Examples
    --------
    >>> model = SparseGLM("logistic", alpha=0.1).fit([[-2], [-1], [1], [2]], list("aabb"))
    >>> model.predict([[-3], [3]]).tolist(), model.converged_
    (['a', 'b'], True)
    """

    alpha: float | None = None
    _: KW_ONLY
    l1_ratio: float = 1.0
    relax: float = 0.0
    warm_start: bool = False

    def fit(
        self: Fixed,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        *,
        strata: ArrayLike | None = None,
    ) -> Fixed:
        """Fit the model.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The design. It is never changed.
        y : array-like of shape (n_samples,) or (n_samples, n_tasks)
            Values, counts, or labels of any type. For a Cox model, the columns time and event, or
            start, stop and event, or a structured array with one boolean field.
        sample_weight : float or array-like of shape (n_samples,), optional
            Weights that act as repetitions of the rows.
        offset : array-like, optional
            A known part of the linear predictor, with a column for each task or multinomial class.
        strata : array-like of shape (n_samples,) or (n_samples, n_columns), optional
            For a Cox model, labels of any type. Each has its own baseline hazard.

        Returns
        -------
        self
            The fitted estimator.
        """
        alpha = check.optional_number("alpha", self.alpha)
        X, problem = self._read_problem(X, y, sample_weight, offset, strata)
        problem.options.alpha = alpha
        n_outputs = math.prod(problem.outputs)
        if (start := self._previous(1, n_outputs, problem.data.x.shape[1])) is not None:
            problem.options.warm_start = start[0][0], start[1][0] * problem.options.fit_intercept
        self._keep_result(X, problem, problem.solve("fit", path_progress(self.verbose, 1.0)))
        return self

    def fit_path(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        *,
        strata: ArrayLike | None = None,
        alphas: ArrayLike | None = None,
        n_alphas: int = 100,
        eps: float | str = "auto",
        max_features: int | None = None,
    ) -> GLMPath:
        """Fit along a grid with every setting but `alpha`. The estimator is left as it was.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The design.
        y : array-like of shape (n_samples,) or (n_samples, n_tasks)
            Values, counts, or labels of any type.
        sample_weight : float or array-like of shape (n_samples,), optional
            As in `fit`.
        offset : array-like, optional
            As in `fit`.
        strata : array-like of shape (n_samples,) or (n_samples, n_columns), optional
            As in `fit`.
        alphas : array-like or int, optional
            The grid, in any order, or its size.
        n_alphas : int, default=100
            Size of the default grid, which is geometric.
        eps : float or 'auto', default='auto'
            Ratio of the last alpha of the default grid to the first. With 'auto', the path ends
            where the model is saturated or has no finite solution.
        max_features : int, optional
            The path ends before more features than this are selected.

        Returns
        -------
        GLMPath
            The fits, which can be printed, plotted, saved and predicted from.
        """
        X, problem = self._read_problem(X, y, sample_weight, offset, strata)
        problem.options.grid = check.grid(alphas, n_alphas, eps, "auto")
        problem.options.max_features = check.optional_size("max_features", max_features)
        model = SparseGLM(**self.get_params(deep=False))
        model._keep_result(X, problem, problem.solve("path", path_progress(self.verbose, 1.0)))
        return GLMPath(model, problem if model._result.native.needs_data_for_criteria() else None)

    def path(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        *,
        strata: ArrayLike | None = None,
        alphas: ArrayLike | None = None,
        n_alphas: int = 100,
        eps: float | str = "auto",
        max_features: int | None = None,
        sparse_output: bool = False,
        return_thetas: bool = False,
        return_n_passes: bool = False,
    ) -> tuple[Any, ...]:
        """Solve as `fit_path` does, but return arrays.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The design.
        y : array-like of shape (n_samples,) or (n_samples, n_tasks)
            Values, counts, or labels of any type. Classes are taken in sorted order.
        sample_weight : float or array-like of shape (n_samples,), optional
            As in `fit`.
        offset : array-like, optional
            As in `fit`.
        strata : array-like of shape (n_samples,) or (n_samples, n_columns), optional
            As in `fit`.
        alphas : array-like or int, optional
            The grid, in any order, or its size.
        n_alphas : int, default=100
            Size of the default grid, which is geometric.
        eps : float or 'auto', default='auto'
            As in `fit_path`.
        max_features : int, optional
            As in `fit_path`.
        sparse_output : bool, default=False
            Return sparse coefficients.
        return_thetas : bool, default=False
            Also return the dual points.
        return_n_passes : bool, default=False
            Also return the number of passes over X.

        Returns
        -------
        alphas : ndarray of shape (n_alphas,)
            The grid, in decreasing order.
        coefs : ndarray of shape ([n_outputs,] n_features, n_alphas), or sparse
            As from `celer_path`, or from `mtl_path` for tasks and multinomial classes.
        intercepts : ndarray of shape (n_alphas[, n_outputs])
            The intercepts.
        dual_gaps : ndarray of shape (n_alphas,)
            Bounds on how far each objective is above its minimum.
        thetas : ndarray of shape (n_alphas, n_samples[, n_outputs])
            The feasible dual points that prove the gaps, if asked for.
        n_passes : int
            The passes over X of the whole path, if asked for.
        """
        X, problem = self._read_problem(X, y, sample_weight, offset, strata)
        problem.options.grid = check.grid(alphas, n_alphas, eps, "auto")
        problem.options.max_features = check.optional_size("max_features", max_features)
        problem.options.keep_dual_points = bool(return_thetas)
        found = problem.solve("path", path_progress(self.verbose, 1.0)).solution(whole_path=True)
        x, outputs = problem.data.x, problem.outputs
        return path_results(
            found, x, outputs, sparse_output, return_thetas, return_n_passes, intercepts=True
        )

    def _read_problem(
        self, X: MatrixLike, y: Any, sample_weight: Any, offset: Any, strata: Any
    ) -> tuple[MatrixLike, Problem]:
        X, rows = lined_up(
            X, by_label=True, y=y, sample_weight=sample_weight, offset=offset, strata=strata
        )
        problem = read_problem(self, X, **rows)
        problem.options.l1_ratio = [check.number("l1_ratio", self.l1_ratio, 1.0)]
        problem.options.relax = [check.number("relax", self.relax, 1.0)]
        return X, problem
