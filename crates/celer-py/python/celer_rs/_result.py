"""A result of Rust's workflow, with what Python keeps beside it."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from . import _inputs, _native, _tables
from . import _settings as check
from ._arrays import is_dask, is_sparse
from ._frames import column_labels, select
from ._plink import Genotypes
from ._solve import Solution
from ._typing import Array, MatrixLike

# A number, "min" or "1se". None is the alpha that was chosen.
Alpha: TypeAlias = float | str | None


def read_alpha(alpha: Any) -> Alpha:
    if isinstance(alpha, str):
        return str(check.choice("alpha", alpha, ("min", "1se")))
    return check.optional_number("alpha", alpha)


@dataclass
class Result:
    """A fit, a path or a search. It never changes, so estimators and paths may share one."""

    native: _native.Fitted
    # The classes in the type that y had. Of two, the positive one is the second.
    labels: Array | None
    # The shape of one row's linear predictor, and the type of the coefficients.
    outputs: tuple[int, ...]
    dtype: np.dtype[Any]
    # The names of all columns of X, if they were not the features as they stood.
    inputs: list[str] | None = None
    coding: _tables.Coding | None = None
    covariates: _tables.Coding | None = None
    # The passes over X, where they were more than Rust could count.
    passes: int | None = None

    def packed(self) -> dict[str, Any]:
        """Plain data for a pickle, so its form must stay readable. `file` is the model file."""
        kept = {field.name: getattr(self, field.name) for field in fields(self)}
        return {"file": kept.pop("native").to_json(), **kept}

    @classmethod
    def unpacked(cls, file: str, **kept: Any) -> Result:
        return cls(_native.Fitted.from_json(file), **kept)

    @cached_property
    def facts(self) -> dict[str, Any]:
        return self.native.facts()

    @cached_property
    def columns(self) -> tuple[list[int], list[str]] | None:
        """The position and the name of each column that a table must have, if they have names."""
        return self.native.needed_columns()

    @property
    def is_reversed(self) -> bool:
        """Whether the positive class is the first of two in sorted order."""
        return not self.outputs and self.labels is not None and self.labels[0] > self.labels[1]

    def solution(self, whole_path: bool) -> Solution:
        found = Solution(**self.native.solution(whole_path))
        found.passes = self.passes or found.passes
        return found

    def only(self, alpha: Alpha) -> Result:
        """The fit at one alpha of the grid."""
        return replace(self, native=self.native.only(alpha))

    def coefficients(self, alpha: Alpha) -> tuple[Array, Any]:
        """`coef_` and `intercept_` at any alpha within the path."""
        support, values, intercept = self.native.coefficients(alpha)
        coef = np.zeros((len(intercept), self.facts["n_features"]), self.dtype)
        coef[:, support] = values.reshape(len(support), len(intercept)).T
        intercept = intercept.astype(self.dtype)
        return (coef, intercept) if self.outputs else (coef[0], intercept[0])

    def features(self, X: MatrixLike, model: Any) -> tuple[MatrixLike, list[int] | None]:
        """New rows for `model`, and which of its features they have unless that is all."""
        labels = column_labels(X)
        if labels is None:
            if hasattr(model, "feature_names_in_"):
                _inputs.compare_names(type(model).__name__, model.feature_names_in_, None)
            return self._by_position(X), None
        if self.coding is not None:
            return _tables.apply(X, self.coding), None
        if self.columns is None:
            _inputs.compare_names(type(model).__name__, None, _inputs.feature_names(X))
            # Labels that counted the columns in the fit say where each one belongs.
            are_places = all(isinstance(label, Integral) for label in labels)
            if are_places and sorted(labels) == list(range(len(labels))):
                return select(X, np.argsort(labels).tolist()), None
            return X, None
        if (variants := self.native.variants()) is not None:
            return self._with_variants(X, variants, bool(model.impute))
        if _tables.column_names(X) is None and len(labels) == model.n_features_in_:
            return self.features(np.asarray(X), model)
        places = _native.locate_columns(self.columns[1], [str(label) for label in labels])
        return select(X, places), None

    def _by_position(self, X: MatrixLike) -> MatrixLike:
        if self.coding is not None:
            return _tables.apply(X, self.coding)
        if self.inputs is None or self.columns is None:
            return X
        X = X.tocsr() if is_sparse(X) else X if is_dask(X) else np.asarray(X)
        if X.shape[1:] != (len(self.inputs),):
            return X
        return X[:, _native.locate_columns(self.columns[1], self.inputs)]

    def _with_variants(
        self, X: MatrixLike, variants: list[tuple[int, str, float]], impute: bool
    ) -> tuple[MatrixLike, list[int] | None]:
        """Genotypes, or a table of the counts of those variants that the model uses."""
        count = self.facts["n_columns"]
        if isinstance(X, Genotypes):
            return X._as_in(count, variants, self.covariates, impute), None
        assert self.columns is not None
        features, names = self.columns
        given = [str(label) for label in column_labels(X) or []]
        parts = [np.asarray(select(X, _native.locate_columns(names, given)), np.float64)]
        if self.covariates is not None:
            coded = _tables.apply(X, self.covariates)
            parts.append(coded.toarray() if is_sparse(coded) else coded)
        return np.hstack(parts), [*features, *range(count, self.facts["n_features"])]
