"""A penalised GLM along a grid of alphas, with its primal and dual objectives in NumPy.

The scaling is the facade's: the mean loss plus alpha times the penalty. Nothing here comes from a
solver, so it can judge all of them, ours included.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

Array = NDArray[np.float64]
Loss = Literal["squared", "logistic", "poisson", "multinomial"]

# How far rounding may carry a dual point off an equality or out of the conjugate's domain.
ROUNDING = 1e-11


@dataclass(frozen=True)
class Answer:
    """What a solver returned at one alpha. `coef` is dense or sparse, p or p x outputs."""

    coef: Any
    intercept: Any = 0.0
    dual_point: Array | None = None


@dataclass(frozen=True)
class Problem:
    """`y` is -1 or 1 for logistic, a class index for multinomial, and 2-D for multitask.

    Only Poisson models with an intercept have an `offset`.
    """

    X: Any
    y: Array
    loss: Loss
    alphas: Array
    l1_ratio: float = 1.0
    group_size: int = 1
    intercept: bool = False
    offset: Array | None = None

    @property
    def n(self) -> int:
        return int(self.X.shape[0])

    @property
    def p(self) -> int:
        return int(self.X.shape[1])

    @property
    def in_paper(self) -> bool:
        """Whether this is the paper's Lasso, multitask Lasso or sparse logistic regression."""
        plain = self.l1_ratio == 1 and self.group_size == 1 and not self.intercept
        return plain and self.loss in ("squared", "logistic")

    @cached_property
    def target(self) -> Array:
        """y on the scale of the model's mean, one column per output."""
        if self.loss == "multinomial":
            return np.eye(int(self.y.max()) + 1)[self.y.astype(int)]
        columns = self.y.reshape(self.n, -1)
        return (columns + 1) / 2 if self.loss == "logistic" else columns

    def with_grid(self, n_alphas: int, min_ratio: float) -> "Problem":
        """The same problem on a geometric grid; a grid of one is its lower end."""
        correlations = self.X.T @ (self.target - self._mean(self._null_predictor())) / self.n
        alpha_max = self._block_norms(correlations).max() / self.l1_ratio
        ratios = np.geomspace(min_ratio, 1, n_alphas)[::-1]
        return replace(self, alphas=alpha_max * ratios)

    def warm_up(self) -> "Problem":
        """A sliver of the problem, solved first so that imports and compilers are not timed."""
        sliver = replace(self, X=self.X[:, : 20 * self.group_size], alphas=self.alphas[:2])
        return sliver.with_grid(2, 0.8) if self.l1_ratio > 0 else sliver

    @cached_property
    def null_objective(self) -> float:
        """The loss of the model without features, above that of the saturated model."""
        return self._mean_loss(self._null_predictor()) + self._mean_conjugate(self.target)

    def objective(self, answer: Answer, alpha: float) -> float:
        coef, predictor = self._expand(answer)
        lasso, ridge = self._block_norms(coef).sum(), np.square(coef).sum() / 2
        penalty = self.l1_ratio * lasso + (1 - self.l1_ratio) * ridge
        return float(self._mean_loss(predictor) + alpha * penalty)

    def lower_bound(self, answer: Answer, alpha: float) -> float:
        """A bound on the optimum, from the answer's dual point or its residual, made feasible."""
        points = [(self.target - self._mean(self._expand(answer)[1])) / self.n]
        if answer.dual_point is not None:
            points.append(answer.dual_point.reshape(self.target.shape))
        return max(self._dual_objective(point, alpha) for point in points)

    def _dual_objective(self, point: Array, alpha: float) -> float:
        if self.intercept:
            point = point - point.mean(axis=0)
        norms = self._block_norms(self.X.T @ point)
        if self.l1_ratio == 1:
            point, conjugate = point / max(1, norms.max() / alpha), 0.0
        else:
            excess = np.maximum(norms - alpha * self.l1_ratio, 0)
            conjugate = excess @ excess / (2 * alpha * (1 - self.l1_ratio))
        shift = np.sum(point * self._offset)
        return float(-self._mean_conjugate(self.target - self.n * point) - conjugate - shift)

    def _expand(self, answer: Answer) -> tuple[Array, Array]:
        coef = answer.coef.toarray() if sparse.issparse(answer.coef) else np.asarray(answer.coef)
        coef = coef.reshape(self.p, -1)
        support = np.flatnonzero(coef.any(axis=1))
        return coef, self.X[:, support] @ coef[support] + answer.intercept + self._offset

    def _block_norms(self, rows: Array) -> Array:
        starts = np.arange(0, self.p, self.group_size)
        return np.sqrt(np.add.reduceat(np.square(rows).sum(axis=1), starts))

    @property
    def _offset(self) -> Any:
        return 0.0 if self.offset is None else self.offset[:, None]

    def _null_predictor(self) -> Array:
        zeros = np.zeros_like(self.target)
        if not self.intercept:
            return zeros
        if self.offset is not None:
            return self.offset[:, None] + np.log(self.y.sum() / np.exp(self.offset).sum())
        links: dict[Loss, Any] = {"squared": np.asarray, "logistic": special.logit}
        return zeros + links.get(self.loss, np.log)(self.target.mean(axis=0))

    def _mean(self, predictor: Array) -> Array:
        if self.loss == "multinomial":
            return special.softmax(predictor, axis=1)
        inverse_links: dict[Loss, Any] = {"logistic": special.expit, "poisson": np.exp}
        return inverse_links.get(self.loss, np.asarray)(predictor)

    def _mean_loss(self, predictor: Array) -> float:
        if self.loss == "squared":
            return float(np.square(self.target - predictor).sum() / (2 * self.n))
        if self.loss == "logistic":
            cumulant = np.logaddexp(0, predictor)
        elif self.loss == "poisson":
            cumulant = np.exp(predictor)
        else:
            cumulant = special.logsumexp(predictor, axis=1)
        return float((cumulant.sum() - (self.target * predictor).sum()) / self.n)

    def _mean_conjugate(self, mean: Array) -> float:
        """The loss's conjugate at the gradient `mean - target`; infinite outside its domain."""
        if self.loss == "squared":
            return float(((mean - self.target) * (mean + self.target)).sum() / (2 * self.n))
        if self.loss == "logistic":
            mean = np.hstack([mean, 1 - mean])
        off_simplex = self.loss != "poisson" and np.abs(mean.sum(axis=1) - 1).max() > ROUNDING
        if off_simplex or mean.min() < -ROUNDING:
            return np.inf
        mean = np.maximum(mean, 0)
        linear = mean.sum() if self.loss == "poisson" else 0
        return float((special.xlogy(mean, mean).sum() - linear) / self.n)
