"""The fits of a `SparseGLM` along a grid of alphas."""

import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from . import _settings as check
from ._drawing import mark_rules
from ._frames import data_frame
from ._rows import row_by_row
from ._solve import Solution
from ._typing import Array, Floats, MatrixLike
from .plot import draw_path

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
    """

    # A pickle names the public place.
    __module__ = "celer_rs"

    def __init__(self, template: Any, found: Solution, shape: tuple[int, ...], dtype: Any) -> None:
        """`template` is a `SparseGLM` that lacks only its coefficients, which have this `shape`."""
        count = len(found.alphas)
        self.alphas, self.dual_gaps = found.alphas, found.gaps
        self.intercepts = found.intercepts.astype(dtype).reshape(count, *shape[:-1])
        self.nonzeros = np.diff(found.starts)
        self.deviance_explained = found.deviance_explained
        self.converged = ~np.isin(np.arange(count), [k for k, _ in found.stops])
        self._template, self._shape = template, shape
        self._objectives, self._iterations = found.objectives, found.iterations
        self._passes, self._hazards = found.passes, found.hazards
        # For the path of a search: its best alpha, that of one standard error, and the chosen one.
        self._marks: tuple[float, float, float] | None = None
        # Fit k has the entries from `_starts[k]` up to `_starts[k + 1]` of the next three.
        self._starts, self._support, self._sizes = found.starts, found.support, found.sizes
        self._values = found.values.astype(dtype, copy=False).reshape(-1, found.n_outputs)

    @cached_property
    def coefs(self) -> Array:
        """The coefficients; ``coefs[k]`` is laid out as `coef_`."""
        coefs = np.zeros((len(self), *self._shape), self._values.dtype)
        for k, coef in enumerate(coefs):
            coef[...] = self._coef(k)
        return coefs

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "coefs"}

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
        return _native.path_table(list(zip(*(c.tolist() for c in columns), strict=True)))

    def model(self, alpha: float) -> Any:
        """Take one fit of the path as an estimator.

        Parameters
        ----------
        alpha : float
            One of `alphas`, to the four digits that the table shows.

        Returns
        -------
        SparseGLM
            The fitted estimator, with its gap.
        """
        k, share = _native.locate_alpha(self.alphas, check.number("alpha", alpha), True)
        if share:
            raise ValueError(
                f"alpha={alpha} lies between {self.alphas[k]:.4g} and {self.alphas[k + 1]:.4g} of "
                "the grid, and so has no proof. predict takes any alpha; or fit that one."
            )
        model, entries = self._blend(k, 0.0), slice(*self._starts[k : k + 2])
        model.alpha, model.dual_gap_ = float(self.alphas[k]), float(self.dual_gaps[k])
        model.objective_, model.converged_ = float(self._objectives[k]), bool(self.converged[k])
        model.n_iter_, model.n_passes_ = int(self._iterations[k]), self._passes
        model.deviance_explained_ = float(self.deviance_explained[k])
        model._hazard = self._hazards[k] if self._hazards else None
        model._selected = self._support[entries], self._sizes[entries]
        return model

    @row_by_row
    def predict(self, X: MatrixLike, alpha: float, offset: ArrayLike | None = None) -> Array:
        """Predict the mean of the target, or the most likely class.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        alpha : float
            Any value within the grid. Between two alphas, the coefficients are interpolated.
        offset : array-like, optional
            Added to the linear predictor.

        Returns
        -------
        ndarray
            As from `SparseGLM.predict`.
        """
        return np.asarray(self._at(alpha).predict(X, offset))

    @row_by_row
    def predict_proba(self, X: MatrixLike, alpha: float, offset: ArrayLike | None = None) -> Array:
        """Predict each class's probability, for a classifier.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        alpha : float
            Any value within the grid.
        offset : array-like, optional
            Added to the linear predictor.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            For the classes in sorted order.
        """
        return np.asarray(self._at(alpha).predict_proba(X, offset))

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

    def plot(self, *, n_named: int = 10, ax: "Axes | None" = None) -> "Axes":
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
        from scipy.sparse import csc_matrix

        sizes = csc_matrix((self._sizes, self._support, self._starts), (self._shape[-1], len(self)))
        quantity = "coefficient" if self._values.shape[1] == 1 else "norm of coefficients"
        label = f"{quantity} \N{MULTIPLICATION SIGN} the feature's standard deviation"
        names = self._template._names()
        ax = draw_path(self.alphas, sizes.tocsr(), label, names, n_named, ax, in_legend=False)
        if self._marks:
            mark_rules(ax, *self._marks)
        return ax

    def _coef(self, k: int) -> Floats:
        entries = slice(*self._starts[k : k + 2])
        coef = np.zeros((self._values.shape[1], self._shape[-1]), self._values.dtype)
        coef[:, self._support[entries]] = self._values[entries].T
        return coef.reshape(self._shape)

    def _at(self, alpha: float) -> Any:
        """An estimator that can predict at any alpha within the grid."""
        return self._blend(*_native.locate_alpha(self.alphas, check.number("alpha", alpha), False))

    def _blend(self, k: int, share: float) -> Any:
        """The estimator that is `share` of the way from fit k to the next."""
        model = copy.copy(self._template)
        model.coef_, model.intercept_ = self._coef(k), self.intercepts[k].copy()
        if share:
            model.coef_ += share * (self._coef(k + 1) - model.coef_)
            model.intercept_ += share * (self.intercepts[k + 1] - model.intercept_)
        return model
