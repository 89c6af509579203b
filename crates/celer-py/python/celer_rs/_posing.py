"""The settings that `SparseGLM` and `SparseGLMCV` share, and the problem that they pose."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from numpy.typing import ArrayLike
from sklearn import utils

from . import _by_name, _inputs, _losses, _native, _survival, _tables
from . import _settings as check
from ._base import Bounded
from ._frames import column_labels
from ._matrix import as_design
from ._plink import Genotypes
from ._requests import Data, Settings
from ._typing import Array, ByName, Groups, MatrixLike
from ._warn import no_effect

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
        "One factor of the penalty for each feature or group, or a dict of those that are not 1, "
        "by name. 0 leaves it unpenalised and infinity excludes it.",
    ),
    "lower": (
        "float, array-like, dict or None",
        "The least that coefficients may be, from -inf to 0 and in the data's units: one number, "
        "one for each feature, or a dict of those that have a bound, by name.",
    ),
    "upper": ("float, array-like, dict or None", "The most that they may be, from 0 to inf."),
    "categorical": ("list or None", "Columns of X whose numbers are codes for categories."),
    "impute": (
        "bool",
        "Fill in missing values of X: the column's mean, or a level of their own.",
    ),
    "objective_": ("float", "The objective of the coefficients."),
    "deviance_explained_": ("float", "The share of the null model's deviance that is explained."),
    "converged_": ("bool", "Whether the gap met the tolerance."),
    "classes_": ("ndarray of shape (n_classes,)", "The labels, sorted, for a classifier."),
}


class Problem(NamedTuple):
    """The checked arguments of `fit`. `outputs` is the shape of one sample's linear predictor."""

    data: Data
    settings: Settings
    target: Array
    classes: Array | None
    outputs: tuple[int, ...]
    coding: _tables.Coding | None
    strata: Array | None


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
    standardize: bool = False
    huber_delta: float = 1.35
    power: float = 1.5
    dispersion: float = 1.0
    quantile: float = 0.5
    ties: str = "efron"
    categorical: Sequence[str | int] | None = None
    impute: bool = False
    method: str = "auto"
    tol: float = 1e-6
    max_iter: int = 100
    max_epochs: int = 50000
    n_threads: int | None = None
    verbose: int = 0

    def _loss(self) -> _losses.Loss:
        return _losses.describe(self.loss)

    def _classifies(self) -> bool:
        return self._loss().response == "class"

    def _has_events(self) -> bool:
        return self._loss().response == "risk"

    def _read_strata(self, strata: ArrayLike | None, n: int) -> tuple[Array | None, Array | None]:
        """The sorted labels, and each sample's index among them."""
        if strata is None:
            return None, None
        if not self._has_events():
            raise ValueError(f"strata need loss='cox', not {self.loss!r}")
        return _survival.read_strata(strata, n)

    def _read_problem(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None,
        offset: ArrayLike | None,
        strata: ArrayLike | None,
    ) -> Problem:
        owner = type(self).__name__
        settings = self._read_settings(check.choice("loss", self.loss, _losses.LOSSES))
        settings.standardize = check.flag("standardize", self.standardize)
        settings.parameters = _losses.parameters(self)
        _losses.warn_of_other_parameters(self)
        settings.method = check.choice("method", self.method, _native.METHODS)
        settings.group_ratio = check.number("group_ratio", self.group_ratio, 1.0)
        settings.penalty = check.choice("penalty", self.penalty, _native.PENALTIES)
        if self.concavity is not None:
            settings.concavity = check.number("concavity", self.concavity)
            if settings.penalty not in ("mcp", "scad"):
                no_effect("concavity", self.concavity, f"with penalty={self.penalty!r}")
        # A missing call is always filled in, so there `impute` is for variants that new files lack.
        impute = check.flag("impute", self.impute) and not isinstance(X, Genotypes)
        coded, coding = _tables.learn(X, self.categorical, impute)
        x = as_design(coded)
        self._read_penalty(settings, X, coding, x.shape[1])

        classes, several = None, self._loss().has_several_outputs
        if self._classifies():
            classes, target = _inputs.labels(owner, y, x)
            if not several and len(classes) > 2:
                raise ValueError(
                    f"Only binary classification is supported. y has {len(classes)} classes: "
                    "use loss='multinomial'."
                )
            outputs = (len(classes),) if several else ()
        elif self._has_events():
            target, outputs = _survival.times_and_events(y), ()
        else:
            target = _inputs.targets(owner, y, several, x)
            outputs = target.shape[1:]
        if self.groups is None and settings.group_ratio != 1 and not outputs:
            no_effect("group_ratio", self.group_ratio, "without groups")
        weights = _inputs.sample_weights(sample_weight, x.shape[0], x)
        data = Data(x, target, weights, _inputs.offsets(offset, (x.shape[0], *outputs), x))
        data.has_events = self._has_events()
        labels, data.strata = self._read_strata(strata, x.shape[0])
        if classes is not None:
            _inputs.weighted_classes(classes, target, weights)
        return Problem(data, settings, target, classes, outputs, coding, labels)

    def _read_penalty(
        self, settings: Settings, X: MatrixLike, coding: _tables.Coding | None, n_features: int
    ) -> None:
        """Read the groups, the weights and the bounds, by position or by name."""
        groups, weights = _by_name.has_names(self.groups), _by_name.has_names(self.weights)
        features = _by_name.Features({})
        if groups or weights or _by_name.has_names(self.lower) or _by_name.has_names(self.upper):
            labels = column_labels(X) or _tables.default_names(n_features)
            plain = {str(label): [str(label)] for label in labels}
            if coding is None and len(plain) < n_features:
                raise ValueError("X has two columns of one name, so nothing can be given by name")
            features = _by_name.Features(plain if coding is None else coding["features"])
        settings.lower = _by_name.bounds("lower", self.lower, features, -math.inf)
        settings.upper = _by_name.bounds("upper", self.upper, features, math.inf)
        if groups:
            settings.groups = _by_name.groups(self.groups, features)
        elif self.groups is not None:
            settings.groups = check.partition(self.groups, n_features)
        # The labels of a series may be those of its groups, or of no concern.
        given: Any = self.weights
        if weights and hasattr(given, "iloc"):
            weights = not features.known.keys().isdisjoint(given.index)
        if weights:
            given = dict.fromkeys(_covariates(X), 0) | dict(given) if _covariates(X) else given
            settings.weights = _by_name.weights(given, features, settings.groups)
        else:
            settings.weights = check.optional_vector("weights", self.weights)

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
            "allow_nan": bool(self.impute),
            "binary_only": self._classifies() and not self._loss().has_several_outputs,
            "requires_positive_y": self._loss().response == "rate",
        }


def _covariates(X: MatrixLike) -> list[str]:
    return X.columns[len(X._variants) :] if isinstance(X, Genotypes) else []
