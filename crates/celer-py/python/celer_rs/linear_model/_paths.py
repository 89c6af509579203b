"""scikit-learn's path functions."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from .. import _inputs
from .. import _settings as check
from .._arrays import is_sparse
from .._layout import path_results
from .._matrix import as_design
from .._requests import Data
from .._rows import lined_up
from .._solve import solve_path
from .._typing import MatrixLike
from ..homotopy import shifted, start_from
from ._conventions import TIGHTEST_PATH_GAP, familiar_errors, flat_grid, read_grid, read_limits

# The keywords of scikit-learn's solver. The last three only choose its method.
KEYWORDS = {
    *("tol", "max_iter", "sample_weight", "X_offset", "X_scale"),
    *("random_state", "selection", "do_screening"),
}


def enet_path(
    X: MatrixLike,
    y: ArrayLike,
    *,
    l1_ratio: float = 0.5,
    eps: float = 1e-3,
    n_alphas: int | str = "deprecated",
    alphas: ArrayLike | None = "warn",
    precompute: Any = "auto",
    Xy: ArrayLike | None = None,
    copy_X: bool = True,
    coef_init: ArrayLike | None = None,
    verbose: int = False,
    return_n_iter: bool = False,
    positive: bool = False,
    check_input: bool = True,
    **params: Any,
) -> tuple[Any, ...]:
    """Solve an elastic net without intercept along a grid of alphas.

    With r the `l1_ratio`, and W_j the coefficients of feature j for all targets, it minimises::

        ||y - XW||^2 / 2n + alpha sum_j (r ||W_j|| + (1 - r) ||W_j||^2 / 2)

    Parameters
    ----------
    X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
        The design. It is never changed.
    y : array-like of shape (n_samples,) or (n_samples, n_targets)
        The targets. Several share their features.
    l1_ratio : float, default=0.5
        Share of the penalty that is not a ridge, from 0 to 1.
    eps : float, default=1e-3
        Ratio of the last alpha of the default grid to the first, at which all coefficients are 0.
    n_alphas : int, optional
        An older name for a number of `alphas`.
    alphas : array-like or int, optional
        The grid, in any order, or its size; by default 100.
    precompute : bool, 'auto' or array-like, default='auto'
        An array is taken for ``X.T @ X``, once a probe of X agrees with it. Otherwise the solver
        forms cross products where they pay.
    Xy : array-like, optional
        Not needed: the pass that probes X gives ``X.T @ y`` too.
    copy_X : bool, default=True
        Unused.
    coef_init : array-like of shape ([n_targets,] n_features), optional
        Starting point for the largest alpha.
    verbose : bool or int, default=False
        1 prints a line for each alpha, 2 for each working set too.
    return_n_iter : bool, default=False
        Also return the number of working sets.
    positive : bool, default=False
        Allow no negative coefficient. For one target.
    check_input : bool, default=True
        Unused: the checks are part of the solver's first pass.
    **params
        `tol` and `max_iter`, as in `ElasticNet`; `sample_weight`; `X_offset` and `X_scale`, as in
        `celer_rs.celer_path`.

    Returns
    -------
    alphas : ndarray of shape (n_alphas,)
        The grid, in decreasing order.
    coefs : ndarray of shape ([n_targets,] n_features, n_alphas)
        The coefficients.
    dual_gaps : ndarray of shape (n_alphas,)
        Bounds on how far each objective is above its minimum.
    n_iters : list of int
        The working sets of each alpha, if asked for.
    """
    if unknown := sorted(set(params) - KEYWORDS):
        raise ValueError(f"Unexpected parameters in params: {unknown}")
    if alphas is None or (isinstance(alphas, str) and alphas == "warn"):
        alphas = None if n_alphas in (None, "deprecated") else check.count("n_alphas", n_alphas)
    grid = read_grid(alphas, eps)

    X, rows = lined_up(X, by_label=False, y=y, sample_weight=params.get("sample_weight"))
    offset = params.get("X_offset")
    x = as_design(X) if offset is None else shifted(X, offset, params.get("X_scale"))
    target = _inputs.targets("enet_path", rows["y"].toarray() if is_sparse(y) else rows["y"], True)
    outputs = target.shape[1:]
    data = Data(x, target, _inputs.sample_weights(rows["sample_weight"], x.shape[0]))
    data.take_gram(precompute)

    tol, max_iter = params.get("tol", 1e-4), params.get("max_iter", 1000)
    settings = read_limits("squared", tol, max_iter, None, TIGHTEST_PATH_GAP)
    settings.l1_ratio = check.number("l1_ratio", l1_ratio, 1.0)
    settings.positive = check.flag("positive", positive)
    if settings.positive and outputs:
        raise ValueError(f"positive=True needs one target, but y has shape {target.shape}")
    settings.warm_start = start_from(coef_init, (*outputs, x.shape[1]))

    with familiar_errors():
        found = solve_path(data, settings, grid, verbose)
    if grid.alphas is None and not found.null_objectives.any():
        found.alphas = flat_grid(found.alphas.shape)
    results = path_results(found, x, outputs, False, False, False)
    return (*results, found.iterations.tolist()) if return_n_iter else results


def lasso_path(
    X: MatrixLike,
    y: ArrayLike,
    *,
    eps: float = 1e-3,
    n_alphas: int | str = "deprecated",
    alphas: ArrayLike | None = "warn",
    precompute: Any = "auto",
    Xy: ArrayLike | None = None,
    copy_X: bool = True,
    coef_init: ArrayLike | None = None,
    verbose: int = False,
    return_n_iter: bool = False,
    positive: bool = False,
    **params: Any,
) -> tuple[Any, ...]:
    """Solve a Lasso without intercept along a grid of alphas: `enet_path` with ``l1_ratio=1``.

    Parameters
    ----------
    X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
        The design. It is never changed.
    y : array-like of shape (n_samples,) or (n_samples, n_targets)
        The targets. Several share their features.
    eps : float, default=1e-3
        Ratio of the last alpha of the default grid to the first, at which all coefficients are 0.
    n_alphas : int, optional
        An older name for a number of `alphas`.
    alphas : array-like or int, optional
        The grid, in any order, or its size; by default 100.
    precompute : bool, 'auto' or array-like, default='auto'
        As in `enet_path`.
    Xy : array-like, optional
        As in `enet_path`.
    copy_X : bool, default=True
        Unused.
    coef_init : array-like of shape ([n_targets,] n_features), optional
        Starting point for the largest alpha.
    verbose : bool or int, default=False
        1 prints a line for each alpha, 2 for each working set too.
    return_n_iter : bool, default=False
        Also return the number of working sets.
    positive : bool, default=False
        Allow no negative coefficient. For one target.
    **params
        As in `enet_path`.

    Returns
    -------
    tuple
        What `enet_path` returns.
    """
    return enet_path(
        X,
        y,
        l1_ratio=1.0,
        eps=eps,
        n_alphas=n_alphas,
        alphas=alphas,
        precompute=precompute,
        coef_init=coef_init,
        verbose=verbose,
        return_n_iter=return_n_iter,
        positive=positive,
        **params,
    )
