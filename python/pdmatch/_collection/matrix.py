"""The matrix of distances."""

import os
from collections.abc import Iterable
from contextlib import closing, nullcontext
from math import inf

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._collection.checkpoint import open_checkpoint
from pdmatch._collection.memory import nan_matrix
from pdmatch._diagram import DiagramLike, as_diagrams
from pdmatch._options import Essential, Metric, options, threads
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
