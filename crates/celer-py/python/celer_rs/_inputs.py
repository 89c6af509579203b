"""What an estimator's `fit` and `predict` take, checked as scikit-learn checks it."""

from numbers import Real
from typing import Any, cast

import numpy as np
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import column_or_1d

from ._arrays import Design, is_dask, is_sparse, left_on_workers, real_array, unmasked
from ._frames import column_labels
from ._settings import vector
from ._typing import Array, Floats, MatrixLike
from ._warn import warn

# A message lists at most this many names.
NAMES_SHOWN = 5
# Classes beyond which the labels of a Dask array are brought to the caller. Arbitrary.
MOST_CLASSES = 1000


def feature_names(X: MatrixLike) -> Array | None:
    """The column names of a data frame, if they are strings."""
    columns = column_labels(X)
    if columns is None:
        return None
    names = np.fromiter(columns, dtype=object)
    are_strings = [isinstance(name, str) for name in names]
    if not any(are_strings):
        return None
    if not all(are_strings):
        raise TypeError(
            "Feature names are only supported if all input features have string names, but "
            f"column {are_strings.index(False)} is named {names[are_strings.index(False)]!r}. "
            "Convert them with X.columns = X.columns.astype(str)."
        )
    return names


def compare_names(owner: str, fitted: Array | None, given: Array | None) -> None:
    """Refuse other columns than `fit` saw. Programs match these messages, so they are sklearn's."""
    if fitted is None or given is None:
        if given is not None:
            message = f"X has feature names, but {owner} was fitted without feature names"
            warn(message)
        if fitted is not None:
            message = (
                f"X does not have valid feature names, but {owner} was fitted with feature names"
            )
            warn(message)
        return
    if np.array_equal(fitted, given):
        return
    differences = _listed("Feature names unseen at fit time", set(given) - set(fitted)) + _listed(
        "Feature names seen at fit time, yet now missing", set(fitted) - set(given)
    )
    raise ValueError(
        "The feature names should match those that were passed during fit.\n"
        + (differences or "Feature names must be in the same order as they were in fit.\n")
    )


def _listed(title: str, names: set[str]) -> str:
    shown = sorted(names)[:NAMES_SHOWN] + ["..."] * (len(names) > NAMES_SHOWN)
    return f"{title}:\n" + "".join(f"- {name}\n" for name in shown) if names else ""


def targets(owner: str, y: Any, multi_output: bool, x: Design | None = None) -> Array:
    """Numeric targets. Where only one output is allowed, a column is flattened with a warning.

    Here and below, a Dask array stays one if it can stay with the rows of `x`.
    """
    _require_dense_target(owner, y)
    lazy = left_on_workers(y, x)
    if lazy is not None and lazy.size and lazy.ndim in (1, 1 + multi_output):
        return cast(Array, lazy)
    values = real_array("y", y)
    if values.ndim == 1:
        return values
    if not multi_output:
        return np.asarray(column_or_1d(values, warn=True))
    if values.ndim != 2 or values.shape[1] == 0:
        raise ValueError(
            f"y must have shape (n_samples,) or (n_samples, n_targets), not {values.shape}"
        )
    return values


def labels(owner: str, y: Any, x: Design | None = None) -> tuple[Array, Array]:
    """The sorted classes, and each sample's index among them."""
    _require_dense_target(owner, y)
    lazy = left_on_workers(y, x)
    if lazy is not None and lazy.ndim == 1 and (few := _few_classes(lazy)) is not None:
        if len(few) == 2:
            return few, lazy == few[1]
        return few, lazy.map_blocks(few.searchsorted, dtype=np.intp)
    values = unmasked("y", y)
    if not (type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "biuf"):
        values = column_or_1d(values, warn=True)
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        row = np.isfinite(values).argmin()
        raise ValueError(f"y has {'NaN' if np.isnan(values[row]) else values[row]} at row {row}")
    if values.dtype.kind == "O":
        # None, NaN, and pandas' NA, which is neither equal nor unequal to itself.
        for row, label in enumerate(values.tolist()):
            if (
                label is None
                or not isinstance(same := label == label, (bool, np.bool_))
                or not same
            ):
                raise ValueError(f"y has a missing label (None or NaN) at row {row}: drop that row")
    found = _count_whole_numbers(values)
    if found is None:
        check_classification_targets(values)
    classes, indices = found or np.unique(values, return_inverse=True)
    if len(classes) < 2:
        raise ValueError(
            f"{owner} needs samples of at least 2 classes, but y has only one class: "
            f"{classes.tolist()}"
        )
    return classes, indices


