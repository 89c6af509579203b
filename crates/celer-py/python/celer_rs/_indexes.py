"""What pandas' indexes say about which rows belong together.

An index of whole numbers without a name only numbers the rows of some earlier table. Any other one
identifies them.
"""

import sys
from typing import Any

import numpy as np

from ._typing import Array


def matched(parts: dict[str, Any]) -> dict[str, Any]:
    """The `parts`, with the pandas objects among them in the order of the part called "X"."""
    labelled = [name for name, part in parts.items() if hasattr(part, "iloc")]
    if "X" not in labelled and hasattr(parts["X"], "families"):
        return parts | {name: _by_sample(parts["X"], name, parts[name]) for name in labelled}
    found = dict(parts)
    for name in labelled[1:]:
        found[name] = in_order_of(parts[labelled[0]].index, labelled[0], name, parts[name])
        if labelled[0] != "X" and found[name] is not parts[name]:
            raise _refusal(labelled[0], name, "X has no index to say which order is its own")
    return found


def in_order_of(index: Any, owner: str, name: str, part: Any) -> Any:
    """`part` with its rows in the order of `index`, which is that of the argument `owner`."""
    theirs = part.index
    # Unequal lengths are reported by whoever reads the values.
    if len(index) != len(theirs) or index.equals(theirs):
        return part
    if not _have_the_same_labels(index, theirs):
        if _go_by_position(index, theirs):
            return part
        raise _refusal(owner, name, "they do not have the same labels")
    if not index.is_unique:
        raise _refusal(owner, name, "their labels come in another order, and some are repeated")
    if _is_default(index) or _is_default(theirs):
        # After `reset_index`, labels mislead. After `sort_values`, positions do.
        raise _refusal(
            owner, name, "one counts 0, 1, 2 and so on, and the other has these in another order"
        )
    return part.iloc[theirs.get_indexer(index)]


def identifies_rows(index: Any) -> bool:
    return index.name is not None or index.dtype.kind not in "iu"


def _is_default(index: Any) -> bool:
    return not identifies_rows(index) and np.array_equal(index, np.arange(len(index)))


def _have_the_same_labels(ours: Any, theirs: Any) -> bool:
    if ours.nlevels != theirs.nlevels:
        return False
    return bool(ours.isin(theirs).all() and theirs.isin(ours).all())


def _go_by_position(ours: Any, theirs: Any) -> bool:
    """Whether two indexes with different labels are those of rows that stand side by side."""
    if identifies_rows(ours) and identifies_rows(theirs):
        return _is_lagged(ours, theirs) or _is_lagged(theirs, ours)
    if identifies_rows(ours) or identifies_rows(theirs):
        return True
    if _is_default(ours) or _is_default(theirs) or not (ours.is_unique and theirs.is_unique):
        return True
    # A reset index and a filtered one rank the rows alike, in any sample of them.
    return np.array_equal(_ranks(ours), _ranks(theirs)) or not ours.isin(theirs).any()


def _ranks(index: Any) -> Array:
    return np.argsort(np.asarray(index), kind="stable")


def _is_lagged(earlier: Any, later: Any) -> bool:
    """Whether these are the times of one series, some steps apart, as for a forecast."""
    are_times = all(hasattr(index, "freq") for index in (earlier, later))
    if not (are_times and earlier.dtype == later.dtype and earlier.is_monotonic_increasing):
        return False
    steps = int(earlier.searchsorted(later[0]))
    return 0 < steps < len(earlier) and bool(earlier[steps:].equals(later[:-steps]))


def _by_sample(X: Any, name: str, part: Any) -> Any:
    """`part` in the order of the samples of genotypes, if its index names any of them."""
    if part.index.nlevels > 1 or not identifies_rows(part.index):
        return part
    samples = sys.modules["pandas"].Index(X.samples, name="IID").astype(str)
    labels = part.index.astype(str)
    if not labels.isin(samples).any():
        return part
    return in_order_of(samples, "X", name, part.set_axis(labels))


def _refusal(owner: str, name: str, why: str) -> ValueError:
    return ValueError(
        f"{name} has another index than {owner}, and their rows cannot be matched safely: {why}. "
        f"Pass {name}.loc[{owner}.index] to match them by label, or {name}.to_numpy() to match "
        "them by position."
    )
