"""The order in which GUDHI and persim list the edges of a matching."""

import numpy as np
from numpy.typing import NDArray


def edge_order(pairs: NDArray[np.int64]) -> NDArray[np.intp]:
    """Sort by row of the first diagram; edges from the diagonal go last, by row of the second."""
    first, second = pairs.T
    return np.lexsort((second, first, first < 0))
