"""The scores of a fold's logistic models on its held-out rows."""

import copy
import inspect
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._arrays import is_sparse
from .._classifier import best_classes, probabilities
from .._typing import Array, Floats, MatrixLike
from ._logistic import LogisticRegression

# The scores that are computed here. A scorer's checks take longer than a small fit.
DIRECT = ("accuracy", "neg_log_loss")


def direct_scores(
    name: str, X: MatrixLike, indices: Array, coefs: Floats, intercepts: Floats, weights: Any
) -> Iterator[float]:
    """One of the `DIRECT` scores for each of the models, which are on the first axis."""
    for coef, intercept in zip(coefs, intercepts, strict=True):
        scores = np.asarray(X @ coef.T) + intercept
        if name == "accuracy":
            values = best_classes(scores) == indices
        else:
            own = np.take_along_axis(probabilities(scores), indices[:, None], axis=1)[:, 0]
            values = np.log(np.maximum(own, np.finfo(np.float64).eps))
        yield float(np.average(values, weights=weights))


def scorer_scores(
    scorer: Any, X: MatrixLike, y: Array, models: Iterator[LogisticRegression], told: dict[str, Any]
) -> Iterator[float]:
    """The scores that any of scikit-learn's scorers, or a function, gives to `models`."""
    X = X.tocsr() if is_sparse(X) else X
    for model in models:
        yield float(scorer(model, X, y, **told))


def knowing_classes(scorer: Any, classes: Array) -> Any:
    """A scorer whose metric is told all the labels, since a fold may hold out only some."""
    metric, options = getattr(scorer, "_score_func", None), getattr(scorer, "_kwargs", None)
    takes = inspect.signature(metric).parameters if metric and options is not None else ()
    if options is None or "labels" not in takes:
        return scorer
    known = {"labels": classes}
    if len(classes) == 2 and "pos_label" in takes:
        known["pos_label"] = classes[1]
    scorer = copy.copy(scorer)
    scorer._kwargs = known | options
    return scorer
