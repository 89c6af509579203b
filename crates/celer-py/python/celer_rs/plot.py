"""Figures of a path and of a cross-validation. They need the extra `celer-rs[plot]`."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import is_sparse
from ._drawing import draw
from ._settings import vector
from ._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_cv", "plot_path"]


def plot_path(
    alphas: ArrayLike,
    coefs: Any,
    *,
    feature_names: Sequence[str] | Array | None = None,
    n_named: int = 7,
    ax: Axes | None = None,
    scales: ArrayLike | None = None,
) -> Axes:
    """Draw each coefficient against alpha, naming those that grow largest.

    Parameters
    ----------
    alphas : array-like of shape (n_alphas,)
        The grid, as a path function returns it.
    coefs : ndarray, sparse matrix or list of sparse matrices
        The coefficients, as a path function returns them. Several tasks are drawn as their norm.
    feature_names : sequence of str, optional
        The names; by default the column numbers.
    n_named : int, default=7
        How many features get a colour and a name. The others are grey.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.
    scales : array-like of shape (n_features,), optional
        A factor for each feature. With ``X.std(axis=0)``, the curves are comparable whatever the
        features' units.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    grid = vector("alphas", alphas)
    table, label = _by_feature(coefs)
    if table.shape[1] != len(grid):
        raise ValueError(f"coefs has {table.shape[1]} columns for {len(grid)} alphas")
    names = None if feature_names is None else [str(name) for name in feature_names]
    if names is not None and len(names) != table.shape[0]:
        raise ValueError(f"feature_names has {len(names)} names for {table.shape[0]} features")
    if scales is not None:
        factors = vector("scales", scales)
        if len(factors) != table.shape[0]:
            raise ValueError(f"scales has {len(factors)} values for {table.shape[0]} features")
        table, label = table.multiply(factors[:, None]).tocsr(), f"scaled {label}"
    columns = table.tocsc().sorted_indices()
    columns.eliminate_zeros()
    entries = list(zip(columns.indices.tolist(), columns.data.tolist(), strict=True))
    fits = [entries[start:stop] for start, stop in itertools.pairwise(columns.indptr)]
    points = list(zip(grid.tolist(), fits, strict=True))
    figure = _native.path_figure(points, names, n_named, label)
    figure["names_at_ends"] = False
    return draw(figure, ax)


def plot_cv(model: Any, *, ax: Axes | None = None) -> Axes:
    """Draw the held-out error against alpha, with its standard error.

    The best alpha is marked, and so is the largest within one standard error of it.

    Parameters
    ----------
    model : estimator
        A fitted cross-validation estimator, such as `LassoCV` or `SparseGLMCV`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    from sklearn.utils.validation import check_is_fitted

    if hasattr(model, "path_"):
        return draw(model._result.native.figure(None), ax)
    check_is_fitted(model, "alphas_", msg="%(name)s is not a fitted cross-validation estimator.")

    # The other estimators keep only their errors.
    is_squared = hasattr(model, "mse_path_")
    errors = model.mse_path_ if is_squared else model.deviance_path_
    errors = errors.reshape(-1, *errors.shape[-2:])
    grids = np.broadcast_to(model.alphas_, errors.shape[:2])
    ratios = np.ravel(getattr(model, "l1_ratio", 1.0)).tolist()
    curves = [
        (ratio, grid[solved].tolist(), folds[solved].tolist())
        for ratio, grid, folds in zip(ratios, grids, errors, strict=False)
        if (solved := ~np.isnan(folds).all(axis=1)).any()
    ]
    score = "mean squared error" if is_squared else "mean deviance"
    return draw(_native.search_figure(curves, score, model.alpha_), ax)


def _by_feature(coefs: Any) -> tuple[Any, str]:
    """A sparse features x alphas table, and what it holds."""
    from scipy import sparse
    from scipy.sparse.linalg import norm

    if isinstance(coefs, list) and coefs and is_sparse(coefs[0]):
        norms = [sparse.csr_matrix(norm(fit, axis=1)) for fit in coefs]
        return sparse.vstack(norms).T.tocsr(), "norm of a feature's coefficients"
    if not is_sparse(coefs) and np.ndim(coefs) == 3:
        return sparse.csr_matrix(np.linalg.norm(coefs, axis=0)), "norm of a feature's coefficients"
    return sparse.csr_matrix(coefs), "coefficient"
