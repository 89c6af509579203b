"""Figures of a path and of a cross-validation. They need the extra `celer-rs[plot]`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import is_sparse
from ._settings import vector
from ._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_cv", "plot_path"]

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")


def plot_path(
    alphas: ArrayLike,
    coefs: Any,
    *,
    feature_names: Sequence[str] | Array | None = None,
    n_named: int = 7,
    ax: "Axes | None" = None,
) -> "Axes":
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

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    grid = vector("alphas", alphas)
    table, label = _by_feature(coefs)
    if table.shape[1] != len(grid):
        raise ValueError(f"coefs has {table.shape[1]} columns for {len(grid)} alphas")
    names = None if feature_names is None else list(feature_names)
    if names is not None and len(names) != table.shape[0]:
        raise ValueError(f"feature_names has {len(names)} names for {table.shape[0]} features")
    features = np.unique(table.nonzero()[0])
    curves = table[features].toarray()
    order = np.argsort(-np.abs(curves).max(axis=1), kind="stable")

    ax = _axes(ax)
    if len(order) > n_named:
        ax.plot(grid, curves[order[n_named:]].T, color="0.75", linewidth=0.6)
    lines, texts = [], []
    for rank, k in enumerate(order[:n_named]):
        lines += ax.plot(grid, curves[k], color=COLOURS[rank % len(COLOURS)])
        texts.append(f"x{features[k]}" if names is None else str(names[features[k]]))
    if lines:
        legend = ax.legend(lines, texts, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        for text in legend.get_texts():
            text.set_parse_math(False)
    ax.set_ylabel(label)
    return ax


def plot_cv(model: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the held-out error against alpha, with its standard error and the alpha chosen.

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

    check_is_fitted(model, "alphas_", msg="%(name)s is not a fitted cross-validation estimator.")
    squared = hasattr(model, "mse_path_")
    errors = model.mse_path_ if squared else model.deviance_path_
    errors = errors.reshape(-1, *errors.shape[-2:])
    grids = np.broadcast_to(model.alphas_, errors.shape[:2])
    n_folds = errors.shape[2]

    ax = _axes(ax)
    for k, (grid, folds) in enumerate(zip(grids, errors, strict=True)):
        label = f"l1_ratio {model.l1_ratio[k]:g}" if len(errors) > 1 else f"mean of {n_folds} folds"
        colour, mean = COLOURS[k % len(COLOURS)], folds.mean(axis=1)
        ax.plot(grid, mean, color=colour, label=label)
        if n_folds > 1:
            spread = folds.std(axis=1, ddof=1) / np.sqrt(n_folds)
            ax.fill_between(grid, mean - spread, mean + spread, color=colour, alpha=0.2, lw=0)
    ax.axvline(model.alpha_, color="0.3", linestyle="--", label=f"chosen: {model.alpha_:.3g}")
    ax.set_ylabel(f"held-out {'mean squared error' if squared else 'deviance'} ± standard error")
    ax.legend(frameon=False)
    return ax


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


def _axes(ax: "Axes | None") -> "Axes":
    """Axes on which alpha falls from left to right, in the order of the path."""
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plots need matplotlib: pip install matplotlib") from error
        ax = pyplot.subplots(layout="constrained")[1]
    ax.set_xscale("log")
    ax.xaxis.set_inverted(True)
    ax.set_xlabel("alpha")
    return ax
