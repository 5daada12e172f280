"""Stand-ins for the two distances of Dionysus 2. Like those, they approximate by default."""

from pdmatch._diagram import DiagramLike, as_diagram
from pdmatch._distance import bottleneck, wasserstein
from pdmatch.compat._conventions import hera_norm
from pdmatch.compat._original import forward

__all__ = ["bottleneck_distance", "wasserstein_distance"]
__getattr__ = forward(globals(), "dionysus")


def bottleneck_distance(dgm1: DiagramLike, dgm2: DiagramLike, delta: float = 0.01) -> float:
    """Return a value in [d, (1 + delta) d], for the bottleneck distance d under the maximum norm.

    >>> bottleneck_distance([(0, 4), (1, 2)], [(0, 5)], delta=0)
    1.0
    """
    return bottleneck(as_diagram(dgm1, "dgm1"), as_diagram(dgm2, "dgm2"), delta=delta)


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
