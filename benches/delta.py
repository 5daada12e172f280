"""What an allowed error saves: on pairs, and on a matrix beside the other ways to save time."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from math import inf
from typing import Any

import libraries
import near_ties
import numpy as np
import routes
import workloads
from libraries import finished
from tables import figure, ratio, table, time_of
from workloads import Points

import pdmatch

SEEDS = 3
DELTAS = [0.01, 0.1]
#: How many bars `simplify` keeps.
KEPT = [100, 30]


def with_masses(rng: np.random.Generator, n: int) -> Any:
    return workloads.weighted(f"normal_{n}", 100, int(rng.integers(1000)))


#: The workload in words, its recipe, its size, and the order.
PAIRS: list[tuple[str, Callable[[np.random.Generator, int], Any], int, float]] = [
    ("`normal`", routes.normal, 10_000, inf),
    ("`normal`", routes.normal, 50, 1),
    ("`normal`", routes.normal, 500, 1),
    ("`normal`", routes.normal, 10_000, 1),
    ("`normal`", routes.normal, 10_000, 2),
    ("`damped`", near_ties.damped, 10_000, 1),
    ("`grid`", near_ties.grid, 10_000, 2),
    ("`normal`, mean mass 100", with_masses, 10_000, 1),
    ("the same against a hundredth as many", routes.few_and_many, 20_000, 1),
]


def on_pairs(options: Namespace) -> None:
    columns = ["Diagrams", "Points", "Order", "Exact", *(f"`delta={delta}`" for delta in DELTAS)]
    with table("delta", columns, options.write) as row:
        for words, draw, size, order in PAIRS:
            size = min(size, 100) if options.quick else size
            inputs = [[draw(np.random.default_rng(seed), size)] for seed in range(SEEDS)]
            distance = partial(pdmatch.wasserstein, order=order)
            exact, *rough = (
                finished(libraries.on_pairs(partial(distance, delta=delta), inputs))
                for delta in [0, *DELTAS]
            )
            cells = (f"{time_of(run)} ({ratio(exact, run)})" for run in rough)
            row(words, f"{size:,}", f"{order:g}", time_of(exact), *cells)


def simplified(kept: int, diagrams: list[Points], **settings: Any) -> Points:
    return pdmatch.pairwise(pdmatch.simplify(diagrams, max_points=kept), **settings)


def on_a_matrix(options: Namespace) -> None:
    from scipy.stats import spearmanr

    count = 4 if options.quick else 40
    inputs = [workloads.orbits(count, seed) for seed in range(SEEDS)]
    columns = [f"Matrix of {count} orbits", "Order", "Time", "Speed-up"]
    with table("shortcuts", [*columns, "Median error", "Rank correlation"], options.write) as row:
        for order in (1, 2):
            matrix = partial(pdmatch.pairwise, order=order)
            ways = {f"`delta={delta}`": partial(matrix, delta=delta) for delta in DELTAS}
            for kept in KEPT:
                ways[f"`simplify(max_points={kept})`"] = partial(simplified, kept, order=order)
            if order == 1:
                ways['`metric="sliced"`'] = partial(pdmatch.pairwise, metric="sliced")
            exact = finished(libraries.on_collections(matrix, inputs))
            row("exact", order, time_of(exact), "", "", "")
            for title, way in ways.items():
                run = finished(libraries.on_collections(way, inputs))
                found, true = np.concatenate(run.value), np.concatenate(exact.value)
                error = f"{figure(100 * np.median(abs(found / true - 1)))}%"
                cells = time_of(run), ratio(exact, run), "n/a" if "sliced" in title else error
                row(title, order, *cells, f"{spearmanr(found, true)[0]:.3f}")


def run(options: Namespace) -> None:
    on_pairs(options)
    on_a_matrix(options)
