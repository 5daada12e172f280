"""One query of an `Index` as the collection grows, beside the query's row of the matrix.

The row is computed from prepared diagrams, and checks the neighbours that the index finds.
"""

import time
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import workloads
from libraries import HANG, METRICS, Metric, finished
from tables import duration, ratio, table, time_of
from timer import Run, median
from workloads import Points

import pdmatch

#: Each collection's recipe and sizes. The patches are small and alike, which suits a search least.
COLLECTIONS = {
    "orbits": (workloads.orbits, [100, 300, 1000]),
    "patches": (partial(workloads.patches, width=32), [1000]),
}
DISTANCES = ["Bottleneck", "Wasserstein 1", "Wasserstein 2, Euclidean"]
NEIGHBOURS = 5
#: The median is over the batches. One more batch is the warm-up.
BATCHES, QUERIES = 3, 5


def per_query(answer: Callable[[Points], Any], batches: list[list[Points]]) -> Run:
    """The queries arrive one at a time."""

    def loop(batch: list[Points]) -> list[Any]:
        return [answer([query]) for query in batch]

    warm_up, *calls = (partial(loop, batch) for batch in batches)
    run = finished(median(calls, HANG, warm_up=warm_up))
    return replace(run, seconds=run.seconds / QUERIES)


def compare(
    stored: list[pdmatch.Diagram], batches: list[list[Points]], metric: Metric
) -> list[str]:
    settings = {"n_jobs": 1, "progress": False, **metric._asdict()}
    # In this process, so that the measuring ones inherit the index.
    start = time.process_time()
    index = pdmatch.Index(stored, **settings)
    building = time.process_time() - start
    query = per_query(partial(index.nearest, k=NEIGHBOURS), batches)
    plain = per_query(partial(pdmatch.pairwise, ys=stored, **settings), batches)
    found = [[distances for distances, _ in batch] for batch in query.value]
    np.testing.assert_array_equal(found, np.sort(plain.value)[..., :NEIGHBOURS])
    return [duration(building), time_of(query), time_of(plain), ratio(plain, query)]


def run(options: Namespace) -> None:
    columns = ["Collection", "Distance", "Building", "A query", "Its row of the matrix", "Speed-up"]
    with table("search", columns, options.write) as row:
        for name, (draw, sizes) in COLLECTIONS.items():
            sizes = [20] if options.quick else sizes
            stored = list(map(pdmatch.Diagram, draw(sizes[-1], 0)))
            batches = [draw(QUERIES, 1 + seed) for seed in range(BATCHES + 1)]
            for title, size in product(DISTANCES, sizes):
                row(f"{size:,} {name}", title, *compare(stored[:size], batches, METRICS[title]))
