"""Turns a table with categories or gaps into features, and does the same again at prediction."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any, TypedDict

import numpy as np
from scipy import sparse

from . import _native
from . import _settings as check
from ._arrays import is_dask, is_sparse, require_2d, unmasked
from ._columns import has_only_numbers, library, read_column
from ._frames import column_labels, sparse_frame
from ._requests import Column
from ._typing import MatrixLike
from ._warn import warn


class Coding(TypedDict):
    """What a model keeps of its table. It is pickled, so its form must stay readable."""

    # The name of every column of the table, in order.
    inputs: list[str]
    # Each column in use, in order, with the names of its features.
    features: dict[str, list[str]]
    # Sparse columns, which are taken as they are, and Rust's stored coding of the others.
    sparse: list[str]
    rules: str


def learn(X: MatrixLike, categorical: Any, impute: bool) -> tuple[MatrixLike, Coding | None]:
    """The features of X, and their coding. Plain numbers need none, and are left as they are."""
    if categorical is None and not impute and (not library(X) or has_only_numbers(X)):
        return X, None
    X = _as_table(X)
    inputs = _names(X)
    forced = _categorical(categorical, inputs)
    dtypes = X.dtypes.tolist() if library(X) == "pandas" else [None] * len(inputs)
    kept = [
        name
        for name, dtype in zip(inputs, dtypes, strict=True)
        if isinstance(fill := getattr(dtype, "fill_value", None), (Real, np.bool_))
        and not fill
        and name not in forced
    ]
    passed = set(kept)
    columns = [read_column(X, j, name) for j, name in enumerate(inputs) if name not in passed]
    for column in columns:
        column.categorical = column.name in forced

    rules, coded, notes = _native.learn_coding(columns, impute)
    found = dict(coded) | {name: [name] for name in kept}
    if not found:
        raise ValueError(f"no column of X is a feature: {'; '.join(notes) or 'it has none'}")
    features = {name: found[name] for name in inputs if name in found}
    coding = Coding(inputs=inputs, features=features, sparse=kept, rules=rules)
    return _features(X, inputs, columns, coding, notes), coding


def apply(X: MatrixLike, coding: Coding) -> MatrixLike:
    """The features of new rows. A table's columns are found by name, and an array's by position."""
    X = _as_table(X)
    inputs = _names(X) if library(X) else coding["inputs"]
    if X.shape[1] != len(inputs):
        raise ValueError(f"X has {X.shape[1]} features, but the model is expecting {len(inputs)}.")
    if absent := sorted(coding["features"].keys() - set(inputs)):
        raise ValueError(f"X lacks {len(absent)} of the model's columns, such as {absent[0]!r}")
    wanted = set(coding["features"]) - set(coding["sparse"])
    columns = [read_column(X, j, name) for j, name in enumerate(inputs) if name in wanted]
    return _features(X, inputs, columns, coding, [])


@contextmanager
def advising(X: MatrixLike) -> Iterator[None]:
    """Give the ways out when the solver finds a gap in plain numbers, which were not read here."""
    try:
        yield
    except ValueError as error:
        place = re.match(r"x has NaN at row \d+, column (\d+)", str(error))
        if place is None or is_sparse(X) or is_dask(X):
            raise
        labels, j = column_labels(X) or [], int(place[1])
        name = f" ({labels[j]!r})" if j < len(labels) else ""
        raise ValueError(
            f"{place[0]}{name}: fit with impute=True to fill such values in, or drop their rows"
        ) from None


def _features(
    X: MatrixLike, inputs: list[str], columns: list[Column], coding: Coding, notes: list[str]
) -> MatrixLike:
    (values, indices), more_notes = _native.apply_coding(coding["rules"], columns)
    if notes or more_notes:
        warn(f"In X, {'; '.join(notes + more_notes)}.")
    passed = set(coding["sparse"])
    is_coded = [name not in passed for name, made in coding["features"].items() for _ in made]
    shape = X.shape[0], sum(is_coded)
    if indices is None:
        coded = values.reshape(shape, order="F")
    else:
        coded = sparse.csc_matrix((values, *indices), shape)
    if not passed:
        return coded

    # Put the sparse columns back in their places.
    position = {name: j for j, name in enumerate(inputs)}
    at = [position[name] for name in coding["sparse"]]
    if library(X) == "pandas":
        rest = sparse_frame(X.iloc[:, at])
    else:
        rest = np.column_stack([read_column(X, j, inputs[j]).numbers for j in at])
    both = sparse.hstack([sparse.csc_matrix(rest), sparse.csc_matrix(coded)], format="csc")
    return both[:, np.argsort(np.argsort(is_coded, kind="stable"))]


def _as_table(X: MatrixLike) -> MatrixLike:
    if library(X):
        return X
    if is_sparse(X) or is_dask(X) or hasattr(X, "dask"):
        raise ValueError(
            "categories and missing values need a data frame or a dense array in memory, but X is "
            f"a {type(X).__name__}"
        )
    X = np.asarray(unmasked("X", X))
    require_2d(X)
    return X


def _names(X: MatrixLike) -> list[str]:
    labels = column_labels(X)
    names = default_names(X.shape[1]) if labels is None else [str(label) for label in labels]
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"X has {count} columns called {name!r}")
    return names


def default_names(count: int) -> list[str]:
    return [f"x{j}" for j in range(count)]


def _categorical(chosen: Any, names: list[str]) -> set[str]:
    """The names of the chosen columns. A number that is no column's label is a position."""
    chosen = [] if chosen is None else [chosen] if isinstance(chosen, str) else chosen
    if not np.iterable(chosen):
        raise check.refuse("categorical", "a list of columns", chosen)
    found = set()
    for item in chosen:
        if str(item) in names:
            found.add(str(item))
        elif (
            isinstance(item, Integral)
            and not isinstance(item, bool)
            and 0 <= int(item) < len(names)
        ):
            found.add(names[int(item)])
        else:
            raise ValueError(f"categorical names {item!r}, which is not a column of X")
    return found
