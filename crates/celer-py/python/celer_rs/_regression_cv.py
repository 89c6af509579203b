"""The least-squares estimators that choose their alpha by cross-validation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from . import _settings as check
from ._docs import MSE_PATH, SHARES, public
from ._least_squares import CelerRegressor, SearchedLeastSquares
from ._typing import Groups, MatrixLike

Self = TypeVar("Self", bound="CrossValidated")


class CrossValidated(SearchedLeastSquares, CelerRegressor):
    """A least-squares estimator that takes the alpha of least held-out error."""

    def fit(
        self: Self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        **params: Any,
    ) -> Self:
        """Cross-validate along the grid, then fit the best alpha on all samples.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The design. It is never changed.
        y : array-like of shape (n_samples,)
            The target; of shape (n_samples, n_tasks) for `MultiTaskLassoCV`.
        sample_weight : float or array-like of shape (n_samples,), optional
            Weights that act as repetitions of the rows, in the fits and in the errors.
        **params
            `groups`, a label for each sample, keeps each group within one fold. With
            scikit-learn's metadata routing on, whatever the splitter requests.

        Returns
        -------
        self
            The fitted estimator.
        """
        grid = check.grid(self.alphas, self.n_alphas, self.eps, 1e-3)
        self._fit_grid(X, y, sample_weight, grid, params)
        return self

    def path(
        self,
        X: MatrixLike,
        y: ArrayLike,
        alphas: ArrayLike | None,
        coef_init: ArrayLike | None = None,
        **kwargs: Any,
    ) -> tuple[Any, ...]:
        """Solve along a grid with this estimator's settings, and no intercept.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The design.
        y : array-like of shape (n_samples,) or (n_samples, n_tasks)
            The targets.
        alphas : array-like or None
            The grid; None for the default one.
        coef_init : array-like, optional
            Starting point for the largest alpha.
        **kwargs
            `l1_ratio`, `X_offset` and `X_scale`, as in `celer_path`.

        Returns
        -------
        alphas, coefs, dual_gaps : ndarray
            As from `celer_path` or `mtl_path`.
        """
        return self._path(X, y, kwargs, alphas=alphas, coef_init=coef_init)


@public(mse_path_=MSE_PATH)
@dataclass(eq=False, repr=False, match_args=False)
class LassoCV(CrossValidated):
    """`Lasso`, with alpha chosen by cross-validation."""

    eps: float = 1e-3
    n_alphas: int = 100
    alphas: ArrayLike | None = None
    fit_intercept: bool = True
    max_iter: int = 100
    tol: float = 1e-4
    cv: Any = None
    verbose: int = 0
    max_epochs: int = 50000
    p0: int = 10
    prune: bool = True
    precompute: Any = "auto"
    positive: bool = False
    n_jobs: int | None = None


@public(
    l1_ratio=SHARES,
    mse_path_=MSE_PATH,
)
@dataclass(eq=False, repr=False, match_args=False)
class ElasticNetCV(CrossValidated):
    """`ElasticNet`, with alpha and the l1 ratio chosen by cross-validation."""

    l1_ratio: float | Sequence[float] = 1.0
    eps: float = 1e-3
    n_alphas: int = 100
    alphas: ArrayLike | None = None
    fit_intercept: bool = True
    max_iter: int = 100
    tol: float = 1e-4
    cv: Any = None
    verbose: int = 0
    max_epochs: int = 50000
    p0: int = 10
    prune: bool = True
    precompute: Any = "auto"
    positive: bool = False
    n_jobs: int | None = None


@public(mse_path_=MSE_PATH)
@dataclass(eq=False, repr=False, match_args=False)
class GroupLassoCV(CrossValidated):
    """`GroupLasso`, with alpha chosen by cross-validation.

    Without `groups`, each feature is a group.
    """

    groups: Groups | None = None
    eps: float = 1e-3
    n_alphas: int = 100
    alphas: ArrayLike | None = None
    fit_intercept: bool = True
    max_iter: int = 100
    tol: float = 1e-4
    cv: Any = None
    verbose: int = 0
    max_epochs: int = 50000
    p0: int = 10
    prune: bool = True
    precompute: Any = "auto"
    positive: bool = False
    n_jobs: int | None = None


@public(mse_path_=MSE_PATH)
@dataclass(eq=False, repr=False, match_args=False)
class MultiTaskLassoCV(CrossValidated):
    """`MultiTaskLasso`, with alpha chosen by cross-validation."""

    eps: float = 1e-3
    n_alphas: int = 100
    alphas: ArrayLike | None = None
    fit_intercept: bool = True
    max_iter: int = 100
    tol: float = 1e-4
    cv: Any = None
    verbose: int = 0
    max_epochs: int = 50000
    p0: int = 10
    prune: bool = True
    precompute: Any = "auto"
    n_jobs: int | None = 1

    def _allows_outputs(self) -> tuple[bool, bool]:
        return False, True
