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
    """The Fréchet mean: a local minimum of the energy `sum(weight * W(mean, x)**2)`.

    W is the Wasserstein distance of order 2 under the Euclidean norm. Each round matches the mean
    to every diagram and moves its points to the average of their partners (Turner, Mileyko,
    Mukherjee and Harer). The energy never rises, and the same input gives the same bits. Another
    `init` may lead to a lower minimum.

    Args:
        xs: The diagrams.
        weights: One number from 0 for each diagram; only their ratios matter. Equal by default.
        init: The diagram whose finite points are the start. By default, that of median size.
        max_iter: The most rounds. A `RuntimeWarning` says if they did not suffice.
        max_points: The most finite points of the mean, in each dimension. Each round keeps those
            that lower the energy most. Without a bound, the mean of many diagrams is large.
        tol: A round that lowers the energy by less than this share is the last.
        essential: "match" averages the points with an infinite coordinate class by class in sorted
            order, so their counts must agree; "ignore" leaves them out.
        n_jobs, progress: As in `pairwise`. The bar counts rounds.
        dim: As in `wasserstein`, for each of `xs` and for `init`. Each dimension has its own mean.

    Returns:
        An (n, 2) array: the finite points by falling persistence, then the essential ones. For a
        list of dimensions or "all", a dictionary of such arrays by dimension.

    >>> barycenter([[[0, 4]], [[0, 8]]], weights=[3, 1]).tolist()
    [[0.0, 5.0]]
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
