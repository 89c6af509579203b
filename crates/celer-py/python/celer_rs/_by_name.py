"""Penalty weights, bounds and groups that are given by name. A column's name covers its levels."""

from collections.abc import Mapping
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np

from . import _settings as check
from ._typing import Floats


class Features:
    """The positions of a model's features, under their own names and their columns'."""

    def __init__(self, by_column: Mapping[str, list[str]]) -> None:
        self.columns: dict[str, list[int]] = {}
        self.names: list[str] = []
        for column, names in by_column.items():
            self.columns[column] = list(range(len(self.names), len(self.names) + len(names)))
            self.names += names
        self.known = self.columns | {name: [j] for j, name in enumerate(self.names)}

    def find(self, setting: str, name: Any) -> list[int]:
        if str(name) not in self.known:
            close = get_close_matches(str(name), self.known, n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise ValueError(f"{setting} names {name!r}, which is not a feature of X.{hint}")
        return self.known[str(name)]


def has_names(setting: Any) -> bool:
    """Whether a setting refers to features by name, as a dict or a pandas series can."""
    if hasattr(setting, "iloc"):
        return all(isinstance(label, str) for label in setting.index)
    if isinstance(setting, (list, tuple)):
        lists = [item for item in setting if isinstance(item, (list, tuple))]
        return any(isinstance(name, str) for item in lists for name in item)
    return isinstance(setting, (Mapping, str))


def values(setting: str, given: Any, features: Features, default: float) -> Floats:
    """A number for each feature. One for a single level decides over one for its column."""
    found = np.full(len(features.names), default)
    for name, value in sorted(given.items(), key=lambda item: str(item[0]) not in features.columns):
        found[features.find(setting, name)] = check.vector(f"{setting}[{name!r}]", [value])[0]
    return found


def weights(given: Any, features: Features, groups: list[list[int]] | None) -> Floats:
    """A penalty weight for each feature or, if there are groups, for each group."""
    if not hasattr(given, "items"):
        raise check.refuse("weights", "a list of numbers, or a dict from names to numbers", given)
    found = values("weights", given, features, 1.0)
    if groups is None:
        return found
    for group in groups:
        if len(np.unique(found[group])) > 1:
            members = {features.names[j]: float(found[j]) for j in group}
            raise ValueError(f"a group has one weight, but weights gives its features {members}")
    return found[[group[0] for group in groups]]


def bounds(setting: str, given: Any, features: Features, none: float) -> float | Floats:
    """One bound for all features, or one for each. `none` is the infinite one."""
    if given is None:
        return none
    if isinstance(given, Real) and not isinstance(given, bool):
        return float(given)
    if not has_names(given):
        return check.vector(setting, given)
    if not hasattr(given, "items"):
        expected = "a number, a list of numbers, or a dict from names to numbers"
        raise check.refuse(setting, expected, given)
    found = values(setting, given, features, none)
    for j in np.flatnonzero(~(found * np.sign(none) >= 0)):
        expected = f"a number from 0 to {none}"
        raise check.refuse(f"{setting}[{features.names[j]}]", expected, float(found[j]))
    return found


def groups(given: Any, features: Features) -> list[list[int]]:
    """Read "columns", lists of names, or a dict from names to groups or from groups to names."""
    if isinstance(given, str):
        check.choice("groups", given, ("columns",))
        return [group for group in features.columns.values() if group]
    if hasattr(given, "items"):
        lists: dict[Any, list[Any]] = {}
        for key, value in given.items():
            is_list = isinstance(value, (list, tuple, set, np.ndarray))
            lists.setdefault(key if is_list else value, []).extend(value if is_list else [key])
        given = lists.values()
    named = [[j for name in names for j in features.find("groups", name)] for names in given]

    # A feature that is not named is a group of its own.
    counts = np.bincount([j for group in named for j in group], minlength=len(features.names))
    if counts.max() > 1:
        raise ValueError(f"groups names {features.names[counts.argmax()]!r} more than once")
    return named + [[j] for j in np.flatnonzero(counts == 0).tolist()]
