"""scikit-learn's logistic regression: multinomial, with a ridge penalty unless told otherwise."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.validation import check_is_fitted

from .. import _inputs
from .. import _settings as check
from .._arrays import Design, Sparse, float_type, is_dask
from .._classifier import Classifier
from .._docs import UNUSED
from .._matrix import as_design
from .._native import ABSENT
from .._requests import Data, Settings
from .._rows import lined_up
from .._typing import Array, Floats, MatrixLike
from .._warn import warn
from ._conventions import TIGHTEST_GAP, ScikitModel, familiar_errors, public

Fitted = TypeVar("Fitted", bound="Logistic")
Self = TypeVar("Self", bound="LogisticRegression")

SOLVERS = ("lbfgs", "liblinear", "newton-cg", "newton-cholesky", "sag", "saga")
PENALTIES = ("deprecated", "l1", "l2", "elasticnet")
ONLY_ELASTIC_NET = "parameter is only used when penalty is 'elasticnet'. Got"

# Up to this many entries of X, a last Newton step costs less than the call itself, and is taken. It
# makes equivalent problems agree to the seven digits that scikit-learn's estimator checks ask for.
TINY = 2000

DOCS = {
    "penalty": (
        "{'l1', 'l2', 'elasticnet', None}",
        "An older way to choose the penalty. If given, it decides over the l1 ratio.",
    ),
    "dual": ("bool", UNUSED),
    "intercept_scaling": (
        "float",
        "For 'liblinear': the value of the constant, penalised feature that carries the intercept.",
    ),
    "class_weight": (
        "dict, 'balanced' or None",
        "A factor on the sample weights of each class. 'balanced' gives all the same total.",
    ),
    "solver": (
        "str",
        "One of scikit-learn's. Each takes every penalty here and gives the same model, except "
        "that 'liblinear' penalises the intercept.",
    ),
    "coef_": ("ndarray of shape (1, n_features) or (n_classes, n_features)", "The coefficients."),
    "classes_": ("ndarray of shape (n_classes,)", "The labels, sorted."),
}


@dataclass
class Problem:
    """The checked arguments of `fit`. The solver's X may have a constant column more than `x`."""

    x: Design
    data: Data
    settings: Settings
    classes: Array
    indices: Array
    sample_weight: Floats | None

    @property
    def n_outputs(self) -> int:
        return 1 if len(self.classes) == 2 else len(self.classes)

    def set_l1_ratio(self, ratio: float) -> None:
        """The l1 part is on each coefficient, and not on a feature's norm over the classes."""
        self.settings.l1_ratio = ratio
        self.settings.group_ratio = 0.0 if ratio and self.n_outputs > 1 else 1.0


class Logistic(Classifier, ScikitModel):
    """What `LogisticRegression` shares with its cross-validated form."""

    def sparsify(self: Fitted) -> Fitted:
        """Store `coef_` as a sparse matrix.

        Returns
        -------
        self
            The estimator.
        """
        check_is_fitted(self, "coef_")
        self.coef_ = self.sparse_coef_
        return self

    def densify(self: Fitted) -> Fitted:
        """Store `coef_` as an array, as `fit` does.

        Returns
        -------
        self
            The estimator.
        """
        check_is_fitted(self, "coef_")
        self.coef_ = self._dense_coef()
        return self

    def _read_problem(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None
    ) -> Problem:
        check.choice("solver", self.solver, SOLVERS)
        check.flag("dual", self.dual)
        x = solved = as_design(X)
        # Class weights and this module's own cross-validation look at every label.
        beside = x if self.class_weight is None and not hasattr(self, "cv") else None
        classes, indices = _inputs.labels(type(self).__name__, y, beside)
        settings = self._read_settings("logistic" if len(classes) == 2 else "multinomial")
        if self.solver == "liblinear" and settings.fit_intercept:
            solved = _with_constant(x, positive("intercept_scaling", self.intercept_scaling))
            settings.fit_intercept = False
        given = _inputs.sample_weights(sample_weight, x.shape[0], beside)
        data = Data(solved, indices, given)
        if self.class_weight is not None:
            factors = self._class_factors(classes, indices, given)[indices]
            data.sample_weight = factors if given is None else factors * given
        _inputs.weighted_classes(classes, indices, data.sample_weight)
        return Problem(x, data, settings, classes, indices, given)

    def _class_factors(self, classes: Array, indices: Array, weights: Floats | None) -> Floats:
        if isinstance(self.class_weight, dict):
            return compute_class_weight(self.class_weight, classes=classes, y=classes)
        check.choice("class_weight", self.class_weight, ("balanced", None))
        totals = np.bincount(indices, weights, len(classes))
        return totals.sum() / len(classes) / np.where(totals > 0, totals, np.inf)

    def _fit_C(self, X: MatrixLike, problem: Problem, C: float, l1_ratio: float) -> None:
        """Fit all samples, and set the attributes."""
        data, settings = problem.data, problem.settings
        problem.set_l1_ratio(l1_ratio)
        if math.prod(data.x.shape) <= TINY:
            settings.tol = min(settings.tol, TIGHTEST_GAP)
        with familiar_errors():
            solutions = self._solve([data], settings, 1 / C, problem.n_outputs)
        self._keep(X, data.x, solutions, flat=False)
        self.coef_, self.intercept_ = self._as_given(problem, self.coef_, self.intercept_)
        if C == math.inf and problem.n_outputs > 1:
            # Without a penalty, a part common to all classes is free. scikit-learn's is 0.
            present = self.intercept_ != ABSENT
            self.coef_[present] -= self.coef_[present].mean(axis=0)
        self.n_features_in_, self.classes_ = problem.x.shape[1], problem.classes

    def _as_given(self, problem: Problem, coef: Array, intercept: Array) -> tuple[Array, Array]:
        """Move the coefficients of the constant column, if there is one, to the intercepts."""
        if coef.shape[-1] == problem.x.shape[1]:
            return coef, intercept
        return coef[..., :-1].copy(), intercept + float(self.intercept_scaling) * coef[..., -1]


