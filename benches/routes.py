"""Each route to a Wasserstein distance on a workload that it wins, beside the best other route."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import near_ties
import numpy as np
import workloads
from libraries import TINY
from tables import ratio, table, time_of
from timer import Run, median

import pdmatch
from pdmatch import _core

Rng = np.random.Generator
Pair = tuple[Any, ...]

SEEDS = 3
LIMIT = 5


def normal(rng: Rng, n: int) -> Pair:
    return workloads.normal(rng, n), workloads.normal(rng, n)


def equal_births(rng: Rng, n: int) -> Pair:
    return tuple(rng.random((2, n, 1)) * [0, 1])


def short_bars(rng: Rng, n: int) -> Pair:
    return tuple(np.cumsum([rng.random(n), rng.exponential(0.03, n)], axis=0).T for _ in "ab")


def shifted(rng: Rng, n: int) -> Pair:
    return tuple(rng.normal([shift, 2 + shift], [0.05, 0.1], (n, 2)) for shift in (0, 0.04))


def with_masses(rng: Rng, n: int) -> Pair:
    return tuple(pdmatch.Diagram(points, rng.integers(50, 151, n)) for points in normal(rng, n))


def few_and_many(rng: Rng, n: int) -> Pair:
    sizes = max(n // 100, 2), n
    return tuple(pdmatch.Diagram(workloads.normal(rng, k), rng.integers(50, 151, k)) for k in sizes)


#: For each route: the workload in words, its recipe, its size, and the options.
WORKLOADS: dict[str, tuple[str, Callable[[Rng, int], Pair], int, dict[str, float]]] = {
    "Line": ("equal births", equal_births, 10_000, {}),
    "Bands": ("short bars along the diagonal", short_bars, 600, {}),
    "Table": ("a cluster and a shifted one, order 3", shifted, 150, {"order": 3}),
    "Tree": ("`normal`, order 2", normal, 50_000, {"order": 2}),
    "Dense": ("`normal` with masses", with_masses, 45, {}),
    "Slices": (
        "`normal` with masses, and a hundredth as many; 1%",
        few_and_many,
        20_000,
        {"delta": 0.01},
    ),
    "Simplex": ("`grid`", near_ties.grid, 10_000, {}),
}


def timed(route: str | None, pairs: list[Pair], options: dict[str, float]) -> Run:
    """The value of the run lists the route that has ended each solve."""

    def solve(pair: Pair) -> str | None:
        _core.force_route(route)
        pdmatch.wasserstein(*pair, **options)
        return next((name for name, _, _ in reversed(_core.take_trace())), None)

    return median([partial(solve, pair) for pair in pairs], LIMIT, warm_up=partial(solve, TINY))


def run(options: Namespace) -> bool:
    misled = False
    columns = ["Route", "Workload", "Points", "Time", "Best other route", "Gain"]
    with table("routes", columns, options.write) as row:
        for route, (words, draw, size, settings) in WORKLOADS.items():
            size = min(size, 100) if options.quick else size
            pairs = [draw(np.random.default_rng(seed), size) for seed in range(SEEDS)]
            chosen = timed(None, pairs, settings)
            misled |= not options.quick and chosen.value != [route] * SEEDS
            others = {name: timed(name, pairs, settings) for name in WORKLOADS if name != route}
            # A route that cannot take the input, or hands it over, is no rival.
            rivals = [name for name, run in others.items() if not run.failure and name in run.value]
            best = min(rivals, key=lambda name: others[name].seconds)
            other = others[best]
            row(
                f"`{route}`",
                words,
                f"{size:,}",
                time_of(chosen),
                f"`{best}`, {time_of(other)}",
                ratio(other, chosen),
            )
    return misled
