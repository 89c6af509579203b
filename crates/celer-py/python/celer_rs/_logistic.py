"""Sparse logistic regression in the scaling of scikit-learn, one class against the rest."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs, _native
from . import _settings as check
from ._base import Bounded
from ._classifier import Classifier
from ._docs import UNUSED, public
from ._matrix import as_design
from ._requests import Data
from ._rows import lined_up
from ._typing import Array, Floats, MatrixLike
from ._warn import no_effect, unused_keywords, warn
from .homotopy import celer_path

Self = TypeVar("Self", bound="LogisticRegression")

SOLVERS = ("celer-pn", "celer", "liblinear", "saga", "sag", "lbfgs", "newton-cg", "newton-cholesky")


@public(
    penalty=("{'l1', 'l2', 'elasticnet', None}", "The penalty; 'elasticnet' needs `l1_ratio`."),
    solver=("str", f"The name of a solver of either package. {UNUSED}"),
    tol=("float", "A solve ends at a duality gap of at most ``tol * n * log(2)``."),
    l1_ratio=(
        "float or None",
        "Share of the penalty that is not a ridge, where `penalty` is 'l1' or 'elasticnet'. NaN "
        "and None leave it to `penalty`; `SelectFromModel` needs a number.",
    ),
    n_jobs=("int or None", "scikit-learn's name for `n_threads`, used if that is None."),
    coef_=("ndarray of shape (1, n_features) or (n_classes, n_features)", "The coefficients."),
    n_iter_=("ndarray of shape (1,)", "The most working sets that a class used."),
    classes_=("ndarray of shape (n_classes,)", "The labels, sorted."),
)
@dataclass(eq=False, repr=False, match_args=False)
class LogisticRegression(Classifier, Bounded):
    """Logistic regression with an l1 penalty.

    For labels y of -1 and 1 it minimises::

        sum_i log(1 + exp(-y_i (x_i.w + b))) + ||w||_1 / C

    Three or more classes are each fitted against the rest; `SparseGLM` has the multinomial model.
    The defaults are those of `celer`: scikit-learn has a ridge penalty and an intercept.
    """

    C: float = 1.0
    penalty: str | None = "l1"
    solver: str = "celer-pn"
    tol: float = 1e-4
    fit_intercept: bool = False
    max_iter: int = 50
    verbose: int = False
    max_epochs: int = 50000
    p0: int = 10
    warm_start: bool = False
    _: KW_ONLY
    l1_ratio: float | None = math.nan
    random_state: Any = None
    n_jobs: int | None = None
    n_threads: int | None = None

    _one_against_the_rest = True

    def fit(
        self: Self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The design. It is never changed.
        y : array-like of shape (n_samples,)
            The labels, of any type.
        sample_weight : float or array-like of shape (n_samples,), optional
            Weights that act as repetitions of the rows.

        Returns
        -------
        self
            The fitted estimator.
        """
        if not (isinstance(self.C, Real) and float(self.C) > 0):
            raise check.refuse("C", "a number above 0", self.C)
        check.choice("solver", self.solver, SOLVERS)
        settings = self._read_settings("logistic")
        settings.l1_ratio = self._read_l1_ratio()
        if self.penalty is None and self.C not in (1, math.inf):
            no_effect("C", self.C, "with penalty=None")
        if self.solver == "liblinear" and settings.fit_intercept:
            no_effect("solver", self.solver, "here, so the intercept is not penalised")
        alpha = 0.0 if self.penalty is None else 1 / float(self.C)

        X, rows = lined_up(X, by_label=False, y=y, sample_weight=sample_weight)
        x = as_design(X)
        classes, indices = _inputs.labels(type(self).__name__, rows["y"], x)
        weights = _inputs.sample_weights(rows["sample_weight"], x.shape[0], x)
        present = _inputs.weighted_classes(classes, indices, weights)
        positives = [1] if len(classes) == 2 else np.flatnonzero(present).tolist()
        problems = [Data(x, indices == k, weights) for k in positives]
        self._keep(X, x, self._solve(problems, settings, alpha), flat=False)
        # A class without weight is never predicted, and loses nothing by that.
        for k in np.flatnonzero(~present):
            self.coef_ = np.insert(self.coef_, k, 0, axis=0)
            self.intercept_ = np.insert(self.intercept_, k, _native.ABSENT)
            self.dual_gap_ = np.insert(self.dual_gap_, k, 0)
        self.n_iter_ = np.array([np.max(self.n_iter_)])
        self.classes_ = classes
        return self

    def path(
        self,
        X: MatrixLike,
        y: ArrayLike,
        Cs: ArrayLike,
        solver: str | None = None,
        coef_init: ArrayLike | None = None,
        **kwargs: Any,
    ) -> tuple[Array, Floats]:
        """Solve for several C with this estimator's settings, and no intercept.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The design.
        y : array-like of shape (n_samples,)
            The labels, -1 or 1.
        Cs : array-like
            The values of C, in any order.
        solver : str, optional
            Accepted and unused.
        coef_init : array-like of shape (n_features,), optional
            Starting point for the smallest C.
        **kwargs
            `X_offset` and `X_scale`, as in `celer_path`.

        Returns
        -------
        coefs : ndarray of shape (n_features, n_Cs)
            The coefficients, by increasing C.
        dual_gaps : ndarray of shape (n_Cs,)
            Their duality gaps.
        """
        inverses = check.vector("Cs", Cs)
        if not (inverses > 0).all():
            raise check.refuse("Cs", "numbers above 0", Cs)
        unused_keywords(kwargs, ("X_offset", "X_scale"))
        if self.penalty is None:
            no_effect("penalty", None, "on a path, which has the l1 penalty")
        _, coefs, gaps = celer_path(
            X,
            y,
            "logreg",
            alphas=1 / inverses,
            l1_ratio=self._read_l1_ratio(),
            coef_init=coef_init,
            max_iter=self.max_iter,
            max_epochs=self.max_epochs,
            verbose=self.verbose,
            tol=self.tol,
            X_offset=kwargs.get("X_offset"),
            X_scale=kwargs.get("X_scale"),
            n_threads=self._threads()[1],
            max_memory=self.max_memory,
        )
        return coefs, gaps

    def _read_l1_ratio(self) -> float:
        penalty = check.choice("penalty", self.penalty, ("l1", "l2", "elasticnet", None))
        implied = 0.0 if penalty == "l2" else 1.0
        unset = self.l1_ratio is None or self.l1_ratio != self.l1_ratio
        if unset and penalty != "elasticnet":
            return implied
        if penalty in ("l2", None):
            if penalty is None or self.l1_ratio != 0:
                no_effect("l1_ratio", self.l1_ratio, f"with penalty={penalty!r}")
            return implied
        ratio = check.number("l1_ratio", self.l1_ratio, 1.0)
        if penalty == "l1" and ratio != 1:
            warn(f"l1_ratio={ratio} overrules penalty='l1'. Pass penalty='elasticnet' with it.")
        return ratio
