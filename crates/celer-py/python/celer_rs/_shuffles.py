"""Rows of Dask frames and arrays that stay together, though a shuffle has no order of its own.

A merge, a sort and `set_index` all shuffle. Dask plans each computation anew from the columns that
it needs, and a shuffle through the disk, which is its choice without a cluster, stores rows as they
arrive. So X and y are planned as one frame, and the disk is written in a fixed order.
"""

import copy
import operator
from typing import Any
from uuid import uuid4

import dask
import dask.array as da
import numpy as np
from dask.highlevelgraph import HighLevelGraph

from . import _indexes
from ._arrays import is_dask, is_dask_frame
from ._dask import current_client

# How the tasks that write a partition to the disk are named.
WRITER = "shuffle-partition-"
# How a graph is named once those tasks run in turn.
IN_TURN = "celer-in-turn-"


def is_shuffled(part: Any) -> bool:
    """Whether the order of the rows may differ from one computation to the next."""
    if is_dask_frame(part):
        return bool(_shuffles(part))
    layers = part.dask.layers if is_dask(part) else {}
    return any(
        _is_writer(key)
        for name, layer in layers.items()
        if layer.is_materialized() and not str(name).startswith(IN_TURN)
        for key in layer
    )


def in_one_order(parts: dict[str, Any], by_label: bool) -> dict[str, Any]:
    """The `parts`, some of them lazy, with their rows in one order that does not change."""
    shuffled = [name for name, part in parts.items() if is_shuffled(part)]
    if shuffled and _share_their_shuffles(parts):
        return _planned_as_one(parts, by_label)
    if len(shuffled) == len(parts) and any(map(is_dask, parts.values())):
        return _arrays_in_turn(parts)
    for name in shuffled:
        if not _is_sorted_by_unique_index(parts[name]):
            raise _refusal(name, next(other for other in parts if other != name))
    return _matched(parts) if by_label else parts


def _refusal(shuffled: str, other: str) -> ValueError:
    return ValueError(
        f"the rows of {shuffled} went through a shuffle, as in a merge, a sort or set_index, so "
        f"neither their order nor their index matches them to those of {other}. Pass both as "
        "columns of one Dask data frame, or persist that frame before you take them from it."
    )


def _shuffles(frame: Any) -> set[str]:
    """The names of the shuffles that the rows of a frame go through."""
    found: set[str] = set()
    seen: set[str] = set()
    steps = [frame.expr.lower_completely()]
    while steps:
        step = steps.pop()
        # A scalar, such as a count of distinct values, has no rows.
        if step._name in seen or getattr(step, "ndim", 1) == 0:
            continue
        seen.add(step._name)
        if type(step).__name__.endswith(("Shuffle", "P2P")):
            found.add(step._name)
        steps += step.dependencies()
    return found


def _share_their_shuffles(parts: dict[str, Any]) -> bool:
    if not all(map(is_dask_frame, parts.values())):
        return False
    return len({(frozenset(_shuffles(part)), part.npartitions) for part in parts.values()}) == 1


def _is_sorted_by_unique_index(part: Any) -> bool:
    """Whether the index alone settles the order of the rows."""
    if not (is_dask_frame(part) and part.known_divisions):
        return False
    return bool(part.map_partitions(_rises, meta=(None, bool)).all().compute())


def _rises(partition: Any) -> Any:
    import pandas as pd

    return pd.Series([partition.index.is_unique and partition.index.is_monotonic_increasing])


def _is_writer(key: Any) -> bool:
    return isinstance(key, tuple) and str(key[0]).startswith(WRITER)


def _in_turn(graph: Any) -> dict[Any, Any]:
    """The same tasks, with each partition written to the disk after the one before it."""
    tasks = dict(graph)
    for key in filter(_is_writer, graph):
        if (previous := (key[0], key[1] - 1)) in tasks:
            tasks[key] = (operator.getitem, [previous, tasks[key]], 1)
    return tasks


def _array_in_turn(array: Any) -> Any:
    name, tasks = IN_TURN + uuid4().hex, _in_turn(array.dask)
    tasks |= {(name, *place): (array.name, *place) for place in np.ndindex(array.numblocks)}
    graph = HighLevelGraph({name: tasks}, {name: set()})
    return da.Array(graph, name, array.chunks, meta=array._meta)


def _arrays_in_turn(parts: dict[str, Any]) -> dict[str, Any]:
    """Arrays were planned when they were made. Alike plans cut their rows alike."""
    found, heights = {}, {}
    for name, part in parts.items():
        if is_dask_frame(part):
            found[name] = _planned_as_one({name: part}, by_label=False)[name]
            heights[name] = tuple(found[name].map_partitions(len).compute())
            continue
        array = _array_in_turn(part)
        found[name] = array.compute_chunk_sizes() if np.isnan(array.shape).any() else array
        if not any(str(step).startswith("rechunk") for step in part.dask.layers):
            heights[name] = found[name].chunks[0]
    names = list(heights)
    for name in names[1:]:
        if heights[name] != heights[names[0]]:
            raise _refusal(names[0], name)
    return found


