"""Distance matrices and nearest neighbours."""

import os
from collections.abc import Iterable
from contextlib import closing, nullcontext
from math import inf

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._checkpoint import open_checkpoint
from pdmatch._diagram import DiagramLike, as_diagrams
from pdmatch._memory import nan_matrix
from pdmatch._options import Essential, Metric, options, threads, whole
from pdmatch._progress import Progress, bar_delay


def pairwise(
    xs: Iterable[DiagramLike],
    ys: Iterable[DiagramLike] | None = None,
    *,
    metric: Metric = "wasserstein",
    n_jobs: int | None = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
) -> NDArray[np.float64]:
    """The matrix of distances from each of `xs` to each of `ys`, or among `xs`.

    Each entry has the bits of a single call, for any `n_jobs`. Without `ys` the matrix is
    symmetric with a zero diagonal, and each pair is solved once.

    Args:
        xs, ys: Lists of diagrams. A bad one is reported by its position before any work starts.
        n_jobs: The number of threads. `None` and -1 are every core that this process may use,
            -2 all but one, and so on.
        progress: Whether to show a bar on standard error. `None` shows one after two seconds,
            in a terminal or a notebook.
        checkpoint: A file to which distances are added as they are found. The same call, made
            again, computes only what is missing. A file that holds anything else raises
            `ValueError` and is left as it is.
        metric, order, internal_p, delta, essential: As in `match`.

    >>> pairwise([[[0, 4]], [[0, 5]]]).tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    checked = options(metric, order, internal_p, delta, essential)
    count, delay = threads(n_jobs), bar_delay(progress)
    rows = as_diagrams(xs, "xs")
    columns = None if ys is None else as_diagrams(ys, "ys")
    matrix = nan_matrix(len(rows), len(rows if columns is None else columns))
    total = (matrix.size - len(rows)) // 2 if columns is None else matrix.size
    opened = None if checkpoint is None else open_checkpoint(checkpoint, rows, columns, checked)
    with opened or nullcontext() as stored:
        done = 0 if stored is None else stored.restore(matrix, symmetric=columns is None)
        with closing(Progress(delay, "pair", total, done)) as bar:

            def report(indices: NDArray[np.int64], distances: NDArray[np.float64]) -> None:
                if stored is not None:
                    stored.append(indices, distances)
                bar.advance(len(indices))

            against = None if columns is None else [y._prepared for y in columns]
            _core.pairwise([x._prepared for x in rows], against, matrix, checked, count, report)
    return matrix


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
