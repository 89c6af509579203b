"""scikit-learn's least-squares estimators for one alpha."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._least_squares import LeastSquares
from .._solve import Solution
from .._typing import MatrixLike
from ._conventions import ScikitModel, familiar_errors, public
from ._paths import enet_path

Single = TypeVar("Single", bound="SingleTask")
Multiple = TypeVar("Multiple", bound="MultiTask")

EPS = ("float", "`tol` times the sum of squares of the centred targets.")


class Regressor(LeastSquares, ScikitModel):
    path = staticmethod(enet_path)

    def _fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None) -> Solution:
        with familiar_errors():
            solutions = self._fit_alpha(X, y, sample_weight)
        self.dual_gap_ = np.asarray(self.dual_gap_)[()]
        if not self.fit_intercept:
            self.intercept_ = 0.0
        return solutions[0]


class SingleTask(Regressor):
    """A regressor that fits each of several targets alone."""

    def fit(
        self: Single,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        check_input: bool = True,
    ) -> Single:
        """Fit the model.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The design. It is never changed.
        y : array-like of shape (n_samples,) or (n_samples, n_targets)
            The targets, each of which gets its own model.
        sample_weight : float or array-like of shape (n_samples,), optional
            Weights that act as repetitions of the rows.
        check_input : bool, default=True
            Unused: the checks are part of the solver's first pass.

        Returns
        -------
        self
            The fitted estimator.
        """
        self._fit(X, y, sample_weight)
        return self

    def _allows_outputs(self) -> tuple[bool, bool]:
        return True, True


class MultiTask(Regressor):
    """A regressor whose targets use the same features."""

    def fit(
        self: Multiple, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> Multiple:
        """Fit the model.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The design. It is never changed.
        y : array-like of shape (n_samples, n_targets)
            The targets.
        sample_weight : float or array-like of shape (n_samples,), optional
            Weights that act as repetitions of the rows.

        Returns
        -------
        self
            The fitted estimator.
        """
        solution = self._fit(X, y, sample_weight)
        self.eps_ = self.tol * 2 * len(np.asarray(y)) * float(solution.null_objectives[0])
        return self

    def _allows_outputs(self) -> tuple[bool, bool]:
        return False, True


@public()
@dataclass(eq=False, repr=False, match_args=False)
class Lasso(SingleTask):
    """Least squares with an l1 penalty.

    It minimises::

        ||y - Xw - b||^2 / 2n + alpha ||w||_1

    Examples
    --------
    >>> Lasso(alpha=0.5).fit([[0], [2]], [0, 4]).coef_.round(6).tolist()
    [1.5]
    """

    alpha: float = 1.0
    _: KW_ONLY
    fit_intercept: bool = True
    precompute: Any = False
    copy_X: bool = True
    max_iter: int = 1000
    tol: float = 1e-4
    warm_start: bool = False
    positive: bool = False
    random_state: Any = None
    selection: str = "cyclic"

    l1_ratio = 1.0


@public()
@dataclass(eq=False, repr=False, match_args=False)
class ElasticNet(SingleTask):
    """Least squares with a mix of an l1 and a ridge penalty.

    With r the `l1_ratio`, it minimises::

        ||y - Xw - b||^2 / 2n + alpha (r ||w||_1 + (1 - r) ||w||^2 / 2)
    """

    alpha: float = 1.0
    _: KW_ONLY
    l1_ratio: float = 0.5
    fit_intercept: bool = True
    precompute: Any = False
    max_iter: int = 1000
    copy_X: bool = True
    tol: float = 1e-4
    warm_start: bool = False
    positive: bool = False
    random_state: Any = None
    selection: str = "cyclic"


@public(eps_=EPS)
@dataclass(eq=False, repr=False, match_args=False)
class MultiTaskLasso(MultiTask):
    """Least squares for several targets that use the same features.

    With W_j the coefficients of feature j for all targets, it minimises::

        ||Y - XW - b||^2 / 2n + alpha sum_j ||W_j||
    """

    alpha: float = 1.0
    _: KW_ONLY
    fit_intercept: bool = True
    copy_X: bool = True
    max_iter: int = 1000
    tol: float = 1e-4
    warm_start: bool = False
    random_state: Any = None
    selection: str = "cyclic"

    l1_ratio = 1.0


@public(eps_=EPS)
@dataclass(eq=False, repr=False, match_args=False)
class MultiTaskElasticNet(MultiTask):
    """`MultiTaskLasso` with a ridge part.

    With r the `l1_ratio`, it minimises::

        ||Y - XW - b||^2 / 2n + alpha sum_j (r ||W_j|| + (1 - r) ||W_j||^2 / 2)
    """

    alpha: float = 1.0
    _: KW_ONLY
    l1_ratio: float = 0.5
    fit_intercept: bool = True
    copy_X: bool = True
    max_iter: int = 1000
    tol: float = 1e-4
    warm_start: bool = False
    random_state: Any = None
    selection: str = "cyclic"
