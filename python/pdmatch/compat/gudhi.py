"""Stand-ins for ``gudhi.bottleneck_distance`` and ``gudhi.wasserstein.wasserstein_distance``."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch._diagram import Diagram, as_diagram
from pdmatch._distance import bottleneck, match, wasserstein
from pdmatch._options import Essential
from pdmatch.compat._order import edge_order

__all__ = ["bottleneck_distance", "wasserstein_distance"]


def bottleneck_distance(
    diagram_1: ArrayLike, diagram_2: ArrayLike, e: float | None = None
) -> float:
    """Return the bottleneck distance under the maximum norm, as ``gudhi.bottleneck_distance``.

    ``e`` is the additive error allowed. The result is exact, which satisfies every ``e``.

    Points below the diagonal are left out, as GUDHI leaves them out, but with a warning.
    ``pdmatch.bottleneck`` counts them.

    >>> bottleneck_distance([[0, 4], [1, 2]], [[0, 5]])
    1.0
    """
    if e is not None and not e >= 0:
        raise ValueError(f"e must be None or a number from 0, not {e!r}")
    return bottleneck(
        _above_diagonal(diagram_1, "diagram_1"), _above_diagonal(diagram_2, "diagram_2")
    )


def wasserstein_distance(
    X: ArrayLike,
    Y: ArrayLike,
    matching: bool = False,
    order: float = 1.0,
    internal_p: float = math.inf,
    enable_autodiff: bool = False,
    keep_essential_parts: bool = True,
) -> float | tuple[float, NDArray[np.int64] | None]:
    """Return the exact Wasserstein distance, as ``gudhi.wasserstein.wasserstein_distance``.

    With ``matching=True``, also return a (k, 2) array whose rows pair a row of ``X`` with a row
    of ``Y``; -1 is the diagonal. If the diagrams' essential points do not pair up, a warning is
    given, the distance is ``inf`` and the matching is ``None``. ``keep_essential_parts=False``
    leaves those points out.

    >>> distance, pairs = wasserstein_distance([[0, 4], [1, 2]], [[0, 5]], matching=True)
    >>> distance, pairs.tolist()
    (1.5, [[0, 0], [1, -1]])
    """
    if enable_autodiff:
        raise NotImplementedError("enable_autodiff=True is not supported")
    essential: Essential = "match" if keep_essential_parts else "ignore"
    a, b = as_diagram(X, "X"), as_diagram(Y, "Y")
    if not matching:
        distance = wasserstein(a, b, order=order, internal_p=internal_p, essential=essential)
        _warn_if_infinite(distance)
        return distance
    found = match(a, b, order=order, internal_p=internal_p, essential=essential)
    _warn_if_infinite(found.distance)
    if math.isinf(found.distance):
        return found.distance, None
    return found.distance, found.pairs[edge_order(found.pairs)]


def _above_diagonal(points: ArrayLike, name: str) -> Diagram:
    diagram = as_diagram(points, name)
    below = diagram.points[:, 0] > diagram.points[:, 1]
    if not below.any():
        return diagram
    warnings.warn(
        f"{name} has points below the diagonal, which are left out as in GUDHI; "
        "pdmatch.bottleneck counts them",
        stacklevel=3,
    )
    return Diagram(diagram.points[~below], diagram.masses[~below])


def _warn_if_infinite(distance: float) -> None:
    if math.isinf(distance):
        # Scripts filter GUDHI's warning by its first words, so ours starts with the same.
        warnings.warn(
            "Cardinality of essential parts differs, so the distance is inf and no matching is "
            "returned; keep_essential_parts=False compares the finite points",
            stacklevel=3,
        )
