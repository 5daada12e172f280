"""Smaller diagrams for a whole collection: clipped, and without their short bars."""

from collections.abc import Iterable, Sequence
from math import inf
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pdmatch._core import MAX_MASS
from pdmatch._diagram import Diagram, literal_diagram
from pdmatch._items import Source, compared, flatten, read_items, warn_of_absent
from pdmatch._options import Choice, Dim, dimensions, real, whole

Clip: TypeAlias = Sequence[float | None] | None


def simplify(
    xs: Iterable[Source],
    *,
    dim: Dim = None,
    clip: Clip = None,
    min_persistence: float | None = None,
    max_points: int | None = None,
) -> list[Any]:
    """Clip the diagrams of a collection, and drop their short bars.

    A bar is a point of a diagram, seen as the interval from its birth to its death. The steps run
    in each dimension, in the order `clip`, `min_persistence`, `max_points`. Rows keep their order
    and their positions.

    Parameters
    ----------
    xs : collection of diagrams
        The diagrams, in any form that :func:`pairwise` takes.
    dim : int, list of int or "all", optional
        The homology dimensions to keep, if the inputs hold several. See
        :func:`pdmatch.wasserstein`.
    clip : (float or None, float or None), optional
        Bounds `(low, high)` for both coordinates, where `None` is no bound. For example,
        `(None, 0.2)` ends the infinite bars at 0.2.
    min_persistence : float, optional
        Drops the bars whose `abs(death - birth)` is below this. :meth:`pdmatch.Diagram.drop_below`
        gives the error that this causes.
    max_points : int, optional
        Keeps this many of the longest finite bars, and all essential ones. Mass k counts as k bars.
        Among equally long bars, the earlier birth is kept.

    Returns
    -------
    list of Diagram, or list of dict of int to Diagram
        A diagram for each member of `xs`, or a dictionary by dimension if `dim` is a list or "all".
        Every function takes these without reading or validating them again.

    Raises
    ------
    ValueError
        If a diagram is invalid, if `low` is not below `high`, or if `min_persistence` or
        `max_points` is negative.
    TypeError
        If an argument has the wrong type.
    OSError
        If a file cannot be opened.

    Warns
    -----
    UserWarning
        If `dim` names a dimension that no input has.

    See Also
    --------
    Diagram.snap : Makes a diagram smaller by rounding its points.
    pdmatch.sklearn.Simplify : The same as a step of a scikit-learn pipeline.

    Notes
    -----
    Where a filtration stops at a threshold, every feature that is still alive gets an infinite
    death, and diagrams with unequal counts of them are at distance `inf`. Clip them at that
    threshold, so that these bars count with their length so far.

    Dropping short bars changes little at order 2 and above, and for the bottleneck distance. At
    order 1 the short bars add up, so the distances can change a lot.

    Examples
    --------
    >>> import math
    >>> import pdmatch
    >>> bars = [[0, math.inf], [0, 0.5], [1, 1.1]]
    >>> pdmatch.simplify([bars], clip=(None, 2), min_persistence=0.2)
    [<pdmatch.Diagram: 2 rows: (0, 2), (0, 0.5)>]
    """
    steps = Steps.checked(clip, min_persistence, max_points)
    return steps.run(xs, "xs", dimensions(dim), "pdmatch.simplify(xs, {})", warns=True)


class Steps(NamedTuple):
    low: float
    high: float
    min_persistence: float
    max_points: int | None

    @classmethod
    def checked(cls, clip: Clip, min_persistence: float | None, max_points: int | None) -> "Steps":
        ends: Any = (None, None) if clip is None else clip
        expected = f"clip must be a pair (low, high), as in (None, 0.2), not {clip!r}"
        if isinstance(ends, str) or not isinstance(ends, Sequence | np.ndarray):
            raise TypeError(expected)
        if np.shape(ends) != (2,):
            raise ValueError(expected)
        low = -inf if ends[0] is None else real("clip", ends[0])
        high = inf if ends[1] is None else real("clip", ends[1])
        if not low < high:
            raise ValueError(f"clip must have its low end below its high end, not {clip!r}")
        least = 0.0 if min_persistence is None else real("min_persistence", min_persistence)
        if not least >= 0:
            raise ValueError(f"min_persistence must be a number from 0, not {min_persistence!r}")
        most = None if max_points is None else whole("max_points", max_points)
        if most is not None and most < 0:
            raise ValueError(f"max_points must be a whole number from 0, not {max_points!r}")
        return cls(low, high, least, most)

    def run(
        self, xs: Iterable[Source], name: str, dim: Choice, call: str, warns: bool = False
    ) -> list[Any]:
        items = read_items(xs, name, dim, call, {})
        dims = compared(dim, items)
        diagrams = [self._apply(Diagram._of(prepared)) for prepared in flatten(items, dims)]
        if warns:
            warn_of_absent(dim, items)
        if dim is None or isinstance(dim, int):
            return diagrams
        starts = range(0, len(diagrams), len(dims))
        return [dict(zip(dims, diagrams[i : i + len(dims)], strict=True)) for i in starts]

    def _apply(self, diagram: Diagram) -> Diagram:
        if (self.low, self.high) != (-inf, inf):
            clipped = diagram.points.clip(self.low, self.high)
            diagram = literal_diagram(clipped, diagram.masses, diagram.positions)
        if self.min_persistence:
            diagram = diagram.drop_below(self.min_persistence)
        return diagram if self.max_points is None else _longest(diagram, self.max_points)


def _longest(diagram: Diagram, count: int) -> Diagram:
    points, masses, positions = diagram.points, diagram.masses.copy(), diagram.positions
    rows = np.flatnonzero(np.isfinite(points).all(axis=1))
    births, deaths = points[rows].T
    with np.errstate(over="ignore"):
        lengths = np.abs(deaths - births)
    places = () if positions is None else positions[rows].T[::-1]
    # The halves order the lengths that overflow.
    rows = rows[np.lexsort((*places, deaths, births, -np.abs(deaths / 2 - births / 2), -lengths))]
    before = np.cumsum(masses[rows]) - masses[rows]
    masses[rows] = (min(count, MAX_MASS) - before).clip(0, masses[rows])
    kept = masses > 0
    return literal_diagram(
        points[kept], masses[kept], None if positions is None else positions[kept]
    )
