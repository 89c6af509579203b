"""The parameters of `SparseGLM` as the workflow's settings. Rust reads them field by field."""

from dataclasses import dataclass, field
from typing import Any

from . import _losses, _native
from . import _settings as check
from ._by_name import GivenGroups, Numbers
from ._fold_sets import Split
from ._requests import Grid
from ._typing import Floats
from ._values import text_of


@dataclass(slots=True)
class Options:
    """Those with defaults depend on the data or on the job, and are set once that is known."""

    loss: str
    parameters: list[tuple[str, float | str]]
    penalty: str
    concavity: float | None
    group_ratio: float
    positive: bool
    standardize: bool
    fit_intercept: bool
    tol: float
    method: str
    max_iter: int
    max_epochs: int
    time_limit: float | None
    max_memory: int | None
    n_threads: int
    reference: list[tuple[str, str]]
    positive_class: str | None = None
    l1_ratio: list[float] = field(default_factory=list)
    relax: list[float] = field(default_factory=list)
    weights: Numbers = None
    groups: GivenGroups = None
    group_levels: bool = False
    lower: Numbers = None
    upper: Numbers = None
    alpha: float | None = None
    grid: Grid = field(default_factory=lambda: Grid(None, check.DEFAULT_ALPHAS))
    max_features: int | None = None
    folds: int | list[Split] = check.DEFAULT_FOLDS
    seed: int = 0
    repeats: int = 1
    scoring: str = "deviance"
    rule: str = "min"
    warm_start: tuple[Floats, Floats] | None = None
    keep_dual_points: bool = False


def read_options(model: Any) -> Options:
    """The settings that a fit, a path and a search share."""
    loss = check.choice("loss", model.loss, _losses.LOSSES)
    _losses.warn_of_other_parameters(model)
    return Options(
        loss=loss,
        parameters=_losses.parameters(model),
        penalty=check.choice("penalty", model.penalty, _native.PENALTIES),
        concavity=check.optional_number("concavity", model.concavity),
        group_ratio=check.number("group_ratio", model.group_ratio, 1.0),
        positive=check.flag("positive", model.positive),
        standardize=check.flag("standardize", model.standardize),
        fit_intercept=check.flag("fit_intercept", model.fit_intercept),
        tol=check.number("tol", model.tol),
        method=check.choice("method", model.method, _native.METHODS),
        max_iter=check.count("max_iter", model.max_iter),
        max_epochs=check.count("max_epochs", model.max_epochs),
        time_limit=check.optional_number("time_limit", model.time_limit),
        max_memory=check.memory(model.max_memory),
        n_threads=check.threads("n_threads", model.n_threads),
        reference=_references(model.reference),
    )


def _references(given: Any) -> list[tuple[str, str]]:
    if given is not None and not hasattr(given, "items"):
        raise check.refuse("reference", "a dict of columns and their levels", given)
    return [] if given is None else [(str(name), text_of(level)) for name, level in given.items()]
