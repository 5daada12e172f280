"""Checks a matching of any size against its own claims, with NumPy alone."""

from math import fsum, inf

import numpy as np

from helpers.families import SMALLEST

ROUNDING = 1e-14


def norm(dx, dy, internal_p):
    long, short = np.maximum(dx, dy), np.minimum(dx, dy)
    if internal_p == inf:
        return long
    with np.errstate(all="ignore"):
        ratio = np.nan_to_num(short / long)
        return long * (1 + ratio**internal_p) ** (1 / internal_p)


def edge_lengths(p, q, internal_p):
    """Ground distances between points, which broadcast. Equal infinities are 0 apart."""
    with np.errstate(all="ignore"):
        offsets = np.where(p == q, 0.0, np.abs(p - q))
    return norm(offsets[..., 0], offsets[..., 1], internal_p)


def heights(points, internal_p):
    """Distances to the diagonal."""
    birth, death = points.T
    with np.errstate(all="ignore"):
        half = np.abs(death - birth) / 2
        half = np.where(np.isinf(half), np.abs(death / 2 - birth / 2), half)
    half[birth == death] = 0
    return norm(half, half, internal_p)


def total(lengths, masses, order):
    longest = float(np.max(lengths, initial=0))
    if order == inf or longest in (0, inf):
        return longest
    return longest * fsum(masses * (lengths / longest) ** order) ** (1 / order)


def points_of(diagram):
    return np.asarray(diagram, dtype=float).reshape(-1, 2)


def certify(a, b, found, order=1.0, internal_p=inf, delta=0.0):
    """Asserts a valid plan, its stated lengths and cost, and a bound as close as was asked."""
    pairs, masses = found.pairs, found.masses
    assert pairs.shape == (len(masses), 2) and found.lengths.shape == masses.shape
    assert (masses > 0).all() and (pairs >= -1).all() and (pairs.max(axis=1, initial=-1) >= 0).all()
    lengths, ends = np.empty(len(pairs)), []
    direct = (pairs >= 0).all(axis=1)
    for diagram, rows in zip((a, b), pairs.T, strict=True):
        points = points_of(diagram)
        carried = np.zeros(len(points), dtype=np.int64)
        np.add.at(carried, rows[rows >= 0], masses[rows >= 0])
        assert (carried == getattr(diagram, "masses", 1)).all(), "a row's mass is not carried"
        alone = (rows >= 0) & ~direct
        lengths[alone] = heights(points[rows[alone]], internal_p)
        ends.append(points[rows[direct]])
    lengths[direct] = edge_lengths(*ends, internal_p)
    # Rounding decides whether a length next to the largest float overflows.
    ours, plain = np.minimum([found.lengths, lengths], np.finfo(float).max)
    np.testing.assert_allclose(ours, plain, rtol=ROUNDING, atol=2 * SMALLEST)

    # Each subnormal length may be off by a unit, and these errors add up as a plan's lengths do.
    noise = total(np.full(len(masses), 2 * SMALLEST), masses, order)
    cost = total(lengths, masses, order)
    np.testing.assert_allclose(found.distance, cost, rtol=ROUNDING, atol=noise)
    assert 0 <= found.lower_bound <= found.distance
    if order == inf and delta == 0:
        assert found.lower_bound == found.distance == np.max(found.lengths, initial=0)
    elif found.distance < inf:
        assert found.distance <= (found.lower_bound + SMALLEST) * (1 + (delta or 1e-9) + ROUNDING)


def assert_same(array, expected):
    """Equal shapes, types and values. NumPy has `strict=True` for this only from 1.24."""
    assert (array.shape, array.dtype) == (np.shape(expected), np.asarray(expected).dtype)
    np.testing.assert_array_equal(array, expected)


def assert_close(value, true, delta=0.0, digits=1e-12):
    """Asserts the promise for `delta`, against a reference good to the relative error `digits`."""
    low, high = true * (1 - digits), true * (1 + digits) * (1 + (delta or 1e-9))
    assert low - 2 * SMALLEST <= value <= high + 2 * SMALLEST, f"{value!r} for {true!r}"
