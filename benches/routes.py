"""Each route to a Wasserstein distance on a workload that it wins, beside the best other route."""

from argparse import Namespace
from typing import Any

import families
from families import Family, Pair
from libraries import TINY
from tables import ratio, table, time_of
from timer import SEEDS, Run, faults, median

import pdmatch
from pdmatch import _core

LIMIT = 5

#: For each route: the workload in words, its recipe, its size, and the options.
WORKLOADS: dict[str, tuple[str, Family, int, dict[str, Any]]] = {
    "Line": ("equal births", families.equal_births, 10_000, {}),
    "Bands": ("short bars along the diagonal", families.short_bars, 600, {}),
    "Table": ("a cluster and a shifted one, order 3", families.shifted, 150, {"order": 3}),
    "Tree": ("`normal`, order 2", families.normals, 50_000, {"order": 2}),
    "Dense": ("`normal` with masses", families.masses, 45, {}),
    "Slices": (
        "`normal` with masses, and a hundredth as many; 1%",
        families.few_and_many,
        20_000,
        {"delta": 0.01},
    ),
    "Simplex": ("`grid`", families.grid, 10_000, {}),
}


def timed(route: str | None, pairs: list[Pair], options: dict[str, Any]) -> Run:
    """The value of the run lists the route that has ended each solve."""

    def solve(pair: Pair) -> str | None:
        _core.force_route(route)
        pdmatch.wasserstein(*pair, **options)
        return next((name for name, _, _ in reversed(_core.take_trace())), None)

    return median(solve, pairs, TINY, LIMIT)


def run(options: Namespace) -> None:
    with table(
        "routes", ["Route", "Workload", "Points", "Time", "Best other route", "Gain"]
    ) as row:
        for route, (words, family, size, settings) in WORKLOADS.items():
            size = min(size, 100) if options.quick else size
            pairs = families.draw(family, size)
            chosen = timed(None, pairs, settings)
            if not options.quick and chosen.value != [route] * SEEDS:
                faults.append(f"the workload of {route} was solved by {chosen.value}")
            others = {name: timed(name, pairs, settings) for name in WORKLOADS if name != route}
            # A route that cannot take the input, or hands it over, is no rival.
            rivals = [name for name, run in others.items() if not run.failure and name in run.value]
            best = min(rivals, key=lambda name: others[name].seconds)
            cells = f"`{best}`, {time_of(others[best])}", ratio(others[best], chosen)
            row(f"`{route}`", words, f"{size:,}", time_of(chosen), *cells)