def _few_classes(y: Any) -> Array | None:
    """The labels of a Dask array, if they are whole numbers: two at least, and not very many."""
    classes = np.unique(y.map_blocks(_first_labels, meta=y._meta).compute())
    return classes if 2 <= len(classes) <= MOST_CLASSES and (classes % 1 == 0).all() else None


def _first_labels(block: Array) -> Array:
    """Enough of them to tell that there are too many."""
    values = np.arange(MOST_CLASSES + 1) if np.ma.is_masked(block) else np.asarray(block)
    return np.unique(values)[: MOST_CLASSES + 1]


def _count_whole_numbers(values: Array) -> tuple[Array, Array] | None:
    """What `np.unique` gives, without its sort, for whole numbers within a narrow range."""
    if values.dtype.kind not in "biuf" or not len(values):
        return None
    low, high = int(values.min()), int(values.max())
    if max(-low, high) > len(values):
        return None
    codes = values.astype(np.intp)
    if values.dtype.kind == "f" and (codes != values).any():
        return None
    codes -= low
    used = np.bincount(codes) > 0
    classes = (np.flatnonzero(used) + low).astype(values.dtype)
    return classes, codes if used.all() else (used.cumsum() - 1)[codes]


def weighted_classes(
    classes: Array, indices: Array, weights: Floats | None, where: str = ""
) -> Array:
    """Which classes have any weight. Two must: Rust checks that too, but knows no labels."""
    if weights is not None and len(weights) != len(indices):
        return np.ones(len(classes), bool)  # `Data` reports the lengths
    if is_dask(indices) or is_dask(weights):
        if len(classes) == 2 or weights is None:
            return np.ones(len(classes), bool)
        weighted: Any = np.where(weights != 0, indices, -1)
        counted = weighted.map_blocks(np.unique, meta=weighted._meta).compute()
        counted = counted[counted >= 0]
    else:
        counted = indices if weights is None else indices[unmasked("sample_weight", weights) != 0]
    present = np.bincount(counted, minlength=len(classes)) > 0
    if present.sum() < 2:
        raise missing_class(classes, indices, int(present.argmin()), where)
    return present


def missing_class(classes: Array, indices: Array, k: int, where: str) -> ValueError:
    label = classes.tolist()[k]
    if (indices == k).any():
        return ValueError(f"every sample of class {label!r}{where} has a weight of zero")
    return ValueError(f"there is no sample of class {label!r}{where}")


def warn_of_other_columns(X: MatrixLike, weights: Any) -> None:
    """Penalty weights go by position. Say so where their labels show that this is not meant."""
    if hasattr(weights, "iloc") and (labels := column_labels(X)):
        if list(weights.index) != labels and set(weights.index) == set(labels):
            warn(
                "weights has the columns of X in another order, and is matched by position. "
                "To match it by name, pass weights[X.columns], or use SparseGLM."
            )


def _require_dense_target(owner: str, y: Any) -> None:
    if y is None:
        raise ValueError(f"{owner} requires y to be passed, but the target y is None")
    if is_sparse(y):
        raise TypeError("Sparse data was passed for y, but dense data is required: use y.toarray()")


def sample_weights(sample_weight: Any, n_samples: int, x: Design | None = None) -> Floats | None:
    if sample_weight is None:
        return None
    if (lazy := left_on_workers(sample_weight, x)) is not None and lazy.shape == (n_samples,):
        return cast(Floats, lazy)
    if isinstance(sample_weight, Real):
        return np.full(n_samples, float(sample_weight))
    weights = vector("sample_weight", sample_weight)
    if len(weights) != n_samples:
        raise ValueError(f"sample_weight has {len(weights)} values for {n_samples} samples")
    if not weights.any():
        raise ValueError("sample_weight is zero for every sample")
    return weights


def offsets(offset: Any, shape: tuple[int, ...], x: Design | None = None) -> Array | None:
    if offset is None:
        return None
    if (lazy := left_on_workers(offset, x)) is not None and lazy.shape == shape:
        return cast(Array, lazy)
    values = real_array("offset", offset)
    if values.shape != shape:
        raise ValueError(f"offset must have shape {shape}, not {values.shape}")
    if not np.isfinite(values).all():
        place = tuple(np.argwhere(~np.isfinite(values))[0])
        raise ValueError(f"offset has {values[place]} at row {place[0]}")
    return values
