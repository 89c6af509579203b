"""The arguments of `SparseGLM.fit` as the workflow takes them, and the call that solves them."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from types import FrameType
from typing import Any

import numpy as np

from . import _by_name, _inputs, _losses, _native, _survival, _tables
from . import _settings as check
from ._arrays import Design, float_type, is_dask, is_sparse, real_array
from ._columns import library
from ._fold_sets import FoldSets
from ._frames import column_labels
from ._labels import read_labels
from ._matrix import as_design
from ._options import Options, read_options
from ._plink import Genotypes
from ._report import warn_of_notes
from ._requests import Column, Data, by_output
from ._result import Result
from ._solve import keeps_rows
from ._typing import Array, MatrixLike
from ._values import text_of


@dataclass(slots=True)
class Described:
    """The names of the data, and what its rows have beside their numbers."""

    n_columns: int
    columns: list[str] | None
    coding: str | None
    covariates: str | None
    targets: list[str]
    classes: list[str]
    classes_are_text: bool
    has_offset: bool
    strata: tuple[list[str], Array] | None
    can_impute: bool
    filled: _tables.Filled = field(default_factory=list)
    fold_groups: Array | None = None
    families: Array | None = None
    fold_ids: Array | None = None


@dataclass
class Problem:
    """`outputs` is the shape of one row's linear predictor. `labels` are in the model's order."""

    data: Data
    described: Described
    options: Options
    table: _tables.Table
    labels: Array | None
    outputs: tuple[int, ...]
    passes: int | None = None

    def solve(
        self, job: str, report: Callable[..., None] | None, sets: FoldSets | None = None
    ) -> Result:
        """Do a "fit", a "path" or a "search". On Dask workers, a search needs its folds' `sets`."""
        if keeps_rows(self.data) and (job != "search" or sets is not None):
            native, notes = self._solve_on_workers(job, report, sets)
        else:
            native, notes = _native.run(job, self.data, self.described, self.options, report)
        warn_of_notes(notes)
        return self.result_of(native)

    def result_of(self, native: _native.Fitted) -> Result:
        X, covariates = self.table.features, None
        if isinstance(X, Genotypes):
            native.set_variants(X._used(native.features_in_use()))
            covariates = X._coding
        dtype = float_type(self.data.x.dtype)
        inputs, coding = self.table.inputs, self.table.coding
        return Result(
            native, self.labels, self.outputs, dtype, inputs, coding, covariates, self.passes
        )

    def _solve_on_workers(
        self, job: str, report: Callable[..., None] | None, sets: FoldSets | None
    ) -> tuple[_native.Fitted, list[tuple[bool, str]]]:
        import dask

        from ._shards import Shards

        data, options = self.data, self.options
        described = replace(self.described, fold_groups=None, fold_ids=None)
        if options.loss == "huber" and options.standardize and not options.parameters:
            vectors = data.targets, data.sample_weight, data.offsets
            delta = dask.delayed(_huber_delta, pure=False)(*vectors).compute()
            options = replace(options, parameters=[("huber_delta", delta)])
        loss = options.loss, options.parameters
        if sets is None:
            shards = Shards(data, loss)
        else:
            shards = Shards(data, loss, sets.labels, sets.n_sets)
            options = replace(options, folds=sets.splits)
        found = _native.run(job, shards, described, options, report)
        self.passes = None if job == "search" else shards.passes()
        return found


def _huber_delta(y: Array, weights: Array | None, offset: Array | None) -> float:
    def flat(name: str, values: Array | None) -> Any:
        return None if values is None else by_output(real_array(name, values))

    return _native.huber_delta(flat("y", y), flat("sample_weight", weights), flat("offset", offset))


def read_problem(
    model: Any, X: MatrixLike, y: Any, sample_weight: Any, offset: Any, strata: Any
) -> Problem:
    """Check the parameters of `model` and the data, whose rows are lined up already."""
    options = read_options(model)
    # A missing call is always filled in, so there `impute` is for variants that new files lack.
    impute = check.flag("impute", model.impute) and not isinstance(X, Genotypes)

    # A table is coded once its targets are known, so that none of them becomes a feature.
    is_table = bool(library(X)) or model.categorical is not None or impute
    if options.reference and not (is_table or isinstance(X, Genotypes)):
        raise ValueError("reference needs columns of categories, but X has only numbers")
    X = _tables.as_table(X) if is_table else _tables.without_copies(X, y)
    x = None if is_table else as_design(X)
    n_rows = X.shape[0] if x is None else x.shape[0]
    target, labels, outputs = _read_targets(model, options, y, x)
    weights = _inputs.sample_weights(sample_weight, n_rows, x)
    offsets = _inputs.offsets(offset, (n_rows, *outputs), x)
    table = _tables.Table(X)
    if is_table or isinstance(X, Genotypes):
        reserved = _tables.reserved_columns(target, labels, weights, offsets)
        table = _read_table(X, model.categorical, impute, reserved, options.reference)
        x = as_design(table.features)
    assert x is not None

    data = Data(x, target, weights, offsets)
    data.has_events = model._has_events()
    if labels is not None:
        _inputs.weighted_classes(labels, target, weights)
    described = _describe(table, data, y, labels, strata)
    _tables.warn_of_namesakes(described.columns or [], y)
    _read_penalty(model, options, table, x.shape[1])
    return Problem(data, described, options, table, labels, outputs)


