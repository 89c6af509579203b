"""The losses, as the Rust library describes them."""

from typing import Any, NamedTuple

from . import _native
from . import _settings as check
from ._warn import no_effect


class Loss(NamedTuple):
    """`response` is "value", "rate", "class" or "risk". `parameters` has the default of each."""

    response: str
    has_several_outputs: bool
    parameters: dict[str, float | str]


LOSSES = {
    name: Loss(response, several, dict(named))
    for name, response, several, named in _native.losses()
}


def describe(name: Any) -> Loss:
    """`fit` refuses an unknown loss. Until then, tags and methods are those of a regressor."""
    return LOSSES[name if isinstance(name, str) and name in LOSSES else "squared"]


def _value(model: Any, name: str, default: float | str) -> float | str | None:
    """Rust checks a word against those that it knows. None leaves a number to the data."""
    value = getattr(model, name)
    return str(value) if isinstance(default, str) else check.optional_number(name, value)


def parameters(model: Any) -> list[tuple[str, float | str]]:
    """The values that an estimator gives to the parameters of its loss."""
    own = describe(model.loss).parameters
    values = {name: _value(model, name, default) for name, default in own.items()}
    return [(name, value) for name, value in values.items() if value is not None]


def warn_of_other_parameters(model: Any) -> None:
    own = describe(model.loss).parameters
    for loss in LOSSES.values():
        for name, default in loss.parameters.items():
            if name not in own and _value(model, name, default) not in (default, None):
                no_effect(name, getattr(model, name), f"with loss={model.loss!r}")
