"""What Rust is asked to solve. It reads these objects field by field."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ._arrays import Design, contiguous, float_type, real_array
from ._typing import Array, Floats


@dataclass(slots=True)
class Settings:
    """What the replacements for scikit-learn and `celer` ask of the Rust facade, in its scaling."""

    loss: str
    tol: float
    max_iter: int
    max_epochs: int
    n_threads: int
    max_memory: int | None
    fit_intercept: bool = False
    l1_ratio: float = 1.0
    weights: Floats | None = None
    groups: list[list[int]] | None = None
    group_ratio: float = 1.0
    positive: bool = False
    keep_dual_points: bool = False
    warm_start: tuple[Floats, Floats] | None = None
    # Python's own: a solve that stops short of `tol`, but within this, gives no warning.
    accepted_tol: float = 0.0


class Grid(NamedTuple):
    """The alphas in decreasing order, or else the size and depth of a geometric grid.

    Without a depth, the grid goes as far as the data need.
    """

    alphas: Floats | None
    n_alphas: int = 0
    min_ratio: float | None = None


class Data:
    """A problem's arrays. Those that belong to rows may be Dask arrays, until Rust reads them."""

    def __init__(
        self, x: Design, y: Array, sample_weight: Floats | None = None, offset: Array | None = None
    ) -> None:
        if len(y) != x.shape[0]:
            raise ValueError(
                "Found input variables with inconsistent numbers of samples: "
                f"X has {x.shape[0]} and y has {len(y)}"
            )
        self.x = x
        self.is_single = float_type(x.dtype) == np.float32
        self.targets = y
        self.n_tasks = 1 if y.ndim == 1 else y.shape[1]
        self.sample_weight = sample_weight
        self.offsets = offset
        # Whether the columns of y are times and events.
        self.has_events = False
        self.gram: Floats | None = None

    def take_gram(self, precompute: object) -> None:
        """Offer X'X to the solver, if that is what `precompute` holds."""
        if precompute is None or isinstance(precompute, str | bool | np.bool_):
            return
        gram, p = real_array("precompute", precompute), self.x.shape[1]
        if gram.shape != (p, p):
            raise ValueError(f"precompute has shape {gram.shape}, but X has {p} features")
        self.gram = by_output(gram)

    # Rust takes these three flat, with one output after another.
    @property
    def y(self) -> Floats:
        return by_output(real_array("y", self.targets))

    @property
    def weights(self) -> Floats | None:
        given = self.sample_weight
        return None if given is None else by_output(real_array("sample_weight", given))

    @property
    def offset(self) -> Floats | None:
        return None if self.offsets is None else by_output(real_array("offset", self.offsets))


def by_output(values: Array) -> Floats:
    return contiguous(values.T, np.float64).reshape(-1)


class Search(NamedTuple):
    """What a cross-validation tries."""

    # The training rows and held-out rows of each fold or, for shards, their sets.
    splits: list[tuple[Array, Array]]
    grid: Grid
    l1_ratios: list[float]


@dataclass(slots=True)
class Column:
    """A table's column. `kind` is "numbers", "durations", "text", "categories" or another type."""

    name: str
    kind: str
    n_rows: int
    numbers: Floats = field(default_factory=lambda: np.empty(0))
    # The distinct texts, and each row's position among them. One past the end is a missing value.
    texts: list[str] = field(default_factory=list)
    codes: Array = field(default_factory=lambda: np.empty(0, np.uint32))
    categorical: bool = False
