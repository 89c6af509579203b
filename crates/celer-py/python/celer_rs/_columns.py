"""Reads one column of a pandas, Polars or Arrow table, or of an array, for Rust to code."""

import datetime
import sys
from numbers import Integral, Number
from typing import Any

import numpy as np

from ._arrays import contiguous, is_dask_frame
from ._requests import Column
from ._typing import Array, MatrixLike
from ._values import DATES, DURATIONS, ONE_SECOND, as_times, is_missing, text_of


def library(X: MatrixLike) -> str:
    """Which kind of table in memory X is, or an empty string if it is none."""
    if hasattr(X, "iloc"):
        return "pandas" if X.ndim == 2 and not is_dask_frame(X) else ""
    return "polars" if hasattr(X, "get_columns") else "arrow" if hasattr(X, "column_names") else ""


def has_only_numbers(X: MatrixLike) -> bool:
    """Whether a table is an array of numbers as it stands.

    Text such as "1.5" is a number. A declared category, a date and a duration are not.
    """
    kind = library(X)
    if kind == "pandas":
        others = [j for j, dtype in enumerate(X.dtypes.tolist()) if dtype.kind not in "biufc"]
    elif kind == "polars":
        others = [j for j, dtype in enumerate(X.dtypes) if not dtype.is_numeric()]
    else:
        others = [j for j, dtype in enumerate(X.schema.types) if not _is_arrow_number(dtype)]
    return all(_converts(read_column(X, j, "")) for j in others)


def _converts(column: Column) -> bool:
    if column.kind != "text":
        return column.kind == "numbers"
    try:
        np.array(column.texts, dtype=object).astype(np.float64)
    except ValueError:
        return False
    return True


def first_of_times(X: MatrixLike) -> str | None:
    """The name of the first column of a table whose type is one of dates or of durations."""
    kind = library(X)
    if kind == "pandas":
        types = zip(X.columns, X.dtypes.tolist(), strict=True)
        names = [name for name, dtype in types if dtype.kind in "mM"]
    elif kind == "polars":
        names = [name for name, dtype in X.schema.items() if dtype.is_temporal()]
    elif kind == "arrow":
        is_temporal = sys.modules["pyarrow"].types.is_temporal
        names = [field.name for field in X.schema if is_temporal(field.type)]
    else:
        return None
    return str(names[0]) if names else None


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
        return numbers(name, values)
    if values.dtype.kind == "m":
        return _durations(name, values / ONE_SECOND)
    positions: dict[Any, int] = {}
    codes = [-1 if is_missing(v) else positions.setdefault(v, len(positions)) for v in values]
    return from_dictionary(name, list(positions), np.array(codes), "text")


def numbers(name: str, values: Array) -> Column:
    return Column(name, "numbers", len(values), numbers=contiguous(values, np.float64))


def _durations(name: str, seconds: Array) -> Column:
    return Column(name, "durations", len(seconds), numbers=contiguous(seconds, np.float64))


def from_dictionary(name: str, distinct: list[Any], codes: Array, kind: str) -> Column:
    """A column whose row i holds `distinct[codes[i]]`, or nothing where the code is -1."""
    if any(isinstance(v, (*DATES, *DURATIONS, datetime.time)) for v in distinct):
        times = as_times([*distinct, None])
        if times is not None and times.dtype.kind == "m":
            return _durations(name, (times / ONE_SECOND)[codes])
        return Column(name, "dates", len(codes))
    are_numbers = all(isinstance(v, (Number, np.bool_)) for v in distinct)
    # As a category, booleans would give the same one feature.
    are_booleans = all(isinstance(v, (bool, np.bool_)) for v in distinct)
    if are_booleans or (are_numbers and kind != "categories"):
        return numbers(name, np.array([*distinct, np.nan], np.float64)[codes])
    if are_numbers:
        texts = [text_of(v if isinstance(v, Integral) else float(v)) for v in distinct]
    else:
        texts = [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in distinct]
    return Column(name, kind, len(codes), texts=texts, codes=codes.astype(np.uint32))


def _from_pandas(name: str, column: Any) -> Column:
    dtype = column.dtype
    if dtype.kind in "biuf":
        return numbers(name, column.to_numpy(np.float64, na_value=np.nan))
    if dtype.kind == "m":
        return _durations(name, column.dt.total_seconds().to_numpy(np.float64, na_value=np.nan))
    if hasattr(getattr(dtype, "pyarrow_dtype", None), "index_type"):
        return _from_arrow(name, sys.modules["pyarrow"].array(column))
    if dtype.kind in "Mc" or hasattr(dtype, "freq"):
        return Column(name, "complex numbers" if dtype.kind == "c" else "dates", len(column))
    try:
        codes, distinct = column.factorize()
    except (TypeError, NotImplementedError):
        return Column(name, "lists", len(column))
    kind = "categories" if hasattr(dtype, "categories") else "text"
    return from_dictionary(name, list(distinct), codes, kind)


def _from_polars(name: str, column: Any) -> Column:
    polars, dtype = sys.modules["polars"], column.dtype
    if dtype.is_numeric() or dtype in (polars.Boolean, polars.Null):
        return numbers(name, column.cast(polars.Float64).to_numpy())
    if dtype == polars.Duration:
        return _durations(name, column.to_numpy() / ONE_SECOND)
    if dtype not in (polars.String, polars.Categorical, polars.Enum):
        return Column(name, "dates" if dtype.is_temporal() else f"{dtype} values", len(column))
    texts = column.cast(polars.String)
    distinct = texts.drop_nulls().unique(maintain_order=True)
    codes = texts.cast(polars.Enum(distinct)).to_physical().cast(polars.Int64).fill_null(-1)
    kind = "text" if dtype == polars.String else "categories"
    return from_dictionary(name, distinct.to_list(), codes.to_numpy(), kind)


def _is_arrow_number(dtype: Any) -> bool:
    types = sys.modules["pyarrow"].types
    tests = types.is_integer, types.is_floating, types.is_boolean, types.is_decimal, types.is_null
    return any(test(dtype) for test in tests)


def _from_arrow(name: str, column: Any) -> Column:
    arrow = sys.modules["pyarrow"]
    types, kind = arrow.types, "text"
    if types.is_dictionary(column.type):
        column, kind = column.cast(column.type.value_type), "categories"
    is_number = _is_arrow_number(column.type)
    if is_number and kind == "text":
        return numbers(name, np.asarray(column.cast(arrow.float64(), safe=False)))
    if types.is_duration(column.type):
        return _durations(name, np.asarray(column) / ONE_SECOND)
    if str(column.type) in ("string", "large_string", "string_view"):
        column = column.cast(arrow.large_string())
    elif not is_number:
        what = "dates" if types.is_temporal(column.type) else f"{column.type} values"
        return Column(name, what, len(column))
    whole = column.combine_chunks() if hasattr(column, "chunks") else column
    encoded = whole.dictionary_encode()
    codes = np.asarray(encoded.indices.fill_null(-1))
    return from_dictionary(name, encoded.dictionary.to_pylist(), codes, kind)
