"""Draws with matplotlib the figures that Rust lays out."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from ._report import warn_of_notes
from ._typing import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# These suit a figure of the default size.
COUNTS_SHOWN = 9
NAME_SPACING = 1.25  # in heights of the font
# Up to this many entries of a legend stand side by side below the axes.
LEGEND_COLUMNS = 2


class Figure(TypedDict):
    """Values against alpha, unless `x_axis` has the title and the range of something else."""

    title: str
    x_axis: tuple[str, tuple[float, float]] | None
    x_counts: bool
    y_label: str
    y_range: tuple[float, float]
    # Each line's name or None, colour, alphas, values and any standard errors.
    lines: list[tuple[str | None, str, list[float], list[float], list[float]]]
    names_at_ends: bool
    # Each marked alpha, its label, and whether it was chosen.
    marks: list[tuple[float, str, bool]]
    # The number of features in use at each alpha.
    counts: list[tuple[float, int]]
    notes: list[tuple[bool, str]]


def draw(figure: Figure, ax: "Axes | None") -> "Axes":
    """Names and legends go outside the axes, where they cover no data."""
    warn_of_notes(figure["notes"])
    ax = _axes(ax, figure["x_axis"])
    if figure["x_counts"]:
        ax.locator_params(axis="x", integer=True)
    named, names = [], []
    for name, colour, alphas, values, errors in sorted(
        figure["lines"], key=lambda line: line[0] is not None
    ):
        marker = "o" if errors or len(alphas) == 1 else None
        width = 0.6 if name is None else None
        (line,) = ax.plot(alphas, values, color=colour, lw=width, marker=marker, markersize=2)
        line.set_label(name or "_unnamed")
        if errors:
            low, high = np.subtract(values, errors), np.add(values, errors)
            ax.fill_between(alphas, low, high, color=colour, alpha=0.2, lw=0)
        if name is not None:
            named.append(line)
            names.append(name)
    ax.set_ylim(figure["y_range"])
    ax.set_ylabel(figure["y_label"])
    ax.set_title(figure["title"])
    _count_along_top(ax, figure["counts"])

    handles: list[Any] = []
    labels = []
    if figure["names_at_ends"]:
        _name_ends(ax, named, names)
    else:
        handles, labels = [*named], names
    for alpha, label, is_chosen in figure["marks"]:
        if is_chosen:
            handles.append(ax.axvline(alpha, color="0.2", linestyle="--", label=label))
        else:
            across = ax.get_xaxis_transform()
            handles.append(ax.vlines(alpha, 0, 1, "0.4", ":", label=label, transform=across))
        labels.append(label)
    if handles:
        _legend(ax, handles, labels, below=bool(figure["marks"]))
    return ax


def _axes(ax: "Axes | None", linear: tuple[str, tuple[float, float]] | None) -> "Axes":
    """Axes that are `linear`, or on which alpha falls from left to right."""
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plots need matplotlib: pip install matplotlib") from error
        ax = pyplot.subplots(layout="constrained")[1]
    if linear:
        ax.set(xlabel=linear[0], xlim=linear[1])
        return ax
    ax.margins(x=0.01)
    ax.set_xscale("log")
    ax.xaxis.set_inverted(True)
    ax.set_xlabel("alpha")
    return ax


def _legend(ax: "Axes", handles: list[Any], labels: list[str], below: bool) -> None:
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
    if below:
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.14), "ncols": LEGEND_COLUMNS}
    for text in ax.legend(handles, labels, frameon=False, **place).get_texts():
        text.set_parse_math(False)


def _count_along_top(ax: "Axes", counts: list[tuple[float, int]]) -> None:
    if not counts:
        return
    # Evenly spaced on the page, whatever the grid.
    logs = np.log([alpha for alpha, _ in counts])
    wanted = np.linspace(logs.max(), logs.min(), COUNTS_SHOWN)
    shown = [counts[k] for k in np.unique(abs(logs[:, None] - wanted).argmin(axis=0))]
    top = ax.secondary_xaxis("top")
    top.set_xticks([alpha for alpha, _ in shown], [str(count) for _, count in shown])
    top.set_xticks([], minor=True)
    top.set_xlabel("features in use")


def _name_ends(ax: "Axes", lines: Sequence[Any], names: Sequence[str]) -> None:
    """Write each name to the right of the frame, as near to its curve's end as others allow."""
    from matplotlib import rcParams

    low, high = ax.get_ylim()
    ends = np.array([(line.get_ydata()[-1] - low) / (high - low) for line in lines])
    points = ax.bbox.height * 72 / ax.figure.dpi
    spacing = min(NAME_SPACING * rcParams["font.size"] / points, 1 / max(len(lines), 1))
    for line, name, end, height in zip(lines, names, ends, _apart(ends, spacing), strict=True):
        colour = line.get_color()
        ax.annotate(
            name,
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
