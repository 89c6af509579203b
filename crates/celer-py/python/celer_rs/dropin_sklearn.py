"""The estimators of the `celer` package, under the module name that they have there."""

from ._logistic import LogisticRegression
from ._regression import ElasticNet, GroupLasso, Lasso, MultiTaskLasso
from ._regression_cv import ElasticNetCV, GroupLassoCV, LassoCV, MultiTaskLassoCV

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
]
