"""Drop-in replacements for the distances of Dionysus 2, which approximate by default."""

import math

from pdmatch._diagram import DiagramLike, as_diagram
from pdmatch._distance import bottleneck, match, wasserstein
from pdmatch.compat._conventions import hera_norm
from pdmatch.compat._original import forward

__all__ = ["bottleneck_distance", "wasserstein_distance"]
__getattr__ = forward(globals(), "dionysus")


def bottleneck_distance(
    dgm1: DiagramLike, dgm2: DiagramLike, delta: float = 0.01, compute_longest_edge: bool = False
) -> float | tuple[float, tuple[int, int]]:
    """Return a value in [d, (1 + delta) d], for the bottleneck distance d under the maximum norm.

    With `compute_longest_edge=True`, also return the rows at the ends of a longest edge, where -1
    is the diagonal. If the distance is 0 or `inf`, both are -1.

    >>> bottleneck_distance([(0, 4), (1, 2)], [(0, 5)], delta=0, compute_longest_edge=True)
    (1.0, (0, 0))
    """
    a, b = as_diagram(dgm1, "dgm1"), as_diagram(dgm2, "dgm2")
    if not compute_longest_edge:
        return bottleneck(a, b, delta=delta)
    found = match(a, b, metric="bottleneck", delta=delta)
    if not 0 < found.distance < math.inf:
        return found.distance, (-1, -1)
    first, second = found.pairs[found.lengths.argmax()].tolist()
    return found.distance, (first, second)


def wasserstein_distance(
    dgm1: DiagramLike,
    dgm2: DiagramLike,
    q: float = 2,
    delta: float = 0.01,
    internal_p: float = -1.0,
    initial_eps: float = 0.0,
    eps_factor: float = 0.0,
) -> float:
    """Return a value in [d, (1 + delta) d], for the Wasserstein distance d of order `q`.

    `internal_p=-1` is the maximum norm. The last two arguments tune Hera's auction, and have no
    effect here.

    >>> wasserstein_distance([(0, 10), (0, 8)], [(0, 13), (0, 4)], delta=0)
    5.0
    """
    a, b = as_diagram(dgm1, "dgm1"), as_diagram(dgm2, "dgm2")
    return wasserstein(a, b, order=q, internal_p=hera_norm(internal_p), delta=delta)
