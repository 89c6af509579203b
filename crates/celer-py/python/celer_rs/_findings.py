"""What a validation and a stability selection return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ._drawing import Figure, draw
from ._frames import data_frame
from ._typing import Floats, Indices

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(eq=False, repr=False)
class Validation:
    """How well a search predicts rows that had no part in it, from `validate`.

    Attributes
    ----------
    predictions : ndarray of shape (n_samples[, n_outputs])
        Each row's mean, relative risk or probability, from the first outer fold that held it out.
        Of two classes it is the positive one's.
    scores : dict
        Over all those rows: 'deviance', 'calibration_slope' and, as the loss has them, such as
        'r_squared', 'auc', 'brier' and 'concordance'.
    alphas : ndarray of shape (n_folds,)
        What the search of each outer fold chose.
    converged : bool
        Whether every solve met the tolerance.
    """

    __module__ = "celer_rs"

    predictions: Floats
    scores: dict[str, float]
    alphas: Floats
    converged: bool
    _text: str
    _figure: Figure

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw what was observed against what was predicted.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return draw(self._figure, ax)

    def __repr__(self) -> str:
        return self._text.rstrip()


@dataclass(eq=False, repr=False)
class StableFeatures:
    """The features that enter early on most halves of the rows, from `stability_selection`.

    Attributes
    ----------
    frequencies : ndarray of shape (n_features,)
        The share of the halves that kept each feature. It is NaN for an unpenalised one.
    selected : ndarray
        The positions of those whose frequency reaches the threshold. They count features, of which
        a table's category makes several: see `selected_names`.
    threshold : float
        That frequency.
    n_kept : int
        How many features, or groups, each half kept.
    bound : float
        The expected number of false selections is at most this.
    converged : bool
        Whether every solve met the tolerance.
    """

    __module__ = "celer_rs"

    frequencies: Floats
    selected: Indices
    threshold: float
    n_kept: int
    bound: float
    converged: bool
    _ranking: list[tuple[int, str]]
    _text: str
    _figure: Figure

    @property
    def selected_names(self) -> list[str]:
        """The names of the selected features."""
        names = dict(self._ranking)
        return [names[position] for position in self.selected]

    def to_frame(self) -> Any:
        """List the features that any half kept, the most frequent first.

        Returns
        -------
        pandas.DataFrame
            Each one's frequency, and whether it is selected.
        """
        shares = self.frequencies[[position for position, _ in self._ranking]]
        columns = {"frequency": shares, "selected": shares >= self.threshold}
        return data_frame(columns, [name for _, name in self._ranking]).rename_axis("feature")

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw how each feature's frequency grows with the number that a half keeps.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes drawn on.
        """
        return draw(self._figure, ax)

    def __repr__(self) -> str:
        return self._text.rstrip()
