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
    """Compute the matrix of distances between many persistence diagrams, in parallel.

    Parameters
    ----------
    xs : collection of diagrams
        The diagrams of the rows: a list, a table's column of diagrams, or a pandas `GroupBy`. With
        `dim`, also a list of whole results, or a batch from giotto-tda or GUDHI.
    ys : collection of diagrams, optional
        The diagrams of the columns. By default `xs` is compared with itself, and each pair is
        solved once.
    metric : {"wasserstein", "bottleneck", "sliced", "heat"}, default "wasserstein"
        The distance: :func:`wasserstein`, :func:`bottleneck`, :func:`sliced_wasserstein` or
        :func:`heat`. Leave out the options that belong to other metrics.
    n_jobs : int, optional
        The number of threads. `None` and -1 mean every available core, -2 all but one, and so on.
    progress : bool, optional
        Whether to show a progress bar on standard error. By default it appears after two seconds,
        in a terminal or a notebook.
    checkpoint : str or path-like, optional
        A file in which distances are saved as they are found. After an interruption, the same call
        computes only what is missing.
    order : float, optional
        The exponent of the Wasserstein distance, from 1 to `inf`. It is 1 if left out.
    internal_p : float, default inf
        The norm that measures the distance between two points, from 1 to `inf`. Only for
        "wasserstein" and "bottleneck".
    delta : float, default 0
        The relative error allowed, where 0 is exact. Only for "wasserstein" and "bottleneck".
    directions : int or sequence of float, optional
        The number of directions of "sliced", or their angles in radians. It is 50 if left out.
    sigma : float, optional
        The diffusion time of "heat", which requires it. See :func:`pdmatch.heat`.
    essential : {"match", "ignore"}, default "match"
        Whether points with an infinite coordinate are compared with each other or left out.
    dim : int, list of int or "all", optional
        The homology dimensions to compare, if the inputs hold several. See
        :func:`pdmatch.wasserstein`.

    Returns
    -------
    ndarray of float64 or pandas.DataFrame
        The distance from `xs[i]` to `ys[j]` in row i and column j. If either is a `GroupBy`, the
        result is a `DataFrame` that is labelled by the keys of the groups, in their order.

    Raises
    ------
    ValueError
        If a diagram or an option is invalid, or if `checkpoint` holds anything but this matrix. All
        diagrams are checked before any work starts, and a faulty one is named, as in `xs[17]`.
    TypeError
        If `xs` or `ys` is not a collection of diagrams, or an option has the wrong type.
    MemoryError
        If the matrix, at 8 bytes an entry, does not fit in memory.
    OSError
        If a file cannot be opened, or the checkpoint cannot be written.

    Warns
    -----
    UserWarning
        Once, if distances are infinite because the counts of essential points differ. Also if `dim`
        names a dimension that no input has.

    See Also
    --------
    paired : The distances of aligned pairs only.
    nearest : The nearest neighbours, without the whole matrix.
    simplify : Clips infinite bars, and drops short ones to save time.
    pdmatch.dask.pairwise : The same matrix on a cluster.

    Notes
    -----
    **Options of each metric.** "wasserstein" takes `order`, `internal_p` and `delta`. "bottleneck"
    takes `internal_p` and `delta`, "sliced" takes `directions`, and "heat" requires `sigma`. Any
    other of these options must keep the value that it has in the signature, so
    `metric="sliced", order=1` raises `ValueError`.

    **Threads.** The available cores are the number in the environment variable `RAYON_NUM_THREADS`,
    or else in `OMP_NUM_THREADS`, or else all that the CPU affinity and the container's quota allow.
    The workers of joblib and Dask set `OMP_NUM_THREADS`, so they do not oversubscribe the machine.
    Pass `n_jobs=1` where anything else already runs one process on each core.

    Each thread takes its own pairs, and only spare threads help with a single pair. Work that is
    too small to share stays on the calling thread. If the system refuses threads or their memory,
    the call continues with fewer. Calls release the GIL, may run in several Python threads at once
    on the same diagrams, and work in a process that was forked after an earlier call.

    **Progress.** The bar is drawn by tqdm. It counts pairs, and the largest come first, so its
    early estimates of the remaining time are too high. A function of a single pair shows its time
    instead, and the relative error proved so far where the solver knows it. A single pair that
    takes under 50 ms shows nothing.

    **Interrupts.** Ctrl-C stops any call with `KeyboardInterrupt`, even within one huge pair, and
    the library stays usable. A call checks for interrupts every 50 ms, though one step on millions
    of points can take longer. As always in Python, the signal reaches only the main thread.

    **Checkpoints.** Distances are appended to the file about 20 times a second, at 16 bytes a pair.
    `n_jobs` and `progress` may change between calls. The file stays until you delete it.

    - If the process is killed, everything written is kept. A power failure can also lose the last
      five seconds of work.
    - If the disk is full, the call raises `OSError`. Make room or move the file, and call again.
    - If a record is incomplete or damaged, its pairs are solved again. All other records count.
    - If the file is not a checkpoint, or is for other diagrams, another order of rows, other
      dimensions or other options, the call raises `ValueError` and leaves it untouched. An empty
      file counts as a new checkpoint.
    - If another call is using the file, this one raises `BlockingIOError`. That is not detected on
      systems without `flock`, such as Windows.
    - If pdmatch was upgraded meanwhile, the run continues. Stored entries keep the old solver's
      values, which meet the same error bound but may differ from the new solver's.

    **Memory.** Only the result grows with the number of pairs. The sliced and the heat distance
    prepare each diagram once, and hold about 128 MB of prepared diagrams at a time, plus up to two
    for each thread. Beyond that they work in blocks, and prepare some diagrams again. A diagram
    that would take over 64 MB is prepared in pieces, for each of its pairs.

    Examples
    --------
    >>> import pdmatch
    >>> diagrams = [[[0, 4]], [[0, 5]], [[0, 7]]]
    >>> pdmatch.pairwise(diagrams)
    array([[0., 1., 3.],
           [1., 0., 2.],
           [3., 2., 0.]])
    >>> pdmatch.pairwise([[[0, 6]]], diagrams, metric="bottleneck")
    array([[2., 1., 1.]])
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
