"""Inputs that make solvers crawl, timed beside `cluster` of the same size and certified.

By default: every family at 10,000 points for orders inf, 1 and 2, and at 100,000 points the first
six for orders inf and 1, and the near ties for all three. Every plan is checked: each row's mass,
the lengths, the cost and the lower bound. Exits with 1 if a case is wrong, or takes over 10 times
as long as `cluster`. The near ties may take 40 times as long, and 600 bytes a point.
"""

import runpy
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import cache, partial
from math import inf, isqrt, nan
from pathlib import Path
from typing import Any, NamedTuple

import near_ties
import numpy as np
import workloads
from tables import figure, memory_of, ratio, table, time_of
from timer import Run, median
from workloads import Points, cluster, uniform

import pdmatch

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

from helpers.certificate import certify
from helpers.families import LARGEST, SMALLEST

Rng = np.random.Generator
Pair = tuple[Any, ...]

# No family may take more than this many times as long as `cluster`.
ALLOWED = 10
# The near ties may take this many times that, and add this many bytes for each point, and in all.
TIED_ALLOWED = 4
POINT_BYTES, SPARE_BYTES = 600, 12e6
BASE_LIMIT = 600
SEEDS = 3
#: How many of the slowest cases the manual lists.
SHOWN = 4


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
    """A tenth of the points die near the largest float, and another tenth are born at -0.0."""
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
FAMILIES: dict[str, Callable[[Rng, int], Pair]] = {
    family.__name__: family for family in CHIEF + OTHERS + near_ties.FAMILIES
}
TIED = [family.__name__ for family in near_ties.FAMILIES]


class Case(NamedTuple):
    family: str
    size: int
    order: float
    run: Run
    base: Run
    missed: bool

    @property
    def cell(self) -> str:
        text = f"{time_of(self.run)} ({ratio(self.run, self.base)})"
        return f"**{text}**" if self.missed else text


@cache
def drawn(draw: Callable[[Rng, int], Pair], size: int) -> list[Pair]:
    return [draw(np.random.default_rng(size + seed), size) for seed in range(SEEDS)]


def points_of(family: str, size: int) -> float:
    """In both diagrams, as the mean over the seeds."""
    return sum(len(side) for pair in drawn(FAMILIES[family], size) for side in pair) / SEEDS


def certified(draw: Callable[[Rng, int], Pair], size: int, order: float, limit: float) -> Run:
    """The median over seeds. A plan that fails its check, on any seed, is a failure."""

    def solve(pair: Pair) -> tuple[Pair, pdmatch.Matching]:
        return pair, pdmatch.match(*pair, order=order)

    def fault(solved: tuple[Pair, pdmatch.Matching]) -> str:
        try:
            certify(*solved[0], solved[1], order=order)
        except AssertionError:
            return "wrong"
        return ""

    pairs = drawn(draw, size)
    warm_up = partial(solve, workloads.pair("normal_10"))
    run = median([partial(solve, pair) for pair in pairs], limit, warm_up=warm_up, summary=fault)
    if not run.failure and run.value != [""] * SEEDS:
        return Run(nan, failure="wrong" if "wrong" in run.value else "a seed did not finish")
    return run


def clusters(rng: Rng, n: int) -> Pair:
    return cluster(rng, n), cluster(rng, n)


def compare(size: int, names: list[str], orders: list[float], allowed: float) -> list[Case]:
    """Prints one table, and returns its cases."""
    cases = []
    columns = [f"{size:,} points a diagram", *(f"order {order:g}" for order in orders)]
    with table("hard", columns, False) as row:
        bases = [certified(clusters, size, order, BASE_LIMIT) for order in orders]
        row("cluster", *map(time_of, bases))
        if any(base.failure for base in bases):
            raise SystemExit(1)
        for name in names:
            for order, base in zip(orders, bases, strict=True):
                most = allowed * base.seconds * (TIED_ALLOWED if name in TIED else 1)
                # A single seed may take longer than the median is allowed to.
                run = certified(FAMILIES[name], size, order, max(3 * most, 1))
                missed = bool(run.failure) or run.seconds > most
                if name in TIED:
                    missed |= run.added_bytes > SPARE_BYTES + POINT_BYTES * points_of(name, size)
                cases.append(Case(name, size, order, run, base, missed))
            row(name, *(case.cell for case in cases[-len(orders) :]))
    return cases


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--families", nargs="+", choices=FAMILIES, metavar="NAME")
    parser.add_argument("--sizes", nargs="+", type=int, default=[10_000, 100_000])
    parser.add_argument("--orders", nargs="+", type=float)
    parser.epilog = f"families: {', '.join(FAMILIES)}"


def report_growth(cases: list[Case], write: bool) -> None:
    """The near ties at the least and the greatest size."""
    small, large = min(case.size for case in cases), max(case.size for case in cases)
    runs = {(case.family, case.order, case.size): case.run for case in cases}
    orders = [order for order in dict.fromkeys(case.order for case in cases) if order < inf]
    heading = f"{small:,} → {large:,} points"
    columns = [heading, *(f"Order {order:g}" for order in orders), "Most bytes a point"]
    with table("near-ties", columns, write) as row:
        for name in dict.fromkeys(case.family for case in cases):
            ends = [(runs[name, order, small], runs[name, order, large]) for order in orders]
            most = (
                max(pair[end].added_bytes for pair in ends) / points_of(name, size)
                for end, size in enumerate([small, large])
            )
            times = (f"{time_of(a)} → {time_of(b)} ({ratio(b, a)})" for a, b in ends)
            row(f"`{name}`", *times, " → ".join(figure(n) if n >= 0 else "n/a" for n in most))


def report_memory(cases: list[Case], write: bool) -> None:
    """At each size, the case that adds the most memory for each point."""

    def point_bytes(case: Case) -> float:
        return case.run.added_bytes / points_of(case.family, case.size)

    measured = [case for case in cases if not case.run.failure]
    columns = ["Points a diagram", "Worst family", "Order", "Memory", "Bytes a point"]
    with table("hard-memory", columns, write) as row:
        for size in sorted({case.size for case in measured}):
            worst = max((case for case in measured if case.size == size), key=point_bytes)
            cells = f"`{worst.family}`", f"{worst.order:g}", memory_of(worst.run)
            row(f"{size:,}", *cells, figure(point_bytes(worst)))


def run(options: Namespace) -> bool:
    cases = []
    for size in [300] if options.quick else options.sizes:
        large = size >= 100_000
        names = options.families or [*list(FAMILIES)[: len(CHIEF) if large else -len(TIED)], *TIED]
        # At tiny sizes only the certificates count.
        allowed = 1000 if options.quick else ALLOWED
        for tied in (False, True):
            orders = options.orders or ([inf, 1] if large and not tied else [inf, 1, 2])
            if chosen := [name for name in names if (name in TIED) == tied]:
                cases += compare(size, chosen, orders, allowed)
    if any(case.family in TIED and case.order < inf for case in cases):
        report_growth([case for case in cases if case.family in TIED], options.write)
    report_memory(cases, options.write)
    cases.sort(key=lambda case: (case.missed, case.run.seconds / case.base.seconds), reverse=True)
    columns = ["Family", "Points a diagram", "Order", "Time (against `cluster`)"]
    with table("hard", columns, options.write) as row:
        for case in cases[:SHOWN]:
            row(f"`{case.family}`", f"{case.size:,}", f"{case.order:g}", case.cell)
    return any(case.missed for case in cases)


if __name__ == "__main__":
    sys.argv.insert(1, "hard")
    runpy.run_path(str(Path(__file__).parent), run_name="__main__")
