"""The matrix of distances."""

import os
import sys
from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._collection.checkpoint import Checkpoint, open_checkpoint
from pdmatch._collection.memory import nan_matrix
from pdmatch._essential import warn_of_infinite
from pdmatch._items import Source, read_sides
from pdmatch._members import labels_of
from pdmatch._options import (
    Dim,
    Directions,
    Distance,
    Essential,
    Metric,
    dimensions,
    options,
    threads,
)
from pdmatch._progress import CountBar, check_progress


def pairwise(
    xs: Iterable[Source],
    ys: Iterable[Source] | None = None,
    *,
    metric: Metric = "wasserstein",
    n_jobs: int | None = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    directions: Directions | None = None,
    sigma: float | None = None,
    essential: Essential = "match",
    dim: Dim = None,
) -> NDArray[np.float64] | Any:
    """The matrix of distances from each of `xs` to each of `ys`, or among `xs`.

    Each entry has the bits of a single call, for any `n_jobs`. Without `ys` the matrix is
    symmetric with a zero diagonal, and each pair is solved once. It is a NumPy array; or, if `xs`
    or `ys` is a pandas `GroupBy`, a `DataFrame` that is labelled by the keys of the groups.

    Args:
        xs, ys: Lists or columns of diagrams, or the groups of a long table. With `dim`, lists of
            anything that `by_dimension` takes, or a batch of giotto-tda or GUDHI. A bad member is
            reported by its position before any work starts.
        n_jobs: The number of threads. `None` and -1 are every core that this process may use,
            -2 all but one, and so on.
        progress: Whether to show a bar on standard error. `None` shows one after two seconds,
            in a terminal or a notebook.
        checkpoint: A file to which distances are added as they are found. The same call, made
            again, computes only what is missing. A file that holds anything else raises
            `ValueError` and is left as it is.
        metric: "wasserstein", "bottleneck", "sliced" or "heat".
        order, internal_p, delta, essential: As in `wasserstein`. `order` defaults to 1.
        directions, sigma: As in `sliced_wasserstein` and `heat`. An option that the metric does
            not have is an error.
        dim: As in `wasserstein`; "all" is every dimension that any input has.

    >>> pairwise([[[0, 4]], [[0, 5]]]).tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    checked = options(metric, order, internal_p, delta, essential, directions, sigma)
    count = threads(n_jobs)
    check_progress(progress)
    rows, columns, dims = read_sides(xs, ys, dimensions(dim), "pdmatch.pairwise(xs, {})")
    if checkpoint is None:
        matrix = solve_matrix(rows, columns, len(dims) or 1, checked, count, progress)
    else:
        with open_checkpoint(checkpoint, rows, columns, dims, checked) as stored:
            matrix = solve_matrix(rows, columns, len(dims) or 1, checked, count, progress, stored)
    warn_of_infinite(matrix, rows, columns, dims, checked)
    row_labels = labels_of(xs)
    column_labels = row_labels if ys is None else labels_of(ys)
    if row_labels is None and column_labels is None:
        return matrix
    return sys.modules["pandas"].DataFrame(matrix, row_labels, column_labels, copy=False)


def solve_matrix(
    rows: list[_core.Prepared],
    columns: list[_core.Prepared] | None,
    width: int,
    checked: Distance,
    count: int | None,
    progress: bool | None = False,
    stored: Checkpoint | None = None,
) -> NDArray[np.float64]:
    """`pairwise` on checked arguments. The lists hold `width` diagrams for each item."""
    height = len(rows) // width
    matrix = nan_matrix(height, height if columns is None else len(columns) // width)
    total = (matrix.size - height) // 2 if columns is None else matrix.size
    done, store = 0, None
    if stored is not None:
        done, store = stored.restore(matrix, symmetric=columns is None), stored.append
    bar = CountBar(progress, "pair", total, done)
    try:
        _core.pairwise(rows, columns, width, matrix, checked, count, bar.advance, store)
    finally:
        bar.close()
    return matrix
