"""The fits of a `SparseGLM` along a grid of alphas."""

from __future__ import annotations

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._drawing import draw
from ._frames import data_frame
from ._layout import solved_part
from ._old_pickles import upgrade_path
from ._problem import Problem
from ._result import read_alpha
from ._typing import Array, MatrixLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class GLMPath:
    """Models for falling values of alpha, from `SparseGLM.fit_path` or `SparseGLMCV.path_`.

    It prints as a table, and keeps only the coefficients that are not 0.

    Attributes
    ----------
    alphas : ndarray of shape (n_alphas,)
        The grid, in decreasing order.
    coefs : ndarray of shape (n_alphas, [n_outputs,] n_features)
        The coefficients; ``coefs[k]`` is laid out as `coef_`.
    intercepts : ndarray of shape (n_alphas[, n_outputs])
        The intercepts.
    dual_gaps : ndarray of shape (n_alphas,)
        Bounds on how far each objective is above its minimum.
    nonzeros : ndarray of shape (n_alphas,)
        The number of features in use.
    deviance_explained : ndarray of shape (n_alphas,)
        The share of the null model's deviance that each fit explains: R^2 for the squared loss.
    converged : ndarray of shape (n_alphas,)
        Whether each gap met the tolerance.
    ending : str
        Why there is no smaller alpha, such as 'last_alpha', 'saturated' or 'max_features'.
    """

    # A pickle names the public place.
    __module__ = "celer_rs"

    def __init__(self, model: Any, problem: Problem | None = None) -> None:
        """`model` is a `SparseGLM` whose result holds the path. `select` may need its `problem`."""
        self._model, self._problem, result = model, problem, model._result
        self._fits = fits = solved_part(result.solution(whole_path=True))
        count = len(fits.alphas)
        self.alphas, self.dual_gaps = fits.alphas, fits.gaps
        self.intercepts = fits.intercepts.astype(result.dtype).reshape(count, *result.outputs)
        self.nonzeros = np.diff(fits.starts)
        self.deviance_explained = fits.deviance_explained
        self.converged = ~np.isin(np.arange(count), [k for k, _ in fits.stops])
        self.ending = result.facts["ending"]

    @cached_property
    def coefs(self) -> Array:
        """The coefficients; ``coefs[k]`` is laid out as `coef_`."""
        result = self._model._result
        coefs = np.zeros(
            (len(self), self._fits.n_outputs, result.facts["n_features"]), result.dtype
        )
        for k, coef in enumerate(coefs):
            features, values = self._fits.nonzeros(k)
            coef[:, features] = values.T
        return coefs if result.outputs else coefs[:, 0]

    def __getstate__(self) -> dict[str, Any]:
        return {"model": self._model}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "model" in state:
            model = state["model"]
        else:
            model, result = upgrade_path(state)
            model._adopt(result)
        GLMPath.__init__(self, model)

    def __len__(self) -> int:
        return len(self.alphas)

    def __repr__(self) -> str:
        columns = (
            self.alphas,
            self.nonzeros,
            self.deviance_explained,
            self.dual_gaps,
            self.converged,
        )
        table = _native.path_table(list(zip(*(c.tolist() for c in columns), strict=True)))
        reason = self._model._result.facts["ending_in_words"]
        return table if reason is None else f"{table}\nThe path ended: {reason}."

    def model(self, alpha: float | str) -> Any:
        """Take one fit of the path as an estimator.

        Parameters
        ----------
        alpha : float, 'min' or '1se'
            One of `alphas`, to the four digits that the table shows, or a search's choice.

        Returns
        -------
        SparseGLM
            The fitted estimator, with its gap.
        """
        model = object.__new__(type(self._model))
        vars(model).update(vars(self._model))
        model._adopt(self._model._result.only(read_alpha(alpha)))
        model.alpha, model.n_passes_ = model.alpha_, self._fits.passes
        return model

    def select(self, criterion: str = "bic") -> Any:
        """Take the fit that an information criterion prefers.

        Parameters
        ----------
        criterion : {'aic', 'bic', 'ebic'}, default='bic'
            'ebic' suits data with more features than rows.

        Returns
        -------
        SparseGLM
            The fitted estimator, with its gap.
        """
        native = self._model._result.native
        freedom = self._problem and _native.degrees_of_freedom(self._problem, native)
        return self.model(self.alphas[native.select(criterion, freedom)[0]])

    def predict(self, X: MatrixLike, alpha: float | str, offset: ArrayLike | None = None) -> Any:
        """Predict the mean of the target, or the most likely class.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        alpha : float, 'min' or '1se'
            Any value within the grid. Between two alphas, the coefficients are interpolated.
        offset : array-like, optional
            Added to the linear predictor.

        Returns
        -------
        ndarray
            As from `SparseGLM.predict`.
        """
        return self._model.predict(X, offset, alpha=alpha)

    def predict_proba(
        self, X: MatrixLike, alpha: float | str, offset: ArrayLike | None = None
    ) -> Any:
        """Predict each class's probability, for a classifier.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        alpha : float, 'min' or '1se'
            Any value within the grid.
        offset : array-like, optional
            Added to the linear predictor.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            For the classes in sorted order.
        """
        return self._model.predict_proba(X, offset, alpha=alpha)

    def decision_function(
        self, X: MatrixLike, alpha: float | str, offset: ArrayLike | None = None
    ) -> Any:
        """Compute the linear predictor.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        alpha : float, 'min' or '1se'
            Any value within the grid.
        offset : array-like, optional
            Added to the linear predictor.

        Returns
        -------
        ndarray
            As from `SparseGLM.decision_function`.
        """
        return self._model.decision_function(X, offset, alpha=alpha)

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write the model file, which `celer_rs.load`, the command and Rust all open.

        Parameters
        ----------
        file : str or path
            Where to write. The file appears whole or not at all.
        """
        self._model._result.native.only_path().save(file)

    def to_frame(self) -> Any:
        """Give the table as a data frame.

        Returns
        -------
        pandas.DataFrame
            A row for each alpha.
        """
        return data_frame(
            {
                "alpha": self.alphas,
                "nonzeros": self.nonzeros,
                "deviance_explained": self.deviance_explained,
                "dual_gap": self.dual_gaps,
                "converged": self.converged,
            }
        )

    def plot(self, *, n_named: int = 10, ax: Axes | None = None) -> Axes:
        """Draw each coefficient, times its feature's standard deviation, against alpha.

        A search's path has a dashed line at the chosen alpha, and a dotted one at the other rule's.

        Parameters
        ----------
        n_named : int, default=10
            How many features get a colour and a name. The others are grey.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return draw(self._model._result.native.figure(n_named), ax)
