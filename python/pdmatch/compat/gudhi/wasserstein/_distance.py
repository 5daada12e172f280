"""The drop-in replacement for `gudhi.wasserstein.wasserstein_distance`."""

import math
import sys
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch._diagram import Diagram, DiagramLike, as_diagram
from pdmatch._distance import match, wasserstein
from pdmatch._essential import unequal_counts
from pdmatch._options import Essential
from pdmatch._warn import warn
from pdmatch.compat._conventions import edge_order

if TYPE_CHECKING:
    from torch import Tensor


def wasserstein_distance(
    X: ArrayLike,
    Y: ArrayLike,
    matching: bool = False,
    order: float = 1.0,
    internal_p: float = math.inf,
    enable_autodiff: bool = False,
    keep_essential_parts: bool = True,
) -> "np.float64 | Tensor | tuple[np.float64, NDArray[np.int64] | None]":
    """Compute the exact Wasserstein distance, as `gudhi.wasserstein.wasserstein_distance` does.

    Parameters
    ----------
    X, Y : array_like or torch.Tensor of shape (n, 2)
        The two diagrams.
    matching : bool, default False
        Whether to return the matching too.
    order : float, default 1
        The exponent of the Wasserstein distance, from 1.
    internal_p : float, default inf
        The norm that measures the distance between two points, from 1 to `inf`.
    enable_autodiff : bool, default False
        Whether PyTorch tensors give a tensor that supports `backward()`, also with
        `create_graph=True`. As in GUDHI, this cannot be combined with `matching=True`.
    keep_essential_parts : bool, default True
        Whether the points with an infinite coordinate are matched with each other or left out.

    Returns
    -------
    distance : numpy.float64 or torch.Tensor
        The distance. As a tensor, it is float32 for inputs of half precision.
    pairs : ndarray of int64 with shape (k, 2), or None
        Only with `matching=True`. Each row pairs a row number of `X` with one of `Y`, and -1 stands
        for the diagonal. It is `None` if the counts of essential points differ.

    Raises
    ------
    ValueError
        If a diagram has the wrong shape or holds NaN, if an option is out of range, or if
        `matching` and `enable_autodiff` are both set.
    TypeError
        If `enable_autodiff` is given a tensor of another framework, such as TensorFlow or JAX.

    Warns
    -----
    UserWarning
        If the distance is `inf`, because the counts of essential points differ or it overflows.

    See Also
    --------
    pdmatch.wasserstein : The same distance.

    Notes
    -----
    The replacement differs from GUDHI in three ways.

    - The matching numbers the rows as in the input. GUDHI numbers the finite points without the
      essential ones, which differs when an essential point comes before a finite one.
    - `enable_autodiff` follows `keep_essential_parts`, where GUDHI leaves the essential points out.
    - A point below the diagonal pays its distance to the diagonal, not a negative cost.

    Examples
    --------
    >>> from pdmatch.compat.gudhi.wasserstein import wasserstein_distance
    >>> distance, pairs = wasserstein_distance([[0, 4], [1, 2]], [[0, 5]], matching=True)
    >>> float(distance), pairs.tolist()
    (1.5, [[0, 0], [1, -1]])
    """
    essential: Essential = "match" if keep_essential_parts else "ignore"
    if enable_autodiff:
        if matching:
            raise ValueError("matching and enable_autodiff cannot be combined; make two calls")
        if _has_tensor(X, Y):
            return _differentiable(X, Y, order, internal_p, essential)
    a, b = pot_diagram(X, "X"), pot_diagram(Y, "Y")
    if not matching:
        distance = wasserstein(a, b, order=order, internal_p=internal_p, essential=essential)
        if math.isinf(distance):
            explain_infinity(a, b, essential)
        return np.float64(distance)
    found = match(a, b, order=order, internal_p=internal_p, essential=essential)
    if math.isinf(found.distance) and not explain_infinity(a, b, essential):
        return np.float64(found.distance), None
    return np.float64(found.distance), found.pairs[edge_order(found.pairs)]


def _has_tensor(X: Any, Y: Any) -> bool:
    # Whoever holds a tensor has imported PyTorch already.
    tensor = getattr(sys.modules.get("torch"), "Tensor", ())
    for name, value in (("X", X), ("Y", Y)):
        if not isinstance(value, (tensor, np.ndarray, list, tuple, Diagram)):
            raise TypeError(
                f"enable_autodiff=True takes PyTorch tensors, but {name} is a "
                f"{type(value).__name__}; for other frameworks use pdmatch.match(X, Y).gradient()"
            )
    return isinstance(X, tensor) or isinstance(Y, tensor)


def _differentiable(
    X: Any, Y: Any, order: float, internal_p: float, essential: Essential
) -> "Tensor":
    from pdmatch.compat._loss import Points, as_loss, distance_of

    # GUDHI takes whatever has no rows for the empty diagram.
    X, Y = (x.reshape(0, 2) if getattr(x, "shape", ())[:1] == (0,) else x for x in (X, Y))
    a, b = Points.read(X, "X"), Points.read(Y, "Y")
    options: dict[str, Any] = {"order": order, "internal_p": internal_p, "essential": essential}
    found = match(a.diagram, b.diagram, n_jobs=1, progress=False, **options)
    if math.isinf(found.distance):
        explain_infinity(a.diagram, b.diagram, essential)
    return as_loss(distance_of(found, a, b), [a, b])


def pot_diagram(points: DiagramLike, name: str) -> Diagram:
    """`as_diagram`, except that any array without rows is the empty diagram, as it is to GUDHI."""
    if isinstance(points, np.ndarray) and points.shape[:1] == (0,):
        points = []
    return as_diagram(points, name)


def explain_infinity(a: Diagram, b: Diagram, essential: Essential) -> bool:
    """Warn of an infinite distance, with its cause. Return whether that is an overflow."""
    if essential == "ignore" or not unequal_counts(("X", "Y"), a, b):
        warn("the distance overflows a float, so it is given as inf; scale the diagrams down")
        return True
    # Scripts filter GUDHI's warning by its first words, so ours starts with the same.
    warn(
        "Cardinality of essential parts differs, so the distance is inf and no matching is "
        "returned; end the infinite bars at a finite value with pdmatch.simplify(xs, clip=(None, "
        "high)), or leave them out with keep_essential_parts=False"
    )
    return False
