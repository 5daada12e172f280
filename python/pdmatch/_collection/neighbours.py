"""The nearest neighbours of diagrams."""

from collections.abc import Iterable
from contextlib import closing
from math import inf

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._diagram import DiagramLike, as_diagrams
from pdmatch._options import Essential, Metric, options, threads, whole
from pdmatch._progress import Progress, bar_delay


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
    count, delay = threads(n_jobs), bar_delay(progress)
    asked = None if queries is None else [x._prepared for x in as_diagrams(queries, "queries")]
    known = [x._prepared for x in as_diagrams(xs, "xs")]
    choices = max(len(known) - (asked is None), 0)
    if not 0 < whole("k", k) <= choices:
        raise ValueError(
            f"k must be from 1 to the number of diagrams to choose from, {choices}, not {k}"
        )
    with closing(Progress(delay, "query", len(known if asked is None else asked))) as bar:
        return _core.nearest(asked, known, int(k), checked, count, bar.advance)
