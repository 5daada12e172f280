"""Stand-ins for persim's distances.

For a matching, persim drops the points with an infinite death, numbers the remaining ones afresh,
and puts the point (0, 0) in a diagram that is left empty. Its matchings refer to those rows, and so
do ours.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch import _distance
from pdmatch._diagram import Diagram, as_diagram
from pdmatch._matching import Matching
from pdmatch._options import whole
from pdmatch._warn import warn
from pdmatch.compat._conventions import edge_order
from pdmatch.compat._original import forward

__all__ = ["bottleneck", "heat", "sliced_wasserstein", "wasserstein"]
__getattr__ = forward(globals(), "persim")


def bottleneck(
    dgm1: ArrayLike, dgm2: ArrayLike, matching: bool = False
) -> np.float64 | tuple[np.float64, NDArray[np.float64]]:
    """Return the exact bottleneck distance under the maximum norm, as `persim.bottleneck`.

    Points whose death is not finite are dropped with a warning, and columns after the second are
    ignored. With `matching=True`, also return a (k, 3) array with a row for each edge: its end
    among the kept points of `dgm1`, its end among those of `dgm2` (-1 is the diagonal), and
    its length.

    >>> distance, edges = bottleneck([[0, 4], [1, 2]], [[0, 5]], matching=True)
    >>> distance.item(), edges.tolist()
    (1.0, [[0.0, 0.0, 1.0], [1.0, -1.0, 0.5]])
    """
    a, b = _finite_bars(dgm1, "dgm1")[:, :2], _finite_bars(dgm2, "dgm2")[:, :2]
    if matching:
        return _with_edges(_distance.match(a, b, metric="bottleneck"))
    return np.float64(_distance.bottleneck(a, b))


def wasserstein(
    dgm1: ArrayLike, dgm2: ArrayLike, matching: bool = False
) -> np.float64 | tuple[np.float64, NDArray[np.float64]]:
    """Return the Wasserstein distance of order 1 under the Euclidean norm, as in persim.

    Points whose death is not finite are dropped with a warning. `matching` is as in
    `bottleneck`. persim counts columns after the second as further coordinates; here they
    are accepted only if they are constant, and so add nothing.

    >>> wasserstein([[0, 10]], [[3, 14]]).item()
    5.0
    """
    a, b = _finite_bars(dgm1, "dgm1"), _finite_bars(dgm2, "dgm2")
    further = {tuple(row) for bars in (a, b) if bars.shape[1] > 2 for row in bars[:, 2:].tolist()}
    if len(further) > 1:
        raise ValueError(
            "the columns after the second vary, and pdmatch measures in the plane only: pass "
            "dgm[:, :2], or split by dimension with pdmatch.by_dimension"
        )
    a, b = a[:, :2], b[:, :2]
    if matching:
        return _with_edges(_distance.match(a, b, internal_p=2))
    return np.float64(_distance.wasserstein(a, b, internal_p=2))


def sliced_wasserstein(PD1: ArrayLike, PD2: ArrayLike, M: int = 50) -> np.float64:
    """Return the sliced Wasserstein distance on `M` directions, as `persim.sliced_wasserstein`.

    persim's value is wrong where a birth and its death add up to less than 0.

    >>> print(sliced_wasserstein([[-5, -4]], []).round(3))
    0.45
    """
    a, b = as_diagram(PD1, "PD1"), as_diagram(PD2, "PD2")
    return np.float64(_distance.sliced_wasserstein(a, b, directions=whole("M", M)))


def heat(dgm1: ArrayLike, dgm2: ArrayLike, sigma: float = 0.4) -> np.float64:
    """Return the heat distance, as `persim.heat`. Columns after the second are ignored.

    In persim a point below the diagonal cancels its mirror image. Here the two sides are apart.

    >>> print(heat([[0, 1]], []).round(3))
    0.215
    """
    a, b = _two_columns(dgm1, "dgm1"), _two_columns(dgm2, "dgm2")
    return np.float64(_distance.heat(a, b, sigma=sigma))


def _two_columns(dgm: ArrayLike, name: str) -> Diagram:
    is_wide = not isinstance(dgm, Diagram) and np.ndim(dgm) == 2 and np.shape(dgm)[1] > 2
    return as_diagram(np.asarray(dgm)[:, :2] if is_wide else dgm, name)


def _finite_bars(dgm: ArrayLike, name: str) -> NDArray[np.float64]:
    if isinstance(dgm, Diagram):
        dgm = np.repeat(dgm.points, dgm.masses, axis=0)
    bars = np.asarray(dgm, dtype=np.float64)
    if bars.size == 0:
        return np.zeros((1, 2))
    if bars.ndim != 2 or bars.shape[1] < 2:
        raise ValueError(f"{name} must have shape (n, 2) or more columns, not {bars.shape}")
    finite = np.isfinite(bars[:, 1])
    if not finite.all():
        # Scripts filter persim's warning by its first words, so ours starts with the same.
        warn(f"{name} has points with non-finite death times; they are left out")
    return bars[finite] if finite.any() else np.zeros((1, 2))


def _with_edges(found: Matching) -> tuple[np.float64, NDArray[np.float64]]:
    edges = np.column_stack([found.pairs, found.lengths])
    return np.float64(found.distance), edges[edge_order(found.pairs)]
