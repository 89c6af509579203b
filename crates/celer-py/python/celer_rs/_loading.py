"""Opens a model file, whichever interface wrote it."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from . import _native, _tables
from ._glm import SparseGLM
from ._glm_cv import SparseGLMCV
from ._glm_path import GLMPath
from ._result import Result
from ._typing import Array

# The parameters that a model file records, beside those of the loss.
RECORDED = "loss l1_ratio relax penalty concavity positive standardize fit_intercept".split()


def load(file: str | os.PathLike[str]) -> Any:
    """Open a model file from `save`, from the command's `--out`, or from Rust.

    The model finds its columns by name. Its parameters lack what predictions do not need: any
    groups, weights and bounds, the folds, and how the table was coded.

    Parameters
    ----------
    file : str or path
        The model file, of this release or of an earlier one.

    Returns
    -------
    SparseGLM, GLMPath or SparseGLMCV
        The fit, the path or the search that was saved.
    """
    os.stat(file)
    result = _result_of(_native.Fitted.load(file))
    facts = result.facts
    parameters = {name: facts[name] for name in RECORDED} | dict(facts["parameters"])
    if result.is_reversed and result.labels is not None:
        parameters["positive_class"] = result.labels.tolist()[1]
    model: Any = (SparseGLMCV if facts["kind"] == "search" else SparseGLM)(**parameters)
    model.n_features_in_ = facts["n_columns"] if result.coding else facts["n_features"]
    if result.columns is not None and result.native.variants() is None:
        model.feature_names_in_ = np.array(result.columns[1], dtype=object)
    model._adopt(result)
    model._is_loaded = True
    if facts["kind"] == "search":
        return model
    model.alpha = model.alpha_
    return GLMPath(model) if facts["kind"] == "path" else model


def _result_of(native: _native.Fitted) -> Result:
    facts = native.facts()
    coding, covariates = (found and _coding(*found) for found in native.codings())
    labels = _labels(facts["classes"], facts["classes_are_text"]) if facts["classes"] else None
    outputs = (facts["n_outputs"],) if facts["n_outputs"] > 1 else ()
    inputs = coding["inputs"] if coding else None
    return Result(native, labels, outputs, np.dtype(float), inputs, coding, covariates)


def _coding(rules: str, features: list[tuple[str, list[str]]]) -> _tables.Coding:
    inputs = [name for name, _ in features]
    return _tables.Coding(inputs=inputs, features=dict(features), sparse=[], rules=rules)


def _labels(names: list[str], are_text: bool) -> Array:
    """The classes in the type that pandas would give them, reading the file that they came from."""
    if not are_text:
        if {name.lower() for name in names} == {"false", "true"}:
            return np.array([name.lower() == "true" for name in names])
        for kind in (np.int64, np.float64):
            try:
                return np.array(names).astype(kind)
            except (ValueError, OverflowError):
                continue
    return np.array(names, dtype=object)
