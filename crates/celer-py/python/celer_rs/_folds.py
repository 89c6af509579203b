"""The folds of a cross-validation, and the metadata that is routed to its splitter."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np
from sklearn import get_config
from sklearn.model_selection import GroupKFold, StratifiedGroupKFold, check_cv
from sklearn.utils import metadata_routing as routing

from ._arrays import as_dask_array, is_dask, is_dask_frame, unmasked
from ._fold_sets import FoldSets, Split, from_labels, in_order
from ._rows import lined_up
from ._settings import DEFAULT_FOLDS
from ._typing import Array, MatrixLike

# Where the `params` of a fit carry a `cv` that labels the rows, once it is lined up with them.
FOLD_LABELS = "the labels in cv"


def is_routing() -> bool:
    return bool(get_config()["enable_metadata_routing"])


def refuse_metadata(owner: str, method: str, params: dict[str, Any]) -> None:
    """Without routing, nothing says where metadata should go. Programs match these words."""
    if params and not is_routing():
        raise ValueError(
            f"{owner}.{method} was given {sorted(params)}, which is only supported if "
            "enable_metadata_routing=True: see sklearn.set_config."
        )


class Folded:
    """An estimator with a parameter `cv`."""

    cv: Any

    def get_metadata_routing(self) -> Any:
        """Tell scikit-learn which metadata `fit` takes, and which it passes to the splitter.

        Parameters
        ----------
        (none)

        Returns
        -------
        sklearn.utils.metadata_routing.MetadataRouter
            The routes.
        """
        # A list of splits asks for nothing, and must not be used up here if it is a generator.
        splitter = self.cv if hasattr(self.cv, "get_n_splits") else check_cv()
        to_split = routing.MethodMapping().add(caller="fit", callee="split")
        router = routing.MetadataRouter(owner=type(self).__name__).add_self_request(self)
        return self._add_routes(router.add(splitter=splitter, method_mapping=to_split))

    def _add_routes(self, router: Any) -> Any:
        return router

    def _cv_labels_rows(self) -> bool:
        return is_dask(self.cv) or is_dask_frame(self.cv)

    def _lined_up(
        self, X: MatrixLike, params: dict[str, Any], by_label: bool, **columns: Any
    ) -> tuple[MatrixLike, dict[str, Any], dict[str, Any]]:
        """X, the `columns` and the `params` of a fit, with their rows and the folds' lined up."""
        labels = {"cv": self.cv} if self._cv_labels_rows() else {}
        X, rows = lined_up(X, by_label=by_label, **columns, **params, **labels)
        params = {name: rows.pop(name) for name in params}
        if labels:
            params[FOLD_LABELS] = rows.pop("cv")
        return X, rows, params

    def _fold_sets(self, y: Array, params: dict[str, Any]) -> FoldSets | None:
        """The folds without a list of their rows, if they or the targets are on Dask workers."""
        given = {name for name, value in params.items() if value is not None}
        if given - {"sample_weight", FOLD_LABELS}:
            return None
        if is_dask(cv := as_dask_array(params.get(FOLD_LABELS, self.cv))):
            return from_labels(cv, len(y))
        k = DEFAULT_FOLDS if cv is None else cv
        is_counted = isinstance(k, Integral) and 2 <= int(k) <= len(y)
        return in_order(y, int(k)) if is_counted and is_dask(y) else None

    def _splits(
        self, X: MatrixLike, y: Array, stratified: bool, params: dict[str, Any]
    ) -> list[Split]:
        """The training rows and held-out rows of each fold. `params` are those of `fit`."""
        params = {name: value for name, value in params.items() if value is not None}
        if is_dask(cv := as_dask_array(params.pop(FOLD_LABELS, self.cv))):
            if params.keys() - {"sample_weight"}:
                raise ValueError("groups were passed to fit, but cv already lists the splits")
            return from_labels(cv, len(y)).by_rows()
        counted = self.cv is None or isinstance(self.cv, Integral)
        splitter = check_cv(self.cv, y, classifier=stratified)
        extra = {name: value for name, value in params.items() if name != "sample_weight"}

        # Decide what the splitter is told.
        if is_routing():
            told = dict(routing.process_routing(self, "fit", **self._routed(params)).splitter.split)
        elif set(extra) == {"groups"}:
            told = extra
            if counted:
                grouped = StratifiedGroupKFold if stratified else GroupKFold
                splitter = grouped(self.cv or DEFAULT_FOLDS)
            elif not hasattr(self.cv, "split"):
                raise ValueError("groups were passed to fit, but cv already lists the splits")
        else:
            refuse_metadata(type(self).__name__, "fit", extra)
            told = {}
        told = {name: unmasked(name, value) for name, value in told.items()}

        # scikit-learn's own splitters only count the rows, but would copy a sparse X to do so, and
        # cannot count those of a filtered Dask array.
        if counted or type(splitter).__module__.startswith("sklearn."):
            X = np.empty((len(y), 0))
        elif is_dask(X := as_dask_array(X)) and np.isnan(X.shape).any():
            X = X.copy().compute_chunk_sizes()
        return [
            (_row_numbers(train, len(y), fold), _row_numbers(test, len(y), fold))
            for fold, (train, test) in enumerate(splitter.split(X, y, **told))
        ]

    def _routed(self, params: dict[str, Any]) -> dict[str, Any]:
        """Those of `params` to route. `fit` uses the sample weights whether or not others do."""
        wanted = hasattr(self.cv, "get_n_splits") and routing.get_routing_for_object(
            self.cv
        ).consumes("split", ["sample_weight"])
        return {name: value for name, value in params.items() if wanted or name != "sample_weight"}


def _row_numbers(rows: Any, n_samples: int, fold: int) -> Array:
    """Read one side of a split, which is anything that can index rows."""
    rows = np.asarray(rows)
    if rows.size == 0:
        raise ValueError(f"split {fold} of cv has an empty training or test set")
    try:
        return np.asarray(np.arange(n_samples, dtype=np.uintp)[rows]).ravel()
    except IndexError as error:
        raise ValueError(f"split {fold} of cv does not index the rows of X: {error}") from None
