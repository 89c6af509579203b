"""What `SparseGLM` and `SparseGLMCV` share: the loss makes each a regressor or a classifier."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn import metrics, utils
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from . import _by_name, _inputs, _tables
from . import _settings as check
from ._arrays import unmasked
from ._base import Bounded
from ._classifier import best_classes, probabilities
from ._columns import library
from ._frames import column_labels
from ._matrix import as_design
from ._requests import HUBER_DELTA, Data, Settings
from ._solve import Solution
from ._typing import Array, MatrixLike
from ._warn import no_effect

CLASSIFIERS = ("logistic", "multinomial")
LOSSES = ("squared", *CLASSIFIERS, "poisson", "huber")


class Problem(NamedTuple):
    """The checked arguments of `fit`. `outputs` is the shape of one sample's linear predictor."""

    data: Data
    settings: Settings
    target: Array
    classes: Array | None
    outputs: tuple[int, ...]
    coding: _tables.Coding | None


def _classifies(model: "AnyLoss") -> bool:
    return model.loss in CLASSIFIERS


class AnyLoss(Bounded):
    """A model in the scaling of the Rust library."""

    _coding: _tables.Coding | None = None

    @property
    def coef_names_(self) -> Array:
        """The name of each coefficient's feature, such as "age" or "site=north"."""
        check_is_fitted(self, "coef_")
        if self._coding is not None:
            names = [name for made in self._coding["features"].values() for name in made]
        elif hasattr(self, "feature_names_in_"):
            names = self.feature_names_in_.tolist()
        else:
            names = _tables.default_names(self.n_features_in_)
        return np.array(names, dtype=object)

    def predict(self, X: MatrixLike, offset: ArrayLike | None = None) -> Array:
        """Predict the mean of the target, or the most likely class.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        offset : array-like, optional
            Added to the linear predictor, whose shape it has.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_tasks)
            Values, or labels from `classes_`.
        """
        scores = self._scores(X, offset)
        if _classifies(self):
            return np.asarray(self.classes_[best_classes(scores.reshape(len(scores), -1))])
        return np.exp(scores) if self.loss == "poisson" else scores

    @available_if(_classifies)
    def decision_function(self, X: MatrixLike, offset: ArrayLike | None = None) -> Array:
        """Compute the linear predictor of a classifier.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        offset : array-like, optional
            Added to the linear predictor.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_classes)
            With two classes, the log-odds of the second.
        """
        scores = self._scores(X, offset)
        return scores[:, 1] - scores[:, 0] if scores.shape[1:] == (2,) else scores

    @available_if(_classifies)
    def predict_proba(self, X: MatrixLike, offset: ArrayLike | None = None) -> Array:
        """Predict each class's probability.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        offset : array-like, optional
            Added to the linear predictor.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            In the order of `classes_`.
        """
        scores = self._scores(X, offset)
        return probabilities(scores.reshape(len(scores), -1))

    def score(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
    ) -> float:
        """Score the predictions; the best score is 1.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        y : array-like
            Their true targets.
        sample_weight : array-like of shape (n_samples,), optional
            Weights of the samples.
        offset : array-like, optional
            Added to the linear predictor.

        Returns
        -------
        float
            Accuracy for a classifier, the share of deviance explained for Poisson, else R^2.
        """
        predicted = self.predict(X, offset)
        y, sample_weight = unmasked("y", y), unmasked("sample_weight", sample_weight)
        if _classifies(self):
            return float(metrics.accuracy_score(y, predicted, sample_weight=sample_weight))
        if self.loss == "poisson":
            return float(
                metrics.d2_tweedie_score(y, predicted, sample_weight=sample_weight, power=1)
            )
        return float(metrics.r2_score(y, predicted, sample_weight=sample_weight))

    def _scores(self, X: MatrixLike, offset: ArrayLike | None) -> Array:
        scores = self._linear_predictor(X)
        shift = _inputs.offsets(offset, scores.shape)
        return scores if shift is None else scores + shift

    def _read_problem(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None, offset: ArrayLike | None
    ) -> Problem:
        owner = type(self).__name__
        settings = self._read_settings(check.choice("loss", self.loss, LOSSES))
        settings.standardize = check.flag("standardize", self.standardize)
        settings.huber_delta = check.number("huber_delta", self.huber_delta)
        settings.group_ratio = check.number("group_ratio", self.group_ratio, 1.0)
        coded, coding = _tables.learn(X, self.categorical, check.flag("impute", self.impute))
        x = as_design(coded)
        self._read_penalty(settings, X, coding, x.shape[1])

        classes = None
        if _classifies(self):
            classes, target = _inputs.labels(owner, y)
            if self.loss == "logistic" and len(classes) > 2:
                raise ValueError(
                    f"Only binary classification is supported. y has {len(classes)} classes: "
                    "use loss='multinomial'."
                )
            outputs = (len(classes),) if self.loss == "multinomial" else ()
        else:
            target = _inputs.targets(owner, y, self.loss == "squared")
            outputs = target.shape[1:]
        if self.loss != "huber" and settings.huber_delta != HUBER_DELTA:
            no_effect("huber_delta", self.huber_delta, f"with loss={self.loss!r}")
        if self.groups is None and settings.group_ratio != 1 and not outputs:
            no_effect("group_ratio", self.group_ratio, "without groups")
        _inputs.warn_of_other_order(X, y=y, sample_weight=sample_weight, offset=offset)
        weights = _inputs.sample_weights(sample_weight, x.shape[0])
        data = Data(x, target, weights, _inputs.offsets(offset, (x.shape[0], *outputs)))
        if classes is not None:
            _inputs.weighted_classes(classes, target, weights)
        return Problem(data, settings, target, classes, outputs, coding)

    def _read_penalty(
        self, settings: Settings, X: MatrixLike, coding: _tables.Coding | None, n_features: int
    ) -> None:
        """Read the groups and the weights, by position or by name."""
        groups, weights = _by_name.has_names(self.groups), _by_name.has_names(self.weights)
        if groups or weights:
            labels = column_labels(X) or _tables.default_names(n_features)
            plain = {str(label): [str(label)] for label in labels}
            if coding is None and len(plain) < n_features:
                raise ValueError("X has two columns of one name, so nothing can be given by name")
            features = _by_name.Features(plain if coding is None else coding["features"])
        if groups:
            settings.groups = _by_name.groups(self.groups, features)
        elif self.groups is not None:
            settings.groups = check.partition(self.groups, n_features)
        # The labels of a series may be those of its groups, or of no concern.
        if weights and hasattr(self.weights, "iloc"):
            weights = not features.known.keys().isdisjoint(self.weights.index)
        if weights:
            settings.weights = _by_name.weights(self.weights, features, settings.groups)
        else:
            settings.weights = check.optional_vector("weights", self.weights)

    def _features(self, X: MatrixLike) -> MatrixLike:
        if self._coding is None:
            return super()._features(X)
        return _tables.apply(X if library(X) else super()._features(X), self._coding)

    def _keep_fit(self, X: MatrixLike, problem: Problem, solution: Solution) -> None:
        self._keep(X, problem.data.x, [solution], flat=not problem.outputs)
        self._coding = problem.coding
        if problem.coding is not None:
            self.n_features_in_ = len(problem.coding["inputs"])
        self.objective_ = float(solution.objectives[0])
        self.converged_ = not solution.stops
        if problem.classes is None:
            self.__dict__.pop("classes_", None)
        else:
            self.classes_ = problem.classes

    def _allows_outputs(self) -> tuple[bool, bool]:
        return True, self.loss == "squared"

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.estimator_type = self._estimator_type
        tags.input_tags.allow_nan = bool(self.impute)
        tags.target_tags.positive_only = self.loss == "poisson"
        if _classifies(self):
            tags.classifier_tags = utils.ClassifierTags(multi_class=self.loss == "multinomial")
        else:
            tags.regressor_tags = utils.RegressorTags()
        return tags

    # scikit-learn 1.5 reads these two.
    @property
    def _estimator_type(self) -> str:
        return "classifier" if _classifies(self) else "regressor"

    def _more_tags(self) -> dict[str, Any]:
        return {
            "allow_nan": bool(self.impute),
            "binary_only": self.loss == "logistic",
            "requires_positive_y": self.loss == "poisson",
        }
