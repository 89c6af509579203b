"""The settings that `SparseGLM` and `SparseGLMCV` share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from numpy.typing import ArrayLike
from sklearn import utils

from . import _losses, _native
from ._base import Bounded
from ._typing import ByName, Groups

DOCS = {
    "loss": (
        "{" + ", ".join(map(repr, _losses.LOSSES)) + "}",
        "The loss. 'squared' with a two-dimensional y is the multitask Lasso.",
    ),
    "method": (
        "{" + ", ".join(map(repr, _native.METHODS)) + "}",
        "The algorithm: the fastest that the library knows, or one of the paper's.",
    ),
    "penalty": (
        "{" + ", ".join(map(repr, _native.PENALTIES)) + "}",
        "The Lasso's, or one that shrinks large coefficients less. 'adaptive' is weighted by the "
        "inverse sizes of a first Lasso fit at the same alpha. 'mcp' and 'scad' are not convex.",
    ),
    "concavity": (
        "float or None",
        "The multiple of the threshold at which 'mcp' or 'scad' becomes flat. None is 3 or 3.7.",
    ),
    "relax": (
        "float",
        "The share, in the coefficients, of an unpenalised refit of the selected features. "
        "A search takes a list.",
    ),
    "routes_": ("list of str", "How the data was held, such as 'columns' or 'cross_products'."),
    "declined_": ("list of str", "Why any route left the rest to the one by columns."),
    "proof_": (
        "str",
        "What `dual_gap_` proves: a 'minimum'; a 'minimum_given_weights' for the adaptive Lasso; a "
        "'stationary_point', which need not be the global minimum, for MCP and SCAD; or "
        "'relaxed_parts', where it is the larger gap of the two fits that are mixed and "
        "`objective_` is the penalised one's.",
    ),
    "tol": ("float", "A solve ends at a duality gap of `tol` times the null model's objective."),
    "groups": (
        "int, list, dict, 'columns' or None",
        "The size of every group, each group's size, or each group's features by position or name. "
        "A dict maps names to groups. 'columns' groups the levels of each column of categories.",
    ),
    "weights": (
        "array-like, dict or None",
        "One factor of the penalty for each feature or group, or a dict of some by name. 0 leaves "
        "it unpenalised and infinity excludes it. Others have 1, or with `standardize` a group "
        "the root of its size.",
    ),
    "lower": (
        "float, array-like, dict or None",
        "The least that coefficients may be, from -inf to 0 and in the data's units: one number, "
        "one for each feature, or a dict of those that have a bound, by name.",
    ),
    "upper": ("float, array-like, dict or None", "The most that they may be, from 0 to inf."),
    "categorical": ("list or None", "Columns of X whose numbers are codes for categories."),
    "reference": (
        "dict or None",
        "For some columns of categories, the level that gets no feature, and that the others are "
        "compared with. An unpenalised category takes its first.",
    ),
    "impute": (
        "bool",
        "Fill in missing values of X: the column's mean, or a level of their own.",
    ),
    "standardize": (
        "bool",
        "Make the model the same in any units of the columns and of y. `coef_` is in the data's "
        "units either way.",
    ),
    "positive_class": (
        "label or None",
        "Of two classes, the one that a positive coefficient favours. None is the last.",
    ),
    "huber_delta": (
        "float or None",
        "The residual at which Huber's loss turns linear. None is 1.35 times the scale of y, or "
        "1.35 without `standardize`.",
    ),
    "time_limit": ("float or None", "The seconds allowed for the whole call."),
    "alpha_": ("float", "The alpha of the coefficients."),
    "objective_": ("float", "The objective of the coefficients."),
    "deviance_explained_": ("float", "The share of the null model's deviance that is explained."),
    "converged_": ("bool", "Whether the gap met the tolerance."),
    "classes_": ("ndarray of shape (n_classes,)", "The labels, sorted, for a classifier."),
}


@dataclass(eq=False, repr=False, match_args=False)
class Posing(Bounded):
    """The loss makes the estimator a regressor or a classifier."""

    loss: str = "squared"
    _: KW_ONLY
    penalty: str = "l1"
    concavity: float | None = None
    groups: Groups | ByName | None = None
    group_ratio: float = 1.0
    weights: ArrayLike | Mapping[str, float] | None = None
    positive: bool = False
    lower: ArrayLike | Mapping[str, float] | None = None
    upper: ArrayLike | Mapping[str, float] | None = None
    fit_intercept: bool = True
    standardize: bool = True
    positive_class: Any = None
    huber_delta: float | None = None
    power: float = 1.5
    dispersion: float = 1.0
    quantile: float = 0.5
    ties: str = "efron"
    categorical: Sequence[str | int] | None = None
    reference: Mapping[str, Any] | None = None
    impute: bool = False
    method: str = "auto"
    tol: float = 1e-6
    max_iter: int = 100
    max_epochs: int = 50000
    time_limit: float | None = None
    n_threads: int | None = None
    verbose: int = 0

    def _loss(self) -> _losses.Loss:
        return _losses.describe(self.loss)

    def _classifies(self) -> bool:
        return self._loss().response == "class"

    def _has_events(self) -> bool:
        return self._loss().response == "risk"

    def _allows_outputs(self) -> tuple[bool, bool]:
        if self._has_events():
            return False, True
        return True, self._loss().has_several_outputs and not self._classifies()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.estimator_type = self._estimator_type
        tags.input_tags.allow_nan = bool(self.impute)
        tags.target_tags.positive_only = self._loss().response == "rate"
        if self._classifies():
            tags.classifier_tags = utils.ClassifierTags(
                multi_class=self._loss().has_several_outputs
            )
        else:
            tags.regressor_tags = utils.RegressorTags()
        return tags

    # scikit-learn 1.5 reads these two.
    @property
    def _estimator_type(self) -> str:
        return "classifier" if self._classifies() else "regressor"

    def _more_tags(self) -> dict[str, Any]:
        return {
            "_xfail_checks": {"check_regressors_no_decision_function": "every loss has one"},
            "allow_nan": bool(self.impute),
            "binary_only": self._classifies() and not self._loss().has_several_outputs,
            "requires_positive_y": self._loss().response == "rate",
        }
