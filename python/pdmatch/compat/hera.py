"""Drop-in replacements for the functions of `gudhi.hera`, which approximate by default."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch._distance import bottleneck, match, wasserstein
from pdmatch.compat._conventions import hera_diagram, hera_norm
from pdmatch.compat._original import forward

__all__ = ["bottleneck_distance", "wasserstein_distance"]
__getattr__ = forward(globals(), "gudhi.hera")


def bottleneck_distance(X: ArrayLike, Y: ArrayLike, delta: float = 0.01) -> float:
    """Return the bottleneck distance d under the maximum norm, as `gudhi.hera` does.

    The value lies in [d, (1 + delta) d].

    >>> bottleneck_distance([[0, 4], [1, 2]], [[0, 5]], delta=0)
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
    """Return the Wasserstein distance d, as `gudhi.hera` does.

    The value lies in [d, (1 + delta) d]. `internal_p=-1` is Hera's other name for the maximum
    norm. With `matching=True`, also return a (k, 2) array whose rows pair a row of `X` with a
    row of `Y`, where -1 is the diagonal, or `None` if the distance is `inf`.

    >>> wasserstein_distance([[0, 4], [1, 2]], [[0, 5]], delta=0)
    1.5
    """
    a, b, internal_p = hera_diagram(X, "X"), hera_diagram(Y, "Y"), hera_norm(internal_p)
    if not matching:
        return wasserstein(a, b, order=order, internal_p=internal_p, delta=delta)
    found = match(a, b, order=order, internal_p=internal_p, delta=delta)
    return found.distance, None if math.isinf(found.distance) else found.pairs.astype(np.int32)
