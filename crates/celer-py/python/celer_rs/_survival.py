"""The targets of a Cox model, as Rust takes them."""

import re
from typing import Any

import numpy as np

from . import _settings as check
from ._arrays import real_array
from ._labels import columns_of
from ._typing import Array, Floats
from ._values import ONE_DAY, as_times

COLUMNS = "the columns time and event, or start, stop and event"

# Words in the title of a column. "death" is an event, but "days to death" is not.
EVENT_WORDS = re.compile(r"\b(events?|status|dead|death|died|failed|failure|observed)\b")
TIME_WORDS = re.compile(
    r"time|\b(duration|days?|weeks?|months?|years?|date|age|start|stop|entry|exit|end|to)\b"
)


def times_and_events(y: Any) -> Array:
    """y as the columns time and event, or start, stop and event. Durations and dates are days."""
    columns = [] if y is None else columns_of("y", y)
    if len(columns) not in (2, 3):
        shape = (len(columns[0][1]), len(columns)) if len(columns) > 1 else np.shape(y)
        raise ValueError(f"loss='cox' needs a y with {COLUMNS}, not one of shape {shape}")
    columns = [(name, _typed(values)) for name, values in columns]
    _, events = columns.pop(_place_of_event(columns))
    kinds = [values.dtype.kind if values.dtype.kind in "mM" else "f" for _, values in columns]
    if kinds == ["M"]:
        raise ValueError(
            "the times in y are dates, which do not say when each row's follow-up began. Pass the "
            "durations, as in end - start, or the columns start, stop and event."
        )
    if len(set(kinds)) > 1:
        raise ValueError(
            "start and stop in y must both be numbers, both durations or both dates, but have the "
            f"types {columns[0][1].dtype} and {columns[1][1].dtype}"
        )
    times = [_days("y", values) for _, values in columns]
    return np.column_stack([*times, real_array("y", events)]).astype(np.float64, copy=False)


def titles_in_order(y: Any) -> list[str]:
    """The titles of the columns of y, in the order of `times_and_events`."""
    columns = [(name, _typed(values)) for name, values in columns_of("y", y)]
    columns.append(columns.pop(_place_of_event(columns)))
    return [name for name, _ in columns]


def as_days(times: Any) -> Floats:
    """The times at which to take survival curves, on the scale of `times_and_events`."""
    if not hasattr(times, "__len__") or np.ndim(times) == 0:
        times = [times]
    (_, values), *others = columns_of("times", times)
    if others:
        raise ValueError(f"times must have one dimension, not the shape {np.shape(times)}")
    return check.vector("times", _days("times", _typed(values)))


def _typed(values: Array) -> Array:
    """Python's own booleans, dates and durations in NumPy's types."""
    if values.dtype.kind != "O":
        return values
    if all(isinstance(value, (bool, np.bool_)) for value in values):
        return values.astype(bool)
    times = as_times(values)
    return values if times is None else times


def _days(name: str, values: Array) -> Array:
    """Dates count from 1970. A Cox model sees only the order of its times."""
    if values.dtype.kind == "M":
        values = values - np.datetime64("1970-01-01")
    if values.dtype.kind != "m":
        return real_array(name, values)
    if np.datetime_data(values.dtype)[0] in "YM":
        values = values.astype("timedelta64[s]")
    return values / ONE_DAY


def _place_of_event(columns: list[tuple[str, Array]]) -> int:
    """The last column, unless types or names plainly show another."""
    by_type = [values.dtype.kind == "b" for _, values in columns]
    beside_times = [values.dtype.kind not in "mM" for _, values in columns]
    by_name = [_names_an_event(name) for name, _ in columns]
    for is_event in (by_type, beside_times, by_name):
        if sum(is_event) == 1:
            return is_event.index(True)
    return len(columns) - 1


def _names_an_event(name: str) -> bool:
    words = re.sub("(?<=[a-z])(?=[A-Z])|[^A-Za-z]", " ", name).lower()
    return bool(EVENT_WORDS.search(words)) and not TIME_WORDS.search(words)
