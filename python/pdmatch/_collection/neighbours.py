"""The nearest neighbours of diagrams."""

from collections.abc import Iterable
from contextlib import closing
from math import inf

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._essential import explain_infinite_neighbours
from pdmatch._items import Source, read_sides
from pdmatch._options import Dim, Directions, Essential, Metric, dimensions, options, threads, whole
from pdmatch._progress import CountBar, check_progress


def nearest(
    queries: Iterable[Source] | None,
    xs: Iterable[Source],
    k: int = 1,
    *,
    metric: Metric = "wasserstein",
    n_jobs: int | None = None,
    progress: bool | None = None,
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    directions: Directions | None = None,
    sigma: float | None = None,
    essential: Essential = "match",
    dim: Dim = None,
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The distances and indices of the `k` of `xs` nearest to each query, one row a query.

    They are exactly those that `pairwise` would give, nearest first and ties by index. Under the
    Wasserstein and bottleneck distances most pairs are skipped. With `queries=None`, each
    diagram's neighbours among the others. The options are those of `pairwise`.

    >>> distances, indices = nearest([[[0, 6]]], [[[0, 4]], [[0, 9]], [[0, 5]]], k=2)
    >>> distances.tolist(), indices.tolist()
    ([[1.0, 2.0]], [[2, 0]])
    """
    checked = options(metric, order, internal_p, delta, essential, directions, sigma)
    count = threads(n_jobs)
    check_progress(progress)
    if xs is None:
        raise TypeError("xs must be a list of diagrams, not None; only queries may be None")
    known, asked, dims = read_sides(
        xs, queries, dimensions(dim), "pdmatch.nearest(queries, xs, {})", ("xs", "queries")
    )
    width = len(dims) or 1
    k = check_count(k, len(known) // width, asked is None)
    total = len(known if asked is None else asked) // width
    with closing(CountBar(progress, "query", total)) as bar:
        found = _core.nearest(asked, known, width, k, checked, count, bar.advance)
    if essential == "match":
        explain_infinite_neighbours(*found, asked, lambda: known, dims)
    return found


def check_count(k: int, items: int, among_others: bool) -> int:
    choices = max(items - among_others, 0)
    if not 0 < whole("k", k) <= choices:
        raise ValueError(
            f"k must be from 1 to the number of diagrams to choose from, {choices}, not {k}"
        )
    return int(k)
