"""Regularisation paths, with the arguments and the scaling of the `celer` package."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _settings as check
from ._arrays import Design, is_sparse, real_array
from ._layout import path_results
from ._matrix import as_design
from ._requests import Data, Settings
from ._rows import lined_up
from ._solve import solve_path
from ._typing import Floats, Groups, MatrixLike
from ._warn import no_effect, warn

__all__ = ["celer_path", "mtl_path"]


def celer_path(
    X: MatrixLike,
    y: ArrayLike,
    pb: str,
    eps: float = 1e-3,
    n_alphas: int = 100,
    alphas: ArrayLike | None = None,
    l1_ratio: float = 1.0,
    coef_init: ArrayLike | None = None,
    max_iter: int = 20,
    max_epochs: int = 50000,
    p0: int = 10,
    verbose: int = 0,
    tol: float = 1e-6,
    prune: int = 0,
    weights: ArrayLike | None = None,
    groups: Groups | None = None,
    return_thetas: bool = False,
    use_PN: bool = False,
    X_offset: ArrayLike | None = None,
    X_scale: ArrayLike | None = None,
    return_n_iter: bool = False,
    positive: bool = False,
    *,
    sparse_output: bool = False,
    n_threads: int | None = None,
    max_memory: int | str | None = None,
    return_n_passes: bool = False,
) -> tuple[Any, ...]:
    """Solve a Lasso, group Lasso or sparse logistic regression along a grid of alphas.

    There is no intercept. With v the `weights` and r the `l1_ratio`, the objectives are::

        lasso       ||y - Xw||^2 / 2n + alpha sum_j v_j (r |w_j| + (1 - r) w_j^2 / 2)
        grouplasso  ||y - Xw||^2 / 2n + alpha sum_g v_g (r ||w_g|| + (1 - r) ||w_g||^2 / 2)
        logreg      sum_i log(1 + exp(-y_i x_i.w)) + the penalty of the lasso

    Parameters
    ----------
    X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
        The design. It is never changed.
    y : array-like of shape (n_samples,)
        The target; -1 or 1 for "logreg".
    pb : {"lasso", "logreg", "grouplasso"}
        The problem, in any letter case.
    eps : float, default=1e-3
        Ratio of the last alpha of the default grid to the first, at which all coefficients are 0.
    n_alphas : int, default=100
        Size of the default grid, which is geometric.
    alphas : array-like or int, optional
        The grid, in any order, or its size.
    l1_ratio : float, default=1.0
        Share of the penalty that is not a ridge, from 0 to 1.
    coef_init : array-like of shape (n_features,), optional
        Starting point for the largest alpha.
    max_iter : int, default=20
        Most working sets for one alpha.
    max_epochs : int, default=50000
        Most passes over one working set.
    p0 : int, default=10
        Accepted and unused: the solver sizes its own working sets.
    verbose : int, default=0
        1 prints a line for each alpha, 2 for each working set too.
    tol : float, default=1e-6
        A solve ends at a gap of ``tol * ||y||^2 / n``, or ``tol * n * log(2)`` for "logreg".
    prune : int, default=0
        Accepted and unused.
    weights : array-like, optional
        One factor of the penalty for each feature, or each group. 0 leaves it unpenalised and
        infinity excludes it.
    groups : int, list of int or list of lists of int, optional
        For "grouplasso": the size of every group, each group's size, or each group's features.
    return_thetas : bool, default=False
        Also return the dual points.
    use_PN : bool, default=False
        Accepted and unused.
    X_offset : array-like of shape (n_features,), optional
        For a sparse X, solve as if ``X_offset / X_scale`` were subtracted from each row.
    X_scale : array-like of shape (n_features,), optional
        See `X_offset`.
    return_n_iter : bool, default=False
        Also return the number of working sets.
    positive : bool, default=False
        Allow no negative coefficient.
    sparse_output : bool, default=False
        Return the coefficients as a CSC matrix.
    n_threads : int, optional
        Threads to use; by default ``OMP_NUM_THREADS``, or else all cores.
    max_memory : int or str, optional
        Bound on the solver's own memory, in bytes or as "300MB". If a working set does not fit,
        the alphas solved so far are returned with a warning.
    return_n_passes : bool, default=False
        Also return the number of passes over X.

    Returns
    -------
    alphas : ndarray of shape (n_alphas,)
        The grid, in decreasing order.
    coefs : ndarray or sparse matrix of shape (n_features, n_alphas)
        The coefficients.
    dual_gaps : ndarray of shape (n_alphas,)
        Bounds on how far each objective is above its minimum.
    thetas : ndarray of shape (n_alphas, n_samples)
        The feasible dual points that prove the gaps, if asked for.
    n_iters : ndarray of shape (n_alphas,)
        The working sets of each alpha, if asked for.
    n_passes : int
        The passes over X of the whole path, if asked for.

    Examples
    --------
    >>> alphas, coefs, gaps = celer_path([[1, 0], [0, 1]], [3, 1], "lasso", alphas=[1.0])
    >>> coefs.round(6).tolist()
    [[1.0], [0.0]]
    """
    name = pb.lower() if isinstance(pb, str) else pb
    problem = check.choice("pb", name, ("lasso", "logreg", "grouplasso"))
    logistic = problem == "logreg"
    if X_offset is None and X_scale is not None:
        warn("X_scale has no effect without X_offset.")
    X, rows = lined_up(X, by_label=False, y=y)
    design = as_design(X) if X_offset is None else shifted(X, X_offset, X_scale)
    n_samples, n_features = design.shape
    target = check.vector("y", rows["y"])
    if logistic:
        _require_signs(target)

    settings = _path_settings(logistic, tol, max_iter, max_epochs, n_threads, max_memory)
    settings.l1_ratio = check.number("l1_ratio", l1_ratio, 1.0)
    settings.weights = check.optional_vector("weights", weights)
    settings.positive = check.flag("positive", positive)
    settings.keep_dual_points = bool(return_thetas)
    settings.warm_start = start_from(coef_init, (n_features,))
    if problem == "grouplasso":
        settings.groups = check.partition(groups, n_features)
    elif groups is not None:
        no_effect("groups", groups, f"with pb={pb!r}: use 'grouplasso'")
    grid = check.grid(alphas, n_alphas, eps, 1e-3)
    found = solve_path(Data(design, target), settings, grid, verbose, n_samples if logistic else 1)
    return path_results(
        found, design, (), sparse_output, return_thetas, return_n_passes, n_iter=return_n_iter
    )


def mtl_path(
    X: MatrixLike,
    Y: ArrayLike,
    eps: float = 1e-2,
    n_alphas: int = 100,
    alphas: ArrayLike | None = None,
    max_iter: int = 100,
    max_epochs: int = 50000,
    p0: int = 10,
    verbose: int = 0,
    tol: float = 1e-6,
    prune: bool = True,
    return_thetas: bool = False,
    coef_init: ArrayLike | None = None,
    *,
    sparse_output: bool = False,
    n_threads: int | None = None,
    max_memory: int | str | None = None,
    return_n_passes: bool = False,
) -> tuple[Any, ...]:
    """Solve a multitask Lasso along a grid of alphas.

    There is no intercept. With W_j the coefficients of feature j in all tasks, the objective is::

        ||Y - XW||^2 / 2n + alpha sum_j ||W_j||

    Parameters
    ----------
    X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
        The design. It is never changed.
    Y : array-like of shape (n_samples, n_tasks)
        The targets.
    eps : float, default=1e-2
        Ratio of the last alpha of the default grid to the first, at which all coefficients are 0.
    n_alphas : int, default=100
        Size of the default grid, which is geometric.
    alphas : array-like or int, optional
        The grid, in any order, or its size.
    max_iter : int, default=100
        Most working sets for one alpha.
    max_epochs : int, default=50000
        Most passes over one working set.
    p0 : int, default=10
        Accepted and unused: the solver sizes its own working sets.
    verbose : int, default=0
        1 prints a line for each alpha, 2 for each working set too.
    tol : float, default=1e-6
        A solve ends at a gap of ``tol * ||Y||^2 / n``.
    prune : bool, default=True
        Accepted and unused.
    return_thetas : bool, default=False
        Also return the dual points.
    coef_init : array-like of shape (n_tasks, n_features), optional
        Starting point for the largest alpha.
    sparse_output : bool, default=False
        Return the coefficients as one sparse (n_features, n_tasks) matrix for each alpha.
    n_threads : int, optional
        Threads to use; by default ``OMP_NUM_THREADS``, or else all cores.
    max_memory : int or str, optional
        Bound on the solver's own memory, in bytes or as "300MB". If a working set does not fit,
        the alphas solved so far are returned with a warning.
    return_n_passes : bool, default=False
        Also return the number of passes over X.

    Returns
    -------
    alphas : ndarray of shape (n_alphas,)
        The grid, in decreasing order.
    coefs : ndarray of shape (n_tasks, n_features, n_alphas), or list of sparse matrices
        The coefficients.
    dual_gaps : ndarray of shape (n_alphas,)
        Bounds on how far each objective is above its minimum.
    thetas : ndarray of shape (n_alphas, n_samples, n_tasks)
        The feasible dual points that prove the gaps, if asked for.
    n_passes : int
        The passes over X of the whole path, if asked for.
    """
    X, rows = lined_up(X, by_label=False, Y=Y)
    design = as_design(X)
    targets = real_array("Y", rows["Y"])
    if targets.ndim != 2:
        raise ValueError(
            f"Y must have shape (n_samples, n_tasks), not {targets.shape}. For one task, use "
            "celer_path."
        )

    settings = _path_settings(False, tol, max_iter, max_epochs, n_threads, max_memory)
    settings.keep_dual_points = bool(return_thetas)
    settings.warm_start = start_from(coef_init, (targets.shape[1], design.shape[1]))
    grid = check.grid(alphas, n_alphas, eps, 1e-2)
    found = solve_path(Data(design, targets), settings, grid, verbose)
    return path_results(
        found, design, targets.shape[1:], sparse_output, return_thetas, return_n_passes
    )


def _path_settings(
    logistic: bool, tol: float, max_iter: int, max_epochs: int, n_threads: Any, max_memory: Any
) -> Settings:
    return Settings(
        "logistic" if logistic else "squared",
        check.number("tol", tol) * (1 if logistic else check.SQUARED_TOL_FACTOR),
        check.count("max_iter", max_iter),
        check.count("max_epochs", max_epochs),
        check.threads("n_threads", n_threads),
        check.memory(max_memory),
    )


def shifted(X: MatrixLike, X_offset: ArrayLike, X_scale: ArrayLike | None) -> Design:
    """scikit-learn centres a dense X itself, and passes the offsets for a sparse one."""
    shift = check.vector("X_offset", X_offset)
    if shift.any() and not is_sparse(X):
        warn("X_offset has no effect on a dense X: subtract it yourself.")
    if not (is_sparse(X) and shift.any()):
        return as_design(X)
    from ._shifted import ShiftedDesign

    return ShiftedDesign(X, shift if X_scale is None else shift / check.vector("X_scale", X_scale))


def _require_signs(y: Floats) -> None:
    wrong = np.abs(y) != 1
    if wrong.any():
        row = wrong.argmax()
        raise ValueError(
            f"y must contain only -1 and 1 for 'logreg', but has {y[row]} at row {row}"
        )


def start_from(coef_init: ArrayLike | None, shape: tuple[int, ...]) -> tuple[Floats, Floats] | None:
    if coef_init is None:
        return None
    coef = real_array("coef_init", coef_init)
    if coef.shape != shape:
        raise ValueError(f"coef_init must have shape {shape}, not {coef.shape}")
    return coef.astype(np.float64).ravel(), np.zeros(shape[:-1]).ravel()
