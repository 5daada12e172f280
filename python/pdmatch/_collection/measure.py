"""The expected diagram of a collection. Stored pickles of the function name this module."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdmatch._barycenter import as_weights
from pdmatch._core import Prepared
from pdmatch._diagram import Diagram, literal_diagram
from pdmatch._items import Source, read_sides
from pdmatch._options import Dim, dimensions


def mean_measure(
    xs: Iterable[Source], *, weights: Iterable[float] | None = None, dim: Dim = None
) -> Any:
    """The expected diagram of Divol and Lacombe: all rows of all diagrams, with real masses.

    Each row's mass is multiplied by its diagram's share of the weights. Unlike a `barycenter`, the
    result is unique and needs no matching. `Diagram.snap` makes it smaller.

    Args:
        xs: The diagrams, without positions.
        weights: One number from 0 for each diagram; only their ratios matter. Equal by default.
        dim: As in `wasserstein`. Each dimension has its own mean.

    Returns:
        A `Diagram`; for a list of dimensions or "all", a dictionary of them by dimension.

    >>> mean = mean_measure([[[0, 4]], [[0, 8], [1, 2]]], weights=[3, 1])
    >>> mean.points.tolist(), mean.masses.tolist()
    ([[0.0, 4.0], [0.0, 8.0], [1.0, 2.0]], [0.75, 0.25, 0.25])
    """
    choice = dimensions(dim)
    diagrams, _, dims = read_sides(xs, None, choice, "pdmatch.mean_measure(xs, {})")
    width = len(dims) or 1
    shares = _shares(weights, len(diagrams) // width)
    means = [_mean(diagrams[at::width], shares) for at in range(width)]
    return means[0] if isinstance(choice, int | None) else dict(zip(dims, means, strict=True))


def _shares(weights: Iterable[float] | None, count: int) -> NDArray[np.float64]:
    if not count:
        raise ValueError("xs is empty; a mean needs at least one diagram")
    values = np.ones(count) if weights is None else np.array(as_weights(weights))
    if len(values) != count:
        raise ValueError(f"{len(values)} weights for {count} diagrams; give one each")
    if not (np.isfinite(values) & (values >= 0)).all() or not values.any():
        raise ValueError("weights must be finite and at least 0, and one must be positive")
    # The sum neither overflows nor depends on the order of the diagrams.
    values = np.ldexp(values, -math.frexp(values.max())[1])
    return values / math.fsum(values)


def _mean(diagrams: Sequence[Prepared], shares: NDArray[np.float64]) -> Diagram:
    for index, x in enumerate(diagrams):
        if len(x) and x.positions() is not None:
            raise ValueError(
                f"xs[{index}]: a mean cannot use positions; to go without them, pass the points "
                "alone"
            )
    points = np.concatenate([x.points() for x in diagrams])
    masses = [x.masses() * share for x, share in zip(diagrams, shares, strict=True)]
    return literal_diagram(points, np.concatenate(masses), None)
