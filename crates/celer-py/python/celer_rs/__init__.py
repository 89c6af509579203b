"""Fast sparse generalized linear models, each with a proof of optimality.

The estimators here have the defaults of the `celer` package, and those of `celer_rs.linear_model`
have scikit-learn's. They are loaded on first use, so that the path functions can be imported with
NumPy alone.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._native import __version__ as __version__
from ._plink import read_plink
from .homotopy import celer_path, mtl_path

if TYPE_CHECKING:
    from ._after import debias, fit_each, stability_selection, validate
    from ._findings import StableFeatures as StableFeatures
    from ._findings import Validation as Validation
    from ._glm import SparseGLM
    from ._glm_cv import SparseGLMCV
    from ._glm_path import GLMPath as GLMPath
    from ._loading import load
    from .dropin_sklearn import (
        ElasticNet,
        ElasticNetCV,
        GroupLasso,
        GroupLassoCV,
        Lasso,
        LassoCV,
        LogisticRegression,
        MultiTaskLasso,
        MultiTaskLassoCV,
    )

__all__ = [
    "ElasticNet",
    "ElasticNetCV",
    "GroupLasso",
    "GroupLassoCV",
    "Lasso",
    "LassoCV",
    "LogisticRegression",
    "MultiTaskLasso",
    "MultiTaskLassoCV",
    "SparseGLM",
    "SparseGLMCV",
    "celer_path",
    "debias",
    "fit_each",
    "load",
    "mtl_path",
    "read_plink",
    "stability_selection",
    "validate",
]

# The classes that are only ever returned are not in `__all__`.
_HOMES = {
    "SparseGLM": "._glm",
    "SparseGLMCV": "._glm_cv",
    "GLMPath": "._glm_path",
    "StableFeatures": "._findings",
    "Validation": "._findings",
    "load": "._loading",
    **dict.fromkeys(["debias", "fit_each", "stability_selection", "validate"], "._after"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in ("datasets", "dropin_sklearn", "linear_model", "plot"):
            return import_module(f".{name}", __name__)
        if name not in __all__ and name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = _HOMES.get(name, ".dropin_sklearn")
        globals()[name] = estimator = getattr(import_module(home, __name__), name)
        return estimator

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
