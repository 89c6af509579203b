"""`SparseGLM`, with its penalty chosen by cross-validation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import PredefinedSplit

from . import _native
from . import _settings as check
from ._any_loss import AnyLoss
from ._arrays import as_dask_array, is_dask, unmasked
from ._docs import SHARES, public
from ._fold_sets import MOST_SETS, FoldSets, dealt, each_held_out, from_labels, from_splits
from ._folds import FOLD_LABELS, Folded
from ._glm import SparseGLM
from ._glm_path import GLMPath
from ._labels import read_labels
from ._posing import DOCS
from ._problem import Problem, read_problem
from ._report import print_routes, progress_bar
from ._result import Result
from ._solve import keeps_rows, stacked
from ._typing import Floats, MatrixLike
from .plot import plot_cv

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Searched = TypeVar("Searched", bound="SparseGLMCV")

CURVE = "ndarray of shape ([n_l1_ratios,] [n_relax,] n_alphas)"
FOLDS = "ndarray of shape ([n_l1_ratios,] [n_relax,] n_alphas, n_folds)"


@public(
    **DOCS,
    l1_ratio=SHARES,
    eps=(
        "float or 'auto'",
        "Ratio of the last alpha of the default grid to the first. With 'auto', the search goes on "
        "until the held-out score has turned or flattened.",
    ),
    cv=(
        "int, array-like, splitter, iterable or None",
        "The number of folds, 5 by default; each sample's fold; or anything else that "
        "`sklearn.model_selection.check_cv` takes.",
    ),
    repeats=(
        "int",
        "How many times the folds are dealt. The standard error stays that of one set of folds.",
    ),
    held_out_predictions_=(
        "ndarray of shape (n_samples[, n_outputs])",
        "Each row's mean, relative risk or probability at `alpha_`, from the first fold that held "
        "it out. Of two classes it is the positive one's. Rows on Dask workers have none.",
    ),
    random_state=("int, RandomState or None", "The seed of folds that are given by their number."),
    max_features=("int or None", "The search ends before more features than this are selected."),
    ending_=("str", "Why the search went to no smaller alpha, such as 'score_turned'."),
    scoring=("{" + ", ".join(map(repr, _native.SCORES)) + "}", "What judges the held-out rows."),
    relax_=("float", "The share of the refit that was chosen."),
    alpha_min_=("float", "The alpha with the best mean score, whichever way that points."),
    alpha_1se_=("float", "The largest alpha whose score is within one standard error of the best."),
    score_mean_=(CURVE, "The mean score over the folds."),
    score_se_=(CURVE, "Its standard error."),
    score_path_=(FOLDS, "The score on each held-out fold."),
    deviance_path_=(
        FOLDS,
        "`score_path_` if that is the mean deviance: twice the loss above that of a perfect fit.",
    ),
    path_=("GLMPath", "The fits to all samples along the grid, for the l1 ratio chosen."),
)
@dataclass(eq=False, repr=False, match_args=False, kw_only=True)
class SparseGLMCV(Folded, AnyLoss):
    """`SparseGLM`, with alpha, the l1 ratio and the relaxation chosen by cross-validation.

    Folds given by their number are shuffled, with classes and events spread evenly. Centring,
    scaling and the filling of missing values are learnt inside each fold. Curves that end sooner
    than others are padded with NaN.
    """

    alphas: ArrayLike | None = None
    n_alphas: int = 100
    eps: float | str = "auto"
    max_features: int | None = None
    cv: Any = None
    repeats: int = 1
    random_state: Any = 0
    rule: str = "min"
    scoring: str = "deviance"
    l1_ratio: float | Sequence[float] = 1.0
    relax: float | Sequence[float] = 0.0

    @property
    def path_(self) -> GLMPath:
        """The fits to all samples along the grid, for the l1 ratio and the relaxation chosen."""
        if "_result" not in vars(self) or self._result.facts["kind"] != "search":
            raise AttributeError(f"{type(self).__name__} has no path yet: call fit.")
        if "_path" not in vars(self):
            names = SparseGLM().get_params().keys() & self.get_params(deep=False).keys()
            model = SparseGLM(**{name: getattr(self, name) for name in names})
            model.l1_ratio, model.relax = self.l1_ratio_, self.relax_
            for name in vars(self).keys() & {"n_features_in_", "feature_names_in_"}:
                setattr(model, name, getattr(self, name))
            model._adopt(self._result)
            self._path = GLMPath(model)
        return self._path

    @property
    def mse_path_(self) -> Floats:
        """The held-out mean squared errors, under the name that `LassoCV` gives them."""
        if "_result" in vars(self) and self._result.facts["scoring"] == "mse":
            return self.score_path_
        if self.loss != "squared":
            raise AttributeError(f"the errors of loss={self.loss!r} are in deviance_path_")
        return self.deviance_path_

    def fit(
        self: Searched,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        *,
        strata: ArrayLike | None = None,
        **params: Any,
    ) -> Searched:
        """Cross-validate along the grid, then fit the chosen alpha on all samples.

        Parameters
        ----------
        X : array-like, table, sparse matrix or Dask array of shape (n_samples, n_features)
            The design. It is never changed.
        y : array-like of shape (n_samples,) or (n_samples, n_tasks)
            Values, counts, or labels of any type. For a Cox model, as in `SparseGLM.fit`.
        sample_weight : float or array-like of shape (n_samples,), optional
            Weights that act as repetitions of the rows.
        offset : array-like, optional
            A known part of the linear predictor, with a column for each task or multinomial class.
        strata : array-like of shape (n_samples,) or (n_samples, n_columns), optional
            For a Cox model, labels of any type. Each has its own baseline hazard.
        **params
            `groups`, a label for each sample, keeps each group within one fold. With
            scikit-learn's metadata routing on, whatever the splitter requests.

        Returns
        -------
        self
            The fitted estimator.
        """
        X, problem, sets = self._read_search(X, y, sample_weight, offset, strata, params)
        with progress_bar(self.verbose) as report:
            result = problem.solve("search", report, sets)
        self._keep_result(X, problem, result)
        if self.verbose:
            print_routes(self.routes_, self.declined_)
        return self

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the held-out score against alpha, marking `alpha_min_` and `alpha_1se_`.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return plot_cv(self, ax=ax)

    def _read_search(
        self,
        X: MatrixLike,
        y: Any,
        sample_weight: Any,
        offset: Any,
        strata: Any,
        params: dict[str, Any],
    ) -> tuple[MatrixLike, Problem, FoldSets | None]:
        X, rows, params = self._lined_up(
            X, params, True, y=y, sample_weight=sample_weight, offset=offset, strata=strata
        )
        problem = read_problem(self, X, **rows)
        options = problem.options
        options.rule = check.choice("rule", self.rule, ("min", "1se"))
        options.scoring = check.choice("scoring", self.scoring, _native.SCORES)
        options.l1_ratio = check.l1_ratios(self.l1_ratio)
        options.relax = check.l1_ratios(self.relax, "relax")
        options.grid = check.grid(self.alphas, self.n_alphas, self.eps, "auto")
        options.max_features = check.optional_size("max_features", self.max_features)
        options.seed = check.seed(self.random_state)
        options.repeats = check.count("repeats", self.repeats)
        return X, problem, self._read_folds(X, problem, params)

    def _cv_labels_rows(self) -> bool:
        if isinstance(self.cv, (list, tuple)):
            return bool(self.cv) and np.isscalar(self.cv[0])
        return len(getattr(self.cv, "shape", ())) == 1 and not np.isscalar(self.cv)

    def _read_folds(
        self, X: MatrixLike, problem: Problem, params: dict[str, Any]
    ) -> FoldSets | None:
        """Put the folds into the `problem`. For rows on Dask workers, also give their sets."""
        data, described, options = problem.data, problem.described, problem.options
        params = {name: value for name, value in params.items() if value is not None}
        n_rows, on_workers = data.x.shape[0], keeps_rows(data) and options.repeats == 1
        if (labels := params.pop(FOLD_LABELS, None)) is not None:
            if params:
                raise ValueError(
                    f"{min(params)} were passed to fit, but cv already gives the folds"
                )
            if on_workers and is_dask(labels := as_dask_array(labels)):
                return from_labels(labels, n_rows)
            names, ids = read_labels("cv", labels, n_rows)
            if names[0] == "-1":
                # As in scikit-learn, those rows are never held out.
                splits = PredefinedSplit(ids.astype(np.intp) - 1).split()
                options.folds = [(a.astype(np.uintp), b.astype(np.uintp)) for a, b in splits]
            elif not on_workers or len(names) > MOST_SETS:
                described.fold_ids = ids
            else:
                options.folds = each_held_out(ids, len(names)).by_rows()
        elif (self.cv is None or isinstance(self.cv, Integral)) and params.keys() <= {"groups"}:
            options.folds = check.count("cv", check.DEFAULT_FOLDS if self.cv is None else self.cv)
            if options.folds > n_rows:
                raise ValueError(f"{options.folds} folds need as many rows, but n_samples={n_rows}")
            if params:
                described.fold_groups = read_labels("groups", params["groups"], n_rows)[1]
            if on_workers and 2 <= options.folds <= MOST_SETS:
                classes = None if problem.labels is None else data.targets
                weights, groups = data.sample_weight, described.fold_groups
                return dealt(classes, weights, groups, n_rows, options.folds, options.seed)
        else:
            # A splitter spreads events as it does classes.
            y = unmasked("y", data.targets[:, -1] == 1 if data.has_events else data.targets)
            is_stratified = problem.labels is not None or data.has_events
            params["sample_weight"] = data.sample_weight
            options.folds = self._splits(X, y, is_stratified, params)
        if on_workers and isinstance(options.folds, list):
            return from_splits(options.folds, n_rows)
        return None

    def _adopt(self, result: Result) -> None:
        super()._adopt(result)
        search, facts = result.native.search(), result.facts
        assert search is not None
        self.l1_ratio_, self.relax_ = facts["l1_ratio"], facts["relax"]
        self.alpha_min_, self.alpha_1se_ = search["alpha_min"], search["alpha_1se"]
        self.ending_ = facts["ending"]
        for stale in ("_path", "deviance_path_", "held_out_predictions_"):
            self.__dict__.pop(stale, None)
        if (held_out := result.native.held_out()) is not None:
            self.held_out_predictions_ = held_out.reshape(*result.outputs, -1).T
        # A model file of version 2 has no curves.
        if search["alphas"]:
            self._keep_curves(search)

    def _keep_curves(self, search: dict[str, Any]) -> None:
        """The curves get an axis for the l1 ratios and for the relaxations, if those vary."""
        n_shares = len(set(search["relaxations"]))
        n_ratios = -(-len(search["alphas"]) // n_shares)
        # A time limit may have left no room for the last curves.
        n_missing = n_ratios * n_shares - len(search["alphas"])

        def table(name: str) -> Floats:
            curves = stacked(search[name])
            curves = np.concatenate([curves, np.full((n_missing, *curves.shape[1:]), np.nan)])
            return curves.reshape(n_ratios, n_shares, *curves.shape[1:])

        single = tuple(axis for axis, count in enumerate((n_ratios, n_shares)) if count == 1)
        self.score_path_ = table("errors").squeeze(single)
        self.score_mean_ = table("means").squeeze(single)
        self.score_se_ = table("standard_errors").squeeze(single)
        if self._result.facts["scoring"] == "deviance":
            self.deviance_path_: Floats = self.score_path_
        grids = np.fmax.reduce(table("alphas"), axis=1)
        longest = np.fmax.reduce(grids)
        self.alphas_ = longest if ((grids == longest) | np.isnan(grids)).all() else grids

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_path"}
