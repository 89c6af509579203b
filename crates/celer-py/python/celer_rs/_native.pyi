from collections.abc import Callable
from typing import Any

from ._arrays import Dense, Sparse
from ._requests import Column, Data, Grid, Search, Settings
from ._typing import Array, Floats, Summary

__version__: str
ABSENT: float

def path(
    data: Data, settings: Settings, alphas: Grid, report: Callable[..., None] | None
) -> dict[str, Any]: ...
def cross_validate(
    data: Data, settings: Settings, search: Search, report: Callable[[int], None] | None
) -> dict[str, Any]: ...
def parse_size(text: str) -> int: ...
def summarise(
    block: Dense | Sparse, origin: tuple[int, int], weights: Floats | None, vectors: Floats
) -> tuple[Summary, Floats]: ...
def correlate(block: Dense | Sparse, vectors: Floats) -> Floats: ...
def merge_summaries(first: Summary, second: Summary) -> Summary: ...
def learn_coding(
    columns: list[Column], impute: bool
) -> tuple[str, list[tuple[str, list[str]]], list[str]]: ...
def apply_coding(
    stored: str, columns: list[Column]
) -> tuple[tuple[Floats, list[Array] | None], list[str]]: ...
