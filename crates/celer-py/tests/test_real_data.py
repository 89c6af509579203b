"""Known answers on real data. They run when CELER_DATA names a folder of data sets."""

import os
from pathlib import Path

import numpy as np
import pytest

from celer_rs import Lasso

pytestmark = pytest.mark.skipif("CELER_DATA" not in os.environ, reason="CELER_DATA is not set")


def test_leukemia_has_the_papers_23_features():
    folder = Path(os.environ["CELER_DATA"]) / "leukemia"
    X, y = np.load(folder / "X.npy").astype(float), np.load(folder / "y.npy")
    X -= X.mean(axis=0)
    X /= np.linalg.norm(X, axis=0)
    model = Lasso(np.abs(X.T @ y).max() / len(y) / 5, tol=1e-12, fit_intercept=False).fit(X, y)
    assert np.count_nonzero(model.coef_) == 23
