"""The nearest neighbours of diagrams."""

from collections.abc import Iterable
from contextlib import closing
from math import inf

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._diagram import DiagramLike
from pdmatch._items import prepare_all
from pdmatch._options import Essential, Metric, options, threads, whole
from pdmatch._progress import CountBar, check_progress


def nearest(
    queries: Iterable[DiagramLike] | None,
    xs: Iterable[DiagramLike],
    k: int = 1,
    *,
    metric: Metric = "wasserstein",
    n_jobs: int | None = None,
    progress: bool | None = None,
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The distances and indices of the `k` of `xs` nearest to each query, one row a query.

    They are exactly those that `pairwise` would give, nearest first and ties by index, but most
    pairs are skipped. With `queries=None`, each diagram's neighbours among the others. The
    options are those of `pairwise`.

    >>> distances, indices = nearest([[[0, 6]]], [[[0, 4]], [[0, 9]], [[0, 5]]], k=2)
    >>> distances.tolist(), indices.tolist()
    ([[1.0, 2.0]], [[2, 0]])
    """
    checked = options(metric, order, internal_p, delta, essential)
    count = threads(n_jobs)
    check_progress(progress)
    seen: dict[int, _core.Prepared] = {}
    asked = None if queries is None else prepare_all(queries, "queries", seen)
    known = prepare_all(xs, "xs", seen)
    choices = max(len(known) - (asked is None), 0)
    if not 0 < whole("k", k) <= choices:
        raise ValueError(
            f"k must be from 1 to the number of diagrams to choose from, {choices}, not {k}"
        )
    with closing(CountBar(progress, "query", len(known if asked is None else asked))) as bar:
        return _core.nearest(asked, known, 1, int(k), checked, count, bar.advance)
