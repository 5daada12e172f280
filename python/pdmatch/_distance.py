"""Distances and matchings between two diagrams."""

from math import inf

from pdmatch import _core
from pdmatch._arrays import read_only
from pdmatch._diagram import Diagram
from pdmatch._items import Source, read_pair
from pdmatch._matching import Matching
from pdmatch._options import Dim, Essential, Metric, dimensions, options, single_dimension, threads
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
    checked = options("bottleneck", None, internal_p, delta, essential)
    count, open_bar = threads(n_jobs), gap_bar(progress)
    first, second = read_pair(a, b, dimensions(dim), "pdmatch.bottleneck(a, b, {})")
    return _core.distance(first, second, checked, count, open_bar)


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
        a, b: A `Diagram`, or anything array-like with rows `[birth, death]`. With `dim`, also
            anything that `by_dimension` takes or returns, such as a result of ripser.py.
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
    checked = options("wasserstein", order, internal_p, delta, essential)
    count, open_bar = threads(n_jobs), gap_bar(progress)
    first, second = read_pair(a, b, dimensions(dim), "pdmatch.wasserstein(a, b, {})")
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

    >>> matching = match([[0, 4], [1, 2]], [[0, 5]])
    >>> matching.pairs.tolist(), matching.lengths.tolist()
    ([[0, 0], [1, -1]], [1.0, 0.5])
    """
    checked = options(metric, order, internal_p, delta, essential)
    count, open_bar = threads(n_jobs), gap_bar(progress)
    [first], [second] = read_pair(a, b, single_dimension(dim, "match"), "pdmatch.match(a, b, {})")
    distance, bound, pairs, masses, lengths = _core.matching(
        first, second, checked, count, open_bar
    )
    arrays = read_only(pairs), read_only(masses), read_only(lengths)
    return Matching(distance, bound, *arrays, Diagram._of(first), Diagram._of(second), *checked[:2])
