"""The cross-validation of the replacements for `LassoCV` and its kin."""

from typing import Any

from . import _settings as check
from ._arrays import unmasked
from ._folds import Folded
from ._requests import Data, Grid, Search, Settings
from ._solve import Selection, keeps_rows, solve_search
from ._typing import Array, MatrixLike


class Searching(Folded):
    """An estimator with a grid of alphas, and perhaps several l1 ratios."""

    verbose: int

    def _search(
        self,
        X: MatrixLike,
        y: Array,
        data: Data,
        settings: Settings,
        grid: Grid,
        params: dict[str, Any],
    ) -> Selection:
        """Cross-validate over the grid and the l1 ratios, and keep what was chosen."""
        ratios = check.l1_ratios(getattr(self, "l1_ratio", 1.0))
        params = params | {"sample_weight": data.sample_weight}
        folds = self._fold_sets(y, params) if keeps_rows(data) else None
        splits = folds.splits if folds else self._splits(X, unmasked("y", y), False, params)
        found = solve_search(data, settings, Search(splits, grid, ratios), self.verbose, folds)
        self.alpha_ = float(found.refit.alphas[0])
        self.l1_ratio_ = found.l1_ratio
        self.alphas_ = found.alphas if len(ratios) > 1 and grid.alphas is None else found.alphas[0]
        return found
