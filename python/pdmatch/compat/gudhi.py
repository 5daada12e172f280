"""Stand-ins for `gudhi.bottleneck_distance` and `gudhi.wasserstein.wasserstein_distance`."""

import math
import sys
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch._diagram import Diagram, as_diagram
from pdmatch._distance import bottleneck, match, wasserstein
from pdmatch._options import Essential
from pdmatch.compat._order import edge_order

if TYPE_CHECKING:
    from torch import Tensor

__all__ = ["bottleneck_distance", "wasserstein_distance"]


def bottleneck_distance(
    diagram_1: ArrayLike, diagram_2: ArrayLike, e: float | None = None
) -> float:
    """Return the bottleneck distance under the maximum norm, as `gudhi.bottleneck_distance`.

    `e` is the additive error allowed. The result is exact, which satisfies every `e`.

    Points below the diagonal are left out, as GUDHI leaves them out, but with a warning.
    `pdmatch.bottleneck` counts them.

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
) -> "float | Tensor | tuple[float, NDArray[np.int64] | None]":
    """Return the exact Wasserstein distance, as `gudhi.wasserstein.wasserstein_distance`.

    With `matching=True`, also return a (k, 2) array whose rows pair a row of `X` with a row
    of `Y`; -1 is the diagonal. If the diagrams' essential points do not pair up, a warning is
    given, the distance is `inf` and the matching is `None`. `keep_essential_parts=False`
    leaves those points out.

    With `enable_autodiff=True`, PyTorch tensors give a tensor that supports `backward()`. As
    in GUDHI, this excludes `matching=True` and leaves the essential points out, with a warning
    unless `keep_essential_parts=False`. `pdmatch.torch.wasserstein` can keep them.

    >>> distance, pairs = wasserstein_distance([[0, 4], [1, 2]], [[0, 5]], matching=True)
    >>> distance, pairs.tolist()
    (1.5, [[0, 0], [1, -1]])
    """
    if enable_autodiff:
        if matching:
            raise ValueError("matching and enable_autodiff cannot be combined; make two calls")
        return _differentiable(X, Y, order, internal_p, keep_essential_parts)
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


def _differentiable(
    X: Any, Y: Any, order: float, internal_p: float, keep_essential_parts: bool
) -> "float | Tensor":
    # Whoever holds a tensor has imported PyTorch already.
    tensor = getattr(sys.modules.get("torch"), "Tensor", ())
    essential = False
    for name, value in (("X", X), ("Y", Y)):
        if isinstance(value, tensor):
            essential |= bool(value.isinf().any())
        elif isinstance(value, np.ndarray | list | tuple | Diagram):
            essential |= bool(np.isinf(as_diagram(value, name).points).any())
        else:
            raise TypeError(
                f"enable_autodiff=True takes PyTorch tensors, but {name} is a "
                f"{type(value).__name__}; for other frameworks use pdmatch.match(X, Y).gradient()"
            )
    if essential and keep_essential_parts:
        warnings.warn(
            "enable_autodiff=True and keep_essential_parts=True conflict, so the essential points "
            "are left out as in GUDHI; pdmatch.torch.wasserstein counts them",
            stacklevel=3,
        )
    if not (isinstance(X, tensor) or isinstance(Y, tensor)):
        return wasserstein(X, Y, order=order, internal_p=internal_p, essential="ignore")
    from pdmatch import torch

    return torch.wasserstein(X, Y, order=order, internal_p=internal_p, essential="ignore")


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
