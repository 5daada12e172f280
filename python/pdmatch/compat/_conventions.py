"""What several of the originals have in common: their errors, and how they spell their options."""

import math

import numpy as np
from numpy.typing import NDArray

from pdmatch._diagram import Diagram, DiagramLike, as_diagram


class ShapeError(TypeError, ValueError):
    """A wrong shape, which is a `TypeError` to GUDHI and Hera, and a `ValueError` to pdmatch."""


def hera_diagram(points: DiagramLike, name: str) -> Diagram:
    """`as_diagram`, with the error that GUDHI's compiled functions raise for a wrong shape."""
    try:
        return as_diagram(points, name)
    except ValueError as error:
        if np.asarray(points, dtype=object).shape[1:] == (2,):
            raise
        raise ShapeError(str(error)) from None


def hera_norm(internal_p: float) -> float:
    """Hera's other name for the maximum norm is -1."""
    return math.inf if internal_p == -1 else internal_p


def joblib_threads(n_jobs: int | None) -> int:
    """To joblib, and so to the originals, `None` is one thread."""
    return 1 if n_jobs is None else n_jobs


def edge_order(pairs: NDArray[np.int64]) -> NDArray[np.intp]:
    """Sort by row of the first diagram; edges from the diagonal go last, by row of the second."""
    first, second = pairs.T
    return np.lexsort((second, first, first < 0))
