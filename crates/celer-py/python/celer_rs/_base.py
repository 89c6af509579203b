"""What all estimators share: reading settings, keeping a solution, and the linear predictor."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn import metrics
from sklearn.base import BaseEstimator, is_classifier
from sklearn.utils.validation import check_array, check_is_fitted

from . import _inputs, _native
from . import _settings as check
from ._arrays import (
    FLOATS,
    Calls,
    Dense,
    Design,
    as_dask_array,
    float_type,
    is_dask,
    is_mapped,
    is_sparse,
    real_array,
    to_csc,
    unmasked,
)
from ._blocks import BlockDesign, StreamedDesign
from ._columns import first_of_times, library
from ._frames import sparse_frame
from ._matrix import as_design
from ._plink import Genotypes
from ._requests import Data, Grid, Settings, by_output
from ._rows import collected, lined_up
from ._solve import Solution, solve_path
from ._typing import Array, Floats, MatrixLike
from ._warn import no_effect, warn

# An array of up to this many entries costs next to nothing to read or to store.
FEW_ENTRIES = 1 << 14


class LinearModel(BaseEstimator):
    """An estimator's parameters are its dataclass fields; what it learns is plain NumPy data."""

    @property
    def sparse_coef_(self) -> Any:
        """The coefficients as a CSR matrix with one row for each output."""
        return sparse.csr_matrix(np.atleast_2d(self._dense_coef()))

    def _dense_coef(self) -> Array:
        """`coef_` may have been set by hand, or made sparse."""
        coef: Any = self.coef_
        return np.asarray(coef.toarray() if is_sparse(coef) else coef)

    def _threads(self) -> tuple[str, int | None]:
        """The name and the value of the parameter that counts threads."""
        n_threads = getattr(self, "n_threads", None)
        if n_threads is None:
            return "n_jobs", getattr(self, "n_jobs", None)
        if getattr(self, "n_jobs", None) not in (None, n_threads):
            no_effect("n_jobs", self.n_jobs, "when n_threads is given")
        return "n_threads", n_threads

    def _read_settings(self, loss: str, tol_factor: float = 1) -> Settings:
        return Settings(
            loss,
            check.number("tol", self.tol) * tol_factor,
            check.count("max_iter", self.max_iter),
            check.count("max_epochs", self.max_epochs),
            check.threads(*self._threads()),
            check.memory(self.max_memory),
            fit_intercept=check.flag("fit_intercept", self.fit_intercept),
            positive=check.flag("positive", getattr(self, "positive", False)),
        )

    def _solve(
        self, problems: list[Data], settings: Settings, alpha: float, n_outputs: int = 1
    ) -> list[Solution]:
        """Solve independent problems on one X, each from its own rows of the previous `coef_`."""
        x = problems[0].x
        if len(problems) > 1 and settings.max_memory is None:
            x = for_many_solves(x)
        start = self._previous(len(problems), n_outputs, x.shape[1])
        grid = Grid(np.array([alpha]))
        # The last fit of a search has had its progress bar.
        solutions, verbose = [], 0 if hasattr(self, "cv") else getattr(self, "verbose", 0)
        for k, data in enumerate(problems):
            data.x = x
            if start is not None:
                intercept = start[1][k] if settings.fit_intercept else np.zeros(n_outputs)
                settings.warm_start = (start[0][k], intercept)
            solutions.append(solve_path(data, settings, grid, verbose, self._scale(data)))
        return solutions

    def _scale(self, data: Data) -> float:
        """The ratio of this estimator's objective to the one that Rust minimises."""
        return 1.0

    def _previous(self, n_problems: int, n_outputs: int, p: int) -> tuple[Floats, Floats] | None:
        """The warm start, one row for each problem. One of another shape gives a cold start."""
        warm = check.flag("warm_start", getattr(self, "warm_start", False))
        if not warm or getattr(self, "coef_", None) is None:
            return None
        coef = np.atleast_2d(real_array("coef_", self._dense_coef()))
        if coef.shape != (n_problems * n_outputs, p):
            return None
        intercept = np.zeros(len(coef))
        if np.size(getattr(self, "intercept_", ())) == len(coef):
            intercept[:] = np.ravel(self.intercept_)
        rows = np.array(coef, np.float64, order="C").reshape(n_problems, -1)
        return rows, intercept.reshape(n_problems, -1)

    def score(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Score the predictions; the best score is 1.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        y : array-like
            Their true targets.
        sample_weight : array-like of shape (n_samples,), optional
            Weights of the samples.

        Returns
        -------
        float
            Accuracy for a classifier, and otherwise R^2.
        """
        metric = metrics.accuracy_score if is_classifier(self) else metrics.r2_score
        X, rows = lined_up(X, by_label=False, y=y, sample_weight=sample_weight)
        weights = unmasked("sample_weight", rows["sample_weight"])
        return float(metric(unmasked("y", rows["y"]), self.predict(X), sample_weight=weights))

    def _keep(self, X: MatrixLike, x: Design, solutions: list[Solution], flat: bool) -> None:
        """Set the fitted attributes. `flat` drops the axis of outputs, of which there is one."""
        self._keep_columns(X, x)
        dtype = float_type(x.dtype)
        n_outputs = solutions[0].n_outputs
        coef = np.zeros((len(solutions) * n_outputs, x.shape[1]), dtype)
        for k, solution in enumerate(solutions):
            features, values = solution.nonzeros(0)
            coef[k * n_outputs : (k + 1) * n_outputs, features] = values.T
        intercept = np.concatenate([solution.intercepts for solution in solutions], dtype=dtype)
        gaps = [float(solution.gaps[0]) for solution in solutions]
        iterations = [int(solution.iterations[0]) for solution in solutions]

        self.coef_: Array = coef[0] if flat else coef
        self.intercept_: Any = intercept[0] if flat else intercept
        self.dual_gap_: Any = gaps[0] if len(gaps) == 1 else np.array(gaps)
        self.n_iter_: Any = iterations[0] if len(iterations) == 1 else iterations
        self.n_passes_ = sum(solution.passes for solution in solutions)

    def _keep_columns(self, X: MatrixLike, x: Design) -> None:
        names = _inputs.feature_names(X)
        self.n_features_in_ = x.shape[1]
        if isinstance(X, Genotypes):
            self._genotypes = X._record()
        else:
            self.__dict__.pop("_genotypes", None)
        if names is None:
            self.__dict__.pop("feature_names_in_", None)
        else:
            self.feature_names_in_ = names

    def _features(self, X: MatrixLike) -> MatrixLike:
        """New rows, with the columns that the coefficients belong to."""
        if isinstance(X, Genotypes) and hasattr(self, "_genotypes"):
            support = np.flatnonzero(np.atleast_2d(self._dense_coef()).any(axis=0))
            record, count = self._genotypes, len(self._genotypes["variants"])
            used = [
                (j, record["variants"][j], record["means"][j]) for j in support[support < count]
            ]
            return X._as_in(count, used, record["covariates"], impute=False)
        fitted_names = getattr(self, "feature_names_in_", None)
        _inputs.compare_names(type(self).__name__, fitted_names, _inputs.feature_names(X))
        return X

    def _linear_predictor(self, X: MatrixLike) -> Array:
        if "coef_" not in vars(self):
            check_is_fitted(self, "coef_")
        product = self._product(self._features(collected(X)), self._dense_coef())
        return np.asarray(product + self.intercept_)

    def _product(self, X: MatrixLike, coef: Array) -> Array:
        """X times the coefficients, wherever X is. It has their columns."""
        # scikit-learn's checks take many times longer than the product of one row.
        if type(X) is np.ndarray and X.shape[1:] == coef.shape[-1:] and 0 < X.size <= FEW_ENTRIES:
            if X.dtype in FLOATS and np.isfinite(X).all():
                return np.asarray(X @ coef.T)
        owner = type(self).__name__
        if library(X) == "polars" and (times := first_of_times(X)) is not None:
            # A model of version 0.1 may have been fitted to them, and must still predict.
            warn(f"In X, the dates or durations of {times!r} count as Polars' stored numbers.")
        if not is_dask(X := as_dask_array(X)):
            X = sparse_frame(unmasked("X", X))
        if is_sparse(X) and X.dtype.kind in "biu":
            X = to_csc(X)
        if is_dask(X) or isinstance(X, Genotypes):
            X = as_design(X)
        elif isinstance(X, np.ndarray) and X.ndim == 2 and X.size and _is_too_big_to_convert(X):
            X = StreamedDesign(X)
        else:
            X = check_array(X, accept_sparse=("csr", "csc", "coo"), estimator=owner, input_name="X")
        if X.shape[1] != coef.shape[-1]:
            raise ValueError(
                f"X has {X.shape[1]} features, but {owner} is expecting {coef.shape[-1]} features "
                "as input."
            )
        if isinstance(X, BlockDesign):
            product = X.multiply(np.atleast_2d(coef).T).reshape(X.shape[0], *coef.shape[:-1])
        elif isinstance(X, Calls):
            product = _native.multiply(X, by_output(coef.T)).reshape(*coef.shape[:-1], -1).T
        else:
            product = X @ coef.T
        return np.asarray(product)

    def __getstate__(self) -> dict[str, Any]:
        """A long `coef_` that is mostly zeros is pickled as the places and values of the rest."""
        state = dict(super().__getstate__())
        coef = state.get("coef_")
        if type(coef) is np.ndarray and coef.size > FEW_ENTRIES:
            places = np.flatnonzero(coef)
            if len(places) < coef.size / 2:
                state["coef_"] = {
                    "shape": coef.shape,
                    "places": places,
                    "values": coef.flat[places],
                }
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if isinstance(packed := state.get("coef_"), dict):
            coef = np.zeros(packed["shape"], packed["values"].dtype)
            coef.flat[packed["places"]] = packed["values"]
            state = state | {"coef_": coef}
        super().__setstate__(state)

    def _allows_outputs(self) -> tuple[bool, bool]:
        """Whether y may have one dimension, and whether it may have two."""
        return True, False

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.target_tags.required = True
        tags.target_tags.single_output, tags.target_tags.multi_output = self._allows_outputs()
        return tags

    # scikit-learn 1.5 reads its tags from here.
    def _more_tags(self) -> dict[str, Any]:
        single, multiple = self._allows_outputs()
        return {"requires_y": True, "multioutput": multiple, "multioutput_only": not single}


@dataclass(eq=False, repr=False, match_args=False)
class Bounded(LinearModel):
    """An estimator of the top level, all of which take a bound on their memory."""

    max_memory: int | str | None = field(default=None, kw_only=True)


def for_many_solves(x: Design) -> Design:
    """A column-major copy of X, if each of several solves would otherwise make its own."""
    if isinstance(x, Dense) and not x.mapped and x.dtype.kind == "f":
        return Dense(np.asfortranarray(x.values))
    return x


def _is_too_big_to_convert(X: Array) -> bool:
    """A product with the whole of a mapped or 8-bit X would first make a float copy of it."""
    return is_mapped(X) or X.dtype in (np.int8, np.uint8)
