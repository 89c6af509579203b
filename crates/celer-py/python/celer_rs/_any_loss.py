"""What `SparseGLM` and `SparseGLMCV` share: the loss makes each a regressor or a classifier."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn import metrics, utils
from sklearn.utils.metaestimators import available_if

from . import _inputs
from . import _settings as check
from ._arrays import unmasked
from ._base import Bounded
from ._classifier import best_classes, probabilities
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


def _classifies(model: "AnyLoss") -> bool:
    return model.loss in CLASSIFIERS


class AnyLoss(Bounded):
    """A model in the scaling of the Rust library."""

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
        x = as_design(X)
        if self.groups is not None:
            settings.groups = check.partition(self.groups, x.shape[1])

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
        return Problem(data, settings, target, classes, outputs)

    def _keep_fit(self, X: MatrixLike, problem: Problem, solution: Solution) -> None:
        self._keep(X, problem.data.x, [solution], flat=not problem.outputs)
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
            "binary_only": self.loss == "logistic",
            "requires_positive_y": self.loss == "poisson",
        }
