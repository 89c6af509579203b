"""Keeps each row of X with its own target, weight, offset and labels."""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

from . import _indexes
from ._arrays import is_dask, is_dask_frame
from ._typing import MatrixLike

Method = TypeVar("Method", bound=Callable[..., Any])

# The arguments of a prediction, beside X, that have a value for each row.
FOR_EACH_ROW = ("offset", "strata")


def lined_up(X: MatrixLike, *, by_label: bool, **columns: Any) -> tuple[Any, dict[str, Any]]:
    """X and the `columns`, such that a position is the same row in each, whenever it is read.

    A column that has no rows, such as None or a number of folds, is returned as it is. With
    `by_label` pandas' indexes are heeded, and otherwise rows go by position.
    """
    parts = {"X": X} | {name: value for name, value in columns.items() if _has_rows(value)}
    parts = _collected(parts)
    if len(parts) > 1:
        if any(is_dask(part) or is_dask_frame(part) for part in parts.values()):
            from . import _shuffles

            parts = _shuffles.in_one_order(parts, by_label)
        elif by_label:
            parts = _indexes.matched(parts)
    return parts.pop("X"), columns | parts


def collected(X: MatrixLike) -> MatrixLike:
    """A lazy Polars frame as a table, and anything else as it is."""
    return X.collect() if _is_lazy_polars(X) else X


def row_by_row(method: Method) -> Method:
    """Make a method that predicts for X keep to the rows of a shuffled Dask frame.

    Those come in another order each time, so no array can be matched to them. The result is a Dask
    series or frame, each partition of which is computed from that of X.
    """

    @functools.wraps(method)
    def predict(self: Any, X: MatrixLike, *arguments: Any, **keywords: Any) -> Any:
        if not (is_dask_frame(X) or is_dask(X)):
            return method(self, X, *arguments, **keywords)
        from . import _shuffles

        if not _shuffles.is_shuffled(X):
            return method(self, X, *arguments, **keywords)
        signature = inspect.signature(method)
        settings = signature.bind(self, X, *arguments, **keywords).arguments
        del settings["self"]
        names = ["X", *(name for name in FOR_EACH_ROW if _has_rows(settings.get(name)))]
        parts = {name: settings.pop(name) for name in names}
        return _shuffles.predicted(self, method.__name__, parts, settings)

    return cast(Method, predict)


def _has_rows(value: Any) -> bool:
    if _is_lazy_polars(value):
        return True
    is_sized = hasattr(value, "__len__") and not isinstance(value, (str, dict))
    return is_sized and getattr(value, "ndim", 1) > 0


def _is_lazy_polars(value: Any) -> bool:
    polars = sys.modules.get("polars")
    return polars is not None and isinstance(value, polars.LazyFrame)


def _collected(parts: dict[str, Any]) -> dict[str, Any]:
    """Run lazy Polars queries as one, since a join that they share may order its rows anyhow."""
    lazy = {name: part for name, part in parts.items() if _is_lazy_polars(part)}
    if not lazy:
        return parts
    tables = sys.modules["polars"].collect_all(list(lazy.values()))
    # Polars has no lazy series, so a lone column stands for one.
    return parts | {
        name: table.to_series() if name != "X" and table.width == 1 else table
        for name, table in zip(lazy, tables, strict=True)
    }
