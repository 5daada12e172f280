"""The mean of several diagrams. Stored pickles of the function name this module."""

import sys
import warnings
from collections.abc import Iterable, Mapping, Set

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._items import Source, flatten, read_item, read_sides
from pdmatch._options import real, single_dimension, threads, whole


def barycenter(
    xs: Iterable[Source],
    *,
    weights: Iterable[float] | None = None,
    init: Source | None = None,
    max_iter: int = 100,
    n_jobs: int | None = None,
    dim: int | None = None,
) -> NDArray[np.float64]:
    """The Fréchet mean: a local minimum of the energy `sum(weight * W(mean, x)**2)`.

    W is the Wasserstein distance of order 2 under the Euclidean norm. Each round matches the mean
    to every diagram and moves its points to the average of their partners (Turner, Mileyko,
    Mukherjee and Harer). The energy never rises, and the same input gives the same bits. Another
    `init` may lead to a lower minimum.

    Args:
        xs: The diagrams. Their essential points are averaged class by class in sorted order, so
            their counts must agree.
        weights: One number from 0 for each diagram; only their ratios matter. Equal by default.
        init: The diagram whose finite points are the start. By default, that of median size.
        max_iter: The most rounds. A `RuntimeWarning` says if they did not suffice.
        n_jobs: The number of threads, as in `pairwise`.
        dim: The single homology dimension to take from each of `xs`, and from `init`.

    Returns:
        An (n, 2) array: the finite points by falling persistence, then the essential ones.

    >>> barycenter([[[0, 4]], [[0, 8]]], weights=[3, 1]).tolist()
    [[0.0, 5.0]]
    """
    if whole("max_iter", max_iter) < 1:
        raise ValueError(f"max_iter must be at least 1, not {max_iter}")
    choice, call = single_dimension(dim, "barycenter"), "pdmatch.barycenter(xs, {})"
    diagrams, _, dims = read_sides(xs, None, choice, call)
    start = None if init is None else flatten([read_item(init, "init", choice, call)], dims)[0]
    points, converged = _core.barycenter(
        diagrams,
        None if weights is None else _as_weights(weights),
        start,
        min(int(max_iter), sys.maxsize),
        threads(n_jobs),
    )
    if not converged:
        warnings.warn(
            f"barycenter had not converged after max_iter={max_iter} rounds; raise max_iter, or "
            "pass the result as init to go on",
            RuntimeWarning,
            stacklevel=2,
        )
    return points


def _as_weights(weights: Iterable[float]) -> list[float]:
    if isinstance(weights, Mapping | Set | str | bytes) or not np.iterable(weights):
        raise TypeError(f"weights must be a list with one number a diagram, not {weights!r}")
    return [real(f"weights[{index}]", weight) for index, weight in enumerate(weights)]
