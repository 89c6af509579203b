from collections.abc import Callable
from typing import Any

from ._matrix import Dense, Sparse
from ._settings import Grid, Settings
from ._solve import Data, Search
from ._typing import Floats, Summary

__version__: str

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
