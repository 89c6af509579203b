"""What the logistic regressions share: predictions from one score for each class."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import expit, log_expit, log_softmax, softmax
from sklearn.base import ClassifierMixin

from ._base import LinearModel
from ._requests import Data
from ._rows import row_by_row
from ._typing import Array, MatrixLike


class Classifier(ClassifierMixin, LinearModel):
    """A classifier in the scaling of scikit-learn: losses are summed, and C is 1 / alpha."""

    classes_: Array

    # Whether three or more classes are each fitted against the rest, and not jointly.
    _one_against_the_rest = False

    score = LinearModel.score

    @row_by_row
    def decision_function(self, X: MatrixLike) -> Array:
        """Compute each class's linear predictor.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_classes)
            With two classes, the log-odds of the second alone.
        """
        scores = self._linear_predictor(X)
        return scores[:, 0] if scores.shape[1] == 1 else scores

    @row_by_row
    def predict(self, X: MatrixLike) -> Array:
        """Predict the most likely class.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.

        Returns
        -------
        ndarray of shape (n_samples,)
            Labels from `classes_`.
        """
        best = best_classes(self._linear_predictor(X))
        return np.asarray(self.classes_[best])

    @row_by_row
    def predict_proba(self, X: MatrixLike) -> Array:
        """Predict each class's probability, normalised over the classes.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            In the order of `classes_`.
        """
        return probabilities(self._linear_predictor(X), self._one_against_the_rest)

    @row_by_row
    def predict_log_proba(self, X: MatrixLike) -> Array:
        """Predict the logarithm of each class's probability.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            In the order of `classes_`.
        """
        return probabilities(self._linear_predictor(X), self._one_against_the_rest, log=True)

    def _scale(self, data: Data) -> float:
        total = float(data.x.shape[0] if data.sample_weight is None else data.sample_weight.sum())
        # Rust reports the weight that is to blame for any other total.
        return total if 0 < total < math.inf else 1.0


def best_classes(scores: Array) -> Array:
    """The number of each row's most likely class. Two classes may have a single score."""
    if scores.shape[-1] == 1:
        return (scores[..., 0] > 0).astype(np.intp)
    return np.asarray(scores.argmax(axis=-1))


def probabilities(scores: Array, one_against_the_rest: bool = False, log: bool = False) -> Array:
    """The probabilities, or their logarithms, for scores that have the classes on the last axis."""
    if scores.shape[-1] == 1:
        return np.asarray((log_expit if log else expit)(np.concatenate([-scores, scores], -1)))
    if one_against_the_rest:
        scores = log_expit(scores)
    return np.asarray((log_softmax if log else softmax)(scores, axis=-1))
