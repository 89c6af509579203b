"""Penalty weights, bounds and groups, by position or by name, in the forms that Rust takes."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from . import _settings as check
from ._typing import Floats

# One number for all features, one for each, or pairs of a name and a number.
Numbers: TypeAlias = float | Floats | list[tuple[str, float]] | None
# The positions of each group's features, or its label and their names.
GivenGroups: TypeAlias = list[list[int]] | list[tuple[str | None, list[str]]] | None


class Layout(NamedTuple):
    """X had `n_inputs` columns, of which those at `kept` made its `n_features` features."""

    n_inputs: int
    kept: list[int] | None
    n_features: int

    def counts_columns(self, length: int) -> bool:
        """Whether a list of this length has entries for columns that were left out."""
        return self.kept is not None and length == self.n_inputs != self.n_features


def has_names(setting: Any) -> bool:
    """Whether a setting refers to features by name, as a dict or a pandas series can."""
    if hasattr(setting, "iloc"):
        return all(isinstance(label, str) for label in setting.index)
    if isinstance(setting, (list, tuple)):
        lists = [item for item in setting if isinstance(item, (list, tuple))]
        return any(isinstance(name, str) for item in lists for name in item)
    return isinstance(setting, (Mapping, str))


def by_name(setting: str, given: Any) -> list[tuple[str, float]]:
    if not hasattr(given, "items"):
        raise check.refuse(setting, "numbers, or a dict from names to numbers", given)
    return [
        (str(name), float(check.vector(f"{setting}[{name!r}]", [value])[0]))
        for name, value in given.items()
    ]


def in_order(setting: str, given: Any, layout: Layout) -> Floats:
    values = check.vector(setting, given)
    return values[layout.kept] if layout.counts_columns(len(values)) else values


def bounds(setting: str, given: Any, layout: Layout) -> Numbers:
    if given is None:
        return None
    if isinstance(given, Real) and not isinstance(given, bool):
        return float(given)
    return by_name(setting, given) if has_names(given) else in_order(setting, given, layout)


def named_groups(given: Any) -> list[tuple[str | None, list[str]]]:
    """Read lists of names, or a dict from names to groups or from groups to names."""
    if not hasattr(given, "items"):
        return [(None, [str(name) for name in names]) for names in given]
    lists: dict[Any, list[Any]] = {}
    for key, value in given.items():
        is_list = isinstance(value, (list, tuple, set, np.ndarray))
        lists.setdefault(key if is_list else value, []).extend(value if is_list else [key])
    return [(str(label), [str(name) for name in names]) for label, names in lists.items()]


def placed_groups(given: Any, layout: Layout) -> list[list[int]]:
    """Read sizes or positions. Where each column is a feature, they count those left out too."""
    if layout.kept is None or len(layout.kept) != layout.n_features:
        return check.partition(given, layout.n_features)
    place = {column: feature for feature, column in enumerate(layout.kept)}
    groups = check.partition(given, layout.n_inputs)
    return [[place[column] for column in group if column in place] for group in groups]
