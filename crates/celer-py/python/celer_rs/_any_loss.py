"""What a fitted `SparseGLM` or `SparseGLMCV` can tell."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn import metrics
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from . import _inputs, _losses, _native, _survival, _tables
from . import _settings as check
from ._arrays import unmasked
from ._classifier import best_classes
from ._columns import library
from ._frames import data_frame
from ._posing import Posing, Problem
from ._requests import by_output
from ._rows import lined_up, row_by_row
from ._solve import Solution
from ._typing import Array, Floats, Indices, MatrixLike


class AnyLoss(Posing):
    """A model in the scaling of the Rust library."""

    _coding: _tables.Coding | None = None
    # The features in use, and their standardised sizes.
    _selected: tuple[Indices, Floats] | None = None
    # A Cox model's baseline hazard, and the labels of its strata.
    _hazard: _survival.Hazard | None = None
    _strata: Array | None = None

    @property
    def coef_names_(self) -> Array:
        """The name of each coefficient's feature, such as "age" or "site=north"."""
        check_is_fitted(self, "coef_")
        return self._names()

    def _names(self) -> Array:
        if self._coding is not None:
            names = [name for made in self._coding["features"].values() for name in made]
        elif hasattr(self, "feature_names_in_"):
            names = self.feature_names_in_.tolist()
        else:
            names = _tables.default_names(self.n_features_in_)
        return np.array(names, dtype=object)

    @row_by_row
    def predict(self, X: MatrixLike, offset: ArrayLike | None = None) -> Array:
        """Predict the mean of the target, the relative risk, or the most likely class.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        offset : array-like, optional
            Added to the linear predictor, whose shape it has.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_tasks)
            Values, or labels from `classes_`.
        """
        scores = self._scores(X, offset)
        if self._classifies():
            return np.asarray(self.classes_[best_classes(scores.reshape(len(scores), -1))])
        return self._means(scores)

    def _means(self, scores: Array) -> Array:
        parameters, n_outputs = _losses.parameters(self), scores[0].size
        means = _native.inverse_link(self.loss, parameters, by_output(scores), n_outputs)
        return means.reshape(scores.T.shape).T.astype(scores.dtype, order="C")

    @available_if(Posing._classifies)
    @row_by_row
    def decision_function(self, X: MatrixLike, offset: ArrayLike | None = None) -> Array:
        """Compute the linear predictor of a classifier.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        offset : array-like, optional
            Added to the linear predictor.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_classes)
            With two classes, the log-odds of the second, or its margin for the squared hinge.
        """
        scores = self._scores(X, offset)
        return scores[:, 1] - scores[:, 0] if scores.shape[1:] == (2,) else scores

    @available_if(Posing._classifies)
    @row_by_row
    def predict_proba(self, X: MatrixLike, offset: ArrayLike | None = None) -> Array:
        """Predict each class's probability.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        offset : array-like, optional
            Added to the linear predictor.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            In the order of `classes_`.
        """
        scores = self._scores(X, offset)
        if scores.ndim > 1:
            return self._means(scores)
        # Of two classes, the first has the opposite predictor.
        return np.column_stack([self._means(-scores), self._means(scores)])

    @available_if(Posing._has_events)
    @row_by_row
    def predict_survival(
        self,
        X: MatrixLike,
        times: ArrayLike,
        offset: ArrayLike | None = None,
        *,
        strata: ArrayLike | None = None,
    ) -> Array:
        """Predict a Cox model's survival curves.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        times : array-like of shape (n_times,)
            Where to take the curves. They are flat after the last event of the fit.
        offset : array-like, optional
            Added to the linear predictor.
        strata : array-like of shape (n_samples,), optional
            Needed if `fit` had them.

        Returns
        -------
        ndarray of shape (n_samples, n_times)
            The chance of no event up to and including each time.
        """
        X, rows = lined_up(X, by_label=True, offset=offset, strata=strata)
        scores, strata = by_output(self._scores(X, rows["offset"])), rows["strata"]
        if self._hazard is None:
            raise ValueError("this model has no baseline hazard: fit it with loss='cox'")
        indices = None
        if strata is not None:
            if self._strata is None:
                raise ValueError("strata were given, but the model was fitted without any")
            indices = _survival.known_strata(strata, len(scores), self._strata, self._hazard)
        grid = _survival.as_days(times)
        found = _native.survival(self._hazard, indices, scores, grid)
        return found.reshape(len(grid), len(scores)).T.copy()

    def score(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        *,
        strata: ArrayLike | None = None,
    ) -> float:
        """Score the predictions; the best score is 1.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        y : array-like
            Their true targets.
        sample_weight : array-like of shape (n_samples,), optional
            Weights of the samples.
        offset : array-like, optional
            Added to the linear predictor.
        strata : array-like of shape (n_samples,), optional
            For a Cox model: only samples with the same label are compared.

        Returns
        -------
        float
            Accuracy for a classifier, the share of deviance explained for a rate such as Poisson's,
            Harrell's concordance for a Cox model, and otherwise R^2.
        """
        X, rows = lined_up(
            X, by_label=True, y=y, sample_weight=sample_weight, offset=offset, strata=strata
        )
        y, sample_weight, offset, strata = rows.values()
        if self._has_events():
            scores, table = by_output(self._scores(X, offset)), _survival.times_and_events(y)
            if len(table) != len(scores):
                raise ValueError(f"y has {len(table)} rows for {len(scores)} samples")
            _, indices = self._read_strata(strata, len(scores))
            weights = _inputs.sample_weights(sample_weight, len(scores))
            return _native.concordance(by_output(table), indices, scores, weights)
        self._read_strata(strata, 0)
        y, sample_weight = unmasked("y", y), unmasked("sample_weight", sample_weight)
        if self._loss().response != "rate":
            metric = metrics.accuracy_score if self._classifies() else metrics.r2_score
            return float(metric(y, self.predict(X, offset), sample_weight=sample_weight))
        scores = by_output(self._scores(X, offset))
        target = check.vector("y", _inputs.targets(type(self).__name__, y, False))
        weights = _inputs.sample_weights(sample_weight, len(scores))
        return _native.score(self.loss, _losses.parameters(self), target, scores, weights)

    def _summary(self) -> Any:
        check_is_fitted(self, "coef_")
        if self._selected is None:
            raise ValueError("this model was fitted by an earlier release: fit it again")
        features, sizes = self._selected
        order = np.argsort(-abs(sizes), kind="stable")
        coef = self._dense_coef()[..., features[order]]
        if coef.ndim == 1:
            columns = {"coef": coef}
        else:
            labels = self.classes_ if self._classifies() else range(len(coef))
            columns = {f"coef_{label}": row for label, row in zip(labels, coef, strict=True)}
        index = self.coef_names_[features[order]]
        return data_frame(columns | {"standardized": sizes[order]}, index).rename_axis("feature")

    def _scores(self, X: MatrixLike, offset: ArrayLike | None) -> Array:
        X, rows = lined_up(X, by_label=True, offset=offset)
        scores = self._linear_predictor(X)
        shift = _inputs.offsets(rows["offset"], scores.shape)
        return scores if shift is None else scores + shift

    def _features(self, X: MatrixLike) -> MatrixLike:
        if self._coding is None:
            return super()._features(X)
        return _tables.apply(X if library(X) else super()._features(X), self._coding)

    def _keep_fit(self, X: MatrixLike, problem: Problem, solution: Solution) -> None:
        self._keep(X, problem.data.x, [solution], flat=not problem.outputs)
        self._keep_problem(X, problem)
        self.objective_ = float(solution.objectives[0])
        self.deviance_explained_ = float(solution.deviance_explained[0])
        self.proof_ = solution.proof
        self.converged_ = not solution.stops
        self._selected = solution.support, solution.sizes
        self._hazard = solution.hazards[0] if solution.hazards else None

    def _keep_problem(self, X: MatrixLike, problem: Problem) -> None:
        """Keep what predictions need beside the coefficients."""
        self._keep_columns(X, problem.data.x)
        self._coding, self._strata = problem.coding, problem.strata
        if problem.coding is not None:
            self.n_features_in_ = len(problem.coding["inputs"])
        if problem.classes is None:
            self.__dict__.pop("classes_", None)
        else:
            self.classes_ = problem.classes
