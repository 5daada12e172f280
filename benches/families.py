"""Families of pairs with a special shape. Each draws two diagrams of about n points."""

from collections.abc import Callable
from math import inf, isqrt
from typing import Any

import numpy as np
from timer import SEEDS
from workloads import Points, Rng, alpha_h1, cluster, normal, sublevel, uniform

import pdmatch

Pair = tuple[Any, ...]
Family = Callable[[Rng, int], Pair]


def draw(family: Family, n: int, seeds: int = SEEDS, first: int = 0) -> list[Pair]:
    return [family(np.random.default_rng(first + seed), n) for seed in range(seeds)]


# Ordinary pairs, and those that suit one route.


def normals(rng: Rng, n: int) -> Pair:
    return normal(rng, n), normal(rng, n)


def clusters(rng: Rng, n: int) -> Pair:
    return cluster(rng, n), cluster(rng, n)


def short_bars(rng: Rng, n: int) -> Pair:
    return tuple(np.cumsum([rng.random(n), rng.exponential(0.03, n)], axis=0).T for _ in "ab")


def shifted(rng: Rng, n: int) -> Pair:
    return tuple(rng.normal([shift, 2 + shift], [0.05, 0.1], (n, 2)) for shift in (0, 0.04))


def masses(rng: Rng, n: int) -> Pair:
    return tuple(pdmatch.Diagram(points, rng.integers(50, 151, n)) for points in normals(rng, n))


