"""The least-squares estimators for one alpha."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from ._docs import public
from ._least_squares import CelerRegressor
from ._typing import Groups, MatrixLike

Self = TypeVar("Self", bound="SingleAlpha")


@dataclass(eq=False, repr=False, match_args=False, kw_only=True)
class SingleAlpha(CelerRegressor):
    """A least-squares estimator whose alpha is given."""

    precompute: Any = False
    n_threads: int | None = None

    def fit(
        self: Self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        check_input: bool = True,
    ) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The design. It is never changed.
        y : array-like of shape (n_samples,) or (n_samples, n_targets)
            The targets. Only `MultiTaskLasso` ties several together.
        sample_weight : float or array-like of shape (n_samples,), optional
            Weights that act as repetitions of the rows.
        check_input : bool, default=True
            Unused: the checks are part of the solver's first pass.

        Returns
        -------
        self
            The fitted estimator.
        """
        self._fit_alpha(X, y, sample_weight)
        return self

    def path(
        self,
        X: MatrixLike,
        y: ArrayLike,
        alphas: ArrayLike | None,
        coef_init: ArrayLike | None = None,
        return_n_iter: bool = True,
        **kwargs: Any,
    ) -> tuple[Any, ...]:
        """Solve along a grid with this estimator's settings, and no intercept.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The design.
        y : array-like of shape (n_samples,)
            The target.
        alphas : array-like or None
            The grid; None for the default one.
        coef_init : array-like, optional
            Starting point for the largest alpha.
        return_n_iter : bool, default=True
            Also return the number of working sets.
        **kwargs
            `X_offset` and `X_scale`, as in `celer_path`.

        Returns
        -------
        tuple
            What `celer_path` returns.
        """
        options = {"alphas": alphas, "coef_init": coef_init, "return_n_iter": return_n_iter}
        return self._path(X, y, kwargs, **options)

    def _allows_outputs(self) -> tuple[bool, bool]:
        return True, True


@public()
@dataclass(eq=False, repr=False, match_args=False)
class Lasso(SingleAlpha):
    """Least squares with an l1 penalty.

    With v the `weights`, it minimises::

        ||y - Xw - b||^2 / 2n + alpha sum_j v_j |w_j|

    Examples
    --------
    >>> model = Lasso(alpha=0.5).fit([[0], [2]], [0, 4])
    >>> model.coef_.round(6).tolist(), round(float(model.intercept_), 6)
    ([1.5], 0.5)
    """

    alpha: float = 1.0
    max_iter: int = 100
    max_epochs: int = 50000
    p0: int = 10
    verbose: int = 0
    tol: float = 1e-4
    prune: bool = True
    fit_intercept: bool = True
    weights: ArrayLike | None = None
    warm_start: bool = False
    positive: bool = False


@public()
@dataclass(eq=False, repr=False, match_args=False)
class ElasticNet(SingleAlpha):
    """Least squares with a mix of an l1 and a ridge penalty.

    With v the `weights` and r the `l1_ratio`, it minimises::

        ||y - Xw - b||^2 / 2n + alpha sum_j v_j (r |w_j| + (1 - r) w_j^2 / 2)

    The default `l1_ratio` is that of `celer`; scikit-learn's is 0.5.
    """

    alpha: float = 1.0
    l1_ratio: float = 1.0
    max_iter: int = 100
    max_epochs: int = 50000
    p0: int = 10
    verbose: int = 0
    tol: float = 1e-4
    prune: bool = True
    fit_intercept: bool = True
    weights: ArrayLike | None = None
    warm_start: bool = False
    positive: bool = False


@public()
@dataclass(eq=False, repr=False, match_args=False)
class GroupLasso(SingleAlpha):
    """Least squares with a penalty that selects whole groups of features.

    With v the `weights`, and no factor for a group's size, it minimises::

        ||y - Xw - b||^2 / 2n + alpha sum_g v_g ||w_g||
    """

    groups: Groups = 1
    alpha: float = 1.0
    max_iter: int = 100
    max_epochs: int = 50000
    p0: int = 10
    verbose: int = 0
    tol: float = 1e-4
    prune: bool = True
    fit_intercept: bool = True
    weights: ArrayLike | None = None
    warm_start: bool = False
    positive: bool = False


@public()
@dataclass(eq=False, repr=False, match_args=False)
class MultiTaskLasso(SingleAlpha):
    """Least squares for several targets that use the same features.

    With W_j the coefficients of feature j in all tasks, it minimises::

        ||Y - XW - b||^2 / 2n + alpha sum_j ||W_j||
    """

    alpha: float = 1.0
    max_iter: int = 100
    max_epochs: int = 50000
    p0: int = 10
    verbose: int = 0
    tol: float = 1e-4
    prune: bool = True
    fit_intercept: bool = True
    warm_start: bool = False

    def path(  # type: ignore[override]
        self,
        X: MatrixLike,
        y: ArrayLike,
        alphas: ArrayLike | None = None,
        coef_init: ArrayLike | None = None,
        **kwargs: Any,
    ) -> tuple[Any, ...]:
        """Solve along a grid with this estimator's settings, and no intercept.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The design.
        y : array-like of shape (n_samples, n_tasks)
            The targets.
        alphas : array-like, optional
            The grid.
        coef_init : array-like of shape (n_tasks, n_features), optional
            Starting point for the largest alpha.
        **kwargs
            `eps` and `n_alphas`, as in `mtl_path`.

        Returns
        -------
        tuple
            What `mtl_path` returns.
        """
        return self._path(X, y, kwargs, alphas=alphas, coef_init=coef_init)

    def _allows_outputs(self) -> tuple[bool, bool]:
        return False, True
