"""`SparseGLM`, with its penalty chosen by cross-validation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from . import _native
from . import _settings as check
from ._any_loss import AnyLoss
from ._docs import SHARES, public
from ._glm import EPS, as_path
from ._glm_path import GLMPath
from ._posing import DOCS
from ._rows import row_by_row
from ._search import Searching
from ._tables import advising
from ._typing import Array, Floats, MatrixLike
from ._warn import warn
from .plot import plot_cv

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Searched = TypeVar("Searched", bound="SparseGLMCV")

CURVE = "ndarray of shape ([n_l1_ratios,] [n_relax,] n_alphas)"
FOLDS = "ndarray of shape ([n_l1_ratios,] [n_relax,] n_alphas, n_folds)"


@public(
    **DOCS,
    l1_ratio=SHARES,
    eps=(
        "float or 'auto'",
        "Ratio of the last alpha of the default grid to the first. 'auto' is 1e-4 with more rows "
        "than features, and otherwise 1e-2.",
    ),
    scoring=("{" + ", ".join(map(repr, _native.SCORES)) + "}", "What judges the held-out rows."),
    relax_=("float", "The share of the refit that was chosen."),
    alpha_min_=("float", "The alpha with the best mean score, whichever way that points."),
    alpha_1se_=("float", "The largest alpha whose score is within one standard error of the best."),
    score_mean_=(CURVE, "The mean score over the folds."),
    score_se_=(CURVE, "Its standard error."),
    score_path_=(FOLDS, "The score on each held-out fold."),
    deviance_path_=(
        FOLDS,
        "`score_path_` if that is the mean deviance: twice the loss above that of a perfect fit.",
    ),
    path_=("GLMPath", "The fits to all samples along the grid, for the l1 ratio chosen."),
)
@dataclass(eq=False, repr=False, match_args=False, kw_only=True)
class SparseGLMCV(Searching, AnyLoss):
    """`SparseGLM`, with alpha, the l1 ratio and the relaxation chosen by cross-validation.

    Folds given by their number are stratified by class or, for a Cox model, by event. Centring and
    scaling are learnt inside each fold.
    """

    alphas: ArrayLike | None = None
    n_alphas: int = 100
    eps: float | str = EPS
    cv: Any = None
    rule: str = "min"
    scoring: str = "deviance"
    l1_ratio: float | Sequence[float] = 1.0
    relax: float | Sequence[float] = 0.0

    @property
    def mse_path_(self) -> Floats:
        """The held-out mean squared errors, under the name that `LassoCV` gives them."""
        if getattr(self, "_scoring", None) == "mse":
            return self.score_path_
        if self.loss != "squared":
            raise AttributeError(f"the errors of loss={self.loss!r} are in deviance_path_")
        return self.deviance_path_

    def fit(
        self: Searched,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        *,
        strata: ArrayLike | None = None,
        **params: Any,
    ) -> Searched:
        """Cross-validate along the grid, then fit the chosen alpha on all samples.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The design. It is never changed.
        y : array-like of shape (n_samples,) or (n_samples, n_tasks)
            Values, counts, or labels of any type. For a Cox model, as in `SparseGLM.fit`.
        sample_weight : float or array-like of shape (n_samples,), optional
            Weights that act as repetitions of the rows.
        offset : array-like, optional
            A known part of the linear predictor, with a column for each task or multinomial class.
        strata : array-like of shape (n_samples,), optional
            For a Cox model, labels of any type. Each has its own baseline hazard.
        **params
            `groups`, a label for each sample, keeps each group within one fold. With
            scikit-learn's metadata routing on, whatever the splitter requests.

        Returns
        -------
        self
            The fitted estimator.
        """
        rule = check.choice("rule", self.rule, ("min", "1se"))
        scoring = check.choice("scoring", self.scoring, _native.SCORES)
        X, rows, params = self._lined_up(
            X, params, True, y=y, sample_weight=sample_weight, offset=offset, strata=strata
        )
        problem = self._read_problem(X, **rows)
        data, settings, target, classes, *_ = problem
        grid = check.grid(self.alphas, self.n_alphas, self.eps, EPS)
        with advising(X):
            found = self._search(
                X, target, data, settings, grid, params, rule, classes, scoring, keep_path=True
            )
        if found.best_is_last:
            warn(
                "The best alpha is the last of the grid, so a smaller one may be better. "
                f"Lower eps (now {self.eps!r})."
            )
        if unscored := np.flatnonzero(np.isnan(found.errors).all(axis=(0, 1))).tolist():
            lack = "no event to compare" if self._has_events() else "a single class"
            warn(f"Split(s) {unscored} hold out {lack}, and so have no {scoring}.")

        self._keep_fit(X, problem, found.refit)
        assert found.path is not None
        self.relax_ = found.relax
        chosen = {"l1_ratio": found.l1_ratio, "relax": found.relax}
        self.path_ = as_path(self.get_params(deep=False) | chosen, X, problem, found.path)
        self.alpha_min_, self.alpha_1se_ = found.alpha_min, found.alpha_1se
        self.path_._marks = self.alpha_min_, self.alpha_1se_, self.alpha_
        curves = (found.errors, found.means, found.standard_errors)
        counts = len(check.l1_ratios(self.l1_ratio)), len(check.l1_ratios(self.relax, "relax"))
        axes = [count for count in counts if count > 1]
        self.score_path_, self.score_mean_, self.score_se_ = (
            curve.reshape(*axes, *curve.shape[1:]) for curve in curves
        )
        self._scoring = scoring
        self.__dict__.pop("deviance_path_", None)
        if scoring == "deviance":
            self.deviance_path_: Floats = self.score_path_
        return self

    @row_by_row
    def predict(
        self, X: MatrixLike, offset: ArrayLike | None = None, *, alpha: float | None = None
    ) -> Array:
        """Predict the mean of the target, or the most likely class.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        offset : array-like, optional
            Added to the linear predictor.
        alpha : float, optional
            Any value within the grid, such as `alpha_1se_`; by default `alpha_`.

        Returns
        -------
        ndarray
            As from `SparseGLM.predict`.
        """
        model: Any = super() if alpha is None else self._path()._at(alpha)
        return np.asarray(model.predict(X, offset))

    @available_if(AnyLoss._classifies)
    @row_by_row
    def decision_function(
        self, X: MatrixLike, offset: ArrayLike | None = None, *, alpha: float | None = None
    ) -> Array:
        """Compute the linear predictor of a classifier.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        offset : array-like, optional
            Added to the linear predictor.
        alpha : float, optional
            Any value within the grid, such as `alpha_1se_`; by default `alpha_`.

        Returns
        -------
        ndarray
            As from `SparseGLM.decision_function`.
        """
        model: Any = super() if alpha is None else self._path()._at(alpha)
        return np.asarray(model.decision_function(X, offset))

    @available_if(AnyLoss._classifies)
    @row_by_row
    def predict_proba(
        self, X: MatrixLike, offset: ArrayLike | None = None, *, alpha: float | None = None
    ) -> Array:
        """Predict each class's probability.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        offset : array-like, optional
            Added to the linear predictor.
        alpha : float, optional
            Any value within the grid, such as `alpha_1se_`; by default `alpha_`.

        Returns
        -------
        ndarray
            As from `SparseGLM.predict_proba`.
        """
        model: Any = super() if alpha is None else self._path()._at(alpha)
        return np.asarray(model.predict_proba(X, offset))

    def summary(self, alpha: float | None = None) -> Any:
        """List the features in use, the most important first.

        Parameters
        ----------
        alpha : float, optional
            A value of the grid, such as `alpha_1se_`; by default `alpha_`.

        Returns
        -------
        pandas.DataFrame
            For each feature its coefficients, and their size times its standard deviation.
        """
        return self._summary() if alpha is None else self._path().model(alpha).summary()

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the held-out score against alpha, marking `alpha_min_` and `alpha_1se_`.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return plot_cv(self, ax=ax)

    def _path(self) -> GLMPath:
        check_is_fitted(self, "path_", msg="%(name)s has no path yet: call fit.")
        return self.path_
