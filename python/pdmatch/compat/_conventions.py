"""What several of the originals have in common: their errors, and how they spell their options."""

import math

import numpy as np
from numpy.typing import NDArray

from pdmatch._diagram import Diagram, DiagramLike, as_diagram

#: Whole numbers from this on are not taken for homology dimensions.
_DIMENSIONS = 20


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


def starts_with_dimension(rows: NDArray[np.float64]) -> bool:
    """Whether rows of three or more numbers are clearly `dimension birth death`.

    Some originals take the first two columns for birth and death, whatever follows.
    """
    first, second, third = rows.T[:3]
    found = np.unique(first)
    has_gaps = not np.array_equal(found, found[:1] + np.arange(len(found)))
    if not np.isin(found, range(_DIMENSIONS)).all() or (has_gaps and found[-1] > 3):
        return False
    # Births may be whole too, as in dimension 0. Then the third column is no death if it is the
    # persistence, or a small whole number below the second, such as a dimension or a count.
    with np.errstate(invalid="ignore"):
        is_persistence = np.allclose(third, second - first, rtol=1e-4, atol=0)
    is_small = np.isin(third, range(_DIMENSIONS)).all()
    return not (is_persistence or (is_small and ((third < second).any() or not third.any())))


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
