"""What the least-squares estimators share, with or without cross-validation."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin

from . import _inputs
from . import _settings as check
from ._arrays import is_sparse
from ._base import Bounded, LinearModel
from ._matrix import as_design
from ._requests import Data, Grid, Settings
from ._rows import lined_up, row_by_row
from ._search import Searching
from ._solve import Solution, solve_each_task
from ._typing import Array, MatrixLike
from ._warn import unused_keywords
from .homotopy import celer_path, mtl_path


class LeastSquares(RegressorMixin, LinearModel):
    """A regressor in the scaling of scikit-learn and `celer`."""

    score = LinearModel.score

    @row_by_row
    def predict(self, X: MatrixLike) -> Array:
        """Predict the targets.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_targets)
            ``X @ coef_.T + intercept_``.
        """
        return self._linear_predictor(X)

    def _is_multitask(self) -> bool:
        return not self._allows_outputs()[0]

    def _read_problem(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None
    ) -> tuple[Data, Array, Settings]:
        check.choice("selection", self.selection, ("cyclic", "random"))
        settings = self._read_settings("squared", check.SQUARED_TOL_FACTOR)
        settings.weights = check.optional_vector("weights", getattr(self, "weights", None))
        _inputs.warn_of_other_columns(X, getattr(self, "weights", None))
        x = as_design(X)
        target = _inputs.targets(type(self).__name__, y, self._allows_outputs()[1], x)
        if self._is_multitask() and target.ndim == 1:
            single = type(self).__name__.removeprefix("MultiTask")
            raise ValueError(f"For mono-task outputs, use {single}")
        if hasattr(self, "groups"):
            settings.groups = check.partition(self._groups(), x.shape[1])
        weights = _inputs.sample_weights(sample_weight, x.shape[0], x)
        data = Data(x, target, weights)
        data.take_gram(getattr(self, "precompute", None))
        return data, target, settings

    def _groups(self) -> Any:
        return 1 if self.groups is None else self.groups

    def _fit_alpha(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None
    ) -> list[Solution]:
        """Fit at `alpha`: all targets together in a multitask model, and otherwise each alone."""
        alpha = check.number("alpha", self.alpha)
        l1_ratio = check.number("l1_ratio", getattr(self, "l1_ratio", 1.0), 1.0)
        X, rows = lined_up(X, by_label=False, y=y, sample_weight=sample_weight)
        data, target, settings = self._read_problem(X, **rows)
        settings.l1_ratio = l1_ratio
        # Targets share little of a sparse X that is not tall, and alone each gets its single fit.
        share = not (is_sparse(X) and data.x.shape[0] <= data.x.shape[1])
        if self._is_multitask() or target.ndim == 1:
            solutions = self._solve([data], settings, alpha, data.n_tasks)
        elif (
            share
            and settings.max_memory is None
            and self._previous(data.n_tasks, 1, data.x.shape[1]) is None
        ):
            grid = Grid(np.array([alpha]))
            solutions = solve_each_task(data, settings, grid, getattr(self, "verbose", 0))
        else:
            # Each target has its own start, or must get a result whatever became of the others.
            problems = [Data(data.x, column, data.sample_weight) for column in target.T]
            solutions = self._solve(problems, settings, alpha)
        self._keep(X, data.x, solutions, flat=data.n_tasks == 1 and not self._is_multitask())
        if target.ndim == 2:
            self.intercept_ = np.atleast_1d(self.intercept_)
        return solutions


class SearchedLeastSquares(Searching, LeastSquares):
    """A regressor that takes the alpha of least held-out error."""

    def _fit_grid(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None,
        grid: Grid,
        params: dict[str, Any],
    ) -> Solution:
        X, rows, params = self._lined_up(X, params, False, y=y, sample_weight=sample_weight)
        data, target, settings = self._read_problem(X, **rows)
        found = self._search(X, target, data, settings, grid, params)
        self.mse_path_ = found.errors if len(found.errors) > 1 else found.errors[0]
        self._keep(X, data.x, [found.refit], flat=target.ndim == 1)
        return found.refit


@dataclass(eq=False, repr=False, match_args=False)
class CelerRegressor(LeastSquares, Bounded):
    """A regressor with the arguments and the `path` method of the `celer` package."""

    _: KW_ONLY
    copy_X: bool = True
    selection: str = "cyclic"
    random_state: Any = None

    def _path(
        self, X: MatrixLike, y: ArrayLike, extra: dict[str, Any], **given: Any
    ) -> tuple[Any, ...]:
        """Call the path function with this estimator's settings."""
        shared = {
            name: getattr(self, name) for name in ("max_iter", "max_epochs", "tol", "verbose")
        }
        shared |= {"n_threads": self._threads()[1]}
        shared |= {"max_memory": self.max_memory}
        # The estimator's own grid settings are for when no grid is given.
        grid = dict(extra) if np.ndim(given["alphas"]) else {**vars(self), **extra}
        shared |= {name: grid[name] for name in ("eps", "n_alphas") if name in grid}
        used = () if self._is_multitask() else ("l1_ratio", "X_offset", "X_scale")
        unused_keywords(extra, ("eps", "n_alphas", *used))
        if self._is_multitask():
            return mtl_path(X, y, **shared, **given)
        grouped = hasattr(self, "groups")
        return celer_path(
            X,
            y,
            "grouplasso" if grouped else "lasso",
            groups=self._groups() if grouped else None,
            l1_ratio=extra.get("l1_ratio", getattr(self, "l1_ratio", 1.0)),
            weights=getattr(self, "weights", None),
            positive=self.positive,
            X_offset=extra.get("X_offset"),
            X_scale=extra.get("X_scale"),
            **shared,
            **given,
        )
