"""scikit-learn's cross-validated logistic regression.

Its folds share values of C, which is a different alpha in each, and any scorer may judge them. So
each fold is a path of its own, and not a fold of the library's cross-validation.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.metrics import get_scorer
from sklearn.utils import metadata_routing as routing

from .. import _settings as check
from .._arrays import unmasked
from .._base import for_many_solves
from .._folds import FOLD_LABELS, Folded, is_routing, refuse_metadata
from .._native import ABSENT
from .._report import progress_bar
from .._requests import Data, Grid
from .._rows import lined_up
from .._solve import solve_path
from .._typing import Array, Floats, MatrixLike
from .._warn import warn
from ._conventions import familiar_errors, public
from ._logistic import DOCS, ONLY_ELASTIC_NET, PENALTIES, Logistic, LogisticRegression, Problem
from ._scoring import DIRECT, direct_scores, knowing_classes, scorer_scores

Self = TypeVar("Self", bound="LogisticRegressionCV")

LEGACY = " With legacy attributes,"


@public(
    **DOCS,
    Cs=("int or array-like", "The values of C, or how many to take from 1e-4 to 1e4."),
    l1_ratios=("array-like", "The shares to try of the penalty that is not a ridge; by default 0."),
    scoring=("str or callable", "A scorer of scikit-learn's; by default accuracy."),
    refit=(
        "bool",
        "Fit all samples with the best settings. Otherwise average the best model of each fold.",
    ),
    use_legacy_attributes=("bool", "Lay the attributes out by class, as is the default."),
    Cs_=("ndarray of shape (n_Cs,)", "The values of C."),
    l1_ratios_=("ndarray of shape (n_l1_ratios,)", "The l1 ratios, or [None] if none was given."),
    C_=("float", f"The C chosen.{LEGACY} an array that repeats it for each row of `coef_`."),
    l1_ratio_=("float", f"The l1 ratio chosen.{LEGACY} an array as `C_` is."),
    scores_=(
        "ndarray of shape (n_folds, n_l1_ratios, n_Cs)",
        f"The held-out scores.{LEGACY} a dict from class to (n_folds, n_Cs[, n_l1_ratios]).",
    ),
    coefs_paths_=(
        "ndarray of shape (n_folds, n_l1_ratios, n_Cs, n_outputs, n_features [+ 1])",
        f"The folds' coefficients, with any intercept last.{LEGACY} a dict as `scores_` is.",
    ),
    n_iter_=(
        "ndarray of shape (n_folds, n_l1_ratios, n_Cs)",
        f"The working sets used.{LEGACY} of shape (1, n_folds, n_Cs[, n_l1_ratios]).",
    ),
    dual_gap_=(
        "float",
        "If `refit`, a proven bound on how far the objective is above its minimum.",
    ),
)
@dataclass(eq=False, repr=False, match_args=False, kw_only=True)
class LogisticRegressionCV(Folded, Logistic):
    """`LogisticRegression`, with C and the l1 ratio chosen by cross-validation."""

    Cs: ArrayLike = 10
    l1_ratios: ArrayLike | None = "warn"
    fit_intercept: bool = True
    cv: Any = None
    dual: bool = False
    penalty: str = "deprecated"
    scoring: Any = "warn"
    solver: str = "lbfgs"
    tol: float = 1e-4
    max_iter: int = 100
    class_weight: dict[Any, float] | str | None = None
    n_jobs: int | None = None
    verbose: int = 0
    refit: bool = True
    intercept_scaling: float = 1.0
    random_state: Any = None
    use_legacy_attributes: bool | str = "warn"

    # The scorer, and not this estimator, says whether `score` takes weights.
    __metadata_request__score = {"sample_weight": routing.UNUSED}  # noqa: RUF012

    def fit(
        self: Self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        **params: Any,
    ) -> Self:
        """Score every C and l1 ratio on each fold, then fit the best on all samples.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The design. It is never changed.
        y : array-like of shape (n_samples,)
            The labels, of any type.
        sample_weight : float or array-like of shape (n_samples,), optional
            Weights that act as repetitions of the rows.
        **params
            With metadata routing on, what the splitter and the scorer request.

        Returns
        -------
        self
            The fitted estimator.
        """
        refuse_metadata(type(self).__name__, "fit", params)
        Cs, (ratios, listed) = self._read_Cs(), self._read_l1_ratios()
        X, rows, params = self._lined_up(X, params, False, y=y, sample_weight=sample_weight)
        problem = self._read_problem(X, **rows)
        problem.data.x, problem.data.is_single = for_many_solves(problem.data.x), False
        params = params | {"sample_weight": problem.sample_weight}
        splits = self._splits(X, problem.classes[problem.indices], True, params)
        params.pop(FOLD_LABELS, None)
        told = self._for_scorer("fit", params)

        # Solve and score each fold. The axes are folds, l1 ratios and Cs.
        shape = (len(splits), len(ratios), len(Cs))
        scores, n_iter = np.empty(shape), np.empty(shape, np.int32)
        paths = np.empty((*shape, problem.n_outputs, problem.x.shape[1] + 1))
        with progress_bar(self.verbose) as report:
            for fold, (train, test) in enumerate(splits):
                for r, ratio in enumerate(ratios):
                    paths[fold, r], n_iter[fold, r] = self._fold_path(problem, train, Cs, ratio)
                    done = (fold * len(ratios) + r + 1) * len(Cs)
                    if report:
                        report(done, scores.size, done / scores.size)
                scores[fold] = self._fold_scores(problem, test, paths[fold], Cs, told)

        # A tie goes to the first C, and then to the first ratio.
        judged = scores.sum(axis=0, keepdims=True) if check.flag("refit", self.refit) else scores
        flat = judged.swapaxes(1, 2).reshape(len(judged), -1).argmax(axis=1)
        best_C, best_ratio = np.divmod(flat, len(ratios))
        C, ratio = float(Cs[best_C].mean()), float(np.take(ratios, best_ratio).mean())
        if self.refit:
            self._fit_C(X, problem, C, ratio)
            self.coef_, self.intercept_ = self.coef_.astype(float), self.intercept_.astype(float)
        else:
            self._keep_mean(X, problem, paths[np.arange(len(splits)), best_ratio, best_C])

        self.Cs_, self.l1_ratios_ = Cs, np.array(ratios if listed else [None])
        self.C_: Any = C
        self.l1_ratio_: Any = ratio
        self.coefs_paths_: Any = paths if self.fit_intercept else paths[..., :-1]
        self.scores_: Any = scores
        self.n_iter_ = n_iter
        if self.use_legacy_attributes:
            self._lay_out_by_class(listed)
        return self

    def score(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        **score_params: Any,
    ) -> float:
        """Score the predictions by `scoring`.

        Parameters
        ----------
        X : array-like, sparse matrix or Dask array of shape (n_samples, n_features)
            The samples.
        y : array-like of shape (n_samples,)
            Their true labels.
        sample_weight : array-like of shape (n_samples,), optional
            Weights of the samples.
        **score_params
            With metadata routing on, what the scorer requests.

        Returns
        -------
        float
            The score; higher is better.
        """
        refuse_metadata(type(self).__name__, "score", score_params)
        X, rows = lined_up(X, by_label=False, y=y, sample_weight=sample_weight, **score_params)
        rows = {name: unmasked(name, values) for name, values in rows.items()}
        truth = rows.pop("y")
        return float(get_scorer(self._scoring())(self, X, truth, **self._for_scorer("score", rows)))

    def _scoring(self) -> Any:
        return "accuracy" if self.scoring in (None, "warn") else self.scoring

    def _add_routes(self, router: Any) -> Any:
        to_score = routing.MethodMapping().add(caller="fit", callee="score")
        to_score.add(caller="score", callee="score")
        return router.add(scorer=get_scorer(self._scoring()), method_mapping=to_score)

    def _for_scorer(self, method: str, params: dict[str, Any]) -> dict[str, Any]:
        given = {name: value for name, value in params.items() if value is not None}
        if not is_routing():
            return given
        return dict(routing.process_routing(self, method, **given).scorer.score)

    def _read_Cs(self) -> Floats:
        if isinstance(self.Cs, Integral):
            return np.logspace(-4, 4, check.count("Cs", self.Cs))
        Cs = check.vector("Cs", self.Cs).copy()
        if not (len(Cs) and (Cs > 0).all()):
            raise check.refuse("Cs", "a count, or numbers above 0", self.Cs)
        return Cs

    def _read_l1_ratios(self) -> tuple[list[float], bool]:
        """The ratios to try, and whether the caller listed them."""
        penalty = check.choice("penalty", self.penalty, PENALTIES)
        unset = self.l1_ratios is None or (
            isinstance(self.l1_ratios, str) and self.l1_ratios == "warn"
        )
        if unset and penalty != "elasticnet":
            return [float(penalty == "l1")], False
        ratios = check.l1_ratios(self.l1_ratios, "l1_ratios")
        if penalty in ("l1", "l2"):
            warn(f"l1_ratios {ONLY_ELASTIC_NET} (penalty={penalty})")
            return [float(penalty == "l1")] * len(ratios), True
        return ratios, True

    def _fold_path(
        self, problem: Problem, train: Array, Cs: Floats, l1_ratio: float
    ) -> tuple[Floats, Array]:
        """Cs x outputs x (features, then the intercept), and the working sets that each C took."""
        whole, q = problem.data, problem.n_outputs
        weights = np.bincount(train.astype(np.intp), minlength=len(whole.y)).astype(float)
        weights *= 1 if whole.sample_weight is None else whole.sample_weight
        coefs, intercepts = np.zeros((len(Cs), q, whole.x.shape[1])), np.zeros((len(Cs), q))
        n_iter = np.zeros(len(Cs), np.int32)
        seen = np.bincount(problem.indices, weights, len(problem.classes)) > 0
        if seen.sum() < 2:
            # The loss has no minimum, and falls to 0 as the one class becomes certain.
            scores = np.where(seen, 0, ABSENT)
            intercepts[:] = scores if q > 1 else scores[1] - scores[0]
        else:
            data, order = Data(whole.x, problem.indices, weights), np.argsort(Cs, kind="stable")
            data.is_single = False
            problem.set_l1_ratio(l1_ratio)
            with familiar_errors():
                grid = Grid(1 / Cs[order])
                found = solve_path(data, problem.settings, grid, 0, self._scale(data))
            for k, at in enumerate(order):
                features, values = found.nonzeros(k)
                coefs[at][:, features] = values.T
            intercepts[order], n_iter[order] = found.intercepts.reshape(-1, q), found.iterations
        coefs, intercepts = self._as_given(problem, coefs, intercepts)
        return np.concatenate([coefs, intercepts[..., None]], axis=-1), n_iter

    def _fold_scores(
        self, problem: Problem, test: Array, paths: Floats, Cs: Floats, told: dict[str, Any]
    ) -> Floats:
        """The score on the rows `test` for each l1 ratio and C."""
        test, n = test.astype(np.intp), len(problem.indices)
        X, indices = problem.x.source[test], problem.indices[test]
        told = {
            name: np.asarray(value)[test] if np.shape(value)[:1] == (n,) else value
            for name, value in told.items()
        }
        models = paths.reshape(-1, *paths.shape[2:])
        scoring = self._scoring()
        if scoring in DIRECT and set(told) <= {"sample_weight"}:
            coefs, intercepts, weights = (
                models[..., :-1],
                models[..., -1],
                told.get("sample_weight"),
            )
            scores = direct_scores(scoring, X, indices, coefs, intercepts, weights)
        else:
            scorer = knowing_classes(get_scorer(scoring), problem.classes)
            fitted = _estimators(models, np.tile(Cs, len(paths)), problem.classes)
            scores = scorer_scores(scorer, X, problem.classes[indices], fitted, told)
        return np.fromiter(scores, float).reshape(paths.shape[:2])

    def _keep_mean(self, X: MatrixLike, problem: Problem, models: Floats) -> None:
        """Average the folds' models, each class over the folds that saw it."""
        seen = abs(models[..., -1:]) != -ABSENT
        shares = seen | ~seen.any(axis=0)
        mean = (models * shares).sum(axis=0) / shares.sum(axis=0)
        self.coef_, self.intercept_, self.classes_ = mean[:, :-1], mean[:, -1], problem.classes
        self._keep_columns(X, problem.x)
        for name in ("dual_gap_", "n_passes_"):
            self.__dict__.pop(name, None)

    def _lay_out_by_class(self, listed: bool) -> None:
        """Put the Cs before the l1 ratios, which lose their axis if they were not listed."""

        def reordered(values: Array) -> Array:
            return values.swapaxes(1, 2) if listed else values[:, 0]

        labels, paths = self.classes_[-len(self.coef_) :], reordered(self.coefs_paths_)
        self.coefs_paths_ = {label: paths[..., k, :] for k, label in enumerate(labels)}
        self.scores_ = {label: reordered(self.scores_).copy() for label in labels}
        self.n_iter_ = reordered(self.n_iter_)[None]
        self.C_ = np.full(len(labels), self.C_)
        self.l1_ratio_ = np.full(len(labels), self.l1_ratio_)


def _estimators(models: Floats, Cs: Floats, classes: Array) -> Iterator[LogisticRegression]:
    for model, C in zip(models, Cs, strict=True):
        fitted = LogisticRegression(C=C)
        fitted.coef_, fitted.intercept_, fitted.classes_ = model[:, :-1], model[:, -1], classes
        yield fitted
