"""The result of `match`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._arrays import read_only
from pdmatch._diagram import Diagram
from pdmatch._options import Distance
from pdmatch._plot import plot_matching

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The type of the masses in each version of the pickle.
_PICKLED_MASSES = {1: "<i8", 2: "<f8"}


@dataclass(frozen=True, eq=False, repr=False)
class Matching:
    """A matching between two diagrams, as `match` returns it. Immutable.

    Attributes:
        distance: The cost of this matching.
        lower_bound: Proved: the true distance lies between this and `distance`.
        pairs: (k, 2) rows of the two inputs; -1 is the diagonal. Every row with mass appears
            with all of it, except ignored essential points.
        masses: (k,) the mass that each pair carries: `float64` if an input has real masses, and
            otherwise `int64`.
        lengths: (k,) ground distances; `inf` for an essential point with no partner.
    """

    __module__ = "pdmatch"

    distance: float
    lower_bound: float
    pairs: NDArray[np.int64]
    masses: NDArray[Any]
    lengths: NDArray[np.float64]
    _a: Diagram
    _b: Diagram
    _order: float
    _internal_p: float

    def gradient(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The derivatives of `distance` by the coordinates of both inputs, row for row.

        The matching and any positions are held fixed, and a row moves with all its mass. At a kink
        the result is a finite subgradient of this matching's cost: an edge of length 0 contributes
        nothing, nor does an axis on which an edge's ends agree; axes that tie under the maximum
        norm share equally, and so do the longest edges of a bottleneck matching. Infinite
        coordinates and ignored points get 0. An infinite distance raises `ValueError`.

        >>> from pdmatch import match
        >>> by_a, by_b = match([[0, 4], [1, 2]], [[0, 5]]).gradient()
        >>> by_a.tolist(), by_b.tolist()
        ([[0.0, -1.0], [-0.5, 0.5]], [[0.0, 1.0]])
        """
        masses = self.masses.astype(np.float64)
        parts = self.distance, self.lower_bound, self.pairs, masses, self.lengths
        # `delta` and `essential` have done their part: they chose the pairs.
        options = Distance("wasserstein", self._order, self._internal_p)
        return _core.gradient(self._a._prepared, self._b._prepared, parts, options)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw both diagrams and the edges between them. Needs the extra `plot`."""
        return self._plot(ax, ("a", "b"))

    def _plot(self, ax: "Axes | None", labels: tuple[str, str]) -> "Axes":
        kind = "Bottleneck" if np.isinf(self._order) else f"{self._order:g}-Wasserstein"
        title = f"{kind} distance {self.distance:.6g}"
        return plot_matching(ax, (self._a, self._b), self.pairs, self.lengths, title, labels)

    def __repr__(self) -> str:
        bounds = f"distance {self.distance!r}, lower bound {self.lower_bound!r}"
        return f"<pdmatch.Matching: {bounds}, {len(self.pairs)} pairs>"

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain little-endian bytes, as for a Diagram.
        version = 2 if self.masses.dtype.kind == "f" else 1
        masses = self.masses.astype(_PICKLED_MASSES[version])
        arrays = self.pairs.astype("<i8"), masses, self.lengths.astype("<f8")
        solved = self.distance, self.lower_bound, *(array.tobytes() for array in arrays)
        return _restore, (version, *solved, self._a, self._b, self._order, self._internal_p)


def _restore(version: int, *stored: Any) -> Matching:
    """Opens a pickle. Stored pickles name this function: it must keep its name and module."""
    if version not in _PICKLED_MASSES:
        raise ValueError(f"this Matching was pickled in format {version}; upgrade pdmatch")
    distance, lower_bound, pairs, masses, lengths, *problem = stored
    kind = np.dtype(_PICKLED_MASSES[version])
    return Matching(
        distance,
        lower_bound,
        read_only(np.frombuffer(pairs, "<i8").astype(np.int64).reshape(-1, 2)),
        read_only(np.frombuffer(masses, kind).astype(kind.type)),
        read_only(np.frombuffer(lengths, "<f8").astype(np.float64)),
        *problem,
    )
