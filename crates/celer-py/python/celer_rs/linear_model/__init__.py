"""scikit-learn's penalised linear models, with its arguments, defaults and attributes.

``from celer_rs import linear_model`` takes the place of ``from sklearn import linear_model`` for
these twelve names. Each fit also has `dual_gap_`, a proven bound on its distance from the optimum.
"""

from ._logistic import LogisticRegression
from ._logistic_cv import LogisticRegressionCV
from ._paths import enet_path, lasso_path
from ._regression import ElasticNet, Lasso, MultiTaskElasticNet, MultiTaskLasso
from ._regression_cv import ElasticNetCV, LassoCV, MultiTaskElasticNetCV, MultiTaskLassoCV

__all__ = [
    "ElasticNet",
    "ElasticNetCV",
    "Lasso",
    "LassoCV",
    "LogisticRegression",
    "LogisticRegressionCV",
    "MultiTaskElasticNet",
    "MultiTaskElasticNetCV",
    "MultiTaskLasso",
    "MultiTaskLassoCV",
    "enet_path",
    "lasso_path",
]
