"""Nearest neighbours, with an `Index` and without, beside computing every distance.

The distances also check the neighbours that are found.
"""

import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import workloads
from libraries import METRICS, TINY
from tables import duration, ratio, table, time_of
from timer import SEEDS, Run, median
from workloads import Points

import pdmatch

#: Each collection's recipe and sizes. The images are small and alike, which suits a search least.
COLLECTIONS = {
    "orbits": (workloads.orbits, [100, 300, 1000]),
    "images": (partial(workloads.patches, width=32), [1000]),
}
DISTANCES = {
    title: {"n_jobs": 1, "progress": False, **METRICS[title]._asdict()}
    for title in ("Bottleneck", "Wasserstein 1", "Wasserstein 2, Euclidean")
}
NEIGHBOURS = 5
#: In each batch. The median is over the batches, and one more batch is the warm-up.
QUERIES = 5


def per_query(answer: Callable[[list[Points]], Any], batches: list[list[Points]]) -> Run:
    """The queries arrive one at a time."""
    return median(lambda xs: [answer([x]) for x in xs], batches[1:], batches[0]).per(QUERIES)


def with_index(
    stored: list[pdmatch.Diagram], batches: list[list[Points]], settings: dict[str, Any]
) -> tuple[str, float]:
    """A query beside its row of the matrix, from prepared diagrams; and the time to build."""
    # In this process, so that the measuring ones inherit the index.
    start = time.process_time()
    index = pdmatch.Index(stored, **settings)
    building = time.process_time() - start
    query = per_query(partial(index.nearest, k=NEIGHBOURS), batches)
    plain = per_query(partial(pdmatch.pairwise, ys=stored, **settings), batches)
    found = [[distances for distances, _ in batch] for batch in query.value]
    np.testing.assert_array_equal(found, np.sort(plain.value)[..., :NEIGHBOURS])
    return f"{time_of(query)} ({ratio(plain, query)})", building


def without_index(collections: list[list[Points]], settings: dict[str, Any]) -> str:
    """The neighbours of every diagram in a collection, beside its full matrix."""
    full = median(partial(pdmatch.pairwise, **settings), collections, TINY * 3)
    pruned = median(partial(pdmatch.nearest, None, k=NEIGHBOURS, **settings), collections, TINY * 3)
    for distances, (_, indices) in zip(full.value, pruned.value, strict=True):
        np.fill_diagonal(distances, np.inf)
        np.testing.assert_array_equal(indices, np.argsort(distances, kind="stable")[:, :NEIGHBOURS])
    return f"{time_of(pruned)} ({ratio(full, pruned)})"


def run(options: Namespace) -> None:
    with table("search", ["Collection", *DISTANCES, "Longest build"]) as row:
        for name, (draw, sizes) in COLLECTIONS.items():
            sizes = [20] if options.quick else sizes
            stored = list(map(pdmatch.Diagram, draw(sizes[-1], 0)))
            batches = [draw(QUERIES, 1 + seed) for seed in range(SEEDS + 1)]
            for size in sizes:
                results = (with_index(stored[:size], batches, each) for each in DISTANCES.values())
                cells, builds = zip(*results, strict=True)
                row(f"{size:,} {name}", *cells, duration(max(builds)))
        count = 10 if options.quick else 200
        collections = [workloads.orbits(count, seed) for seed in range(SEEDS)]
        cells = (without_index(collections, settings) for settings in DISTANCES.values())
        row(f"`nearest`, {count} orbits", *cells, "none")
