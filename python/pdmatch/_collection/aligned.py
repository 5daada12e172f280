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
    """The distance from each `xs[i]` to `ys[i]`, with the bits of single calls.

    The lists must be equally long. An object that appears more than once, as in
    `paired(series[:-1], series[1:])`, is prepared once. The options are those of `pairwise`.

    >>> series = [[[0, 4]], [[0, 5]], [[0, 7]]]
    >>> paired(series[:-1], series[1:]).tolist()
    [1.0, 2.0]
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
