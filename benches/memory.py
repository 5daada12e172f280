"""The resident memory that one distance adds to the process, at its peak."""

from argparse import Namespace

import libraries
import workloads
from libraries import METRICS, Distance
from tables import memory_of, table

COLUMNS = ["Bottleneck", "Wasserstein 1"]
SEEDS = 3


def run(options: Namespace) -> None:
    small, large = (30, 300) if options.quick else (1000, 100_000)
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
