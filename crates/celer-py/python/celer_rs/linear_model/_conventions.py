"""How scikit-learn's tolerances, limits and grids become the solver's."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils import check_scalar

from .. import _docs
from .. import _settings as check
from .._base import LinearModel
from .._requests import Grid, Settings

# scikit-learn's solvers stop on the size of a step or a gradient. The objective's error is about
# the square of that, so a fit as good as theirs has a relative gap of tol^2, within these limits.
LOOSEST_GAP = 1e-6  # the library's own default
TIGHTEST_GAP = 1e-20  # below rounding, so that the solve goes on until it stalls
TIGHTEST_PATH_GAP = 1e-10  # below it, a tall path cannot be proved from its cross products

# Rounding alone can leave this relative gap, so no smaller `tol` gives a warning.
ROUNDING_GAP = 1e-12

# The library's own limits. One of scikit-learn's iterations may do more than a working set, as a
# Newton step does, so a smaller `max_iter` that is enough there might not be here.
WORKING_SETS = 100
EPOCHS = 50_000

SHARED_DOCS = {
    "tol": (
        "float",
        "The solver aims at a relative duality gap of ``tol ** 2``, and warns above `tol`.",
    ),
    "max_iter": ("int", f"Most working sets for one alpha. At least {WORKING_SETS} are allowed."),
}


def public(**entries: tuple[str, str] | None) -> Callable[[_docs.Class], _docs.Class]:
    return _docs.public("celer_rs.linear_model", **(SHARED_DOCS | entries))


def read_limits(
    loss: str, tol: Any, max_iter: Any, n_jobs: Any, tightest: float = TIGHTEST_GAP
) -> Settings:
    """Settings under which the fit is at least as good as scikit-learn's with these."""
    asked = check.number("tol", tol)
    if not (isinstance(max_iter, Integral) and int(max_iter) >= 0):
        raise check.refuse("max_iter", "an integer, at least 0", max_iter)
    factor = check.SQUARED_TOL_FACTOR if loss == "squared" else 1
    return Settings(
        loss,
        factor * min(max(asked * asked, tightest), asked, LOOSEST_GAP),
        check.count("max_iter", max(int(max_iter), WORKING_SETS)),
        EPOCHS,
        check.threads("n_jobs", n_jobs),
        None,
        accepted_tol=factor * max(asked, ROUNDING_GAP),
    )


class ScikitModel(LinearModel):
    """An estimator with scikit-learn's arguments."""

    _tightest_gap = TIGHTEST_GAP

    def _read_settings(self, loss: str, tol_factor: float = 1) -> Settings:
        n_jobs = getattr(self, "n_jobs", None)
        settings = read_limits(loss, self.tol, self.max_iter, n_jobs, self._tightest_gap)
        settings.fit_intercept = check.flag("fit_intercept", self.fit_intercept)
        settings.positive = check.flag("positive", getattr(self, "positive", False))
        return settings


def read_grid(alphas: Any, eps: Any) -> Grid:
    """Read a number of alphas, or a list of them, beside which `eps` is not used."""
    if isinstance(alphas, (list, tuple)):
        for k, alpha in enumerate(alphas):
            check_scalar(alpha, f"alphas[{k}]", Real, min_val=0.0)
    return check.grid(alphas, check.DEFAULT_ALPHAS, eps, eps)


def flat_grid(shape: tuple[int, ...]) -> Any:
    """The alphas that scikit-learn reports for a target with nothing to explain."""
    return np.full(shape, np.finfo(np.float64).resolution)


@contextmanager
def familiar_errors() -> Iterator[None]:
    """Lead an error about NaN in X with the words that programs for scikit-learn look for."""
    try:
        yield
    except ValueError as error:
        if not str(error).startswith("x has NaN"):
            raise
        raise ValueError(f"Input X contains NaN. The first: {error}") from None
