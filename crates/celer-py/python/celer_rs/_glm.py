"""Every model of the Rust library, in its own scaling."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from . import _settings as check
from ._any_loss import AnyLoss
from ._docs import SHARES, public
from ._layout import path_results
from ._search import Searching
from ._solve import solve_path
from ._tables import advising
from ._typing import ByName, Floats, Groups, MatrixLike
from ._warn import warn

Fixed = TypeVar("Fixed", bound="SparseGLM")
Searched = TypeVar("Searched", bound="SparseGLMCV")

SHARED = {
    "tol": ("float", "A solve ends at a duality gap of `tol` times the null model's objective."),
    "groups": (
        "int, list, dict, 'columns' or None",
        "The size of every group, each group's size, or each group's features by position or name. "
        "A dict maps names to groups. 'columns' groups the levels of each column of categories.",
    ),
    "weights": (
        "array-like, dict or None",
        "One factor of the penalty for each feature or group, or a dict of those that are not 1, "
        "by name. 0 leaves it unpenalised and infinity excludes it.",
    ),
    "categorical": ("list or None", "Columns of X whose numbers are codes for categories."),
    "impute": (
        "bool",
        "Fill in missing values of X: the column's mean, or a level of their own.",
    ),
    "objective_": ("float", "The objective of the coefficients."),
    "converged_": ("bool", "Whether the gap met the tolerance."),
    "classes_": ("ndarray of shape (n_classes,)", "The labels, sorted, for a classifier."),
}


@public(**SHARED)
@dataclass(eq=False, repr=False, match_args=False)
class SparseGLM(AnyLoss):
    """A generalized linear model with a sparse penalty.

    With s the sample weights, v the `weights` and r the `l1_ratio`, it minimises::

        sum_i s_i loss(y_i, x_i.w + b + offset_i) / sum_i s_i
            + alpha sum_j v_j (r |w_j| + (1 - r) w_j^2 / 2)

    With `groups`, a group's l1 term is ``(1 - rho) ||w_g||_1 + rho ||w_g||_2`` for rho the
    `group_ratio`. In multitask and multinomial models, a feature's coefficients form a group.

    Examples
    --------
    >>> model = SparseGLM("logistic", alpha=0.1).fit([[-2], [-1], [1], [2]], list("aabb"))
    >>> model.predict([[-3], [3]]).tolist(), model.converged_
    (['a', 'b'], True)
    """

    loss: str = "squared"
    alpha: float = 1.0
    _: KW_ONLY
    l1_ratio: float = 1.0
    groups: Groups | ByName | None = None
    group_ratio: float = 1.0
    weights: ArrayLike | Mapping[str, float] | None = None
    positive: bool = False
    fit_intercept: bool = True
    standardize: bool = False
    huber_delta: float = 1.35
    tol: float = 1e-6
    max_iter: int = 100
    warm_start: bool = False
    n_threads: int | None = None
    max_epochs: int = 50000
    verbose: int = 0
    categorical: Sequence[str | int] | None = None
    impute: bool = False

    def fit(
        self: Fixed,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> Fixed:
        """Fit the model.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The design. It is never changed.
        y : array-like of shape (n_samples,) or (n_samples, n_tasks)
            Values, counts, or labels of any type.
        sample_weight : float or array-like of shape (n_samples,), optional
            Weights that act as repetitions of the rows.
        offset : array-like, optional
            A known part of the linear predictor, with a column for each task or multinomial class.

        Returns
        -------
        self
            The fitted estimator.
        """
        alpha = check.number("alpha", self.alpha)
        problem = self._read_problem(X, y, sample_weight, offset)
        problem.settings.l1_ratio = check.number("l1_ratio", self.l1_ratio, 1.0)
        with advising(X):
            solutions = self._solve(
                [problem.data], problem.settings, alpha, math.prod(problem.outputs)
            )
        self._keep_fit(X, problem, solutions[0])
        return self

    def path(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        *,
        alphas: ArrayLike | None = None,
        n_alphas: int = 100,
        eps: float = 1e-2,
        sparse_output: bool = False,
        return_thetas: bool = False,
        return_n_passes: bool = False,
    ) -> tuple[Any, ...]:
        """Solve along a grid with every setting but `alpha`. The estimator is left as it was.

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
        alphas : array-like or int, optional
            The grid, in any order, or its size.
        n_alphas : int, default=100
            Size of the default grid, which is geometric.
        eps : float, default=1e-2
            Ratio of the last alpha of the default grid to the first.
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
        data, settings, _, _, outputs, _ = self._read_problem(X, y, sample_weight, offset)
        settings.l1_ratio = check.number("l1_ratio", self.l1_ratio, 1.0)
        settings.keep_dual_points = bool(return_thetas)
        grid = check.grid(alphas, n_alphas, eps, 1e-2)
        with advising(X):
            found = solve_path(data, settings, grid, self.verbose)
        return path_results(
            found, data.x, outputs, sparse_output, return_thetas, return_n_passes, intercepts=True
        )


