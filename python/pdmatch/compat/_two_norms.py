"""The matching for torch-topological's cost with a finite `p`.

That cost is the maximum norm between points, and the p-norm to the diagonal. No ground norm gives
it, so pdmatch's solvers do not apply, and SciPy solves an assignment problem.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch._diagram import Diagram
from pdmatch._distance import match
from pdmatch._extras import require

#: A solution that costs less than this share of the one before has lost too many digits.
_RESOLVED = 1e-4
#: A table is made square if its shorter side is at least this share of the longer one,
_NEARLY_SQUARE = 0.8
#: and at least this share of its edges save something.
_DENSE = 0.3


def optimal_pairs(a: Diagram, b: Diagram, stretch: float, q: float) -> NDArray[np.int64]:
    """The pairs of rows, as in a `Matching`, if an edge to the diagonal is `stretch` times as long.

    The counts of essential points must agree.
    """
    finite_a, finite_b = (np.isfinite(x.points).all(axis=1) for x in (a, b))
    parts = [
        (finite_a, finite_b, _finite_pairs(a.points[finite_a], b.points[finite_b], stretch, q))
    ]
    if not (finite_a.all() and finite_b.all()):
        essential = match(a.points[~finite_a], b.points[~finite_b], order=q)
        parts.append((~finite_a, ~finite_b, essential.pairs))
    return np.vstack(
        [np.column_stack([_rows(x)[pairs[:, 0]], _rows(y)[pairs[:, 1]]]) for x, y, pairs in parts]
    )


def _rows(chosen: ArrayLike) -> NDArray[np.int64]:
    """The chosen rows, and then the diagonal, which the index -1 picks."""
    return np.append(np.flatnonzero(chosen), -1)


def _finite_pairs(
    x: NDArray[np.float64], y: NDArray[np.float64], stretch: float, q: float
) -> NDArray[np.int64]:
    """An edge matters only by what it saves over the diagonal, so an n by m table suffices."""
    between = require("scipy.spatial.distance", "torch").cdist(x, y, "chebyshev")
    from_x, from_y = (stretch * np.abs(z[:, 1] / 2 - z[:, 0] / 2) for z in (x, y))
    rows = columns = np.empty(0, np.int64)
    distance = _norm(np.concatenate([from_x, from_y]), q)
    while True:
        alone_x, alone_y = np.delete(np.arange(len(x)), rows), np.delete(np.arange(len(y)), columns)
        if rows.size:
            lengths = np.concatenate([between[rows, columns], from_x[alone_x], from_y[alone_y]])
            before, distance = distance, _norm(lengths, q)
            if distance == 0 or (distance / before) ** q > _RESOLVED:
                break
        # Relative to the best matching so far, a cost of 2 rules an edge out as well as any larger
        # one. The cap keeps a long bar from cancelling the small costs in the subtraction.
        with np.errstate(over="ignore", under="ignore"):
            table, to_x, to_y = (
                np.minimum((z / (distance or 1.0)) ** q, 2) for z in (between, from_x, from_y)
            )
        table -= to_x[:, None]
        table -= to_y
        found = _assignment(np.minimum(table, 0, out=table), to_x, to_y)
        saves = table[found] < 0
        if not saves.any():
            break
        rows, columns = found[0][saves], found[1][saves]
    first = np.concatenate([rows, alone_x, np.full(len(alone_y), -1)])
    return np.column_stack([first, np.concatenate([columns, np.full(len(alone_x), -1), alone_y])])


def _assignment(
    savings: NDArray[np.float64], to_x: NDArray[np.float64], to_y: NDArray[np.float64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The rows and columns of the assignment that saves most. The savings are at most 0.

    Where many edges save, every row prefers the same long bars, and SciPy's augmenting paths grow
    long. In the costs themselves a row prefers its neighbours, but they need a square table, whose
    further columns stand for the diagonal.
    """
    solve = require("scipy.optimize", "torch").linear_sum_assignment
    n, m = savings.shape
    if min(n, m) < _NEARLY_SQUARE * max(n, m) or np.count_nonzero(savings) < _DENSE * n * m:
        rows, columns = solve(savings)
    elif n < m:
        columns, rows = _assignment(savings.T, to_y, to_x)
    else:
        costs = to_x[:, None] + np.concatenate([to_y, np.zeros(n - m)])
        costs[:, :m] += savings
        rows, columns = solve(costs)
        rows, columns = rows[columns < m], columns[columns < m]
    return rows, columns


def _norm(lengths: NDArray[np.float64], q: float) -> float:
    longest = lengths.max(initial=0)
    with np.errstate(under="ignore"):
        return float(longest and longest * ((lengths / longest) ** q).sum() ** (1 / q))
