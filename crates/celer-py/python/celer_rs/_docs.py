"""Completes the estimators' docstrings, so that a shared parameter is described once."""

import inspect
import textwrap
from collections.abc import Callable
from typing import TypeVar

Class = TypeVar("Class", bound=type)

UNUSED = "Accepted, for programs written for `celer` or scikit-learn, and unused."

# name: (type, meaning)
PARAMETERS = {
    "alpha": ("float", "Strength of the penalty, at least 0."),
    "alphas": ("array-like, int or None", "The grid, in any order, or its size."),
    "C": ("float", "Inverse of the strength of the penalty, above 0."),
    "copy_X": ("bool", "Unused: X is never changed."),
    "cv": (
        "int, splitter, iterable or None",
        "The folds, in any form that `sklearn.model_selection.check_cv` takes; 5 by default.",
    ),
    "dispersion": ("float", "The d of the negative binomial loss, whose variance is mu + d mu^2."),
    "eps": ("float", "Ratio of the last alpha of the default grid to the first."),
    "fit_intercept": ("bool", "Fit an unpenalised intercept."),
    "group_ratio": (
        "float",
        "Share of a group's l1 term that is its Euclidean norm: 1 for the group Lasso, less for "
        "the sparse-group Lasso.",
    ),
    "groups": (
        "int, list of int or list of lists of int",
        "The size of every group, each group's size, or each group's features.",
    ),
    "quantile": ("float", "The quantile of y that the quantile loss fits, above 0 and below 1."),
    "l1_ratio": ("float", "Share of the penalty that is not a ridge, from 0 to 1."),
    "max_epochs": ("int", "Most passes over one working set."),
    "max_iter": ("int", "Most working sets for one alpha."),
    "max_memory": ("int, str or None", "Bound on the solver's own memory, in bytes or as '300MB'."),
    "n_alphas": ("int", "Size of the default grid, which is geometric."),
    "n_jobs": ("int or None", "Threads to use. None is ``OMP_NUM_THREADS``, or else all cores."),
    "n_threads": ("int or None", "Threads to use. None is ``OMP_NUM_THREADS``, or else all cores."),
    "p0": ("int", UNUSED),
    "positive": ("bool", "Allow no negative coefficient."),
    "power": ("float", "The power of the mean in the Tweedie loss's variance, between 1 and 2."),
    "precompute": ("bool, 'auto' or array-like", "An array is taken for ``X.T @ X``, if X agrees."),
    "prune": ("bool", UNUSED),
    "random_state": ("int, RandomState or None", "Unused: the solver is deterministic."),
    "rule": (
        "{'min', '1se'}",
        "Choose the least mean error, or the largest alpha within one standard error of it.",
    ),
    "selection": ("{'cyclic', 'random'}", UNUSED),
    "ties": ("{'efron', 'breslow'}", "How Cox's partial likelihood treats events at one time."),
    "tol": (
        "float",
        "A solve ends at a duality gap of ``tol * ||y||^2 / n``, with y centred if "
        "there is an intercept.",
    ),
    "verbose": (
        "int",
        "1 prints a line for each alpha, or one bar for a cross-validation. 2 adds a line for each "
        "working set of a single fit.",
    ),
    "warm_start": ("bool", "Start from `coef_`, whether it was fitted or set by hand."),
    "weights": (
        "array-like or None",
        "One factor of the penalty for each feature, or each group. 0 leaves it unpenalised and "
        "infinity excludes it.",
    ),
}

ATTRIBUTES = {
    "coef_": ("ndarray of shape (n_features,) or (n_outputs, n_features)", "The coefficients."),
    "intercept_": ("float or ndarray of shape (n_outputs,)", "The intercept; 0 if none is fitted."),
    "dual_gap_": (
        "float, or ndarray for independent problems",
        "A proven bound on how far the objective is above its minimum.",
    ),
    "n_iter_": ("int", "The working sets used, at least 1."),
    "n_passes_": ("int", "The passes over the whole of X."),
    "n_features_in_": ("int", "The number of columns of X."),
    "feature_names_in_": ("ndarray of str", "The column names, if X was a data frame."),
}

SHARES = ("float or list of float", "The shares to try of the penalty that is not a ridge.")
MSE_PATH = (
    "ndarray of shape ([n_l1_ratios,] n_alphas, n_folds)",
    "The mean squared error on each held-out fold.",
)

SELECTED = {
    "alpha_": ("float", "The alpha chosen."),
    "l1_ratio_": ("float", "The l1 ratio chosen."),
    "alphas_": ("ndarray of shape ([n_l1_ratios,] n_alphas)", "The grids, in decreasing order."),
}


def public(
    module: str = "celer_rs", /, **entries: tuple[str, str] | None
) -> Callable[[Class], Class]:
    """Document an estimator's parameters and attributes; `entries` adds to the shared ones.

    An entry of None leaves an attribute out.

    The class is also given its public `module`. Pickles store that name, so they survive
    any rearrangement of the private modules.
    """

    def complete(cls: Class) -> Class:
        parameters = []
        for name, parameter in inspect.signature(cls).parameters.items():
            kind, meaning = entries.get(name) or PARAMETERS[name]
            parameters.append(_entry(name, f"{kind}, default={parameter.default!r}", meaning))
        attributes: dict[str, tuple[str, str] | None] = {**ATTRIBUTES}
        if "alphas" in inspect.signature(cls).parameters:
            attributes |= SELECTED
        attributes |= {name: entry for name, entry in entries.items() if name.endswith("_")}
        summary, heading, examples = inspect.cleandoc(cls.__doc__ or "").partition("\nExamples\n")
        cls.__doc__ = (
            f"{summary.rstrip()}\n\nParameters\n----------\n{''.join(parameters)}"
            "\nAttributes\n----------\n"
            + "".join(_entry(name, *entry) for name, entry in attributes.items() if entry)
            + heading
            + examples
        )
        cls.__module__ = module
        return cls

    return complete


def _entry(name: str, kind: str, meaning: str) -> str:
    return f"{name} : {kind}\n{textwrap.indent(textwrap.fill(meaning, 76), '    ')}\n"
