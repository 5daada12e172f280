"""Inputs that are built to slow solvers down, timed beside `cluster` of the same size.

By default: every family at 10,000 points for orders inf, 1 and 2, and at 100,000 points the first
six for orders inf and 1, and the near ties for all three. Every plan is checked: each row's mass,
the lengths, the cost and the lower bound. Exits with 1 if a case is wrong, or takes over 10 times
as long as `cluster`. The near ties may take 40 times as long, and 600 bytes a point.
"""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from math import inf, nan
from multiprocessing import get_context
from typing import NamedTuple

import families
from families import CHIEF, NEAR_TIES, OTHERS, Family, Pair
from libraries import TINY
from tables import ROOT, figure, ratio, table, time_of
from timer import HANG, SEEDS, Run, faults, median

import pdmatch

sys.path.append(str(ROOT / "tests"))

from helpers.certificate import certify

FAMILIES = {family.__name__: family for family in CHIEF + OTHERS + NEAR_TIES}
#: How many times as long as `cluster` a family may take, and one of the near ties.
ALLOWED, TIED_ALLOWED = 10, 40
#: The near ties may add this many bytes for each point, and this many besides.
POINT_BYTES, SPARE_BYTES = 600, 12e6
#: How many of the slowest cases the manual lists.
SHOWN = 4


class Case(NamedTuple):
    family: Family
    size: int
    order: float
    run: Run
    base: Run
    #: In both diagrams, as the mean over the seeds.
    points: float

    @property
    def point_bytes(self) -> float:
        return 0 if self.run.failure else self.run.added_bytes / self.points


def drawn(family: Family, size: int, seeds: int) -> list[Pair]:
    """In another process: large arrays leave huge pages in the heap, which inflate later memory."""
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        return pool.submit(families.draw, family, size, seeds, size).result()


def certified(pairs: list[Pair], order: float, limit: float | None = None) -> Run:
    """The median over seeds. A plan that fails its check, on any seed, is a failure."""

    def solve(pair: Pair) -> tuple[Pair, pdmatch.Matching]:
        return pair, pdmatch.match(*pair, order=order)

    def verdict(solved: tuple[Pair, pdmatch.Matching]) -> bool:
        certify(*solved[0], solved[1], order=order)
        return True

    run = median(solve, pairs, TINY, limit, summary=verdict)
    return run if run.failure or all(run.value) else Run(nan, failure="a seed failed")


def compare(size: int, chosen: list[Family], options: Namespace) -> Iterator[Case]:
    """Prints the table of one size."""
    orders, seeds = options.orders or [inf, 1, 2], 1 if options.quick else SEEDS
    with table(None, [f"{size:,} points", *(f"order {order:g}" for order in orders)]) as row:
        pairs = drawn(families.clusters, size, seeds)
        bases = {order: certified(pairs, order) for order in orders}
        row("cluster", *map(time_of, bases.values()))
        for family in chosen:
            pairs, is_tied, cells = drawn(family, size, seeds), family in NEAR_TIES, []
            allowed = TIED_ALLOWED if is_tied else ALLOWED
            points = sum(len(side) for pair in pairs for side in pair) / seeds
            for order, base in bases.items():
                if size >= 100_000 and order == 2 and not (is_tied or options.orders):
                    continue
                most = HANG if options.quick else allowed * base.seconds
                # A single seed may take longer than the median is allowed to.
                run = certified(pairs, order, max(3 * most, 1))
                too_large = is_tied and run.added_bytes > SPARE_BYTES + POINT_BYTES * points
                cells.append(f"{time_of(run)} ({ratio(run, base)})")
                if run.failure or run.seconds > most or too_large:
                    memory = ", and too much memory" if too_large else ""
                    faults.append(f"{family.__name__}_{size}, order {order:g}: {cells[-1]}{memory}")
                yield Case(family, size, order, run, base, points)
            row(family.__name__, *cells)


def report_growth(cases: list[Case], small: int, large: int) -> None:
    """The near ties at the greatest size, and how many times as long that takes as the least."""
    runs = {(case.family, case.order, case.size): case.run for case in cases}
    orders = [order for order in dict.fromkeys(case.order for case in cases) if order < inf]
    with table("near-ties", ["Diagrams", *(f"Order {order:g}" for order in orders)]) as row:
        for family in dict.fromkeys(case.family for case in cases):
            ends = ((runs[family, order, large], runs[family, order, small]) for order in orders)
            row(f"`{family.__name__}_{large}`", *(f"{time_of(a)} ({ratio(a, b)})" for a, b in ends))


def report_worst(cases: list[Case], sizes: list[int]) -> None:
    """The slowest cases, and at each size the one that adds the most memory for each point."""
    slowest = sorted(cases, key=lambda c: (not c.run.failure, -c.run.seconds / c.base.seconds))
    largest = (max((c for c in cases if c.size == n), key=lambda c: c.point_bytes) for n in sizes)
    worst = slowest[:SHOWN] + [case for case in largest if case not in slowest[:SHOWN]]
    with table("hard", ["Diagrams", "Order", "Relative time", "Bytes per point"]) as row:
        for case in worst:
            cells = f"{case.order:g}", ratio(case.run, case.base), figure(case.point_bytes)
            row(f"`{case.family.__name__}_{case.size}`", *cells)


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--families", nargs="+", choices=FAMILIES, metavar="NAME")
    parser.add_argument("--sizes", nargs="+", type=int, default=[10_000, 100_000])
    parser.add_argument("--orders", nargs="+", type=float)
    parser.epilog = f"families: {', '.join(FAMILIES)}"


def run(options: Namespace) -> None:
    sizes, cases = [300] if options.quick else options.sizes, []
    for size in sizes:
        usual = CHIEF + (OTHERS if size < 100_000 else []) + NEAR_TIES
        cases += compare(size, [FAMILIES[k] for k in options.families or []] or usual, options)
    if tied := [case for case in cases if case.family in NEAR_TIES]:
        report_growth(tied, min(sizes), max(sizes))
    report_worst(cases, sizes)
