"""The solves of the replacements for scikit-learn and `celer`, and what they return."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._arrays import Calls, External
from ._fold_sets import FoldSets, from_splits
from ._report import Stop, path_progress, progress_bar, warn_stopped
from ._requests import Data, Grid, Search, Settings
from ._typing import Floats, Indices


@dataclass(slots=True)
class Solution:
    """The fits of a path. Fit k has the features `support[starts[k]:starts[k + 1]]`."""

    n_outputs: int
    alphas: Floats
    gaps: Floats
    objectives: Floats
    null_objectives: Floats
    deviance_explained: Floats
    starts: Indices
    support: Indices
    values: Floats
    intercepts: Floats
    dual_points: Floats
    iterations: Indices
    proof: str
    passes: int
    stops: list[tuple[int, Stop]]

    def nonzeros(self, k: int) -> tuple[Indices, Floats]:
        """The features of fit k, and their coefficients as features x outputs."""
        part = slice(self.starts[k], self.starts[k + 1])
        return self.support[part], self.values.reshape(-1, self.n_outputs)[part]


class Selection(NamedTuple):
    """A refit, its l1 ratio, the grids (ratios x alphas) and errors (ratios x alphas x folds)."""

    refit: Solution
    l1_ratio: float
    alphas: Floats
    errors: Floats


def _spare_covariates(data: Data, settings: Settings) -> None:
    """Unless weights are given, the covariates of genotypes are not penalised."""
    if isinstance(data.x, Calls) and data.x.covariates.size and settings.weights is None:
        is_variant = np.arange(data.x.shape[1]) < len(data.x.counts[0])
        blocks = [is_variant[group].any() for group in settings.groups or []] or is_variant
        settings.weights = np.array(blocks, np.float64)


def keeps_rows(data: Data) -> bool:
    """Whether X's Dask workers could answer for their rows. Rust decides whether they do."""
    return isinstance(data.x, External) and data.x.keeps_rows and not data.has_events


def _paths(
    data: Data, settings: Settings, grid: Grid, apart: bool, report: Callable[..., None] | None
) -> list[Solution]:
    _spare_covariates(data, settings)
    if not keeps_rows(data):
        return [Solution(**found) for found in _native.path(data, settings, grid, apart, report)]
    from ._shards import Shards

    shards = Shards(data, (settings.loss, []))
    solutions = [Solution(**found) for found in _native.path(shards, settings, grid, apart, report)]
    solutions[0].passes = shards.passes() or solutions[0].passes
    return solutions


def _cross_validate(
    data: Data, settings: Settings, search: Search, folds: FoldSets | None, report: Any
) -> dict[str, Any]:
    """With `folds`, the splits of the `search` list their sets, and otherwise rows."""
    _spare_covariates(data, settings)
    sets = folds or (from_splits(search.splits, data.x.shape[0]) if keeps_rows(data) else None)
    if sets is None:
        return _native.cross_validate(data, settings, search, report)
    from ._shards import Shards

    shards = Shards(data, (settings.loss, []), sets.labels, sets.n_sets)
    return _native.cross_validate(shards, settings, search._replace(splits=sets.splits), report)


def solve_path(
    data: Data, settings: Settings, grid: Grid, verbose: int, scale: float = 1.0
) -> Solution:
    """Solve along a grid, for a caller whose objective and alphas are `scale` times Rust's."""
    given = grid.alphas
    if scale != 1 and given is not None:
        grid = Grid(given / scale)
    solution = _paths(data, settings, grid, False, path_progress(verbose, scale))[0]
    if scale != 1:
        solution.alphas = solution.alphas * scale if given is None else given[: len(solution.gaps)]
        solution.gaps *= scale
        solution.objectives *= scale
        solution.null_objectives *= scale
        solution.dual_points *= scale
    warn_unmet(solution, settings)
    return solution


def solve_each_task(data: Data, settings: Settings, grid: Grid, verbose: int) -> list[Solution]:
    """Solve for each task alone, sharing passes over X. A memory limit may end the list early."""
    solutions = _paths(data, settings, grid, True, path_progress(verbose, 1.0))
    for solution in solutions:
        warn_unmet(solution, settings)
    return solutions


def solve_search(
    data: Data, settings: Settings, search: Search, verbose: int, folds: FoldSets | None = None
) -> Selection:
    """Cross-validate, then refit."""
    with progress_bar(verbose) as report:
        found = _cross_validate(data, settings, search, folds, report)
    refit = Solution(**found["refit"])
    if found["stop"] is not None and not 0 < found["unmet_gap"] <= settings.accepted_tol:
        detail = (
            "Its held-out errors are those of unfinished fits; the duality gap of the final fit "
            f"is {refit.gaps[0]:.3e}."
        )
        warn_stopped("in a cross-validation fold", found["stop"], detail, settings)
    warn_unmet(refit, settings)
    return Selection(refit, found["l1_ratio"], stacked(found["alphas"]), stacked(found["errors"]))


def stacked(curves: list[list[Any]]) -> Floats:
    """One array of all the curves, with NaN past the end of the shorter ones."""
    table = np.full((len(curves), *np.shape(max(curves, key=len))), np.nan)
    for row, curve in zip(table, curves, strict=True):
        row[: len(curve)] = curve
    return table


def warn_unmet(solution: Solution, settings: Settings) -> None:
    """Warn once for each reason to stop, quoting the largest gap that it left."""
    stops = [
        (k, stop)
        for k, stop in solution.stops
        if not settings.accepted_tol
        or solution.gaps[k] > settings.accepted_tol * solution.null_objectives[k]
    ]
    for status in dict.fromkeys(stop[0] for _, stop in stops):
        alike = [(k, stop) for k, stop in stops if stop[0] == status]
        k, stop = max(alike, key=lambda item: solution.gaps[item[0]])
        others = f" and {len(alike) - 1} other alpha(s)" if len(alike) > 1 else ""
        detail = (
            f"The duality gap is {solution.gaps[k]:.3e}, and the tolerance asks for "
            f"{max(settings.tol, settings.accepted_tol) * solution.null_objectives[k]:.3e}."
        )
        warn_stopped(f"at alpha={solution.alphas[k]:.4g}{others}", stop, detail, settings)
