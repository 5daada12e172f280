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
    """Find the `k` diagrams of a collection that are nearest to each query.

    The search is exact: it finds the same neighbours as sorting the matrix of :func:`pairwise`.

    Parameters
    ----------
    queries : collection of diagrams or None
        The diagrams whose neighbours are wanted; for one diagram `q`, pass `[q]`. With `None`, each
        diagram of the collection is a query, and is not its own neighbour.
    xs : collection of diagrams
        The collection to search, in any form that :func:`pairwise` takes.
    k : int, default 1
        The number of neighbours of each query.
    metric : {"wasserstein", "bottleneck", "sliced", "heat"}, default "wasserstein"
        The distance to compute. Leave out the options that belong to other metrics.
    n_jobs : int, optional
        The number of threads; by default, every core. See :func:`pdmatch.pairwise`.
    progress : bool, optional
        Whether to show a progress bar, which counts queries. By default it appears after two
        seconds, in a terminal or a notebook.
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
    distances : ndarray of float64, shape (n_queries, k)
        The distances to each query's neighbours, nearest first.
    indices : ndarray of int64, shape (n_queries, k)
        The neighbours' indices in the collection. Among equal distances, including infinite ones,
        the lower index comes first.

    Raises
    ------
    ValueError
        If `k` is below 1 or above the number of diagrams to choose from, or if a diagram or an
        option is invalid.
    TypeError
        If an argument has the wrong type.
    OSError
        If a file cannot be opened.

    Warns
    -----
    UserWarning
        Once, if neighbours are at an infinite distance because the counts of essential points
        differ. Also if `dim` names a dimension that no input has.

    See Also
    --------
    Index : Prepares the collection once, for many searches.
    pairwise : All distances, with a full account of the options.

    Notes
    -----
    Under the Wasserstein and bottleneck distances, lower bounds let the search skip or abandon
    pairs. Where the bounds save little, as among many similar diagrams, the search stops using them
    and takes about as long as the matrix. Under the sliced and heat distances, and with real
    masses, it computes every pair and keeps only the best.

    Examples
    --------
    >>> import pdmatch
    >>> diagrams = [[[0, 4]], [[0, 9]], [[0, 5]]]
    >>> distances, indices = pdmatch.nearest([[[0, 6]]], diagrams, k=2)
    >>> distances.tolist(), indices.tolist()
    ([[1.0, 2.0]], [[2, 0]])
    >>> pdmatch.nearest(None, diagrams)[1].tolist()
    [[2], [2], [0]]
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
