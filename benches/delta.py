"""What an allowed error saves: on pairs, and on a matrix beside the other ways to save time."""

from argparse import Namespace
from functools import partial
from math import inf
from typing import Any

import families
import numpy as np
import workloads
from families import Family
from libraries import check, on_collections, on_pairs
from scipy.stats import spearmanr
from tables import figure, ratio, table
from timer import SEEDS
from workloads import Points

import pdmatch

DELTAS = {f"`delta={delta}`": delta for delta in (0.01, 0.1)}
#: How many bars `simplify` keeps.
KEPT = [100, 30]
#: The workload in words, its family, its size, and the order.
PAIRS: list[tuple[str, Family, int, float]] = [
    ("`normal_{}`", families.normals, 10_000, inf),
    ("`normal_{}`", families.normals, 50, 1),
    ("`normal_{}`", families.normals, 500, 1),
    ("`normal_{}`", families.normals, 10_000, 1),
    ("`normal_{}`", families.normals, 10_000, 2),
    ("`damped_{}`", families.damped, 10_000, 1),
    ("`grid_{}`", families.grid, 10_000, 2),
    ("`normal_{}`, masses", families.masses, 10_000, 1),
    ("`normal_{}` against `normal_200`, masses", families.few_and_many, 20_000, 1),
]


def pairs(quick: bool) -> None:
    with table("delta", ["Diagrams", "Order", *DELTAS]) as row:
        for words, family, size, order in PAIRS:
            size = min(size, 100) if quick else size
            inputs = [[pair] for pair in families.draw(family, size)]
            distance = partial(pdmatch.wasserstein, order=order)
            exact, cells = on_pairs(distance, inputs), []
            for title, delta in DELTAS.items():
                rough = on_pairs(partial(distance, delta=delta), inputs)
                cells.append(ratio(exact, check(title, rough, exact.value, delta + 1e-8)))
            row(words.format(size), f"{order:g}", *cells)


def simplified(kept: int, diagrams: list[Points], **settings: Any) -> Points:
    return pdmatch.pairwise(pdmatch.simplify(diagrams, max_points=kept), **settings)


def matrices(quick: bool) -> None:
    inputs = [workloads.orbits(4 if quick else 40, seed) for seed in range(SEEDS)]
    with table("shortcuts", ["Shortcut", "Order", "Speed-up", "Error", "Correlation"]) as row:
        for order in (1, 2):
            matrix = partial(pdmatch.pairwise, order=order)
            ways = {title: partial(matrix, delta=delta) for title, delta in DELTAS.items()}
            for kept in KEPT:
                ways[f"`simplify(max_points={kept})`"] = partial(simplified, kept, order=order)
            if order == 1:
                ways['`metric="sliced"`'] = partial(pdmatch.pairwise, metric="sliced")
            exact = on_collections(matrix, inputs)
            for title, way in ways.items():
                run = on_collections(way, inputs)
                found, true = np.concatenate(run.value), np.concatenate(exact.value)
                error = f"{figure(100 * np.median(abs(found / true - 1)))}%"
                cells = ratio(exact, run), "n/a" if "sliced" in title else error
                row(title, order, *cells, f"{spearmanr(found, true)[0]:.3f}")


def run(options: Namespace) -> None:
    pairs(options.quick)
    matrices(options.quick)
