"""Drop-in replacements for the functions of `gudhi.hera`, which approximate by default.

Write `from pdmatch.compat import hera` in place of `from gudhi import hera`.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch._distance import bottleneck, match, wasserstein
from pdmatch.compat._conventions import hera_diagram, hera_norm
from pdmatch.compat._original import forward

__all__ = ["bottleneck_distance", "wasserstein_distance"]
__getattr__ = forward(globals(), "gudhi.hera")


def bottleneck_distance(X: ArrayLike, Y: ArrayLike, delta: float = 0.01) -> float:
    """Compute the bottleneck distance under the maximum norm, as `gudhi.hera` does.

    Parameters
    ----------
    X, Y : array_like of shape (n, 2)
        The two diagrams.
    delta : float, default 0.01
        The relative error allowed: the result lies between the true distance and `1 + delta` times
        that. With 0 it is exact.

    Returns
    -------
    float
        The distance, which is `inf` if the counts of essential points differ.

    Raises
    ------
    ValueError
        If a diagram has the wrong shape or holds NaN, or if an option is out of range. The error
        for a wrong shape is also a `TypeError`, which is what GUDHI raises.

    See Also
    --------
    pdmatch.bottleneck : The same distance, exact by default.

    Examples
    --------
    >>> from pdmatch.compat import hera
    >>> hera.bottleneck_distance([[0, 4], [1, 2]], [[0, 5]], delta=0)
    1.0
    """
    return bottleneck(hera_diagram(X, "X"), hera_diagram(Y, "Y"), delta=delta)


def wasserstein_distance(
    X: ArrayLike,
    Y: ArrayLike,
    order: float = 1,
    internal_p: float = math.inf,
    delta: float = 0.01,
    matching: bool = False,
) -> float | tuple[float, NDArray[np.int32] | None]:
    """Compute the Wasserstein distance, as `gudhi.hera` does.

    Parameters
    ----------
    X, Y : array_like of shape (n, 2)
        The two diagrams.
    order : float, default 1
        The exponent of the Wasserstein distance, from 1.
    internal_p : float, default inf
        The norm that measures the distance between two points, from 1. Both `inf` and -1 mean the
        maximum norm.
    delta : float, default 0.01
        The relative error allowed: the result lies between the true distance and `1 + delta` times
        that. With 0 it is exact.
    matching : bool, default False
        Whether to return the matching too.

    Returns
    -------
    distance : float
        The distance, which is `inf` if the counts of essential points differ.
    pairs : ndarray of int32 with shape (k, 2), or None
        Only with `matching=True`. Each row pairs a row number of `X` with one of `Y`, and -1 stands
        for the diagonal. It is `None` if the distance is `inf`.

    Raises
    ------
    ValueError
        If a diagram has the wrong shape or holds NaN, or if an option is out of range. The error
        for a wrong shape is also a `TypeError`, which is what GUDHI raises.

    See Also
    --------
    pdmatch.wasserstein : The same distance, exact by default.

    Examples
    --------
    >>> from pdmatch.compat import hera
    >>> hera.wasserstein_distance([[0, 4], [1, 2]], [[0, 5]], delta=0)
    1.5
    """
    a, b, internal_p = hera_diagram(X, "X"), hera_diagram(Y, "Y"), hera_norm(internal_p)
    if not matching:
        return wasserstein(a, b, order=order, internal_p=internal_p, delta=delta)
    found = match(a, b, order=order, internal_p=internal_p, delta=delta)
    return found.distance, None if math.isinf(found.distance) else found.pairs.astype(np.int32)
