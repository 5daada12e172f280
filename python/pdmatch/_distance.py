"""Distances and matchings between two diagrams."""

from math import inf

from pdmatch import _core
from pdmatch._arrays import read_only
from pdmatch._diagram import Diagram
from pdmatch._items import Source, read_pair
from pdmatch._matching import Matching
from pdmatch._options import (
    DEFAULT_DIRECTIONS,
    Dim,
    Directions,
    Distance,
    Essential,
    Metric,
    dimensions,
    matching_options,
    options,
    single_dimension,
    threads,
    traits,
)
from pdmatch._progress import gap_bar


def bottleneck(
    a: Source,
    b: Source,
    *,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
    dim: Dim = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> float:
    """The bottleneck distance: the least, over all matchings, of the longest edge.

    Any point may be matched to the diagonal. With `delta=0` the result is the very length of an
    edge. The arguments are those of `wasserstein`.

    >>> bottleneck([[0, 4], [1, 2]], [[0, 5]])
    1.0
    """
    checked = matching_options("bottleneck", None, internal_p, delta, essential)
    return distance(a, b, checked, dim, n_jobs, progress, "pdmatch.bottleneck(a, b, {})")


def wasserstein(
    a: Source,
    b: Source,
    *,
    order: float = 1.0,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
    dim: Dim = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> float:
    """The Wasserstein distance: the least, over all matchings, of `sum(length**q)**(1/q)`.

    Any point may be matched to the diagonal. The result is always the cost of a real matching.

    Args:
        a, b: A `Diagram`, a file, a table, or anything array-like with rows `[birth, death]`. With
            `dim`, also anything that `by_dimension` takes or returns, such as ripser.py's result.
        order: The exponent q, from 1. `inf` gives the bottleneck distance.
        internal_p: The ground norm, from 1 to `inf`.
        delta: The result lies in `[d, (1 + delta) * d]`. With 0, its relative error is proved
            to be under 1e-9.
        essential: "match" pairs the points with an infinite coordinate class by class, and gives
            `inf` if their counts differ; "ignore" leaves them out.
        dim: The homology dimension to compare, a list of them, or "all" that either input has.
            Points are matched within their dimension, and the result is the q-norm of the
            dimensions' distances.
        n_jobs, progress: As in `pairwise`. Only a large pair uses them, and the result does not
            depend on them. The bar shows the relative error that is proved so far.

    >>> wasserstein([[0, 4], [1, 2]], [[0, 5]])
    1.5
    >>> wasserstein({0: [[0, 4]], 1: [[1, 2]]}, {0: [[0, 5]]}, dim="all")
    1.5
    """
    checked = matching_options("wasserstein", order, internal_p, delta, essential)
    return distance(a, b, checked, dim, n_jobs, progress, "pdmatch.wasserstein(a, b, {})")


def sliced_wasserstein(
    a: Source,
    b: Source,
    *,
    directions: Directions = DEFAULT_DIRECTIONS,
    essential: Essential = "match",
    dim: Dim = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> float:
    """The sliced Wasserstein distance of Carrière, Cuturi and Oudot.

    Each diagram gets the other's projections on the diagonal. Both are then projected on a
    direction and matched in sorted order, and the result is the mean cost over the directions.
    `exp(-distance / bandwidth)` is a positive definite kernel.

    Args:
        directions: A count N, for the angles `-pi/2 + k * pi/N`, or the angles in radians.
        essential: "match" adds the cost of the points with an infinite coordinate at order 1,
            which is `inf` if their counts differ; "ignore" leaves them out.
        dim: As in `wasserstein`. The dimensions' distances add up.
        a, b, n_jobs, progress: As in `wasserstein`.

    >>> round(sliced_wasserstein([[0, 1]], []), 3)
    0.45
    """
    checked = options("sliced", essential=essential, directions=directions)
    return distance(a, b, checked, dim, n_jobs, progress, "pdmatch.sliced_wasserstein(a, b, {})")


def heat(
    a: Source,
    b: Source,
    *,
    sigma: float,
    essential: Essential = "match",
    dim: Dim = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> float:
    """The heat, or scale-space, distance of Reininghaus, Huber, Bauer and Kwitt.

    It is the root of `k(a, a) + k(b, b) - 2 k(a, b)`. With `v = 8 * sigma`, and `q'` the mirror
    image of `q` in the diagonal, `k` is the sum of `exp(-|p - q|**2 / v) - exp(-|p - q'|**2 / v)`
    over all pairs of points on the same side of the diagonal, divided by `pi * v`.

    Args:
        sigma: The time of the heat equation. Its root has the unit of the coordinates.
        essential: With "match", a point with an infinite coordinate meets only its own class, by
            its finite coordinate, so unequal counts give a finite distance. "ignore" leaves such
            points out.
        dim: As in `wasserstein`. The dimensions' distances join by the 2-norm.
        a, b, n_jobs, progress: As in `wasserstein`.

    >>> round(heat([[0, 1]], [], sigma=0.4), 3)
    0.215
    """
    checked = options("heat", essential=essential, sigma=sigma)
    return distance(a, b, checked, dim, n_jobs, progress, "pdmatch.heat(a, b, sigma=sigma, {})")


def distance(
    a: Source,
    b: Source,
    checked: Distance,
    dim: Dim,
    n_jobs: int | None,
    progress: bool | None,
    call: str,
) -> float:
    """Any distance of one pair. `call` is as in `read_item`."""
    count, open_bar = threads(n_jobs), gap_bar(progress)
    first, second = read_pair(a, b, dimensions(dim), call)
    return _core.distance(first, second, checked, count, open_bar)


def match(
    a: Source,
    b: Source,
    *,
    metric: Metric = "wasserstein",
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
    dim: int | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Matching:
    """The matching behind a distance, with a proved lower bound.

    `order` defaults to 1 for "wasserstein", and must be left out for "bottleneck". `dim` is a
    single dimension, within which the rows count. The other arguments are those of `wasserstein`.
    The sliced and the heat distance have no matching, and raise `ValueError`.

    >>> matching = match([[0, 4], [1, 2]], [[0, 5]])
    >>> matching.pairs.tolist(), matching.lengths.tolist()
    ([[0, 0], [1, -1]], [1.0, 0.5])
    """
    if not traits(metric).has_matching:
        raise ValueError(
            f"metric={metric!r} has no matching; use metric='wasserstein' or 'bottleneck'"
        )
    checked = options(metric, order, internal_p, delta, essential)
    count, open_bar = threads(n_jobs), gap_bar(progress)
    [first], [second] = read_pair(a, b, single_dimension(dim, "match"), "pdmatch.match(a, b, {})")
    cost, bound, pairs, masses, lengths = _core.matching(first, second, checked, count, open_bar)
    arrays = read_only(pairs), read_only(masses), read_only(lengths)
    diagrams = Diagram._of(first), Diagram._of(second)
    return Matching(cost, bound, *arrays, *diagrams, checked.order, checked.internal_p)
