"""The distances of aligned pairs."""

from collections.abc import Iterable
from contextlib import closing
from math import inf

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._essential import warn_of_infinite
from pdmatch._items import Source, read_sides
from pdmatch._options import Dim, Directions, Essential, Metric, dimensions, options, threads
from pdmatch._progress import CountBar, check_progress


def paired(
    xs: Iterable[Source],
    ys: Iterable[Source],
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
) -> NDArray[np.float64]:
    """Compute the distance from each diagram `xs[i]` to its partner `ys[i]`, in parallel.

    An object that appears more than once in the lists is prepared only once.

    Parameters
    ----------
    xs, ys : collection of diagrams
        Two collections of the same length, in any form that :func:`pairwise` takes.
    metric : {"wasserstein", "bottleneck", "sliced", "heat"}, default "wasserstein"
        The distance to compute. Leave out the options that belong to other metrics.
    n_jobs : int, optional
        The number of threads; by default, every core. See :func:`pdmatch.pairwise`.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after two seconds, in a terminal or a
        notebook.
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
    ndarray of float64, shape (n,)
        The distance of each pair.

    Raises
    ------
    ValueError
        If the collections differ in length, or if a diagram or an option is invalid.
    TypeError
        If an argument has the wrong type.
    OSError
        If a file cannot be opened.

    Warns
    -----
    UserWarning
        Once, if distances are infinite because the counts of essential points differ. Also if `dim`
        names a dimension that no input has.

    See Also
    --------
    pairwise : The distances of all pairs, with a full account of the options.

    Examples
    --------
    How far does each diagram of a time series lie from the next?

    >>> import pdmatch
    >>> series = [[[0, 4]], [[0, 5]], [[0, 7]]]
    >>> pdmatch.paired(series[:-1], series[1:])
    array([1., 2.])
    """
    checked = options(metric, order, internal_p, delta, essential, directions, sigma)
    count, choice = threads(n_jobs), dimensions(dim)
    check_progress(progress)
    if ys is None:
        raise TypeError("ys must be a list of diagrams, not None; pairwise takes a single list")
    first, second, dims = read_sides(xs, ys, choice, "pdmatch.paired(xs, ys, {})")
    width = len(dims) or 1
    with closing(CountBar(progress, "pair", len(first) // width)) as bar:
        distances = _core.paired(first, second or [], width, checked, count, bar.advance)
    warn_of_infinite(distances, first, second, dims, checked)
    return distances