def few_and_many(rng: Rng, n: int) -> Pair:
    sizes = max(n // 100, 2), n
    return tuple(pdmatch.Diagram(normal(rng, k), rng.integers(50, 151, k)) for k in sizes)


# Pairs that are built to slow solvers down, or to break their arithmetic.


def all_equal(rng: Rng, n: int) -> Pair:
    return np.tile([0.0, 10.0], (n, 1)), np.tile([0.5, 10.25], (n, 1))


def one_line(rng: Rng, n: int) -> Pair:
    """Parallel to the diagonal, and far from it."""
    return tuple(rng.random((2, n, 1)) + np.array([0, 10]))


def equal_births(rng: Rng, n: int) -> Pair:
    return tuple(rng.random((2, n, 1)) * [0, 1])


def _grid(n: int) -> Points:
    width = isqrt(n - 1) + 1
    points: Points = np.column_stack(np.divmod(np.arange(n), width)).astype(float)
    points[:, 1] += 10 * width
    return points


def shifted_lattice(rng: Rng, n: int) -> Pair:
    """Half a step along both axes, so each point has four nearest neighbours."""
    return _grid(n), _grid(n) + 0.5


def progression(rng: Rng, n: int) -> Pair:
    """Two interleaved geometric progressions over 200 powers of ten, on a ray."""
    points = np.logspace(-100, 100, 2 * n)[:, None] * [1, 3]
    return points[::2], points[1::2]


def lopsided(rng: Rng, n: int) -> Pair:
    return cluster(rng, n), cluster(rng, max(n // 1000, 1))


def larger_scale(rng: Rng, n: int) -> Pair:
    """The other sense of a side a thousand times larger: its coordinates."""
    return uniform(rng, n), 1000 * uniform(rng, n)


def lattice_by_a_step(rng: Rng, n: int) -> Pair:
    """All but the rim coincides, so paths cross the whole lattice."""
    return _grid(n), _grid(n) + np.array([1, 0])


def ties(rng: Rng, n: int) -> Pair:
    """Random cells of a lattice, with about two points a cell."""
    return tuple(np.floor(cluster(rng, n) * isqrt(n // 2)) for _ in "ab")


def equal_deaths(rng: Rng, n: int) -> Pair:
    return tuple(rng.random((2, n, 1)) * [1, 0] + [0, 10])


def two_lines(rng: Rng, n: int) -> Pair:
    """Births that are equal within a side only."""
    a, b = equal_births(rng, n)
    return a + np.array([0, 10]), b + np.array([0.125, 10])


def shifted_cluster(rng: Rng, n: int) -> Pair:
    """Two squares side by side: under order 1 nearly all plans cost the same."""
    return cluster(rng, n), cluster(rng, n) + np.array([2, 0])


def nearly_equal(rng: Rng, n: int) -> Pair:
    points = cluster(rng, n)
    return points, points + rng.integers(-2, 3, (n, 2)) * np.spacing(points)


def mixed_scales(rng: Rng, n: int) -> Pair:
    scales = 10.0 ** rng.choice([-300, -10, 0, 10, 300], (n, 1))
    return uniform(rng, n) * scales, uniform(rng, n) * scales


def subnormal(rng: Rng, n: int) -> Pair:
    return tuple(np.floor(cluster(rng, n) * 2**30) * 5e-324 for _ in "ab")


def largest(rng: Rng, n: int) -> Pair:
    """A tenth of the points die near the largest float, and another tenth are born at -0.0."""
    a, b = uniform(rng, n), uniform(rng, n)
    a[::10, 1] = b[::10, 1] = 1.7976e308
    a[1::10, 0] = -0.0
    return a, b


def offset(rng: Rng, n: int) -> Pair:
    return cluster(rng, n) + 1.7e12, cluster(rng, n) + 1.7e12


def essential(rng: Rng, n: int) -> Pair:
    a, b = clusters(rng, n)
    for points in (a, b):
        points[0::8, 1], points[1::8, 1], points[2::8, 0], points[3::8, 0] = inf, -inf, inf, -inf
        points[4::8], points[5::8] = (-inf, inf), (inf, -inf)
    return a, b


def unequal_masses(rng: Rng, n: int) -> Pair:
    return tuple(pdmatch.Diagram(cluster(rng, n), rng.choice([1, 10**9], n)) for _ in "ab")


# Near ties: pairs in which very many matchings have nearly the same cost.


def nearline(rng: Rng, n: int) -> Pair:
    """Births within 0.001 of each other."""
    births = rng.uniform(0, 1e-3, (2, n))
    a, b = np.stack([births, births + rng.gamma(3, size=(2, n))], axis=-1)
    return a, b


def logistic(rng: Rng, n: int) -> Pair:
    """Two chaotic orbits of the logistic map."""
    rates, orbits = np.array([3.9, 3.91]), [rng.uniform(0.2, 0.4, 2)]
    while len(orbits) < 2.5 * n:
        orbits.append(rates * orbits[-1] * (1 - orbits[-1]))
    a, b = map(sublevel, np.array(orbits).T)
    return a, b


def _waves(rng: Rng, n: int, rates: list[float]) -> Points:
    return np.sin(np.arange(20 * n) * np.c_[rates] + rng.random((2, 1)))


def damped(rng: Rng, n: int) -> Pair:
    """Two sines that fade."""
    fading = np.exp(np.linspace(0, [-5, -6], 20 * n).T)
    a, b = map(sublevel, _waves(rng, n, [0.31, 0.3]) * fading)
    return a, b


def modulated(rng: Rng, n: int) -> Pair:
    """Two sines that swell and shrink."""
    swelling = 1 + np.c_[[0.5, 0.4]] * _waves(rng, n, [0.0013, 0.0017])
    a, b = map(sublevel, _waves(rng, n, [0.31, 0.3]) * swelling)
    return a, b


def clipped(rng: Rng, n: int) -> Pair:
    """Two images of smoothed noise that saturate at both ends."""
    from scipy.ndimage import gaussian_filter

    side = isqrt(62 * n)
    images = (gaussian_filter(rng.normal(size=(side, side)), 1.5) for _ in "ab")
    a, b = (sublevel(np.clip(image / image.std(), -1.5, -0.3)) for image in images)
    return a, b


def grid(rng: Rng, n: int) -> Pair:
    """Alpha H1, in squared radii, of a square grid with less noise and with more."""
    nodes = np.indices((isqrt(2 * n // 3),) * 2).reshape(2, -1).T
    a, b = (alpha_h1(rng.normal(nodes, noise)) ** 2 for noise in (0.01, 0.05))
    return a, b


#: The first of these lists also runs at the largest size.
CHIEF = [all_equal, one_line, equal_births, shifted_lattice, progression, lopsided]
OTHERS = [larger_scale, lattice_by_a_step, ties, equal_deaths, two_lines, shifted_cluster]
OTHERS += [nearly_equal, mixed_scales, subnormal, largest, offset, essential, unequal_masses]
NEAR_TIES = [nearline, logistic, damped, modulated, clipped, grid]
