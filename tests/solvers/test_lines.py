"""Diagrams on a line, at sizes and masses that no dense solver reaches."""

from math import inf

import numpy as np
import pytest
from helpers.certificate import assert_close, certify, heights, total

import pdmatch

ORDERS = [1.0, 2.0, 3.5, inf]


def born_at_zero(deaths):
    return np.c_[np.zeros(len(deaths)), deaths]


def by_alignment(a, b, order, internal_p):
    """The best matching that keeps the order, from the whole table of prefixes."""
    a, b = a[np.argsort(a[:, 1])], b[np.argsort(b[:, 1])]
    power, add = (1.0, np.maximum) if order == inf else (order, np.add)
    drop_a, drop_b = (np.r_[0, heights(side, internal_p) ** power] for side in (a, b))
    # Entry i + 1 of antidiagonal k is the best for the first i points of a and k - i of b.
    before, last = np.full((2, len(a) + 2), inf)
    last[1] = 0
    for k in range(1, len(a) + len(b) + 1):
        i = np.arange(max(0, k - len(b)), min(k, len(a)) + 1)
        paired = add(before[i], np.abs(a[i - 1, 1] - b[k - i - 1, 1]) ** power)
        dropped = np.minimum(add(last[i], drop_a[i]), add(last[i + 1], drop_b[k - i]))
        before, last = last, np.full(len(a) + 2, inf)
        last[i + 1] = np.minimum(paired, dropped)
    return last[-1] ** (1 / power)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("internal_p", [inf, 1.0, 2.0])
@pytest.mark.parametrize("digits", [2, 15])
def test_clumps_that_leave_points_on_both_sides(order, internal_p, digits):
    rng = np.random.default_rng(digits)
    a, b = (
        born_at_zero((rng.choice(centres, size) * rng.lognormal(0, 0.3, size)).round(digits))
        for centres, size in [([1, 1, 1, 9, 200], 1500), ([2, 30, 30, 150], 1300)]
    )
    true, options = by_alignment(a, b, order, internal_p), (order, internal_p)
    # Reflection turns equal births into equal deaths; a swap of columns crosses the diagonal.
    for x, y in [(a, b), (-a[:, ::-1], -b[:, ::-1]), (a[:, ::-1], b[:, ::-1])]:
        found = pdmatch.match(x, y, order=order, internal_p=internal_p)
        assert_close(found.distance, true)
        certify(x, y, found, *options)
    heavy = (pdmatch.Diagram(side, np.full(len(side), 10**12)) for side in (a, b))
    distance = pdmatch.wasserstein(*heavy, order=order, internal_p=internal_p)
    assert_close(distance, true * 1e12 ** (1 / order))


@pytest.mark.parametrize("order", ORDERS)
def test_a_long_line_far_from_the_diagonal_is_matched_in_order(order):
    a, b = 10 + np.random.default_rng(0).random((2, 200_000)) * [[1.0], [1.5]]
    distance = pdmatch.wasserstein(born_at_zero(a), born_at_zero(b), order=order)
    assert_close(distance, total(np.abs(np.sort(a) - np.sort(b)), 1, order))
