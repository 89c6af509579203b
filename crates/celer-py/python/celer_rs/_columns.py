"""Reads one column of a pandas, Polars or Arrow table, or of an array, for Rust to code."""

import datetime
import sys
from numbers import Number
from typing import Any

import numpy as np

from ._arrays import contiguous
from ._requests import Column
from ._typing import Array, MatrixLike


def library(X: MatrixLike) -> str:
    """Which kind of table in memory X is, or an empty string if it is none."""
    if hasattr(X, "iloc"):
        return "pandas" if X.ndim == 2 and not hasattr(X, "dask") else ""
    return "polars" if hasattr(X, "to_series") else "arrow" if hasattr(X, "column_names") else ""


def has_only_numbers(X: MatrixLike) -> bool:
    """Whether a table converts to an array of numbers as it is. Text such as "1.5" does."""
    kind = library(X)
    if kind == "pandas":
        others = [j for j, dtype in enumerate(X.dtypes.tolist()) if dtype.kind not in "biufc"]
        return all(_converts(X.iloc[:, j]) for j in others)
    if kind == "polars" and all(dtype.is_numeric() for dtype in X.dtypes):
        return True
    if kind == "arrow" and all(_is_arrow_number(dtype) for dtype in X.schema.types):
        return True
    try:
        # The first row settles nearly every table with text, without converting the rest.
        return all(np.asarray(part).dtype.kind in "biuf" or _converts(part) for part in (X[:1], X))
    except (TypeError, ValueError):
        return False


def _converts(values: Any) -> bool:
    try:
        if hasattr(values, "iloc"):
            is_time = values.dtype.kind in "mM"
            return not is_time and values.to_numpy(np.float64, na_value=np.nan) is not None
        array = np.asarray(values)
        return array.dtype.kind not in "mM" and array.astype(np.float64) is not None
    except (TypeError, ValueError):
        return False


def read_column(X: MatrixLike, j: int, name: str) -> Column:
    kind = library(X)
    if kind == "pandas":
        return _from_pandas(name, X.iloc[:, j])
    if kind == "polars":
        return _from_polars(name, X.to_series(j))
    if kind == "arrow":
        return _from_arrow(name, X.column(j))
    values = X[:, j]
    if values.dtype.kind in "biuf":
        return _numbers(name, values)
    positions: dict[Any, int] = {}
    codes = [-1 if v is None or v != v else positions.setdefault(v, len(positions)) for v in values]
    return _from_dictionary(name, list(positions), np.array(codes), "text")


def _numbers(name: str, values: Array) -> Column:
    return Column(name, "numbers", len(values), numbers=contiguous(values, np.float64))


def _from_dictionary(name: str, distinct: list[Any], codes: Array, kind: str) -> Column:
    """A column whose row i holds `distinct[codes[i]]`, or nothing where the code is -1."""
    if any(isinstance(v, (datetime.date, datetime.time, datetime.timedelta)) for v in distinct):
        return Column(name, "dates", len(codes))
    if all(isinstance(v, (Number, np.bool_)) for v in distinct):
        return _numbers(name, np.array([*distinct, np.nan], np.float64)[codes])
    texts = [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in distinct]
    return Column(name, kind, len(codes), texts=texts, codes=codes.astype(np.uint32))


def _from_pandas(name: str, column: Any) -> Column:
    dtype = column.dtype
    if dtype.kind in "biuf":
        return _numbers(name, column.to_numpy(np.float64, na_value=np.nan))
    if dtype.kind in "mMc" or hasattr(dtype, "freq"):
        return Column(name, "complex numbers" if dtype.kind == "c" else "dates", len(column))
    try:
        codes, distinct = column.factorize()
    except (TypeError, NotImplementedError):
        return Column(name, "lists", len(column))
    kind = "categories" if hasattr(dtype, "categories") else "text"
    return _from_dictionary(name, list(distinct), codes, kind)


def _from_polars(name: str, column: Any) -> Column:
    polars, dtype = sys.modules["polars"], column.dtype
    if dtype.is_numeric() or dtype in (polars.Boolean, polars.Null):
        return _numbers(name, column.cast(polars.Float64).to_numpy())
    if dtype not in (polars.String, polars.Categorical, polars.Enum):
        return Column(name, "dates" if dtype.is_temporal() else f"{dtype} values", len(column))
    texts = column.cast(polars.String)
    distinct = texts.drop_nulls().unique(maintain_order=True)
    codes = texts.cast(polars.Enum(distinct)).to_physical().cast(polars.Int64).fill_null(-1)
    kind = "text" if dtype == polars.String else "categories"
    return _from_dictionary(name, distinct.to_list(), codes.to_numpy(), kind)


def _is_arrow_number(dtype: Any) -> bool:
    types = sys.modules["pyarrow"].types
    tests = types.is_integer, types.is_floating, types.is_boolean, types.is_decimal, types.is_null
    return any(test(dtype) for test in tests)


def _from_arrow(name: str, column: Any) -> Column:
    arrow = sys.modules["pyarrow"]
    types, kind = arrow.types, "text"
    if types.is_dictionary(column.type):
        column, kind = column.cast(column.type.value_type), "categories"
    if _is_arrow_number(column.type):
        return _numbers(name, np.asarray(column.cast(arrow.float64(), safe=False)))
    if str(column.type) not in ("string", "large_string", "string_view"):
        what = "dates" if types.is_temporal(column.type) else f"{column.type} values"
        return Column(name, what, len(column))
    column = column.cast(arrow.large_string())
    whole = column.combine_chunks() if hasattr(column, "chunks") else column
    encoded = whole.dictionary_encode()
    codes = np.asarray(encoded.indices.fill_null(-1))
    return _from_dictionary(name, encoded.dictionary.to_pylist(), codes, kind)