def _read_targets(
    model: Any, options: Options, y: Any, x: Design | None
) -> tuple[Array, Array | None, tuple[int, ...]]:
    """The targets as numbers, any classes that they stand for, and the shape of the outputs."""
    owner, loss = type(model).__name__, _losses.describe(options.loss)
    if model.positive_class is not None:
        options.positive_class = text_of(model.positive_class)
    if loss.response == "risk":
        return _survival.times_and_events(y), None, ()
    if loss.response != "class":
        target = _inputs.targets(owner, y, loss.has_several_outputs, x)
        return target, None, target.shape[1:]
    labels, target = _inputs.labels(owner, y, x)
    if not loss.has_several_outputs and len(labels) > 2:
        raise ValueError(
            f"Only binary classification is supported. y has {len(labels)} classes: "
            "use loss='multinomial'."
        )
    names = [text_of(label) for label in labels.tolist()]
    if _native.order_classes(names, options.loss, options.positive_class) != names:
        labels, target = labels[::-1], 1 - target
    return target, labels, (len(labels),) if loss.has_several_outputs else ()


def _read_table(
    X: MatrixLike,
    categorical: Any,
    impute: bool,
    reserved: list[Column],
    references: list[tuple[str, str]],
) -> _tables.Table:
    if isinstance(X, Genotypes):
        return _tables.Table(X._without(reserved, references))
    table = _tables.read(X, categorical, impute, reserved, references=references)
    if not table.has_a_feature_for_each_column() and _is_called_by_a_selector():
        raise ValueError(
            "scikit-learn's selectors need one coefficient for each column of X, but this table's "
            "columns are coded, or some left out. Encode it first, or select by summary()."
        )
    return table


def _is_called_by_a_selector() -> bool:
    """A selector pairs `coef_` with the columns by position, and no tag can tell it not to."""
    selectors = ("sklearn.feature_selection._from_model", "sklearn.feature_selection._rfe")
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__name__") not in selectors:
        frame = frame.f_back
    return frame is not None


def _describe(
    table: _tables.Table, data: Data, y: Any, labels: Array | None, strata: Any
) -> Described:
    X, (n_rows, n_columns) = table.features, data.x.shape
    columns, covariates, families = _tables.column_names(X), None, None
    if table.coding is not None:
        columns = list(table.coding["features"])
    elif isinstance(X, Genotypes):
        columns, families = X.columns[: len(X._variants)], X._family_numbers()
        covariates = X._coding
    return Described(
        n_columns=n_columns if columns is None else len(columns),
        columns=columns,
        coding=_tables.stored(table.coding),
        covariates=_tables.stored(covariates),
        targets=_target_names(y, data, columns or []),
        classes=[] if labels is None else [text_of(label) for label in labels.tolist()],
        classes_are_text=labels is not None and isinstance(labels.tolist()[0], (str, bytes)),
        has_offset=data.offsets is not None,
        strata=None if strata is None else read_labels("strata", strata, n_rows),
        can_impute=bool(library(X)) or not (is_dask(data.x.source) or is_sparse(X)),
        filled=table.filled,
        families=families,
    )


def _target_names(y: Any, data: Data, columns: list[str]) -> list[str]:
    """The names under which the command looks for the targets in new data. No feature has one."""
    own = _tables.target_titles(y)
    if data.has_events:
        names = ["time", "event"] if data.n_tasks == 2 else ["start", "stop", "event"]
        own = _survival.titles_in_order(y) if all(own) else []
    else:
        names = ["y"] if data.n_tasks == 1 else [f"y{k}" for k in range(data.n_tasks)]
    if len(set(own)) == len(names) and all(own):
        names = own
    taken = {column.lower() for column in columns}
    while not taken.isdisjoint(name.lower() for name in names):
        names = [f"{name}_" for name in names]
    return names


def _read_penalty(model: Any, options: Options, table: _tables.Table, n_features: int) -> None:
    """Read the groups, the weights and the bounds, by position or by name."""
    layout = _by_name.Layout(len(table.inputs or ()), table.kept(), n_features)
    options.lower = _by_name.bounds("lower", model.lower, layout)
    options.upper = _by_name.bounds("upper", model.upper, layout)

    weights = model.weights
    if weights is not None and _are_named(weights, model.groups, table):
        options.weights = _by_name.by_name("weights", weights)
    elif weights is not None and model.groups is None:
        options.weights = _by_name.in_order("weights", weights, layout)
    else:
        options.weights = check.optional_vector("weights", weights)

    if isinstance(model.groups, str):
        options.group_levels = bool(check.choice("groups", model.groups, ("columns",)))
    elif _by_name.has_names(model.groups):
        options.groups = _by_name.named_groups(model.groups)
    elif model.groups is not None:
        groups = _by_name.placed_groups(model.groups, layout)
        # A group goes with the last of its columns that is left out.
        in_use = [bool(group) or layout.kept is None for group in groups]
        options.groups = [group for group, is_used in zip(groups, in_use, strict=True) if is_used]
        if isinstance(options.weights, np.ndarray) and len(options.weights) == len(groups):
            options.weights = options.weights[in_use]


def _are_named(weights: Any, groups: Any, table: _tables.Table) -> bool:
    """The labels of a series count as names if any is one of a column, a feature or a group."""
    if not (hasattr(weights, "iloc") and _by_name.has_names(weights)):
        return _by_name.has_names(weights)
    X = table.features
    known = {str(label) for label in column_labels(X) or _tables.default_names(np.shape(X)[1])}
    if table.coding is not None:
        known = {*table.coding["features"], *_tables.feature_names(table.coding)}
    if hasattr(groups, "items"):
        known |= {str(label) for label, _ in _by_name.named_groups(groups)}
    return not known.isdisjoint(weights.index)