@public(
    **SHARED,
    l1_ratio=SHARES,
    deviance_path_=(
        "ndarray of shape ([n_l1_ratios,] n_alphas, n_folds)",
        "The mean deviance on each held-out fold: twice the loss above that of a perfect fit.",
    ),
)
@dataclass(eq=False, repr=False, match_args=False)
class SparseGLMCV(Searching, AnyLoss):
    """`SparseGLM`, with alpha and the l1 ratio chosen by cross-validation.

    Folds given by their number are stratified for a classifier. Centring and scaling are learnt
    inside each fold.
    """

    loss: str = "squared"
    _: KW_ONLY
    alphas: ArrayLike | None = None
    n_alphas: int = 100
    eps: float = 1e-2
    cv: Any = None
    rule: str = "min"
    l1_ratio: float | Sequence[float] = 1.0
    groups: Groups | ByName | None = None
    group_ratio: float = 1.0
    weights: ArrayLike | Mapping[str, float] | None = None
    positive: bool = False
    fit_intercept: bool = True
    standardize: bool = False
    huber_delta: float = 1.35
    tol: float = 1e-6
    max_iter: int = 100
    n_threads: int | None = None
    max_epochs: int = 50000
    verbose: int = 0
    categorical: Sequence[str | int] | None = None
    impute: bool = False

    @property
    def mse_path_(self) -> Floats:
        """For the squared loss, `deviance_path_` under the name that `LassoCV` gives it."""
        if self.loss != "squared":
            raise AttributeError(f"the errors of loss={self.loss!r} are in deviance_path_")
        return self.deviance_path_

    def fit(
        self: Searched,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        **params: Any,
    ) -> Searched:
        """Cross-validate along the grid, then fit the chosen alpha on all samples.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The design. It is never changed.
        y : array-like of shape (n_samples,) or (n_samples, n_tasks)
            Values, counts, or labels of any type.
        sample_weight : float or array-like of shape (n_samples,), optional
            Weights that act as repetitions of the rows.
        offset : array-like, optional
            A known part of the linear predictor, with a column for each task or multinomial class.
        **params
            `groups`, a label for each sample, keeps each group within one fold. With
            scikit-learn's metadata routing on, whatever the splitter requests.

        Returns
        -------
        self
            The fitted estimator.
        """
        rule = check.choice("rule", self.rule, ("min", "1se"))
        problem = self._read_problem(X, y, sample_weight, offset)
        grid = check.grid(self.alphas, self.n_alphas, self.eps, 1e-2)
        with advising(X):
            found = self._search(
                X,
                problem.target,
                problem.data,
                problem.settings,
                grid,
                params,
                rule,
                problem.classes,
            )
        if found.best_is_last:
            warn(
                "The best alpha is the last of the grid, so a smaller one may be better. "
                f"Lower eps (now {self.eps})."
            )
        self.deviance_path_: Floats = found.errors if len(found.errors) > 1 else found.errors[0]
        self._keep_fit(X, problem, found.refit)
        return self