def _planned_as_one(parts: dict[str, Any], by_label: bool) -> dict[str, Any]:
    """Frames whose partitions are cut from those of a single one, which has a fixed order."""
    import dask.dataframe as dd

    names, metas = list(parts), [part._meta for part in parts.values()]
    meta = _side_by_side(*metas, names=names, by_label=False)
    whole = dd.map_partitions(
        _side_by_side,
        *parts.values(),
        names=names,
        by_label=by_label,
        meta=meta,
        align_dataframes=False,
        enforce_metadata=False,
    ).optimize()
    graph, keys = _in_turn(whole.__dask_graph__()), whole.__dask_keys__()
    whole = dd.from_graph(graph, meta, (None,) * (len(keys) + 1), keys, "celer-rows")
    if current_client() is not None:
        # Otherwise each part would shuffle anew, once for its length and once for its values.
        whole = whole.persist()

    found, start = {}, 0
    for name, like in zip(names, metas, strict=True):
        labels = like.name if like.ndim == 1 else like.columns
        place = start if like.ndim == 1 else slice(start, start + len(labels))
        found[name] = whole.map_partitions(_part, place, labels, meta=like, enforce_metadata=False)
        start += 1 if like.ndim == 1 else len(labels)
    return found


def _side_by_side(*partitions: Any, names: list[str], by_label: bool) -> Any:
    import pandas as pd

    first, joined = partitions[0], []
    for name, partition in zip(names, partitions, strict=True):
        if len(partition) != len(first):
            raise ValueError(
                f"a partition has {len(first)} rows in {names[0]}, but {len(partition)} in {name}"
            )
        if by_label:
            partition = _indexes.in_order_of(first.index, names[0], name, partition)
        # An index may stand for a column, as in `groups=frame.index`.
        column = partition.to_series() if isinstance(partition, pd.Index) else partition
        joined.append(column.reset_index(drop=True))
    return pd.concat(joined, axis=1, ignore_index=True)


def _part(partition: Any, place: int | slice, labels: Any) -> Any:
    part = partition.iloc[:, place]
    return part.rename(labels) if part.ndim == 1 else part.set_axis(labels, axis=1)


def _matched(parts: dict[str, Any]) -> dict[str, Any]:
    """Heed the labels of frames that have a fixed order. Tall ones stay where they are."""
    X, found = parts["X"], dict(parts)
    if not is_dask_frame(X):
        if hasattr(X, "iloc"):
            found |= {name: part.compute() for name, part in parts.items() if is_dask_frame(part)}
        in_memory = {name: part for name, part in found.items() if not is_dask_frame(part)}
        return found | _indexes.matched(in_memory)
    index = None
    for name, part in parts.items():
        if is_dask_frame(part):
            _require_same_index(X, name, part)
        elif hasattr(part, "iloc"):
            index = X.index.compute() if index is None else index
            found[name] = _indexes.in_order_of(index, "X", name, part)
    return found


def _require_same_index(X: Any, name: str, part: Any) -> None:
    if _sources(X) == _sources(part):
        return
    (our_labels, our_order), (their_labels, their_order) = _digest(X), _digest(part)
    both_identify = all(_indexes.identifies_rows(frame._meta.index) for frame in (X, part))
    if our_order != their_order and (our_labels == their_labels or both_identify):
        raise ValueError(
            f"{name} has another index than X, or the same in another order. Join them into one "
            f"Dask data frame, or pass {name}.to_dask_array() to match their rows by position."
        )


def _sources(frame: Any) -> set[str]:
    return {step._name for step in frame.expr.walk() if not step.dependencies()}


def _digest(frame: Any) -> tuple[int, int]:
    """The sum of the labels' hashes, and that of each hash times its row's number."""
    labels = order = start = 0
    for n_rows, total, weighted in dask.compute(
        *map(dask.delayed(_hashed), frame.index.to_delayed())
    ):
        labels += total
        order += weighted + start * total
        start += n_rows
    return labels % 2**64, order % 2**64


def _hashed(index: Any) -> tuple[int, int, int]:
    from pandas.util import hash_pandas_object

    hashes = hash_pandas_object(index).to_numpy()
    return len(hashes), int(hashes.sum()), int(hashes @ np.arange(len(hashes), dtype=np.uint64))


def predicted(model: Any, method: str, parts: dict[str, Any], settings: dict[str, Any]) -> Any:
    """What a `method` of the model gives for each partition of the `parts`, as a Dask frame."""
    import dask.dataframe as dd

    if is_dask(parts["X"]):
        raise ValueError(
            "the rows of X went through a shuffle, as in a merge, a sort or set_index, so no "
            "prediction could be matched to its row. Pass the Dask data frame that X was made from."
        )
    if not _share_their_shuffles(parts):
        raise _refusal("X", " and ".join(list(parts)[1:]))
    # A later fit must not change a result that is yet to be computed.
    question = _Question(copy.deepcopy(model), method, list(parts), settings)
    samples = dask.compute(*(part.map_partitions(_first_row) for part in parts.values()))
    meta = question.answer(*samples).iloc[:0]
    return dd.map_partitions(
        _answer,
        *parts.values(),
        question=question,
        empty=meta,
        meta=meta,
        align_dataframes=False,
        enforce_metadata=False,
    )


def _first_row(partition: Any) -> Any:
    return partition.iloc[:1]


class _Question:
    """A method of a model, with the names of its arguments that have rows and the other ones."""

    def __init__(self, model: Any, method: str, names: list[str], settings: dict[str, Any]) -> None:
        self.model, self.method, self.names, self.settings = model, method, names, settings

    def answer(self, *partitions: Any) -> Any:
        import pandas as pd

        given = dict(zip(self.names, partitions, strict=True))
        values = getattr(self.model, self.method)(**given, **self.settings)
        kind = pd.Series if values.ndim == 1 else pd.DataFrame
        return kind(values, index=partitions[0].index)


def _answer(*partitions: Any, question: _Question, empty: Any) -> Any:
    return question.answer(*partitions) if len(partitions[0]) else empty
