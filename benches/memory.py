"""The resident memory that one distance adds to the process, at its peak."""

from argparse import Namespace
from functools import partial

import libraries
import workloads
from libraries import HANG, METRICS, Distance, Metric
from tables import memory_of, table
from timer import median

from pdmatch import Diagram

COLUMNS = ["Bottleneck", "Wasserstein 1"]
SEEDS = 3
MEAN_MASS = 100


def with_masses(metric: Metric, size: int) -> str:
    """The diagrams are built inside the call, as they are from plain arrays."""

    def distance(a: Diagram, b: Diagram) -> float:
        return libraries.ours(metric)(Diagram(a.points, a.masses), Diagram(b.points, b.masses))

    pairs = [workloads.weighted(f"normal_{size}", MEAN_MASS, seed) for seed in range(SEEDS)]
    warm_up = partial(distance, *workloads.weighted("normal_10", MEAN_MASS))
    return memory_of(median([partial(distance, *pair) for pair in pairs], HANG, warm_up=warm_up))


def run(options: Namespace) -> None:
    small, heavy, large = (30, 100, 300) if options.quick else (1000, 10_000, 100_000)
    offered = [
        {"pdmatch": libraries.ours(METRICS[title]), **libraries.peers(METRICS[title])}
        for title in COLUMNS
    ]
    names = dict.fromkeys(name for distances in offered for name in distances)

    def cell(distance: Distance | None, size: int) -> str:
        inputs = [[workloads.pair(f"normal_{size}", seed)] for seed in range(SEEDS)]
        return memory_of(libraries.on_pairs(distance, inputs)) if distance else ""

    with table("memory", ["Library", "Points a diagram", *COLUMNS], options.write) as row:
        for name, size in [*((name, small) for name in names), ("pdmatch", large)]:
            row(name, f"{size:,}", *(cell(distances.get(name), size) for distances in offered))
        cells = (with_masses(METRICS[title], heavy) for title in COLUMNS)
        row(f"pdmatch, mean mass {MEAN_MASS}", f"{heavy:,}", *cells)
