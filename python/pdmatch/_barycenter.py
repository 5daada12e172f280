"""The mean of several diagrams. Stored pickles of the function name this module."""

import sys
import warnings
from collections.abc import Iterable, Mapping, Set
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from pdmatch import _core
from pdmatch._items import Source, compared, flatten, read_item, read_items, warn_of_absent
from pdmatch._options import Dim, Essential, check_word, dimensions, real, threads, whole
from pdmatch._progress import CountBar, check_progress


class RoundSettings(NamedTuple):
    """How the core repeats the rounds of a mean."""

    max_iter: int
    max_points: int | None
    tol: float
    ignores_essential: bool


def barycenter(
    xs: Iterable[Source],
    *,
    weights: Iterable[float] | None = None,
    init: Source | None = None,
    max_iter: int = 100,
    max_points: int | None = None,
    tol: float = 1e-9,
    essential: Essential = "match",
    n_jobs: int | None = None,
    progress: bool | None = None,
    dim: Dim = None,
) -> Any:
    """Compute a barycenter, or Fréchet mean, of persistence diagrams.

    The barycenter is a diagram that minimises the energy `sum(weight * W(mean, x)**2)`, where W is
    the Wasserstein distance with `order=2` and `internal_p=2`. The result is a local minimum, so
    another `init` may lead to a lower energy.

    Parameters
    ----------
    xs : collection of diagrams
        The diagrams, in any form that :func:`pairwise` takes.
    weights : sequence of float, optional
        One number from 0 for each diagram; only their ratios matter. By default they are equal.
    init : Diagram, array_like, table or path, optional
        The diagram whose finite points are the start. By default, the input of median size.
    max_iter : int, default 100
        The largest number of rounds.
    max_points : int, optional
        The largest number of finite points of the mean, in each dimension. Each round keeps those
        that lower the energy most. By default there is no limit.
    tol : float, default 1e-9
        The search stops after a round that lowers the energy by less than this fraction. The
        default is the accuracy of the matchings.
    essential : {"match", "ignore"}, default "match"
        "match" averages the points with an infinite coordinate class by class in sorted order, so
        their counts must agree. "ignore" leaves them out.
    n_jobs : int, optional
        The number of threads; by default, every core. See :func:`pdmatch.pairwise`.
    progress : bool, optional
        Whether to show a progress bar, which counts rounds. By default it appears after two
        seconds, in a terminal or a notebook.
    dim : int, list of int or "all", optional
        The homology dimensions of `xs` and `init` to use, as in :func:`wasserstein`. Each has its
        own mean.

    Returns
    -------
    ndarray of shape (n, 2), or dict of int to ndarray
        The mean, with one row for each unit of mass: the finite points by decreasing persistence,
        then the essential ones. If `dim` is a list or "all", a dictionary of means by dimension.

    Raises
    ------
    ValueError
        If `xs` is empty; if a diagram is invalid, or has positions or real masses; if the counts of
        essential points differ; or if `weights` or another option is out of range.
    TypeError
        If an argument has the wrong type.
    OSError
        If a file cannot be opened.

    Warns
    -----
    RuntimeWarning
        If the search has not converged after `max_iter` rounds.
    UserWarning
        If `dim` names a dimension that no input has.

    See Also
    --------
    mean_measure : A mean that is unique and needs no matching.
    pdmatch.sklearn.KMeans : Clusters around barycenters.

    Notes
    -----
    Each round matches the mean to every diagram, in parallel, and then moves each point of the mean
    to the average of its partners. The energy never rises. The memory is linear in the number of
    points.

    The mean of many diagrams has very many short bars, which cost time and hardly lower the energy.
    For a quicker result, set `max_points` to about the size of one diagram, and `tol` to 1e-3.

    References
    ----------
    Turner, Mileyko, Mukherjee and Harer. Fréchet Means for Distributions of Persistence Diagrams.
    Discrete & Computational Geometry, 2014.

    Examples
    --------
    The point (8, 10) has no partner in the second diagram, so it moves halfway to the diagonal.

    >>> import pdmatch
    >>> diagrams = [[[0, 4], [8, 10]], [[2, 8]]]
    >>> pdmatch.barycenter(diagrams).tolist()
    [[1.0, 6.0], [8.5, 9.5]]
    >>> pdmatch.barycenter(diagrams, max_points=1).tolist()
    [[1.0, 6.0]]
    """
    settings, count = round_settings(max_iter, max_points, tol, essential), threads(n_jobs)
    check_progress(progress)
    choice, call = dimensions(dim), "pdmatch.barycenter(xs, {})"
    items = read_items(xs, "xs", choice, call, {})
    starts = [] if init is None else [read_item(init, "init", choice, call)]
    dims = compared(choice, items + starts)
    diagrams, seeds, width = flatten(items, dims), flatten(starts, dims), len(dims) or 1
    warn_of_absent(choice, items)
    shares, means = None if weights is None else as_weights(weights), []
    with closing(CountBar(progress, "round", None)) as bar:
        for at in range(width):
            points, _, converged = _core.barycenter(
                diagrams[at::width],
                shares,
                seeds[at] if seeds else None,
                settings,
                count,
                bar.advance,
            )
            means.append((points, converged))
    if not all(converged for _, converged in means):
        warnings.warn(
            f"barycenter had not converged after max_iter={max_iter} rounds; raise max_iter, or "
            "pass the result as init to go on",
            RuntimeWarning,
            stacklevel=2,
        )
    if isinstance(choice, int | None):
        return means[0][0]
    return {each: points for each, (points, _) in zip(dims, means, strict=True)}


def round_settings(
    max_iter: int, max_points: Any = None, tol: float = 1e-9, essential: Essential = "match"
) -> RoundSettings:
    if (rounds := whole("max_iter", max_iter)) < 1:
        raise ValueError(f"max_iter must be at least 1, not {max_iter}")
    if max_points is not None and whole("max_points", max_points) < 0:
        raise ValueError(f"max_points must be at least 0, or None, not {max_points}")
    check_word("essential", essential, ("match", "ignore"))
    most = None if max_points is None else min(int(max_points), sys.maxsize)
    return RoundSettings(min(rounds, sys.maxsize), most, real("tol", tol), essential == "ignore")


def as_weights(weights: Iterable[float]) -> list[float]:
    if isinstance(weights, Mapping | Set | str | bytes) or not np.iterable(weights):
        raise TypeError(f"weights must be a list with one number a diagram, not {weights!r}")
    return [real(f"weights[{index}]", weight) for index, weight in enumerate(weights)]
