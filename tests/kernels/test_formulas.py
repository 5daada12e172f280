"""The sliced and the heat distance beside their plain formulas in higher precision."""

import math
from math import inf

import numpy as np
import pytest
from helpers import formulas
from numpy.testing import assert_allclose

from pdmatch import Diagram, heat, pairwise, sliced_wasserstein

ESSENTIAL = [[0.3, inf], [0.3, -inf], [inf, 0.3], [-inf, 0.3], [-inf, inf], [inf, -inf]]


def plain(rng):
    return np.sort(rng.random((rng.integers(1, 9), 2)))


def near_copies(rng):
    a = plain(rng)
    return a, a + rng.normal(size=a.shape) * 10 ** rng.uniform(-16, -3)


def heavy(rng):
    return [Diagram(x, 10 ** rng.integers(0, 13, len(x))) for x in (plain(rng), plain(rng))]


def heavy_and_shared(rng):
    a, b = (np.vstack([[0.25, 0.7], plain(rng)]) for _ in "ab")
    return [Diagram(x, [10**12 + rng.integers(2)] + [1] * (len(x) - 1)) for x in (a, b)]


def heavy_near_copies(rng):
    a, b = near_copies(rng)
    masses = 10 ** rng.integers(0, 13, len(a))
    return Diagram(a, masses), Diagram(b, masses)


def far_deaths(rng):
    death = rng.choice([1e9, 1e16, 1e16, 1e18, 1e100, 1.79e308])
    return [np.vstack([plain(rng), [rng.random(), death]]) for _ in "ab"]


def essential(rng):
    kinds = np.array(ESSENTIAL)[rng.integers(0, 6, 3)]
    return [np.vstack([plain(rng), kinds + rng.random((3, 1))]) for _ in "ab"]


def unequal_essential(rng):
    a, b = essential(rng)
    return a, b[:-1]


def low(rng):
    births, height = rng.random(6), 10 ** rng.uniform(-15, -3)
    points = np.column_stack([births, births + height * rng.random(6)])
    return points[:3], points[3:]


def offset(rng):
    shift = rng.choice([-1, 1]) * 10 ** rng.uniform(3, 15)
    return plain(rng) + shift, plain(rng) + shift


FAMILIES = {
    "plain": lambda rng: (plain(rng), plain(rng)),
    "one empty": lambda rng: (plain(rng), []),
    "negative": lambda rng: (plain(rng) - 5, plain(rng) * 2 - 5.5),
    "both sides": lambda rng: rng.normal(size=(2, 7, 2)),
    "grid": lambda rng: rng.integers(-2, 3, (2, 9, 2)) / 4,
    "one far death": lambda rng: (np.vstack([plain(rng), [0.5, 1e16]]), plain(rng)),
    "heavy and light": lambda rng: (heavy(rng)[0], plain(rng)),
    **{
        family.__name__: family
        for family in (
            *(near_copies, heavy, heavy_and_shared, heavy_near_copies, far_deaths),
            *(essential, unequal_essential, low, offset),
        )
    },
}


def cases(name, count):
    for seed in range(count):
        rng = np.random.default_rng([seed, list(FAMILIES).index(name)])
        yield rng, *map(Diagram, FAMILIES[name](rng))


def assert_same_bits_everywhere(function, a, b, rng, metric, **options):
    value, rows = function(a, b, **options), rng.permutation(len(a))
    assert function(b, Diagram(a.points[rows], a.masses[rows]), **options) == value
    matrix = pairwise([a, [[0, 1]], b, a], metric=metric, **options)
    assert matrix[0, 2] == matrix[2, 3] == value
    assert matrix[0, 3] == 0


@pytest.mark.parametrize("name", FAMILIES)
def test_sliced(name):
    for rng, a, b in cases(name, 15):
        directions = [1, 2, 4, 7, 50, rng.normal(0, 5, 3).tolist()][rng.integers(6)]
        found = sliced_wasserstein(a, b, directions=directions)
        assert_allclose(found, formulas.sliced(a, b, directions), rtol=1e-9)
        assert_same_bits_everywhere(sliced_wasserstein, a, b, rng, "sliced", directions=directions)


@pytest.mark.parametrize("name", FAMILIES)
def test_heat(name):
    for rng, a, b in cases(name, 23):
        sigma = 10 ** rng.uniform(-8, 3)
        assert_allclose(heat(a, b, sigma=sigma), formulas.heat(a, b, sigma), rtol=1e-9)
        assert_same_bits_everywhere(heat, a, b, rng, "heat", sigma=sigma)


