"""Drop-in replacements for the distances of Dionysus 2, which approximate by default.

Write `from pdmatch.compat import dionysus` in place of `import dionysus`. Any other name, such as
`dionysus.fill_rips`, is taken from Dionysus itself, which must then be installed.
"""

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
    """Compute the bottleneck distance under the maximum norm, as Dionysus does.

    Parameters
    ----------
    dgm1, dgm2 : dionysus.Diagram, or array_like of shape (n, 2)
        The two diagrams.
    delta : float, default 0.01
        The relative error allowed: the result lies between the true distance and `1 + delta` times
        that. With 0 it is exact.
    compute_longest_edge : bool, default False
        Whether to return a longest edge of the matching too. This argument is newer than Dionysus
        2.2.

    Returns
    -------
    distance : float
        The distance, which is `inf` if the counts of essential points differ.
    edge : tuple of two ints
        Only with `compute_longest_edge=True`. The row numbers of the edge's ends, where -1 stands
        for the diagonal. It is `(-1, -1)` if the distance is 0 or `inf`.

    Raises
    ------
    ValueError
        If a diagram has the wrong shape or holds NaN, or if an option is out of range.

    See Also
    --------
    pdmatch.bottleneck : The same distance, exact by default.

    Examples
    --------
    >>> from pdmatch.compat import dionysus
    >>> dionysus.bottleneck_distance([(0, 4), (1, 2)], [(0, 5)], delta=0, compute_longest_edge=True)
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
    """Compute the Wasserstein distance, as Dionysus does.

    Parameters
    ----------
    dgm1, dgm2 : dionysus.Diagram, or array_like of shape (n, 2)
        The two diagrams.
    q : float, default 2
        The order of the Wasserstein distance, from 1.
    delta : float, default 0.01
        The relative error allowed: the result lies between the true distance and `1 + delta` times
        that. With 0 it is exact.
    internal_p : float, default -1
        The norm that measures the distance between two points, from 1. Both -1 and `inf` mean the
        maximum norm.
    initial_eps, eps_factor : float, default 0
        These tune the auction algorithm in Dionysus, and have no effect here.

    Returns
    -------
    float
        The distance, which is `inf` if the counts of essential points differ.

    Raises
    ------
    ValueError
        If a diagram has the wrong shape or holds NaN, or if an option is out of range.

    See Also
    --------
    pdmatch.wasserstein : The same distance with `order=q`, exact by default.

    Examples
    --------
    >>> from pdmatch.compat import dionysus
    >>> dionysus.wasserstein_distance([(0, 10), (0, 8)], [(0, 13), (0, 4)], delta=0)
    5.0
    """
    a, b = as_diagram(dgm1, "dgm1"), as_diagram(dgm2, "dgm2")
    return wasserstein(a, b, order=q, internal_p=hera_norm(internal_p), delta=delta)
