"""What the figures share: axes, counts along the top, marked alphas, and the names of curves."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ._typing import Array, Floats
from ._warn import warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which colour-blind readers can tell apart, less its yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")

# These suit a figure of the default size.
COUNTS_SHOWN = 9
LONGEST_NAME = 28
NAME_SPACING = 1.25  # in heights of the font


def alpha_axes(ax: "Axes | None") -> "Axes":
    """Axes on which alpha falls from left to right, in the order of the path."""
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plots need matplotlib: pip install matplotlib") from error
        ax = pyplot.subplots(layout="constrained")[1]
    ax.set_xscale("log")
    ax.xaxis.set_inverted(True)
    ax.set_xlabel("alpha")
    return ax


def drawable(alphas: Floats) -> Array:
    """Which alphas have a place on a logarithmic axis."""
    if (alphas == 0).any():
        warn("alpha=0 has no place on a logarithmic axis, and is left out of the figure.")
    return alphas > 0


def count_along_top(ax: "Axes", alphas: Floats, counts: Array) -> None:
    if not len(alphas):
        return
    # Evenly spaced on the page, whatever the grid.
    logs = np.log(alphas)
    wanted = np.linspace(logs.max(), logs.min(), COUNTS_SHOWN)
    shown = np.unique(abs(logs[:, None] - wanted).argmin(axis=0))
    top = ax.secondary_xaxis("top")
    top.set_xticks(alphas[shown], [str(count) for count in counts[shown]])
    top.set_xticks([], minor=True)
    top.set_xlabel("features in use")


def mark_rules(ax: "Axes", best: float, cautious: float, chosen: float) -> None:
    """Mark the alphas of a search's two rules: the `chosen` one dashed, and the other dotted."""
    marks = [(best, f"best: {best:.3g}"), (cautious, f"one standard error: {cautious:.3g}")]
    (alpha, label), (other, other_label) = marks if chosen == best else marks[::-1]
    ax.axvline(alpha, color="0.2", linestyle="--", label=f"{label} (chosen)")
    ax.vlines(other, 0, 1, "0.4", ":", label=other_label, transform=ax.get_xaxis_transform())
    ax.legend(framealpha=0.9, edgecolor="none")


def name_ends(ax: "Axes", lines: Sequence[Any], names: Sequence[str]) -> None:
    """Write each name to the right of the frame, as near to its curve's end as others allow."""
    from matplotlib import rcParams

    low, high = ax.get_ylim()
    ends = np.array([(line.get_ydata()[-1] - low) / (high - low) for line in lines])
    points = ax.bbox.height * 72 / ax.figure.dpi
    spacing = min(NAME_SPACING * rcParams["font.size"] / points, 1 / max(len(lines), 1))
    for line, name, end, height in zip(lines, names, ends, _apart(ends, spacing), strict=True):
        colour = line.get_color()
        ax.annotate(
            name if len(name) <= LONGEST_NAME else name[:LONGEST_NAME] + "\N{HORIZONTAL ELLIPSIS}",
            (1, end),
            (1.04, height),
            xycoords="axes fraction",
            color=colour,
            va="center",
            parse_math=False,
            annotation_clip=False,
            arrowprops={
                "arrowstyle": "-",
                "color": colour,
                "lw": 0.7,
                "relpos": (0, 0.5),
                "shrinkB": 0,
            },
        )


def _apart(heights: Floats, spacing: float) -> Floats:
    """The nearest heights from 0 to 1 that keep their order and are `spacing` apart."""
    from sklearn.isotonic import isotonic_regression

    order, steps = np.argsort(heights), spacing * np.arange(len(heights))
    moved = np.empty(len(heights))
    if len(heights):
        fitted = isotonic_regression(heights[order] - steps, y_min=0, y_max=1 - steps[-1])
        moved[order] = fitted + steps
    return moved
