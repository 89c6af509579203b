"""Turns a table with categories or gaps into features, and does the same again at prediction."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, TypeAlias, TypedDict

import numpy as np
from scipy import sparse

from . import _native
from . import _settings as check
from ._arrays import is_dask, is_dask_frame, is_sparse, real_array, require_2d, unmasked
from ._columns import from_dictionary, has_only_numbers, library, read_column
from ._frames import column_labels, first_rows, select, sparse_frame
from ._requests import Column, by_output
from ._typing import Array, MatrixLike
from ._warn import warn

# A table of numbers is judged by this many rows, and only its doubtful columns are read whole.
FIRST_ROWS = 64

# Each feature in which missing numbers were filled in, with those rows.
Filled: TypeAlias = list[tuple[int, Array]]


class Coding(TypedDict):
    """What a model keeps of its table. It is pickled, so its form must stay readable."""

    # The name of every column of the table, in order.
    inputs: list[str]
    # Each column in use, in order, with the names of its features.
    features: dict[str, list[str]]
    # Sparse columns, which are taken as they are, and Rust's stored coding of the others.
    sparse: list[str]
    rules: str


@dataclass
class Table:
    """The `features` of X. If they are not its columns as they stand, `inputs` names those."""

    features: MatrixLike
    inputs: list[str] | None = None
    coding: Coding | None = None
    filled: Filled = field(default_factory=list)

    def kept(self) -> list[int] | None:
        """The positions of the columns in use, if some are not."""
        if self.inputs is None:
            return None
        used = set(self.coding["features"] if self.coding else _names(self.features))
        kept = [j for j, name in enumerate(self.inputs) if name in used]
        return kept if len(kept) < len(self.inputs) else None

    def has_a_feature_for_each_column(self) -> bool:
        made = self.coding["features"].values() if self.coding else []
        return self.kept() is None and all(len(names) == 1 for names in made)


def read(
    X: MatrixLike,
    categorical: Any,
    impute: bool,
    reserved: list[Column],
    may_be_empty: bool = False,
    references: Sequence[tuple[str, str]] = (),
) -> Table:
    """The features of a table in memory. None repeats one of the `reserved` columns."""
    if categorical is None and not (impute or references) and has_only_numbers(X):
        return _screened(X, reserved)
    coding, columns, notes = learn(X, categorical, impute, reserved, references)
    if not (coding["features"] or may_be_empty):
        raise _no_feature(notes)
    features, filled = _features(X, coding["inputs"], columns, coding, notes)
    return Table(features, coding["inputs"], coding, filled)


def learn(
    X: MatrixLike,
    categorical: Any,
    impute: bool,
    reserved: list[Column],
    references: Sequence[tuple[str, str]] = (),
) -> tuple[Coding, list[Column], list[str]]:
    """The coding of a table, the columns that it was learnt from, and the notes for the user."""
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

    (rules, coded), notes = _native.learn_coding(columns, reserved, impute, list(references))
    found = dict(coded) | {name: [name] for name in kept}
    features = {name: found[name] for name in inputs if name in found}
    return Coding(inputs=inputs, features=features, sparse=kept, rules=rules), columns, notes


def _screened(X: MatrixLike, reserved: list[Column]) -> Table:
    """A table of numbers, less its identifiers, its empty columns and any copy of a target."""
    names = [str(label) for label in column_labels(X) or []]
    if not names or not X.shape[0]:
        return Table(X)
    start = sparse_frame(first_rows(X, FIRST_ROWS))
    start = real_array("X", start.toarray() if is_sparse(start) else start)
    doubtful = _native.doubtful_columns(names, by_output(start), reserved)
    left_out, notes = set(), []
    for j in doubtful:
        column = read_column(X, j, names[j])
        (_, kept), said = _native.learn_coding([column], reserved, False, [])
        if not kept:
            left_out.add(j)
            notes += said
    if not left_out:
        return Table(X)
    if len(left_out) == len(names):
        raise _no_feature(notes)
    _warn(notes)
    return Table(select(X, [j for j in range(len(names)) if j not in left_out]), _names(X))


def without_copies(X: MatrixLike, y: Any) -> MatrixLike:
    """A Dask data frame less any column that was taken out of it as y, and any other X as it is."""
    if not (is_dask_frame(X) and X.ndim == 2 and is_dask_frame(y)):
        return X
    targets = y.to_frame() if y.ndim == 1 else y
    namesakes = [label for label in targets.columns if label in X.columns]
    copies = [name for name in namesakes if (X[name] == targets[name]).all().compute()]
    _warn([f'column "{name}" has the values of the target, and is no feature' for name in copies])
    return X.drop(columns=copies) if copies else X


def warn_of_namesakes(features: list[str], y: Any) -> None:
    """A name is no proof: a pandas series keeps that of any column it was computed from."""
    for name in set(target_titles(y)).intersection(features) - {""}:
        warn(f'In X, column "{name}" has the name of y. Drop it if y is only that column recoded.')


def target_titles(y: Any) -> list[str]:
    """What each column of y is called, which is "" for one without a name."""
    names = getattr(getattr(y, "dtype", None), "names", None)
    if getattr(y, "ndim", 2) == 2 and not names:
        names = column_labels(y)
    # The `name` of a Dask array is that of its tasks.
    names = names or [None if is_dask(y) else getattr(y, "name", None)]
    return [name if isinstance(name, str) else "" for name in names]


def reserved_columns(target: Array, labels: Array | None, *others: Array | None) -> list[Column]:
    """What no feature may repeat: the `target`, which may index `labels`, and the `others`."""
    found = [] if labels is None else [from_dictionary("", labels.tolist(), target, "text")]
    for values in (target if labels is None else None, *others):
        if values is not None:
            table = values.reshape(len(values), -1)
            found += [read_column(table, j, "") for j in range(table.shape[1])]
    return found


def apply(X: MatrixLike, coding: Coding) -> MatrixLike:
    """The features of new rows. A table's columns are found by name, and an array's by position."""
    X = as_table(X)
    inputs, needed = coding["inputs"], list(coding["features"])
    if library(X):
        # Each column in use goes by the model's name for it.
        inputs = [""] * X.shape[1]
        given = [str(label) for label in column_labels(X) or []]
        for name, j in zip(needed, _native.locate_columns(needed, given), strict=True):
            inputs[j] = name
    elif X.shape[1] != len(inputs):
        raise ValueError(f"X has {X.shape[1]} features, but the model is expecting {len(inputs)}.")
    wanted = set(needed) - set(coding["sparse"])
    columns = [read_column(X, j, name) for j, name in enumerate(inputs) if name in wanted]
    return _features(X, inputs, columns, coding, [])[0]


def _features(
    X: MatrixLike, inputs: list[str], columns: list[Column], coding: Coding, notes: list[str]
) -> tuple[MatrixLike, Filled]:
    (values, indices), filled, more_notes = _native.apply_coding(coding["rules"], columns)
    _warn(notes + more_notes)
    passed = set(coding["sparse"])
    is_coded = [name not in passed for name, made in coding["features"].items() for _ in made]
    shape = X.shape[0], sum(is_coded)
    if indices is None:
        coded = values.reshape(shape, order="F")
    else:
        coded = sparse.csc_matrix((values, *indices), shape)
    if not passed:
        return coded, filled

    # Put the sparse columns back in their places.
    position = {name: j for j, name in enumerate(inputs)}
    at = [position[name] for name in coding["sparse"]]
    if library(X) == "pandas":
        rest = sparse_frame(X.iloc[:, at])
    else:
        rest = np.column_stack([read_column(X, j, inputs[j]).numbers for j in at])
    both = sparse.hstack([sparse.csc_matrix(rest), sparse.csc_matrix(coded)], format="csc")
    places = np.flatnonzero(is_coded).tolist()
    features = both[:, np.argsort(np.argsort(is_coded, kind="stable"))]
    return features, [(places[j], rows) for j, rows in filled]


def stored(coding: Coding | None) -> str | None:
    """Rust's stored coding of all the columns in use, the sparse ones too."""
    return None if coding is None else _native.whole_coding(coding["rules"], [*coding["features"]])


def feature_names(coding: Coding) -> list[str]:
    return [name for made in coding["features"].values() for name in made]


def _warn(notes: list[str]) -> None:
    if notes:
        warn(f"In X, {'; '.join(notes)}.")


def _no_feature(notes: list[str]) -> ValueError:
    return ValueError(f"no column of X is a feature: {'; '.join(notes) or 'it has none'}")


def as_table(X: MatrixLike) -> MatrixLike:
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


def column_names(X: MatrixLike) -> list[str] | None:
    """The names of a table's columns. Labels that only count them, from 0, are no names."""
    labels = column_labels(X)
    if labels is None or all(label == j and label is not True for j, label in enumerate(labels)):
        return None
    return [str(label) for label in labels]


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
