"""Simulated regression problems."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _settings as check
from ._typing import Floats

__all__ = ["make_correlated_data"]


def make_correlated_data(
    n_samples: int = 100,
    n_features: int = 50,
    corr: float = 0.6,
    snr: float = 3,
    density: float = 0.2,
    w_true: ArrayLike | None = None,
    random_state: Any = None,
) -> tuple[Floats, Floats, Floats]:
    """Simulate ``y = X @ w_true + noise`` with correlated Gaussian columns.

    A seed gives the same problem as in the `celer` package.

    Parameters
    ----------
    n_samples : int, default=100
        Rows of X.
    n_features : int, default=50
        Columns of X.
    corr : float, default=0.6
        Columns i and j have the correlation ``corr ** abs(i - j)``. At least 0, and below 1.
    snr : float, default=3
        Norm of the signal over that of the noise; infinity for no noise.
    density : float, default=0.2
        Share of the coefficients that are not 0.
    w_true : array-like of shape (n_features,), optional
        The coefficients; by default Gaussian on a random support.
    random_state : int or RandomState, optional
        The seed.

    Returns
    -------
    X : ndarray of shape (n_samples, n_features)
        The design, column-major.
    y : ndarray of shape (n_samples,)
        The target.
    w_true : ndarray of shape (n_features,)
        The coefficients.
    """
    from sklearn.utils import check_random_state

    n, p = check.count("n_samples", n_samples), check.count("n_features", n_features)
    if not 0 <= corr < 1:
        raise check.refuse("corr", "at least 0 and below 1", corr)
    if not 0 < density <= 1:
        raise check.refuse("density", "above 0 and at most 1", density)
    if not snr > 0:
        raise check.refuse("snr", "above 0", snr)
    generator = check_random_state(random_state)

    X = _autoregressive_columns(generator, n, p, corr)
    if w_true is None:
        coef = np.zeros(p)
        support = generator.choice(p, int(density * p), replace=False)
        coef[support] = generator.standard_normal(len(support))
    else:
        coef = check.vector("w_true", w_true)
    signal = X @ coef
    if snr == math.inf:
        return X, signal, coef
    noise = generator.standard_normal(n)
    return X, signal + noise * (np.linalg.norm(signal) / (snr * np.linalg.norm(noise))), coef


def _autoregressive_columns(generator: Any, n: int, p: int, corr: float) -> Floats:
    if corr == 0:
        return np.asfortranarray(generator.standard_normal((n, p)))
    X: Floats = generator.standard_normal((p, n)).T
    for j in range(1, p):
        X[:, j] = corr * X[:, j - 1] + math.sqrt(1 - corr**2) * X[:, j]
    return X
