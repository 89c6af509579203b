"""The columns of a pandas, Polars or Arrow table. Reading one imports none of those packages."""

from typing import Any

import numpy as np

from ._arrays import real_array
from ._typing import Array, MatrixLike


def column_labels(X: MatrixLike) -> list[Any] | None:
    """What the columns of a table are called, or None if X is no table."""
    # The `columns` of an Arrow table are its data.
    labels = getattr(X, "column_names", None)
    if not isinstance(labels, list):
        labels = getattr(X, "columns", None)
    return None if labels is None else list(labels)


def select(X: MatrixLike, positions: list[int]) -> MatrixLike:
    """These columns of a table, in this order."""
    labels = column_labels(X) or []
    if positions == list(range(len(labels))):
        return X
    if hasattr(X, "iloc"):
        return X.iloc[:, positions]
    if hasattr(X, "select"):
        return X.select([labels[j] for j in positions])
    return np.asarray(X)[:, positions]


def first_rows(X: MatrixLike, count: int) -> MatrixLike:
    return X.iloc[:count] if hasattr(X, "iloc") else X[:count]


def sparse_frame(X: MatrixLike) -> MatrixLike:
    """A pandas frame with sparse columns as a CSC matrix, and any other X as it is."""
    if not hasattr(X, "iloc") or X.ndim != 2:
        return X
    if not any(hasattr(dtype, "fill_value") for dtype in X.dtypes.tolist()):
        return X
    from scipy.sparse import csc_matrix

    entries = (_entries(column, j) for j, (_, column) in enumerate(X.items()))
    rows, values = zip(*entries, strict=True)
    starts = np.cumsum([0, *map(len, rows)])
    return csc_matrix((np.concatenate(values), np.concatenate(rows), starts), shape=X.shape)


def _entries(column: Any, j: int) -> tuple[Array, Array]:
    """The rows and values of a column that may not be 0."""
    if hasattr(column.dtype, "fill_value"):
        array, fill = column.array, column.dtype.fill_value
        rows = array.sp_index.to_int_index().indices
        if len(rows) < len(array) and not (isinstance(fill, (int, np.number)) or fill == fill):
            raise ValueError(
                f"X has NaN at row {np.setdiff1d(np.arange(len(rows) + 1), rows)[0]}, column {j}: "
                "that is the fill value of this sparse column. If 0 is meant, use X.fillna(0)."
            )
        if len(rows) == len(array) or fill == 0:
            return rows, real_array("X", array.sp_values)
    values = real_array("X", column)
    rows = np.flatnonzero(values)
    return rows, values[rows]


def data_frame(columns: dict[Any, Any], index: Any = None) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("data frames need pandas: pip install pandas") from error
    return pandas.DataFrame(columns, index=index)