@public(
    **DOCS,
    C=("float", "Inverse of the strength of the penalty, above 0. Infinity means no penalty."),
    n_iter_=("ndarray of shape (1,)", "The working sets used, at least 1."),
)
@dataclass(eq=False, repr=False, match_args=False)
class LogisticRegression(Logistic):
    """Logistic regression, which is multinomial for three or more classes.

    With s the sample weights and r the `l1_ratio`, it minimises::

        sum_i s_i logloss(y_i, W x_i + b) + (r sum |W| + (1 - r) sum W^2 / 2) / C

    Examples
    --------
    >>> LogisticRegression().fit([[-2], [-1], [1], [2]], list("aabb")).predict([[3]]).tolist()
    ['b']
    """

    penalty: str | None = "deprecated"
    _: KW_ONLY
    C: float = 1.0
    l1_ratio: float | None = 0.0
    dual: bool = False
    tol: float = 1e-4
    fit_intercept: bool = True
    intercept_scaling: float = 1
    class_weight: dict[Any, float] | str | None = None
    random_state: Any = None
    solver: str = "lbfgs"
    max_iter: int = 100
    verbose: int = 0
    warm_start: bool = False
    n_jobs: int | None = None

    def fit(
        self: Self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The design. It is never changed.
        y : array-like of shape (n_samples,)
            The labels, of any type.
        sample_weight : float or array-like of shape (n_samples,), optional
            Weights that act as repetitions of the rows.

        Returns
        -------
        self
            The fitted estimator.
        """
        C, l1_ratio = self._read_penalty()
        X, rows = lined_up(X, by_label=False, y=y, sample_weight=sample_weight)
        self._fit_C(X, self._read_problem(X, **rows), C, l1_ratio)
        self.n_iter_ = np.array([self.n_iter_], np.int32)
        if self.solver == "liblinear" and not self.fit_intercept and len(self.classes_) == 2:
            self.intercept_ = 0.0
        return self

    def _read_penalty(self) -> tuple[float, float]:
        """C and the l1 ratio. Programs filter the warnings, which start as scikit-learn's do."""
        penalty = check.choice("penalty", self.penalty, (*PENALTIES, None))
        C = positive("C", self.C, finite=False)
        unset = self.l1_ratio is None and penalty != "elasticnet"
        ratio = 0.0 if unset else check.number("l1_ratio", self.l1_ratio, 1.0)
        if penalty is None:
            if C not in (1, math.inf) or ratio:
                warn("Setting penalty=None will ignore the C and l1_ratio parameters")
            return math.inf, 0.0
        if penalty not in ("l1", "l2"):
            return C, ratio
        implied = float(penalty == "l1")
        if 0 < ratio < 1:
            warn(f"l1_ratio {ONLY_ELASTIC_NET} (penalty={penalty})")
        elif ratio != implied and not unset:
            warn(f"Inconsistent values: penalty={penalty} with l1_ratio={ratio}. penalty is used.")
        return C, implied


def positive(name: str, value: Any, finite: bool = True) -> float:
    if isinstance(value, Real) and float(value) > 0 and not (finite and value == math.inf):
        return float(value)
    raise check.refuse(name, "a number above 0", value)


def _with_constant(x: Design, value: float) -> Design:
    """A copy of X with one more column."""
    n, p = x.shape
    column = np.full((n, 1), value, float_type(x.dtype))
    if isinstance(x, Sparse):
        return as_design(sparse.hstack([x.source, sparse.csc_matrix(column)], format="csc"))
    if is_dask(x.source):
        return as_design(np.concatenate([x.source, column], axis=1))
    values = np.empty((n, p + 1), column.dtype, order="F")
    values[:, :p], values[:, p:] = x.source, column
    return as_design(values)
