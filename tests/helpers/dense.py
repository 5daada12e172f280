"""Distances between finite diagrams of some hundred points, by SciPy on the whole cost matrix."""

from math import inf

import numpy as np
from scipy.optimize import linear_sum_assignment

from helpers.certificate import edge_lengths, heights, points_of, total
from helpers.families import LARGEST


def dense_distance(a, b, order=1.0, internal_p=inf, guesses=()):
    """Good guesses speed up the bottleneck distance. Bad ones do not change it."""
    a, b = points_of(a), points_of(b)
    n, m = len(a), len(b)
    if n + m == 0:
        return 0.0
    # Subnormal diagrams are magnified, which is exact.
    zoom = 2.0**600 if np.abs(np.r_[a, b]).max() < 1e-200 else 1.0
    a, b = a * zoom, b * zoom
    lengths = np.zeros((n + m, m + n))
    lengths[:n, :m] = edge_lengths(a[:, None], b[None], internal_p)
    lengths[:n, m:] = heights(a, internal_p)[:, None]
    lengths[n:, :m] = heights(b, internal_p)

    if order == inf:
        return least_radius(lengths, [guess * zoom for guess in guesses]) / zoom
    # The unit is the longest edge of some plan, so the optimum is at most n + m and the cut-off
    # does not change it. An optimum far below the unit may have lost digits, and is found again.
    unit = min(float(max(lengths[:, m:].max(initial=0), lengths[n:].max(initial=0))), LARGEST)
    while unit:
        with np.errstate(over="ignore"):
            costs = np.minimum((lengths / unit) ** order, 2 * (n + m))
        plan = linear_sum_assignment(costs)
        if costs[plan].sum() > 0.01:
            return total(lengths[plan], 1, order) / zoom
        unit = lengths[plan].max()
    return 0.0


def least_radius(lengths, guesses):
    """The least entry under which a perfect matching exists, by bisection."""
    radii = np.unique(lengths)
    low, high = 0, len(radii) - 1
    # The entries on both sides of a guess, which may be rounded differently, are tried first.
    near = [guess * factor for guess in guesses for factor in (1 - 1e-14, 1 + 1e-14)]
    first = np.searchsorted(radii, near, side="right") - 1
    while low < high:
        middle = next((index for index in first if low <= index < high), (low + high) // 2)
        beyond = lengths > radii[middle]
        if beyond[linear_sum_assignment(beyond)].any():
            low = middle + 1
        else:
            high = middle
    return float(radii[low])
