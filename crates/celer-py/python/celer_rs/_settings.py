"""The solver's settings, and the checks that turn a caller's arguments into them.

Rust checks whatever it receives unchanged. The checks here are for types, and for values that are
renamed or rescaled on the way, so that a message quotes what the caller wrote.
"""

import math
import os
import sys
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from . import _native
from ._arrays import contiguous, real_array
from ._requests import Grid
from ._typing import Floats
from ._warn import no_effect

# The default of every `n_alphas`.
DEFAULT_ALPHAS = 100

# What `cv=None` means, as in scikit-learn.
DEFAULT_FOLDS = 5

# Far beyond any useful grid, and small enough that a mistyped count cannot exhaust the memory.
MAX_ALPHAS = 1_000_000

# `celer` and scikit-learn measure tol against ||y||^2 / n, and Rust against half of that.
SQUARED_TOL_FACTOR = 2


class InvalidParameterError(ValueError, TypeError):
    """A setting of the wrong type or value. Both bases, as scikit-learn's own error has."""


def refuse(name: str, expected: str, value: Any) -> InvalidParameterError:
    return InvalidParameterError(f"The {name!r} parameter must be {expected}. Got {value!r}.")


def number(name: str, value: Any, high: float = math.inf) -> float:
    if isinstance(value, (float, Real)) and 0 <= float(value) <= high and math.isfinite(value):
        return float(value)
    limits = "at least 0" if high == math.inf else f"between 0 and {high:g}"
    raise refuse(name, f"a finite number, {limits}", value)


def optional_number(name: str, value: Any) -> float | None:
    return None if value is None else number(name, value)


def optional_size(name: str, value: Any) -> int | None:
    if value is None:
        return None
    if isinstance(value, (int, Integral)) and int(value) >= 0:
        return min(int(value), sys.maxsize)
    raise refuse(name, "None or an integer, at least 0", value)


def seed(random_state: Any) -> int:
    """As in scikit-learn, None and a generator give other folds each time."""
    if isinstance(random_state, (int, Integral)) and 0 <= int(random_state) < 2**64:
        return int(random_state)
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return int((random_state or np.random).randint(2**31))
    raise refuse("random_state", "an integer from 0 up, a RandomState or None", random_state)


def count(name: str, value: Any) -> int:
    if isinstance(value, (int, Integral)) and int(value) >= 1:
        return min(int(value), sys.maxsize)
    raise refuse(name, "an integer, at least 1", value)


def flag(name: str, value: Any) -> bool:
    if isinstance(value, (int, np.bool_, np.integer)) and value in (0, 1):
        return bool(value)
    raise refuse(name, "True or False", value)


def level(verbose: Any) -> int:
    if isinstance(verbose, (int, np.bool_, np.integer)) and verbose >= 0:
        return int(verbose)
    raise refuse("verbose", "an integer, at least 0", verbose)


def choice(name: str, value: Any, options: Collection[str | None]) -> Any:
    if (value is None or isinstance(value, str)) and value in options:
        return value
    raise refuse(name, "one of " + ", ".join(map(repr, options)), value)


def vector(name: str, values: Any) -> Floats:
    array = real_array(name, values)
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, but has shape {array.shape}")
    return contiguous(array, np.float64)


def optional_vector(name: str, values: Any) -> Floats | None:
    return None if values is None else vector(name, values)


def threads(name: str, value: Any) -> int:
    """Read a thread count, where 0 stands for all cores and negative numbers count as in joblib."""
    if value is None:
        # joblib and Dask set this in their workers, to keep them from competing for the cores.
        limit = os.environ.get("OMP_NUM_THREADS", "")
        return min(int(limit), os.cpu_count() or 1) if limit.isdecimal() else 0
    if not isinstance(value, (int, Integral)) or value == 0:
        raise refuse(name, "None or an integer other than 0", value)
    if value == -1:
        return 0
    return count(name, value) if int(value) > 0 else max((os.cpu_count() or 1) + 1 + int(value), 1)


def memory(value: Any) -> int | None:
    if value is None:
        return None
    if isinstance(value, str):
        return _native.parse_size(value)
    if isinstance(value, Real) and 1 <= float(value) < math.inf:
        return min(int(float(value)), sys.maxsize)
    raise refuse("max_memory", "None, a number of bytes, or a size such as '300MB'", value)


def grid(alphas: Any, n_alphas: Any, eps: Any, default_eps: float | str) -> Grid:
    """Read a grid. An integer `alphas` is a number of alphas, as in scikit-learn."""
    if alphas is not None and n_alphas != DEFAULT_ALPHAS:
        no_effect("n_alphas", n_alphas, "when alphas is given")
    if alphas is None or isinstance(alphas, (int, np.integer)):
        name, size = ("n_alphas", n_alphas) if alphas is None else ("alphas", alphas)
        if count(name, size) > MAX_ALPHAS:
            raise refuse(name, f"at most {MAX_ALPHAS}", size)
        if isinstance(eps, str) and eps == "auto":
            return Grid(None, int(size))
        if number("eps", eps, 1.0) == 0:
            raise refuse("eps", "above 0", eps)
        return Grid(None, int(size), float(eps))
    if eps != default_eps:
        no_effect("eps", eps, "when alphas lists the grid")
    values = vector("alphas", alphas)
    ordered = np.sort(values)[::-1].copy()
    if ordered.size == 0:
        raise refuse("alphas", "at least one number", alphas)
    # A NaN is sorted above everything else, so the two ends tell whether all is well.
    if not (ordered[-1] >= 0 and ordered[0] < math.inf):
        index = np.flatnonzero(~np.isfinite(values) | (values < 0))[0]
        raise refuse(f"alphas[{index}]", "a finite number, at least 0", float(values[index]))
    return Grid(ordered)


def partition(groups: Any, n_features: int) -> list[list[int]]:
    """Turn one size, a list of sizes or a list of index lists into index lists."""
    expected = "one size, a list of sizes, or a list of lists of feature indices"
    if isinstance(groups, (int, np.integer)):
        size = count("groups", groups)
        if n_features % size:
            raise ValueError(f"groups of size {size} cannot divide {n_features} features")
        return [list(range(start, start + size)) for start in range(0, n_features, size)]
    if groups is None or isinstance(groups, str) or not np.iterable(groups):
        raise refuse("groups", expected, groups)
    items: list[Any] = list(groups)
    if all(isinstance(item, Integral) for item in items):
        sizes = [count(f"groups[{g}]", size) for g, size in enumerate(items)]
        if sum(sizes) != n_features:
            raise ValueError(f"the group sizes add up to {sum(sizes)}, not {n_features} features")
        ends = np.cumsum(sizes).tolist()
        return [list(range(end - size, end)) for size, end in zip(sizes, ends, strict=True)]
    if not all(np.iterable(item) for item in items):
        raise refuse("groups", expected, groups)
    members = [list(item) for item in items]
    for g, group in enumerate(members):
        if not all(isinstance(j, (int, np.integer)) and 0 <= j < n_features for j in group):
            raise refuse(f"groups[{g}]", f"a list of indices from 0 to {n_features - 1}", group)
    return members


def l1_ratios(value: Any, name: str = "l1_ratio") -> list[float]:
    """Read one l1 ratio, or a list of them."""
    several = np.iterable(value) and not isinstance(value, str)
    ratios = [number(name, ratio, 1.0) for ratio in (value if several else [value])]
    if not ratios:
        raise refuse(name, "a number, or a list of at least one", value)
    return ratios
