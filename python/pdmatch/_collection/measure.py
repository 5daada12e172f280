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
    """Compute the expected diagram of a collection, which is its mean as a measure.

    The result holds all rows of all diagrams, and each row's mass is multiplied by its diagram's
    share of the weights. Unlike a :func:`barycenter`, it is unique and needs no matching.

    Parameters
    ----------
    xs : collection of diagrams
        The diagrams, in any form that :func:`pairwise` takes. They must have no positions.
    weights : sequence of float, optional
        One number from 0 for each diagram; only their ratios matter. By default they are equal.
    dim : int, list of int or "all", optional
        The homology dimensions to average, as in :func:`wasserstein`. Each has its own mean.

    Returns
    -------
    Diagram, or dict of int to Diagram
        The mean, which usually has real masses. If `dim` is a list or "all", a dictionary of the
        means by dimension.

    Raises
    ------
    ValueError
        If `xs` is empty, if a diagram is invalid or has positions, or if `weights` has the wrong
        length, a negative or non-finite entry, or only zeros.
    TypeError
        If an argument has the wrong type.
    OSError
        If a file cannot be opened.

    Warns
    -----
    UserWarning
        If `dim` names a dimension that no input has.

    See Also
    --------
    Diagram : Explains where real masses can be used.
    Diagram.snap : Makes a large mean smaller.

    References
    ----------
    Divol and Lacombe. Estimation and Quantization of Expected Persistence Diagrams. ICML, 2021.

    Examples
    --------
    >>> import pdmatch
    >>> mean = pdmatch.mean_measure([[[0, 4]], [[0, 8], [1, 2]]], weights=[3, 1])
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
