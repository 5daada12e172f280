"""Inputs that make solvers crawl, timed beside `cluster` of the same size and certified.

By default: every family at 10,000 points for orders inf, 1 and 2, and the first six at 100,000
points for orders inf and 1. Exits with 1 if a case is wrong or over its time limit.
"""

import sys
from collections.abc import Callable
from functools import partial
from math import inf, isqrt
from pathlib import Path
from typing import Any

import numpy as np
import workloads
from measure import Run, isolated, parser, ratio, row, table
from workloads import Points, cluster, uniform

import pdmatch

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

from helpers.certificate import certify
from helpers.families import LARGEST, SMALLEST

Rng = np.random.Generator
Pair = tuple[Any, ...]

# No family may take more than this many times as long as `cluster`.
ALLOWED = 10
BASE_LIMIT = 600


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
    return tuple(np.floor(cluster(rng, n) * 2**30) * SMALLEST for _ in "ab")


def largest(rng: Rng, n: int) -> Pair:
    """A tenth of the points die at the largest float, and the births of another tenth are -0.0."""
    a, b = uniform(rng, n), uniform(rng, n)
    a[::10, 1] = b[::10, 1] = LARGEST
    a[1::10, 0] = -0.0
    return a, b


def offset(rng: Rng, n: int) -> Pair:
    return cluster(rng, n) + 1.7e12, cluster(rng, n) + 1.7e12


def essential(rng: Rng, n: int) -> Pair:
    a, b = cluster(rng, n), cluster(rng, n)
    for points in (a, b):
        points[0::8, 1], points[1::8, 1], points[2::8, 0], points[3::8, 0] = inf, -inf, inf, -inf
        points[4::8], points[5::8] = (-inf, inf), (inf, -inf)
    return a, b


def unequal_masses(rng: Rng, n: int) -> Pair:
    return tuple(pdmatch.Diagram(cluster(rng, n), rng.choice([1, 10**9], n)) for _ in "ab")


CHIEF = [all_equal, one_line, equal_births, shifted_lattice, progression, lopsided]
OTHERS = [larger_scale, lattice_by_a_step, ties, equal_deaths, two_lines, shifted_cluster]
OTHERS += [nearly_equal, mixed_scales, subnormal, largest, offset, essential, unequal_masses]
FAMILIES: dict[str, Callable[[Rng, int], Pair]] = {f.__name__: f for f in CHIEF + OTHERS}


def certified(pair: Pair, order: float, limit: float) -> Run:
    check = partial(certify, *pair, order=order)
    return isolated(partial(pdmatch.match, *pair, order=order), limit, summary=check, repeat=0.1)


def compare(size: int, names: list[str], orders: list[float], allowed: float) -> bool:
    """Prints one table, and says whether every case passed."""
    table(
        f"Hard families, {size:,} points a side",
        "CPU time of the exact `match`, and its ratio to `cluster`. Each plan was checked: every "
        "row's mass, its lengths, its cost, and a lower bound within 1e-9.",
        "family",
        *(f"order {order:g}" for order in orders),
    )
    bases = [certified(workloads.pair(f"cluster_{size}"), order, BASE_LIMIT) for order in orders]
    row("cluster", *(base.time for base in bases))
    if any(base.failure for base in bases):
        return False
    passed = True
    for name in names:
        pair, cells = FAMILIES[name](np.random.default_rng(size), size), []
        for order, base in zip(orders, bases, strict=True):
            run = certified(pair, order, max(allowed * base.seconds, 1))
            good = not run.failure and run.seconds <= allowed * base.seconds
            cell = f"{run.time} ({ratio(run, base)})".removesuffix(" ()")
            cells.append(cell if good else f"**{cell}**")
            passed &= good
        row(name, *cells)
    return passed


def main() -> bool:
    options = parser(__doc__)
    options.add_argument("--families", nargs="+", choices=FAMILIES, metavar="NAME")
    options.add_argument("--sizes", nargs="+", type=int, default=[10_000, 100_000])
    options.add_argument("--orders", nargs="+", type=float)
    options.epilog = f"families: {', '.join(FAMILIES)}"
    given = options.parse_args()
    passed = True
    for size in [300] if given.quick else given.sizes:
        large = size >= 100_000
        names = given.families or list(FAMILIES)[: len(CHIEF) if large else None]
        orders = given.orders or ([inf, 1] if large else [inf, 1, 2])
        # The target says nothing about tiny sizes, where only the certificates count.
        passed &= compare(size, names, orders, 1000 if given.quick else ALLOWED)
    return not passed


if __name__ == "__main__":
    sys.exit(main())
