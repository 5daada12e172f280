"""Distance matrices and nearest neighbours."""

from collections.abc import Iterable
from math import inf

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._diagram import DiagramLike, as_diagrams
from pdmatch._options import Essential, Metric, options, threads, whole


def pairwise(
    xs: Iterable[DiagramLike],
    ys: Iterable[DiagramLike] | None = None,
    *,
    metric: Metric = "wasserstein",
    n_jobs: int | None = None,
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
) -> NDArray[np.float64]:
    """The matrix of distances from each of `xs` to each of `ys`, or among `xs`.

    Each entry has the bits of a single call, for any `n_jobs`. Without `ys` the matrix is
    symmetric with a zero diagonal, and each pair is solved once.

    >>> pairwise([[[0, 4]], [[0, 5]]]).tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    checked, count = options(metric, order, internal_p, delta, essential), threads(n_jobs)
    rows = [x._prepared for x in as_diagrams(xs, "xs")]
    columns = None if ys is None else [y._prepared for y in as_diagrams(ys, "ys")]
    out = np.full((len(rows), len(rows if columns is None else columns)), np.nan)
    _core.pairwise(rows, columns, out, checked, count, lambda indices, values: None)
    return out


def nearest(
    queries: Iterable[DiagramLike] | None,
    xs: Iterable[DiagramLike],
    k: int = 1,
    *,
    metric: Metric = "wasserstein",
    n_jobs: int | None = None,
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The distances and indices of the `k` of `xs` nearest to each query.

    They are exactly those that `pairwise` would give, nearest first and ties by index, but most
    pairs are skipped. With `queries=None`, each diagram's neighbours among the others.

    >>> distances, indices = nearest([[[0, 6]]], [[[0, 4]], [[0, 9]], [[0, 5]]], k=2)
    >>> distances.tolist(), indices.tolist()
    ([[1.0, 2.0]], [[2, 0]])
    """
    checked, count = options(metric, order, internal_p, delta, essential), threads(n_jobs)
    asked = None if queries is None else [x._prepared for x in as_diagrams(queries, "queries")]
    known = [x._prepared for x in as_diagrams(xs, "xs")]
    if not 0 < whole("k", k) <= len(known):
        raise ValueError(f"k must be from 1 to the number of diagrams, {len(known)}, not {k}")
    return _core.nearest(asked, known, int(k), checked, count, lambda done: None)
