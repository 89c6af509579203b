"""Labels of rows, such as strata, groups and folds, from one column or from several."""

from numbers import Real
from typing import Any

import numpy as np

from ._arrays import unmasked
from ._columns import library
from ._frames import column_labels
from ._rows import collected
from ._typing import Array
from ._values import is_missing, text_of


def read_labels(name: str, values: Any, n: int) -> tuple[list[str], Array]:
    """The distinct labels in sorted order, as text, and each of `n` rows' position among them.

    With several columns, a label is a combination of their values.
    """
    columns = [column for _, column in columns_of(name, values)]
    if not columns or len(columns[0]) != n:
        shape = (len(columns[0]), len(columns)) if len(columns) > 1 else np.shape(values)
        raise ValueError(f"{name} must have shape ({n},) or ({n}, n_columns), not {shape}")
    labels, positions = _distinct(name, columns[0])
    for column in columns[1:]:
        texts, places = _distinct(name, column)
        pairs, positions = np.unique(positions * len(texts) + places, return_inverse=True)
        labels = [f"{labels[pair // len(texts)]}, {texts[pair % len(texts)]}" for pair in pairs]
    if len(set(labels)) < len(labels):
        twice = next(label for k, label in enumerate(labels) if label in labels[:k])
        raise ValueError(f"{name} has two different labels that are both written {twice!r}")
    return labels, positions.astype(np.uintp)


def columns_of(name: str, values: Any) -> list[tuple[str, Array]]:
    """The title and the values of each column of a table, an array or a list, each in its type."""
    values = collected(unmasked(name, values))
    if kind := library(values):
        titles = [str(title) for title in column_labels(values) or []]
        if kind == "pandas":
            parts = [column for _, column in values.items()]
        else:
            parts = values.get_columns() if kind == "polars" else values.columns
        return [(title, _as_array(part)) for title, part in zip(titles, parts, strict=True)]
    array = _as_array(values)
    if array.dtype.names:
        return [(title, array[title]) for title in array.dtype.names]
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must have one or two dimensions, not the shape {array.shape}")
    return [("", column) for column in np.atleast_2d(array.T)]


def _as_array(values: Any) -> Array:
    if hasattr(values, "iloc") and not isinstance(values.dtype, np.dtype):
        # Left to itself, pandas gives NA, which no number can be made of.
        return np.asarray(values.to_numpy(object, na_value=None))
    if hasattr(values, "to_pylist") and hasattr(values.type, "value_type"):
        # Arrow would give a missing category as the first one.
        values = values.cast(values.type.value_type)
    array = np.asarray(values)
    # NumPy would write the numbers of a mixed list, and its NaN, as text.
    is_written = array.dtype.kind in "US" and isinstance(values, (list, tuple))
    return np.array(values, dtype=object) if is_written else array


def _distinct(name: str, column: Array) -> tuple[list[str], Array]:
    if column.dtype.kind == "O":
        seen: dict[Any, int] = {}
        codes = np.array([seen.setdefault(value, len(seen)) for value in column], np.intp)
        distinct = list(seen)
    else:
        found, codes = np.unique(column, return_inverse=True)
        distinct = list(found)
    gaps = np.array([is_missing(value) for value in distinct], bool)[codes]
    if gaps.any():
        raise ValueError(f"{name} has no value at row {gaps.argmax()}")
    # A number and its text are one label. Numbers come first, by size.
    texts = [text_of(value) for value in distinct]
    keys = {text: (1, 0.0, text) for text in texts}
    keys |= {
        text: (0, float(value), text)
        for text, value in zip(texts, distinct, strict=True)
        if isinstance(value, Real) and not isinstance(value, np.timedelta64)
    }
    labels = sorted(keys, key=keys.__getitem__)
    places = {text: place for place, text in enumerate(labels)}
    return labels, np.array([places[text] for text in texts], np.intp)[codes]
