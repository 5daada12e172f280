"""The result of `match`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pdmatch._diagram import Diagram

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Matching:
    """A matching between two diagrams, as `match` returns it. Immutable.

    Attributes:
        distance: The cost of this matching.
        lower_bound: Proved: the true distance lies between this and `distance`.
        pairs: (k, 2) rows of the two inputs; -1 is the diagonal. Every row with mass appears
            with all of it, except ignored essential points.
        masses: (k,) the mass that each pair carries.
        lengths: (k,) ground distances; `inf` for an essential point with no partner.
    """

    __module__ = "pdmatch"

    distance: float
    lower_bound: float
    pairs: NDArray[np.int64]
    masses: NDArray[np.int64]
    lengths: NDArray[np.float64]
    _a: Diagram = field(repr=False)
    _b: Diagram = field(repr=False)
    _order: float = field(repr=False)
    _internal_p: float = field(repr=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw both diagrams and the edges between them. Needs the extra `plot`."""
        from pdmatch._plot import plot_matching

        return plot_matching(self, ax)
