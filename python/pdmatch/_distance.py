"""Distances and matchings between two diagrams."""

from math import inf

from pdmatch import _core
from pdmatch._arrays import read_only
from pdmatch._diagram import DiagramLike, as_diagram, prepare
from pdmatch._matching import Matching
from pdmatch._options import Essential, Metric, Options, options, threads
from pdmatch._progress import gap_bar


def bottleneck(
    a: DiagramLike,
    b: DiagramLike,
    *,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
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
    return _distance(a, b, checked, n_jobs, progress)


def wasserstein(
    a: DiagramLike,
    b: DiagramLike,
    *,
    order: float = 1.0,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> float:
    """The Wasserstein distance: the least, over all matchings, of `sum(length**q)**(1/q)`.

    Any point may be matched to the diagonal. The result is always the cost of a real matching.

    Args:
        a, b: A `Diagram`, or anything array-like with rows `[birth, death]`.
        order: The exponent q, from 1. `inf` gives the bottleneck distance.
        internal_p: The ground norm, from 1 to `inf`.
        delta: The result lies in `[d, (1 + delta) * d]`. With 0, its relative error is proved
            to be under 1e-9.
        essential: "match" pairs the points with an infinite coordinate class by class, and gives
            `inf` if their counts differ; "ignore" leaves them out.
        n_jobs, progress: As in `pairwise`. Only a large pair uses them, and the result does not
            depend on them. The bar shows the relative error that is proved so far.

    >>> wasserstein([[0, 4], [1, 2]], [[0, 5]])
    1.5
    """
    checked = options("wasserstein", order, internal_p, delta, essential)
    return _distance(a, b, checked, n_jobs, progress)


def match(
    a: DiagramLike,
    b: DiagramLike,
    *,
    metric: Metric = "wasserstein",
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Matching:
    """The matching behind a distance, with a proved lower bound.

    `order` defaults to 1 for "wasserstein", and must be left out for "bottleneck". The other
    arguments are those of `wasserstein`.

    >>> matching = match([[0, 4], [1, 2]], [[0, 5]])
    >>> matching.pairs.tolist(), matching.lengths.tolist()
    ([[0, 0], [1, -1]], [1.0, 0.5])
    """
    checked = options(metric, order, internal_p, delta, essential)
    first, second = as_diagram(a, "a"), as_diagram(b, "b")
    distance, lower_bound, pairs, masses, lengths = _core.matching(
        first._prepared, second._prepared, checked, threads(n_jobs), gap_bar(progress)
    )
    arrays = read_only(pairs), read_only(masses), read_only(lengths)
    return Matching(distance, lower_bound, *arrays, first, second, checked[0], checked[1])


def _distance(
    a: DiagramLike, b: DiagramLike, checked: Options, n_jobs: int | None, progress: bool | None
) -> float:
    count, open_bar = threads(n_jobs), gap_bar(progress)
    return _core.distance([prepare(a, "a")], [prepare(b, "b")], checked, count, open_bar)
