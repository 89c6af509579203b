"""scikit-learn's least-squares estimators that choose their alpha by cross-validation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .._docs import MSE_PATH, SHARES
from .._folds import refuse_metadata
from .._least_squares import SearchedLeastSquares
from .._typing import MatrixLike
from ._conventions import (
    TIGHTEST_PATH_GAP,
    ScikitModel,
    familiar_errors,
    flat_grid,
    public,
    read_grid,
)
from ._paths import enet_path, lasso_path

Self = TypeVar("Self", bound="CrossValidated")


class CrossValidated(SearchedLeastSquares, ScikitModel):
    _tightest_gap = TIGHTEST_PATH_GAP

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
            The target; of shape (n_samples, n_targets) for a multitask model.
        sample_weight : float or array-like of shape (n_samples,), optional
            Weights that act as repetitions of the rows.
        **params
            With metadata routing on, what the splitter requests, such as `groups`.

        Returns
        -------
        self
            The fitted estimator.
        """
        refuse_metadata(type(self).__name__, "fit", params)
        grid = read_grid(self.alphas, self.eps)
        with familiar_errors():
            refit = self._fit_grid(X, y, sample_weight, grid, params)
        if grid.alphas is None and not refit.null_objectives.any():
            self.alphas_ = flat_grid(self.alphas_.shape)
            self.alpha_ = self.alphas_.flat[0]
        self.alpha_, self.dual_gap_ = np.float64(self.alpha_), np.float64(self.dual_gap_)
        self.mse_path_ = np.squeeze(self.mse_path_)
        if not self.fit_intercept:
            self.intercept_ = 0.0
        if hasattr(self, "l1_ratio"):
            self.l1_ratio_ = np.float64(self.l1_ratio_)
        else:
            del self.l1_ratio_
        return self


class MultiTaskCrossValidated(CrossValidated):
    def _allows_outputs(self) -> tuple[bool, bool]:
        return False, True


@public(mse_path_=MSE_PATH, l1_ratio_=None)
@dataclass(eq=False, repr=False, match_args=False, kw_only=True)
class LassoCV(CrossValidated):
    """`Lasso`, with alpha chosen by cross-validation."""

    eps: float = 1e-3
    alphas: ArrayLike | None = 100
    fit_intercept: bool = True
    precompute: Any = "auto"
    max_iter: int = 1000
    tol: float = 1e-4
    copy_X: bool = True
    cv: Any = None
    verbose: int = False
    n_jobs: int | None = None
    positive: bool = False
    random_state: Any = None
    selection: str = "cyclic"

    path = staticmethod(lasso_path)


@public(l1_ratio=SHARES, mse_path_=MSE_PATH)
@dataclass(eq=False, repr=False, match_args=False, kw_only=True)
class ElasticNetCV(CrossValidated):
    """`ElasticNet`, with alpha and the l1 ratio chosen by cross-validation."""

    l1_ratio: float | Sequence[float] = 0.5
    eps: float = 1e-3
    alphas: ArrayLike | None = 100
    fit_intercept: bool = True
    precompute: Any = "auto"
    max_iter: int = 1000
    tol: float = 1e-4
    cv: Any = None
    copy_X: bool = True
    verbose: int = 0
    n_jobs: int | None = None
    positive: bool = False
    random_state: Any = None
    selection: str = "cyclic"

    path = staticmethod(enet_path)


@public(mse_path_=MSE_PATH, l1_ratio_=None)
@dataclass(eq=False, repr=False, match_args=False, kw_only=True)
class MultiTaskLassoCV(MultiTaskCrossValidated):
    """`MultiTaskLasso`, with alpha chosen by cross-validation."""

    eps: float = 1e-3
    alphas: ArrayLike | None = 100
    fit_intercept: bool = True
    max_iter: int = 1000
    tol: float = 1e-4
    copy_X: bool = True
    cv: Any = None
    verbose: int = False
    n_jobs: int | None = None
    random_state: Any = None
    selection: str = "cyclic"

    path = staticmethod(lasso_path)


@public(l1_ratio=SHARES, mse_path_=MSE_PATH)
@dataclass(eq=False, repr=False, match_args=False, kw_only=True)
class MultiTaskElasticNetCV(MultiTaskCrossValidated):
    """`MultiTaskElasticNet`, with alpha and the l1 ratio chosen by cross-validation."""

    l1_ratio: float | Sequence[float] = 0.5
    eps: float = 1e-3
    alphas: ArrayLike | None = 100
    fit_intercept: bool = True
    max_iter: int = 1000
    tol: float = 1e-4
    cv: Any = None
    copy_X: bool = True
    verbose: int = 0
    n_jobs: int | None = None
    random_state: Any = None
    selection: str = "cyclic"

    path = staticmethod(enet_path)