@pytest.mark.parametrize("order", [2, 5, 10, 20, 40])
def test_heat_of_masses_that_cancel_to_a_high_order(order):
    """Alternating binomial masses leave only the frequencies at which a lattice errs most."""
    points = [[k / 4, 50 + k / 4] for k in range(order + 1)]
    masses = [math.comb(order, k) for k in range(order + 1)]
    a, b = (Diagram(points[side::2], masses[side::2]) for side in (0, 1))
    for sigma in np.geomspace(0.01, 0.5, 12):
        assert_allclose(heat(a, b, sigma=sigma), formulas.heat(a, b, sigma), rtol=2e-9)


@pytest.mark.parametrize("scale", [5e-324, 1e-310, 1e-200, 1e-30, 1e30, 1e200, 1e306, 1.9e307])
def test_extreme_scales(scale):
    a, b = np.array([[0, 4], [-9, 9], [3, 1]]) * scale, np.array([[1, 5], [8, 9]]) * scale
    assert_allclose(sliced_wasserstein(a, b), formulas.sliced(a, b), rtol=1e-9, atol=5e-324)
    for sigma in (5e-324, 1e-300, 1e-60, 1, 1e60, 1e300, 1.7e308):
        expected = formulas.heat(a, b, sigma, digits=1100)
        assert_allclose(heat(a, b, sigma=sigma), expected, rtol=1e-9, atol=1e-322)


def test_neighbouring_floats_on_either_side_of_every_scale():
    """Far out they lie many bumps apart, and only equal coordinates meet."""
    for exponent in range(48, 68):
        death = 2.0**exponent
        a = [[0, death], [0.5, np.nextafter(death, 0)], [-death, death]]
        b = [[1, death], [0, np.nextafter(death, inf)], [-death, 0.5]]
        assert_allclose(heat(a, b, sigma=1.1), formulas.heat(a, b, 1.1), rtol=1e-9)


def test_larger_diagrams():
    rng = np.random.default_rng(0)
    angles = np.pi * (np.arange(50) / 50 - 0.5)
    axes = np.array([np.cos(angles), np.sin(angles)], np.longdouble)

    def kernel(p, q, v):
        near = np.exp(-((p[:, None] - q) ** 2).sum(axis=2) / v)
        return (near * -np.expm1(-2 * np.outer(np.diff(p), np.diff(q)) / v)).sum() / (np.pi * v)

    for sizes in [(31, 33), (64, 64), (100, 411), (1100, 3)]:
        a, b = (np.sort(rng.random((size, 2))).astype(np.longdouble) for size in sizes)
        shadows = [x.mean(axis=1, keepdims=True).repeat(2, axis=1) for x in (b, a)]
        p, q = (np.sort(np.vstack(x) @ axes, axis=0) for x in zip((a, b), shadows, strict=True))
        assert_allclose(sliced_wasserstein(a, b), float(abs(p - q).sum() / 50), rtol=1e-11)
        for v in (1e-4, 0.1):
            expected = np.sqrt(kernel(a, a, v) + kernel(b, b, v) - 2 * kernel(a, b, v))
            assert_allclose(heat(a, b, sigma=v / 8), float(expected), rtol=1e-11)


def test_known_values():
    assert_allclose(sliced_wasserstein([[0, 1]], [], directions=10**5), 2**0.5 / math.pi, 1e-9)
    assert_allclose(sliced_wasserstein([[-5, -4]], []), 0.450, atol=5e-4)
    assert sliced_wasserstein([], []) == heat([], [[1, 1], [inf, inf]], sigma=1) == 0
    assert sliced_wasserstein([[0, inf]], [[3, inf]]) == 3
    assert sliced_wasserstein([[0, inf]], []) == inf
    assert_allclose(heat([[0, inf]], [], sigma=2), (16 * math.pi) ** -0.5, rtol=1e-12)


@pytest.mark.parametrize("options", [{"metric": "sliced"}, {"metric": "heat", "sigma": 0.01}])
def test_masses_are_rows_and_ignored_points_are_absent(options):
    rng = np.random.default_rng(1)
    a, b = plain(rng), plain(rng)
    for heaviest in (3, 300):
        masses = rng.integers(0, heaviest, len(a))
        written_out = np.vstack([np.repeat(a, masses, axis=0), ESSENTIAL, [[2, 2]]])
        matrix = pairwise([Diagram(a, masses), written_out], [b], essential="ignore", **options)
        assert matrix[0, 0] == matrix[1, 0] > 0


@pytest.mark.parametrize(
    "options", [{"metric": "sliced"}, *({"metric": "heat", "sigma": s} for s in (1e-6, 0.01, 100))]
)
def test_gram_matrices_have_no_eigenvalue_below_rounding(options):
    rng = np.random.default_rng(2)
    names = ["plain", "both sides", "grid", "near_copies", "one empty"]
    distances = pairwise([x for name in names * 8 for x in FAMILIES[name](rng)], **options)
    for share in (0.01, 1, 100):
        gram = np.exp(-distances / (share * np.median(distances)))
        assert np.linalg.eigvalsh(gram).min() > -1e-12
