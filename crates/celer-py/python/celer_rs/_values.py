"""The values of a column that come as Python's objects: gaps, labels, dates and durations."""

import datetime
from typing import Any

import numpy as np

from ._typing import Array

ONE_DAY = np.timedelta64(1, "D")
ONE_SECOND = np.timedelta64(1, "s")

DURATIONS = (datetime.timedelta, np.timedelta64)
DATES = (datetime.date, np.datetime64)


def is_missing(value: Any) -> bool:
    """None, NaN and NaT differ from themselves, and pandas' NA will not say."""
    return value is None or str(value == value) != "True"


def text_of(label: Any) -> str:
    """A label as text, which does not depend on the type that holds it: 1 and 1.0 are both "1"."""
    if isinstance(label, bytes):
        return label.decode(errors="replace")
    if isinstance(label, (float, np.floating)) and float(label).is_integer():
        return str(int(label))
    if isinstance(label, DATES) and getattr(label, "tzinfo", None) is None:
        return str(np.datetime_as_string(np.array(label, "datetime64[us]"), unit="auto"))
    return str(label)


def as_times(objects: Any) -> Array | None:
    """An array of NumPy's durations or dates, if all the `objects` that are there are such."""
    values = [None if is_missing(value) else value for value in objects]
    present = [value for value in values if value is not None]
    if present and all(isinstance(value, DURATIONS) for value in present):
        return np.array(values, "timedelta64[us]")
    if present and all(isinstance(value, DATES) for value in present):
        return np.array([_without_zone(value) for value in values], "datetime64[us]")
    return None


def _without_zone(value: Any) -> Any:
    if getattr(value, "tzinfo", None) is None:
        return value
    return value.astimezone(datetime.timezone.utc).replace(tzinfo=None)
