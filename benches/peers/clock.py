"""The stopwatch that every solver is held to."""

from collections.abc import Callable
from time import perf_counter
from typing import TypeVar

from problem import Answer

T = TypeVar("T")

# The seconds that a solver's own calls took, and its answer at each alpha.
Timed = tuple[float, list[Answer]]


def clocked(call: Callable[[], T]) -> tuple[float, T]:
    began = perf_counter()
    outcome = call()
    return perf_counter() - began, outcome
