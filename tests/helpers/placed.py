"""Random diagrams with positions, and their distances by SciPy on the whole cost matrix."""

from math import inf

import numpy as np
from scipy.optimize import linear_sum_assignment

from helpers.certificate import heights, total
from pdmatch import Diagram


def placed(rng, count, k=2, weight=1.0, essential=0):
    births = rng.random(count)
    points = np.column_stack([births, births + rng.exponential(0.5, count)])
    points[:essential, 1] = inf
    return Diagram(points, positions=weight * rng.random((count, k)))


def lengths_between(p, q, internal_p):
    """The lengths between rows of birth, death and position, which broadcast."""
    with np.errstate(all="ignore"):
        offsets = np.where(p == q, 0.0, np.abs(p - q))
        long = offsets.max(axis=-1)
        parts = np.nan_to_num(offsets / long[..., None], nan=1.0)
        return long * np.linalg.norm(parts, internal_p, axis=-1)


def rows_of(diagram):
    return np.hstack([diagram.points, diagram.positions])


def dense_distance(a, b, order=1.0, internal_p=inf):
    """The counts of essential points must agree."""
    n, m = len(a), len(b)
    lengths = np.zeros((n + m, m + n))
    lengths[:n, :m] = lengths_between(rows_of(a)[:, None], rows_of(b)[None], internal_p)
    lengths[:n, m:] = heights(a.points, internal_p)[:, None]
    lengths[n:, :m] = heights(b.points, internal_p)
    # The optimum is at most n + m in units of any plan's longest edge, so the cut-off does not
    # change it. An optimum far below the unit may have lost digits, and is found again.
    unit = lengths[np.isfinite(lengths)].max(initial=0)
    while unit:
        with np.errstate(over="ignore", under="ignore"):
            costs = np.minimum((lengths / unit) ** order, 2 * (n + m))
        plan = linear_sum_assignment(costs)
        if costs[plan].sum() > 0.01:
            return total(lengths[plan], 1, order)
        unit = lengths[plan].max()
    return 0.0


def check_matching(matching, a, b, order, internal_p):
    """Every row appears once, and the lengths and the distance are those of the pairs."""
    for rows, diagram in zip(matching.pairs.T, (a, b), strict=True):
        assert sorted(rows[rows >= 0]) == list(range(len(diagram)))
    for (i, j), length in zip(matching.pairs, matching.lengths, strict=True):
        if min(i, j) < 0:
            expected = heights(a.points[[i]] if j < 0 else b.points[[j]], internal_p)[0]
        else:
            expected = lengths_between(rows_of(a)[i], rows_of(b)[j], internal_p)
        assert np.isclose(length, expected, rtol=1e-13, atol=1e-322)
    assert np.isclose(matching.distance, total(matching.lengths, 1, order), rtol=1e-13, atol=1e-320)
