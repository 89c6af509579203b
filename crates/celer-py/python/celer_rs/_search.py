"""What the estimators that choose alpha by cross-validation in Rust share."""

from typing import Any

import numpy as np

from . import _inputs
from . import _settings as check
from ._arrays import unmasked
from ._fold_sets import Split
from ._folds import Folded
from ._requests import Data, Grid, Search, Settings
from ._solve import Selection, keeps_rows, solve_search
from ._typing import Array, MatrixLike
from ._warn import no_effect, warn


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
        rule: str = "min",
        classes: Array | None = None,
        score: str = "deviance",
        keep_path: bool = False,
    ) -> Selection:
        """Cross-validate over the grid and the l1 ratios, and keep what was chosen."""
        ratios = check.l1_ratios(getattr(self, "l1_ratio", 1.0))
        shares = check.l1_ratios(getattr(self, "relax", 0.0), "relax")
        params = params | {"sample_weight": data.sample_weight}
        # Events are spread over the folds as classes are.
        y = y[:, -1] == 1 if data.has_events else y
        stratified = classes is not None or data.has_events
        folds = self._fold_sets(y, stratified, params) if keeps_rows(data) else None
        if folds is None:
            y = unmasked("y", y)
            splits = self._splits(X, y, stratified, params)
            if classes is not None:
                _check_classes(classes, y.astype(np.intp, copy=False), data, splits)
        else:
            splits = folds.splits
        if rule == "1se" and len(splits) == 1:
            no_effect("rule", rule, "with one split, which gives no standard error")
        search = Search(splits, grid, ratios, shares, rule == "1se", score, keep_path)
        found = solve_search(data, settings, search, self.verbose, folds)
        if classes is not None:
            _warn_of_absent_classes(classes, found.absent)
        self.alpha_ = float(found.refit.alphas[0])
        self.l1_ratio_ = found.l1_ratio
        grids = found.alphas[:: len(shares)]
        self.alphas_ = grids if len(ratios) > 1 and grid.alphas is None else grids[0]
        return found


def _check_classes(classes: Array, y: Array, data: Data, splits: list[Split]) -> None:
    """Each fold must train on two classes, and hold out a row of one that it has seen."""
    given = data.weights
    for fold, (train, test) in enumerate(splits):
        weights = None if given is None else given[train]
        where = f" in the training set of split {fold}"
        seen = _inputs.weighted_classes(classes, y[train], weights, where)
        if not seen[y[test]].any():
            raise _inputs.missing_class(classes, y[train], y[test[0]], where)


def _warn_of_absent_classes(classes: Array, absent: list[tuple[int, int]]) -> None:
    for k in np.unique([k for _, k in absent]).tolist():
        folds = ", ".join(str(fold) for fold, other in absent if other == k)
        warn(
            f"The training set of split {folds} has no sample of class {classes.tolist()[k]!r}, so "
            "its held-out samples of that class are not scored. The final fit has every class."
        )
