"""The targets and strata of a Cox model, as Rust takes them."""

from typing import Any

import numpy as np

from ._arrays import real_array, unmasked
from ._typing import Array, Floats

# Each stratum's number, with its times and the logarithm of its cumulative hazard.
Hazard = list[tuple[int, Floats, Floats]]

COLUMNS = "the columns time and event, or start, stop and event"


def times_and_events(y: Any) -> Array:
    """y as a table of numbers. A structured array, as of scikit-survival, may have any order."""
    if isinstance(y, np.ndarray) and y.dtype.names:
        flags = [name for name in y.dtype.names if y.dtype[name].kind == "b"]
        if len(flags) != 1:
            raise ValueError(f"a structured y needs one boolean field, the event, not {y.dtype}")
        times = [name for name in y.dtype.names if name not in flags]
        y = np.column_stack([y[name] for name in times + flags])
    if y is None or np.ndim(y) != 2 or np.shape(y)[1] not in (2, 3):
        raise ValueError(f"loss='cox' needs a y with {COLUMNS}, not one of shape {np.shape(y)}")
    return real_array("y", y)


def read_strata(strata: Any, n_samples: int) -> tuple[Array, Array]:
    """The sorted labels, and each sample's index among them."""
    values = np.asarray(unmasked("strata", strata))
    if values.shape != (n_samples,):
        raise ValueError(f"strata must have shape ({n_samples},), not {values.shape}")
    if values.dtype.kind in "fOmM":
        for row, label in enumerate(values.tolist()):
            # NaN differs from itself, and pandas' NA will not say.
            if label is None or str(label == label) != "True":
                raise ValueError(f"strata has no value at row {row}")
    labels, indices = np.unique(values, return_inverse=True)
    return labels, indices.astype(np.uintp)


def known_strata(strata: Any, n_samples: int, labels: Array, hazard: Hazard) -> Array:
    """Each sample's index among the `labels` of a fit, which must have a `hazard` for it."""
    names = labels.tolist()
    known = {names[number]: number for number, *_ in hazard}
    given, indices = read_strata(strata, n_samples)
    for index, label in enumerate(given.tolist()):
        if label not in known:
            raise ValueError(
                f"strata has {label!r} at row {np.argmax(indices == index)}, "
                "but the model was fitted to no sample of that stratum"
            )
    return np.array([known[label] for label in given.tolist()], np.uintp)[indices]
