"""Drop-in replacements for persim's distances.

For a matching, persim drops the points with an infinite death, numbers the remaining ones afresh,
and puts the point (0, 0) in a diagram that is left empty. Its matchings refer to those rows, and so
do ours. Columns after the second are passed over if they are constant, and refused otherwise.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch import _distance
from pdmatch._diagram import Diagram, DiagramLike, as_diagram
from pdmatch._matching import Matching
from pdmatch._options import whole
from pdmatch._warn import warn
from pdmatch.compat._conventions import edge_order, starts_with_dimension
from pdmatch.compat._original import forward

__all__ = ["bottleneck", "heat", "sliced_wasserstein", "wasserstein"]
__getattr__ = forward(globals(), "persim")


def bottleneck(
    dgm1: ArrayLike, dgm2: ArrayLike, matching: bool = False
) -> np.float64 | tuple[np.float64, NDArray[np.float64]]:
    """Return the exact bottleneck distance under the maximum norm, as `persim.bottleneck`.

    As there, points with an infinite death are dropped with a warning. With `matching=True`, also
    return a (k, 3) array with a row for each edge: its end among the kept points of `dgm1`, its end
    among those of `dgm2` (-1 is the diagonal), and its length.

    >>> distance, edges = bottleneck([[0, 4], [1, 2]], [[0, 5]], matching=True)
    >>> distance.item(), edges.tolist()
    (1.0, [[0.0, 0.0, 1.0], [1.0, -1.0, 0.5]])
    """
    a, b = _finite_bars(dgm1, dgm2, matching)
    if matching:
        return _with_edges(_distance.match(a, b, metric="bottleneck"))
    return np.float64(_distance.bottleneck(a, b))


def wasserstein(
    dgm1: ArrayLike, dgm2: ArrayLike, matching: bool = False
) -> np.float64 | tuple[np.float64, NDArray[np.float64]]:
    """Return the Wasserstein distance of order 1 under the Euclidean norm, as in persim.

    Infinite deaths and `matching` are as in `bottleneck`.

    >>> wasserstein([[0, 10]], [[3, 14]]).item()
    5.0
    """
    a, b = _finite_bars(dgm1, dgm2, matching)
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
    """Return the heat distance, as `persim.heat`.

    In persim a point below the diagonal cancels its mirror image. Here the two sides are apart.

    >>> print(heat([[0, 1]], []).round(3))
    0.215
    """
    a, b = _read(dgm1, dgm2)
    return np.float64(_distance.heat(a, b, sigma=sigma))


def _read(dgm1: Any, dgm2: Any) -> tuple[Diagram, Diagram]:
    """persim takes the first two columns of a wider array, which is right only for some layouts."""
    given, further = {"dgm1": dgm1, "dgm2": dgm2}, set()
    for name, dgm in given.items():
        if (rows := _plain_array(dgm)) is None:
            continue
        if rows.size == 0:
            given[name] = []
        elif rows.ndim == 2 and rows.shape[1] > 2:
            further |= set(map(tuple, rows[:, 2:].tolist()))
            if len(further) > 1 or starts_with_dimension(rows):
                raise ValueError(
                    f"{name} has {rows.shape[1]} columns, and the first two may not be one "
                    f"diagram's births and deaths. If they are, pass {name}[:, :2]; if a column "
                    "holds the dimension, choose one with pdmatch.by_dimension"
                )
            given[name] = rows[:, :2]
    return as_diagram(given["dgm1"], "dgm1"), as_diagram(given["dgm2"], "dgm2")


def _plain_array(dgm: Any) -> NDArray[np.float64] | None:
    """`None` for a table with names, or for anything else that `as_diagram` must judge."""
    if not isinstance(dgm, np.ndarray | list | tuple) or getattr(dgm, "dtype", np.dtype(int)).names:
        return None
    try:
        return np.asarray(dgm, dtype=np.float64)
    except (TypeError, ValueError):
        return None


def _finite_bars(dgm1: ArrayLike, dgm2: ArrayLike, matching: bool) -> list[DiagramLike]:
    """The points that persim keeps. Only a matching needs them in persim's rows."""
    sides: list[DiagramLike] = []
    for name, diagram in zip(("dgm1", "dgm2"), _read(dgm1, dgm2), strict=True):
        if not matching and np.isfinite(diagram.points).all():
            sides.append(diagram)
            continue
        bars = np.repeat(diagram.points, diagram.masses, axis=0)
        finite = np.isfinite(bars[:, 1])
        if not finite.all():
            # Scripts filter persim's warning by its first words, so ours starts with the same.
            warn(
                f"{name} has points with non-finite death times; persim's distances are those of "
                "the finite points, so to count these, end them first with pdmatch.simplify(xs, "
                "clip=(None, high))"
            )
        sides.append(bars[finite] if finite.any() else np.zeros((1, 2)))
    return sides


def _with_edges(found: Matching) -> tuple[np.float64, NDArray[np.float64]]:
    edges = np.column_stack([found.pairs, found.lengths])
    return np.float64(found.distance), edges[edge_order(found.pairs)]
