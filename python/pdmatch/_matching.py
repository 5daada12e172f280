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
    """A matching between two persistence diagrams, as :func:`match` returns it.

    A matching is immutable and can be pickled. Do not call the constructor yourself.

    Attributes
    ----------
    distance : float
        The cost of this matching.
    lower_bound : float
        A proved bound: the true distance lies between `lower_bound` and `distance`.
    pairs : ndarray of int64, shape (k, 2)
        The edges in sorted order, each as a row number of the first diagram and one of the second.
        -1 stands for the diagonal, and sorts last.
    masses : ndarray, shape (k,)
        The mass that each edge carries. It is `float64` if an input has real masses, and `int64`
        otherwise.
    lengths : ndarray of float64, shape (k,)
        The length of each edge under the norm `internal_p`.

    See Also
    --------
    match : Computes a matching.

    Notes
    -----
    Every row appears in `pairs` with all its mass, which may be split among several edges. Rows of
    mass 0 do not appear, nor do essential points under `essential="ignore"`. An essential point
    that has no partner is paired with -1 at the length `inf`.

    Examples
    --------
    One of three equal points finds a partner, and the other two go to the diagonal.

    >>> import pdmatch
    >>> matching = pdmatch.match(pdmatch.Diagram([[0, 4]], masses=[3]), [[0, 5]])
    >>> matching.pairs.tolist(), matching.masses.tolist(), matching.lengths.tolist()
    ([[0, 0], [0, -1]], [1, 2], [1.0, 2.0])
    >>> matching.distance
    5.0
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
        """Compute the derivatives of `distance` with respect to the points of both diagrams.

        This works for every order and norm, including the bottleneck distance.

        Returns
        -------
        by_a : ndarray of float64, shape (n, 2)
            The derivatives with respect to the birth and death of each row of the first diagram.
        by_b : ndarray of float64, shape (m, 2)
            The same for the second diagram.

        Raises
        ------
        ValueError
            If the distance is infinite. Clip the diagrams with :func:`pdmatch.simplify` first.

        See Also
        --------
        pdmatch.torch.wasserstein : A distance that PyTorch differentiates.

        Notes
        -----
        The matching is held fixed. Where several matchings are optimal, or with `delta > 0`, the
        result is the derivative of this matching's cost. Where that cost is not differentiable, the
        result is a subgradient, and it is never NaN:

        - A row moves with all its mass. Its position, if it has one, is a constant.
        - An edge of length 0, a point on the diagonal and a distance of 0 contribute 0.
        - An edge whose ends agree on one axis contributes 0 on that axis.
        - Ties share the derivative equally: the two axes under the maximum norm, and the longest
          edges of a bottleneck matching.
        - Infinite coordinates and ignored points get 0.

        Examples
        --------
        >>> import pdmatch
        >>> by_a, by_b = pdmatch.match([[0, 4], [1, 2]], [[0, 5]]).gradient()
        >>> by_a.tolist(), by_b.tolist()
        ([[0.0, -1.0], [-0.5, 0.5]], [[0.0, 1.0]])
        """
        masses = self.masses.astype(np.float64)
        parts = self.distance, self.lower_bound, self.pairs, masses, self.lengths
        # `delta` and `essential` have done their part: they chose the pairs.
        options = Distance("wasserstein", self._order, self._internal_p)
        return _core.gradient(self._a._prepared, self._b._prepared, parts, options)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw both diagrams and the edges between them.

        The points are drawn as in :meth:`pdmatch.Diagram.plot`, and edges to the diagonal are
        dotted. The longest edge is black with ringed ends. If some essential points have no
        partner, those are ringed instead.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, a new figure is created.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        ImportError
            If Matplotlib is missing. The extra `plot` installs it.

        Examples
        --------
        >>> import pdmatch
        >>> from matplotlib.figure import Figure
        >>> ax = pdmatch.match([[0, 4], [1, 2]], [[0, 5]]).plot(Figure().subplots())
        >>> ax.get_title()
        '1-Wasserstein distance 1.5'
        """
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
