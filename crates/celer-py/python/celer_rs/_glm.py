"""Every model of the Rust library, in its own scaling."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from . import _settings as check
from ._any_loss import AnyLoss
from ._arrays import float_type
from ._docs import public
from ._glm_path import GLMPath
from ._layout import path_results, solved_part
from ._posing import DOCS, Problem
from ._requests import Grid
from ._rows import lined_up
from ._solve import Solution, solve_path
from ._tables import advising
from ._typing import MatrixLike

Fixed = TypeVar("Fixed", bound="SparseGLM")

# The depth of the default grid.
EPS = 1e-2


@public(**DOCS)
@dataclass(eq=False, repr=False, match_args=False)
class SparseGLM(AnyLoss):
    """A generalized linear model with a sparse penalty.

    With s the sample weights, v the `weights` and r the `l1_ratio`, it minimises::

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

    alpha: float = 1.0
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
        strata : array-like of shape (n_samples,), optional
            For a Cox model, labels of any type. Each has its own baseline hazard.

        Returns
        -------
        self
            The fitted estimator.
        """
        alpha = check.number("alpha", self.alpha)
        X, rows = lined_up(
            X, by_label=True, y=y, sample_weight=sample_weight, offset=offset, strata=strata
        )
        problem = self._read_problem(X, **rows)
        self._read_shares(problem)
        with advising(X):
            solutions = self._solve(
                [problem.data], problem.settings, alpha, math.prod(problem.outputs)
            )
        self._keep_fit(X, problem, solutions[0])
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
        eps: float | str = EPS,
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
        strata : array-like of shape (n_samples,), optional
            As in `fit`.
        alphas : array-like or int, optional
            The grid, in any order, or its size.
        n_alphas : int, default=100
            Size of the default grid, which is geometric.
        eps : float or 'auto', default=1e-2
            Ratio of the last alpha of the default grid to the first. 'auto' is 1e-4 with more rows
            than features, and otherwise 1e-2.

        Returns
        -------
        GLMPath
            The fits, which can be printed, plotted and predicted from.
        """
        X, rows = lined_up(
            X, by_label=True, y=y, sample_weight=sample_weight, offset=offset, strata=strata
        )
        problem = self._read_problem(X, **rows)
        found = self._solve_path(X, problem, check.grid(alphas, n_alphas, eps, EPS))
        return as_path(self.get_params(), X, problem, found)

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
        eps: float | str = EPS,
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
        strata : array-like of shape (n_samples,), optional
            As in `fit`.
        alphas : array-like or int, optional
            The grid, in any order, or its size.
        n_alphas : int, default=100
            Size of the default grid, which is geometric.
        eps : float or 'auto', default=1e-2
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
        X, rows = lined_up(
            X, by_label=True, y=y, sample_weight=sample_weight, offset=offset, strata=strata
        )
        problem = self._read_problem(X, **rows)
        problem.settings.keep_dual_points = bool(return_thetas)
        problem.settings.keep_hazards = False
        found = self._solve_path(X, problem, check.grid(alphas, n_alphas, eps, EPS))
        x, outputs = problem.data.x, problem.outputs
        return path_results(
            found, x, outputs, sparse_output, return_thetas, return_n_passes, intercepts=True
        )

    def summary(self) -> Any:
        """List the features in use, the most important first.

        Parameters
        ----------
        (none)

        Returns
        -------
        pandas.DataFrame
            For each feature its coefficients, and their size times its standard deviation.
        """
        return self._summary()

    def _read_shares(self, problem: Problem) -> None:
        """Read the settings of which a search takes several."""
        problem.settings.l1_ratio = check.number("l1_ratio", self.l1_ratio, 1.0)
        problem.settings.relax = check.number("relax", self.relax, 1.0)

    def _solve_path(self, X: MatrixLike, problem: Problem, grid: Grid) -> Solution:
        self._read_shares(problem)
        with advising(X):
            return solve_path(problem.data, problem.settings, grid, self.verbose)


def as_path(
    parameters: dict[str, Any], X: MatrixLike, problem: Problem, found: Solution
) -> GLMPath:
    """The fits `found` by an estimator with these `parameters`, as an object that predicts."""
    known = SparseGLM().get_params()
    template = SparseGLM(**{name: value for name, value in parameters.items() if name in known})
    template._keep_problem(X, problem)
    template.proof_ = found.proof
    x = problem.data.x
    shape = (*problem.outputs, x.shape[1])
    return GLMPath(template, solved_part(found), shape, float_type(x.dtype))
