"""What a fitted `SparseGLM` or `SparseGLMCV` can tell."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from . import _inputs, _survival
from ._arrays import unmasked
from ._columns import library
from ._frames import column_labels, data_frame, select
from ._labels import read_labels
from ._old_pickles import upgrade_estimator
from ._posing import Posing
from ._problem import Problem
from ._report import warn_of_notes
from ._requests import by_output
from ._result import Result, read_alpha
from ._rows import collected, lined_up, row_by_row
from ._typing import Array, Floats, MatrixLike

# Beyond this many variants, a pickle keeps only the names of those that the model uses.
MOST_VARIANT_NAMES = 10_000


class AnyLoss(Posing):
    """A model that holds a result of Rust's workflow."""

    _result: Result

    @property
    def coef_names_(self) -> Array:
        """The name of each coefficient's feature, such as "age" or "site=north"."""
        result = self._fitted()
        if result.inputs is None and result.coding is None and hasattr(self, "feature_names_in_"):
            return np.array(self.feature_names_in_)
        return np.array(result.native.feature_names(), dtype=object)

    @row_by_row
    def predict(
        self, X: MatrixLike, offset: ArrayLike | None = None, *, alpha: float | str | None = None
    ) -> Array:
        """Predict the mean of the target, the relative risk, or the most likely class.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        offset : array-like, optional
            Added to the linear predictor, whose shape it has. Needed if `fit` had one.
        alpha : float, 'min' or '1se', optional
            For a search: any value within its grid, or a rule's choice. By default `alpha_`.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_tasks)
            Values, or labels from `classes_`.
        """
        scores, shift = self._scores(X, offset, alpha)
        result = self._result
        if result.labels is not None:
            return np.asarray(result.labels[result.native.classes(by_output(scores), shift)])
        return _shaped_like(scores, result.native.means(by_output(scores), shift))

    @row_by_row
    def decision_function(
        self, X: MatrixLike, offset: ArrayLike | None = None, *, alpha: float | str | None = None
    ) -> Array:
        """Compute the linear predictor.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        offset : array-like, optional
            As in `predict`.
        alpha : float, 'min' or '1se', optional
            As in `predict`.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_outputs)
            With two classes, the log-odds or the margin of the second of `classes_`.
        """
        scores, shift = self._scores(X, offset, alpha)
        result = self._result
        scores = _shaped_like(scores, result.native.linear(by_output(scores), shift))
        if result.labels is not None and result.outputs == (2,):
            return np.asarray(scores[:, 1] - scores[:, 0])
        return -scores if result.is_reversed else scores

    @available_if(Posing._classifies)
    @row_by_row
    def predict_proba(
        self, X: MatrixLike, offset: ArrayLike | None = None, *, alpha: float | str | None = None
    ) -> Array:
        """Predict each class's probability.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        offset : array-like, optional
            As in `predict`.
        alpha : float, 'min' or '1se', optional
            As in `predict`.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            In the order of `classes_`.
        """
        scores, shift = self._scores(X, offset, alpha)
        means = self._result.native.means(by_output(scores), shift).reshape(-1, len(scores))
        means = means[::-1] if self._result.is_reversed else means
        return means.T.astype(scores.dtype, order="C")

    @available_if(Posing._has_events)
    @row_by_row
    def predict_survival(
        self,
        X: MatrixLike,
        times: ArrayLike,
        offset: ArrayLike | None = None,
        *,
        strata: ArrayLike | None = None,
        alpha: float | str | None = None,
    ) -> Array:
        """Predict a Cox model's survival curves.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        times : array-like of shape (n_times,)
            Where to take the curves. They are flat after the last event of the fit.
        offset : array-like, optional
            As in `predict`.
        strata : array-like of shape (n_samples,) or (n_samples, n_columns), optional
            Needed if `fit` had them.
        alpha : float, 'min' or '1se', optional
            As in `predict`.

        Returns
        -------
        ndarray of shape (n_samples, n_times)
            The chance of no event up to and including each time.
        """
        X, rows = lined_up(X, by_label=True, offset=offset, strata=strata)
        scores, shift = self._scores(X, rows["offset"], alpha)
        labels, grid = self._strata(X, rows["strata"], len(scores)), _survival.as_days(times)
        native = self._result.native
        found = native.survival(read_alpha(alpha), by_output(scores), shift, grid, labels)
        return found.reshape(len(grid), len(scores)).T.copy()

    def score(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        *,
        strata: ArrayLike | None = None,
        alpha: float | str | None = None,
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
            As in `predict`.
        strata : array-like of shape (n_samples,) or (n_samples, n_columns), optional
            For a Cox model: only samples with the same label are compared.
        alpha : float, 'min' or '1se', optional
            As in `predict`.

        Returns
        -------
        float
            Accuracy for a classifier, Harrell's concordance for a Cox model, the share of the loss
            that is explained for a quantile or a rate such as Poisson's, and otherwise R^2.
        """
        X, rows = lined_up(
            X, by_label=True, y=y, sample_weight=sample_weight, offset=offset, strata=strata
        )
        scores, shift = self._scores(X, rows["offset"], alpha)
        n_rows, y, values = len(scores), unmasked("y", rows["y"]), None
        weights = _inputs.sample_weights(rows["sample_weight"], n_rows)
        labels = self._strata(X, rows["strata"], n_rows)
        if self._result.labels is not None:
            labels = read_labels("y", y, n_rows)
        else:
            owner, has_events = type(self).__name__, self._has_events()
            table = _survival.times_and_events(y) if has_events else _inputs.targets(owner, y, True)
            if len(table) != n_rows:
                raise ValueError(f"y has {len(table)} rows for {n_rows} samples")
            values = by_output(table)
        return self._result.native.score(by_output(scores), shift, values, labels, weights)

    def summary(self, alpha: float | str | None = None, *, exponentiate: bool = False) -> Any:
        """List the features in use, the most important first.

        Parameters
        ----------
        alpha : float, 'min' or '1se', optional
            For a search: a value of its grid, or a rule's choice. By default `alpha_`.
        exponentiate : bool, default=False
            Add `exp_coef`: the odds, rate or hazard ratios, which the penalty has shrunk towards 1.

        Returns
        -------
        pandas.DataFrame
            For each feature its coefficients, and their size times its standard deviation. With two
            classes, the name of its columns says which one a positive coefficient favours.
        """
        result = self._current() if alpha is None else self._fitted()
        rows = result.native.summary(read_alpha(alpha))
        if not result.outputs:
            titles = ["coef"]
        else:
            outputs = range(result.outputs[0]) if result.labels is None else result.labels
            titles = [f"coef_{output}" for output in outputs]
        coef = np.array([row[1] for row in rows], result.dtype).reshape(len(rows), len(titles))
        columns = dict(zip(titles, coef.T, strict=True))
        if exponentiate and result.native.ratio_name():
            columns |= {f"exp_{title}": np.exp(columns[title]) for title in titles}
        columns["standardized"] = np.array([row[2] for row in rows], np.float64)
        frame = data_frame(columns, np.array([row[0] for row in rows], dtype=object))
        if result.labels is not None and not result.outputs:
            frame.columns.name = f"positive class: {result.labels[1]}"
        return frame.rename_axis("feature")

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write the model file, which `celer_rs.load`, the command and Rust all open.

        Parameters
        ----------
        file : str or path
            Where to write. The file appears whole or not at all.
        """
        self._current().native.save(file)

    def export(
        self, file: str | os.PathLike[str], format: str = "csv", alpha: float | str | None = None
    ) -> None:
        """Write the coefficients for another program.

        Parameters
        ----------
        file : str or path
            Where to write. The file appears whole or not at all.
        format : {'csv', 'plink-score'}, default='csv'
            A table with the intercept, or each variant's name, counted allele and coefficient.
        alpha : float, 'min' or '1se', optional
            As in `predict`.
        """
        result = self._current() if alpha is None else self._fitted()
        warn_of_notes(result.native.export(file, format, read_alpha(alpha)))

    def _fitted(self) -> Result:
        if "_result" not in vars(self):
            check_is_fitted(self, "_result")
        return self._result

    def _current(self) -> Result:
        """The result, with any coefficients that have been changed by hand since the fit."""
        result, coef = self._fitted(), self._dense_coef()
        fitted, intercept = result.coefficients(None)
        if np.array_equal(coef, fitted) and np.array_equal(self.intercept_, intercept):
            return result
        intercept = by_output(np.atleast_1d(self.intercept_))
        return replace(result, native=result.native.with_coefficients(by_output(coef.T), intercept))

    def _scores(self, X: MatrixLike, offset: Any, alpha: Any) -> tuple[Array, Floats | None]:
        """The product of X with the coefficients plus the intercept, and the offset for Rust."""
        result = self._fitted()
        if offset is not None:
            X, rows = lined_up(X, by_label=True, offset=offset)
            offset = rows["offset"]
        X = collected(X)
        if offset is None and (column := result.facts["offset_column"]) is not None:
            offset = _own_columns(X, [column])
            offset = None if offset is None else np.asarray(offset)[:, 0]
        if alpha is None:
            coef, intercept = self._dense_coef(), self.intercept_
        else:
            coef, intercept = result.coefficients(read_alpha(alpha))
        features, present = result.features(X, self)
        coef = coef if present is None else coef[..., present]
        scores = np.asarray(self._product(features, coef) + intercept)
        shift = _inputs.offsets(offset, scores.shape)
        return scores, None if shift is None else by_output(shift)

    def _strata(self, X: MatrixLike, strata: Any, n_rows: int) -> tuple[list[str], Array] | None:
        if strata is None:
            strata = _own_columns(X, self._result.facts["strata_columns"] or [])
        elif not self._has_events():
            raise ValueError(f"strata need loss='cox', not {self.loss!r}")
        return None if strata is None else read_labels("strata", strata, n_rows)

    def _keep_result(self, X: MatrixLike, problem: Problem, result: Result) -> None:
        table = problem.table
        names = _inputs.feature_names(X if table.inputs else table.features)
        self.n_features_in_ = len(table.inputs) if table.inputs else problem.data.x.shape[1]
        self.__dict__.pop("feature_names_in_", None)
        if names is not None:
            self.feature_names_in_ = names
        self._adopt(result)

    def _adopt(self, result: Result) -> None:
        """Set the fitted attributes to those of the chosen fit of `result`."""
        self._result, fit = result, result.solution(whole_path=False)
        self.coef_, self.intercept_ = result.coefficients(None)
        self.alpha_ = float(fit.alphas[0])
        self.dual_gap_ = float(fit.gaps[0])
        self.objective_ = float(fit.objectives[0])
        self.deviance_explained_ = float(fit.deviance_explained[0])
        self.n_iter_, self.n_passes_ = int(fit.iterations[0]), fit.passes
        self.proof_, self.converged_ = fit.proof, not fit.stops
        self.routes_, self.declined_ = result.native.routes()
        self.__dict__.pop("classes_", None)
        if result.labels is not None:
            self.classes_ = result.labels[::-1] if result.is_reversed else result.labels

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        if (result := state.get("_result")) is not None:
            state["_result"] = result.packed()
            has_variants = result.native.variants() is not None
            if has_variants and result.facts["n_columns"] > MOST_VARIANT_NAMES:
                state.pop("feature_names_in_", None)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_result" in state:
            self._result = Result.unpacked(**state["_result"])
        elif "dual_gap_" in state:
            upgrade_estimator(self)


def _shaped_like(scores: Array, values: Floats) -> Array:
    """Rust's `values`, one output after another, in the shape and the type of `scores`."""
    return values.reshape(scores.T.shape).T.astype(scores.dtype, order="C", copy=False)


def _own_columns(X: MatrixLike, names: list[str]) -> MatrixLike | None:
    """The columns in which a model file has its offset or strata, if X is a table with them."""
    given = [str(label).lower() for label in column_labels(X) or []] if library(X) else []
    if not names or any(name.lower() not in given for name in names):
        return None
    return select(X, [given.index(name.lower()) for name in names])
