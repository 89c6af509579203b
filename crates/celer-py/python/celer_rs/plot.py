"""Figures of a path and of a cross-validation. They need the extra `celer-rs[plot]`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import is_sparse
from ._drawing import COLOURS, alpha_axes, count_along_top, drawable, mark_rules, name_ends
from ._settings import vector
from ._typing import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_cv", "plot_path"]

# More curves than this add megabytes and no information. As in the command.
MOST_CURVES = 300


def plot_path(
    alphas: ArrayLike,
    coefs: Any,
    *,
    feature_names: Sequence[str] | Array | None = None,
    n_named: int = 7,
    ax: "Axes | None" = None,
    scales: ArrayLike | None = None,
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
    names = None if feature_names is None else list(feature_names)
    if names is not None and len(names) != table.shape[0]:
        raise ValueError(f"feature_names has {len(names)} names for {table.shape[0]} features")
    if scales is not None:
        factors = vector("scales", scales)
        if len(factors) != table.shape[0]:
            raise ValueError(f"scales has {len(factors)} values for {table.shape[0]} features")
        table, label = table.multiply(factors[:, None]).tocsr(), f"scaled {label}"
    return draw_path(grid, table, label, names, n_named, ax, in_legend=True)


def draw_path(
    alphas: Array,
    table: Any,
    label: str,
    names: Any,
    n_named: int,
    ax: "Axes | None",
    in_legend: bool,
) -> "Axes":
    """Draw a sparse features x alphas table. Names go in a legend, or at the ends of the curves."""
    shown = drawable(alphas)
    alphas, table = alphas[shown], table[:, shown]
    rows, columns = table.nonzero()
    features = np.unique(rows)
    peaks = abs(table[features]).max(axis=1).toarray().ravel() if len(features) else np.empty(0)
    ranked = features[np.argsort(-peaks, kind="stable")][: max(MOST_CURVES, n_named)]
    curves = table[ranked].toarray()

    ax, marker = alpha_axes(ax), "o" if len(alphas) == 1 else None
    if len(ranked) > n_named:
        ax.plot(alphas, curves[n_named:].T, color="0.75", linewidth=0.6, marker=marker)
    lines, texts = [], []
    for rank, j in enumerate(ranked[:n_named]):
        style = "-" if rank < len(COLOURS) else "--"
        lines += ax.plot(
            alphas, curves[rank], style, color=COLOURS[rank % len(COLOURS)], marker=marker
        )
        texts.append(f"x{j}" if names is None else str(names[j]))
    ax.margins(x=0)
    if not in_legend:
        name_ends(ax, lines, texts)
    elif lines:
        legend = ax.legend(lines, texts, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        for text in legend.get_texts():
            text.set_parse_math(False)
    if len(ranked) < len(features):
        ax.set_xlabel(f"alpha (the {len(ranked)} largest of {len(features)} features are drawn)")
    ax.set_ylabel(label)
    count_along_top(ax, alphas, np.bincount(columns, minlength=len(alphas)))
    return ax


def plot_cv(model: Any, *, ax: "Axes | None" = None) -> "Axes":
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

    check_is_fitted(model, "alphas_", msg="%(name)s is not a fitted cross-validation estimator.")
    scores, label, best, cautious = _curves(model)
    ratios, shares = (np.ravel(getattr(model, name, 0)) for name in ("l1_ratio", "relax"))
    grids = np.broadcast_to(model.alphas_, (len(ratios), scores.shape[1])).repeat(len(shares), 0)
    n_folds = scores.shape[2]

    ax = alpha_axes(ax)
    for k, (grid, folds) in enumerate(zip(grids, scores, strict=True)):
        names = [f"l1_ratio {ratios[k // len(shares)]:g}"] if len(ratios) > 1 else []
        names += [f"relax {shares[k % len(shares)]:g}"] if len(shares) > 1 else []
        name = ", ".join(names) or f"mean of {n_folds} folds"
        shown = drawable(grid)
        grid, folds, colour = grid[shown], folds[shown], COLOURS[k % len(COLOURS)]
        # A fold has no area under the curve if it holds out a single class.
        folds = folds[:, ~np.isnan(folds).all(axis=0)]
        mean, n_folds = folds.mean(axis=1), folds.shape[1]
        ax.plot(grid, mean, color=colour, label=name, marker="o", markersize=2)
        if n_folds > 1:
            spread = folds.std(axis=1, ddof=1) / np.sqrt(n_folds)
            ax.fill_between(grid, mean - spread, mean + spread, color=colour, alpha=0.2, lw=0)

    mark_rules(ax, best, cautious, model.alpha_)
    ax.set_ylabel(f"held-out {label} ± standard error")
    if hasattr(model, "path_"):
        shown = model.path_.alphas > 0
        count_along_top(ax, model.path_.alphas[shown], model.path_.nonzeros[shown])
    return ax


def _curves(model: Any) -> tuple[Array, str, float, float]:
    """The curves x alphas x folds scores, what they are, and the alphas of the two rules."""
    n_curves = np.size(getattr(model, "l1_ratio", 1)) * np.size(getattr(model, "relax", 0))
    shape = n_curves, np.shape(model.alphas_)[-1], -1
    if hasattr(model, "score_path_"):
        label = _native.describe_score(model._scoring, model.loss)
        return model.score_path_.reshape(shape), label, model.alpha_min_, model.alpha_1se_

    # The other estimators keep only their errors.
    squared = hasattr(model, "mse_path_")
    errors = (model.mse_path_ if squared else model.deviance_path_).reshape(shape)
    means = errors.mean(axis=2)
    ratio, least = np.unravel_index(np.nanargmin(means), means.shape)
    at_least = errors[ratio, least]
    error = at_least.std(ddof=1) / np.sqrt(len(at_least)) if len(at_least) > 1 else 0
    grid = np.broadcast_to(model.alphas_, means.shape)[ratio]
    cautious = grid[np.argmax(means[ratio] <= means[ratio, least] + error)]
    return errors, "mean squared error" if squared else "deviance", grid[least], cautious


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
