"""After the fit: how good a model is, and which of its features can be trusted."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs, _native
from . import _settings as check
from ._arrays import real_array, unmasked
from ._findings import StableFeatures, Validation
from ._frames import column_labels, data_frame
from ._glm import SparseGLM
from ._glm_cv import SparseGLMCV
from ._labels import read_labels
from ._options import read_options
from ._problem import Problem
from ._report import progress_bar, warn_of_notes
from ._rows import lined_up
from ._typing import MatrixLike
from ._values import text_of


def validate(
    model: SparseGLMCV,
    X: MatrixLike,
    y: ArrayLike,
    cv: Any = 5,
    *,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    random_state: Any = None,
) -> Validation:
    """Repeat a whole search inside each outer fold, and score it on the rows that it never saw.

    Parameters
    ----------
    model : SparseGLMCV
        The search. It is left as it was.
    X : array-like, table, sparse matrix or genotypes of shape (n_samples, n_features)
        The design.
    y : array-like
        The targets, as in `SparseGLM.fit`.
    cv : int, splitter or iterable of splits, default=5
        The outer folds.
    sample_weight : array-like of shape (n_samples,), optional
        As in `SparseGLM.fit`.
    offset : array-like, optional
        As in `SparseGLM.fit`.
    strata : array-like, optional
        As in `SparseGLM.fit`.
    groups : array-like of shape (n_samples,), optional
        Rows with the same label, such as one patient's, are never parted.
    random_state : int or RandomState, optional
        The seed. By default it is the model's, or 0.

    Returns
    -------
    Validation
        The predictions and their scores. It prints as a report.
    """
    if not isinstance(model, SparseGLMCV):
        raise TypeError(f"validate needs a SparseGLMCV, not a {type(model).__name__}")
    X, problem = _pose(model, X, y, sample_weight, offset, strata, groups, random_state)
    outer: Any = check.count("cv", cv) if isinstance(cv, Integral) else None
    if outer is None:
        data, whole = problem.data, problem.described.fold_groups
        target = unmasked("y", data.targets[:, -1] == 1 if data.has_events else data.targets)
        told = {"groups": whole if hasattr(cv, "split") else None}
        outer = SparseGLMCV(cv=cv)._splits(X, target, False, told)
    with progress_bar(model.verbose, "validation", "folds") as report:
        found, notes = _native.validate(problem, outer, report)
    warn_of_notes(notes)
    found["predictions"] = found["predictions"].reshape(*problem.outputs, -1).T
    return Validation(**found)


def stability_selection(
    model: SparseGLM | SparseGLMCV,
    X: MatrixLike,
    y: ArrayLike,
    false_selections: float = 1.0,
    *,
    threshold: float | None = None,
    pairs: int = 50,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    random_state: Any = None,
) -> StableFeatures:
    """Find the features that enter the path early on most halves of the rows.

    Parameters
    ----------
    model : SparseGLM or SparseGLMCV
        The loss and the penalty. Its alpha plays no part.
    X : array-like, table, sparse matrix or genotypes of shape (n_samples, n_features)
        The design.
    y : array-like
        The targets, as in `SparseGLM.fit`.
    false_selections : float, default=1.0
        The most that may be expected among the features selected.
    threshold : float, optional
        The frequency that selects, above 0.5. By default 0.75, or less where features are few.
    pairs : int, default=50
        How many times the rows are split into two halves.
    sample_weight : array-like of shape (n_samples,), optional
        As in `SparseGLM.fit`.
    offset : array-like, optional
        As in `SparseGLM.fit`.
    strata : array-like, optional
        As in `SparseGLM.fit`.
    groups : array-like of shape (n_samples,), optional
        Rows with the same label, such as one patient's, are never parted.
    random_state : int or RandomState, optional
        The seed. By default it is the model's, or 0.

    Returns
    -------
    StableFeatures
        The frequencies and the selection. It prints as a table.
    """
    _, problem = _pose(model, X, y, sample_weight, offset, strata, groups, random_state)
    bound = check.number("false_selections", false_selections)
    share, count = check.optional_number("threshold", threshold), check.count("pairs", pairs)
    with progress_bar(model.verbose, "stability selection", "halves") as report:
        found, notes = _native.select_stably(problem, bound, share, count, report)
    warn_of_notes(notes)
    return StableFeatures(**found)


def debias(
    model: SparseGLM | SparseGLMCV,
    X: MatrixLike,
    y: ArrayLike,
    level: float = 0.95,
    features: Sequence[str] | Sequence[int] | None = None,
    *,
    exponentiate: bool = False,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    random_state: Any = None,
) -> Any:
    """Give confidence intervals and p-values, from the debiased Lasso.

    Parameters
    ----------
    model : SparseGLM or SparseGLMCV
        The fit to correct, with the squared, logistic or Poisson loss. It is left as it was.
    X : array-like, table, sparse matrix or genotypes of shape (n_samples, n_features)
        The design.
    y : array-like
        The targets, as in `SparseGLM.fit`.
    level : float, default=0.95
        The share of such intervals that is meant to cover the truth.
    features : list of names or positions, optional
        Those that get an interval; by default all. A column's name covers its levels. Name
        them before you see the data: p-values of features that these rows chose are too small.
    exponentiate : bool, default=False
        Whether to add odds or rate ratios, as exp_estimate, exp_lower and exp_upper.
    sample_weight : array-like of shape (n_samples,), optional
        As in `SparseGLM.fit`.
    offset : array-like, optional
        As in `SparseGLM.fit`.
    strata : array-like, optional
        As in `SparseGLM.fit`.
    groups : array-like of shape (n_samples,), optional
        Rows with the same label, such as one patient's, are never parted.
    random_state : int or RandomState, optional
        The seed. By default it is the model's, or 0.

    Returns
    -------
    pandas.DataFrame
        For each feature: estimate, se, lower, upper, p and p_holm, in the data's units. The name
        of the columns says what they measure. A reference level, and a feature that is constant,
        excluded or a repeat of others, has NaN.
    """
    _, problem = _pose(model, X, y, sample_weight, offset, strata, groups, random_state)
    wanted = None if features is None else _read_features(features)
    searches, share = isinstance(model, SparseGLMCV), check.number("level", level)
    with progress_bar(model.verbose, "debiased Lasso", "steps") as report:
        names, scale, columns, notes = _native.debias(
            problem, searches, wanted, share, bool(exponentiate), report
        )
    warn_of_notes(notes)
    return data_frame(columns, names).rename_axis(index="feature", columns=scale)


def fit_each(
    model: SparseGLM | SparseGLMCV,
    X: MatrixLike,
    y: ArrayLike,
    *,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    random_state: Any = None,
) -> dict[Any, Any]:
    """Fit each of several targets alone, on the rows that have it.

    Parameters
    ----------
    model : SparseGLM or SparseGLMCV
        The settings of every fit. It is left as it was.
    X : array-like, table, sparse matrix or genotypes of shape (n_samples, n_features)
        The design.
    y : array-like of shape (n_samples, n_targets)
        Numbers, with NaN where a row lacks a target.
    sample_weight : array-like of shape (n_samples,), optional
        As in `SparseGLM.fit`.
    offset : array-like, optional
        As in `SparseGLM.fit`.
    groups : array-like of shape (n_samples,), optional
        Rows with the same label, such as one patient's, are never parted.
    random_state : int or RandomState, optional
        The seed. By default it is the model's, or 0.

    Returns
    -------
    dict
        A fitted copy of `model` for each target, under its column's label or position.
    """
    _check_model(model)
    if np.ndim(y) != 2:
        raise ValueError(f"y needs a column for each target, but has the shape {np.shape(y)}")
    # The table is read as for least squares on all targets at once.
    reader, own = copy(model), read_options(model)
    reader.set_params(**{name: getattr(SparseGLM, name) for name in _OF_THE_LOSS})
    X, rows = lined_up(X, by_label=True, y=y, offset=offset, weight=sample_weight, groups=groups)
    X, problem = _pose(
        reader, X, rows["y"], rows["weight"], None, None, rows["groups"], random_state
    )
    problem.data.offsets = _inputs.offsets(rows["offset"], (problem.data.x.shape[0],))
    problem.described.has_offset = offset is not None
    problem.options.loss, problem.options.parameters = own.loss, own.parameters
    if model.positive_class is not None:
        problem.options.positive_class = text_of(model.positive_class)
    with progress_bar(model.verbose, "fitting", "targets") as report:
        found = _native.each_target(problem, isinstance(model, SparseGLMCV), report)

    fitted = {}
    for name, (native, notes) in zip(column_labels(y) or range(len(found)), found, strict=True):
        warn_of_notes([(is_unfinished, f"{text} (target {name})") for is_unfinished, text in notes])
        facts = native.facts()
        labels = real_array("y", [float(it) for it in facts["classes"]])
        labels = labels if (labels % 1).any() else labels.astype(np.int64)
        outputs = (len(labels),) if own.loss == "multinomial" else ()
        alone = replace(problem, labels=labels if len(labels) else None, outputs=outputs)
        fitted[name] = type(model)(**model.get_params(deep=False))
        fitted[name]._keep_result(X, alone, alone.result_of(native))
    return fitted


_OF_THE_LOSS = ("loss", "positive_class", "huber_delta", "power", "dispersion", "quantile", "ties")


def _check_model(model: Any) -> None:
    if not isinstance(model, SparseGLM | SparseGLMCV):
        raise TypeError(f"model must be a SparseGLM or a SparseGLMCV, not a {type(model).__name__}")
    if getattr(model, "_is_loaded", False):
        raise ValueError(
            "model was loaded from a file, which lacks some settings of its fit; "
            "pass a new estimator that has them"
        )


def _pose(
    model: SparseGLM | SparseGLMCV,
    X: MatrixLike,
    y: Any,
    sample_weight: Any,
    offset: Any,
    strata: Any,
    groups: Any,
    random_state: Any,
) -> tuple[MatrixLike, Problem]:
    _check_model(model)
    if isinstance(model, SparseGLMCV):
        X, problem, _ = model._read_search(X, y, sample_weight, offset, strata, {"groups": groups})
    else:
        X, rows = lined_up(
            X, by_label=True, y=y, weight=sample_weight, offset=offset, strata=strata, groups=groups
        )
        groups = rows.pop("groups")
        X, problem = model._read_problem(X, *rows.values())
        problem.options.alpha = check.optional_number("alpha", model.alpha)
        if groups is not None:
            n_rows = problem.data.x.shape[0]
            problem.described.fold_groups = read_labels("groups", groups, n_rows)[1]
    if random_state is not None:
        problem.options.seed = check.seed(random_state)
    return X, problem


def _read_features(features: Any) -> list[int] | list[str]:
    given = np.atleast_1d(np.asarray(features, dtype=object)).tolist()
    if all(isinstance(item, str) for item in given):
        return [str(item) for item in given]
    if all(isinstance(it, Integral) and not isinstance(it, bool) and int(it) >= 0 for it in given):
        return [int(item) for item in given]
    raise check.refuse("features", "a list of names, or of positions from 0", features)
