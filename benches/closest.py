"""A sweep over small random pairs, where peers come closest, and its cases of least lead."""

from argparse import Namespace
from dataclasses import replace
from itertools import product

import libraries
import workloads
from libraries import METRICS, Metric
from tables import ratio, table, time_of

RECIPES = ["normal", "cluster"]
SIZES = [10, 100, 400]
#: Besides the usual distances, one whose every cost needs `pow`.
SWEPT = {**METRICS, "Wasserstein 1.7, norm 3": Metric(1.7, 3)}
SEEDS = 3
BATCH_POINTS = 800
LIMIT = 0.5
SHOWN = 6


def run(options: Namespace) -> None:
    found = []
    recipes, sizes = (RECIPES[:1], SIZES[:1]) if options.quick else (RECIPES, SIZES)
    for recipe, size, (title, metric) in product(recipes, sizes, SWEPT.items()):
        name = f"{recipe}_{size}"
        points = size if options.quick else BATCH_POINTS
        inputs = [workloads.batch(name, seed, points) for seed in range(SEEDS)]
        exact = libraries.on_pairs(libraries.ours(metric), inputs)
        peer, theirs = libraries.fastest(libraries.peers(metric, small=True), inputs, LIMIT, exact)
        mine, other = (replace(r, seconds=r.seconds / len(inputs[0])) for r in (exact, theirs))
        cells = f"`{name}`", title, time_of(mine), f"{peer}, {time_of(other)}", ratio(other, mine)
        found.append((other.seconds / mine.seconds, cells))
    columns = ["Diagrams", "Distance", "pdmatch", "Fastest peer", "Lead"]
    with table("closest", columns, options.write) as row:
        for _, cells in sorted(found)[:SHOWN]:
            row(*cells)
