"""Two threads against one, in wall time: on one large pair, and on a matrix of small diagrams."""

import os
from argparse import Namespace
from functools import partial
from itertools import product
from statistics import median

import numpy as np
import workloads
from libraries import HANG, TINY, finished
from tables import table, time_of
from timer import Call, Run, measure

import pdmatch

SEEDS = 3
#: Wall time is noisier than CPU time. So one thread and two take turns, this often for each seed.
TURNS = 5
PAIR_JOBS = {
    "Wasserstein 1": {"order": 1},
    "Wasserstein 2": {"order": 2},
    "Wasserstein 2, Euclidean": {"order": 2, "internal_p": 2},
}


def compare(calls: list[Call], warm_up: Call) -> list[str]:
    """The median wall time of each, over all seeds and turns."""
    runs: dict[int, list[Run]] = {1: [], 2: []}
    for call, n in product(calls * TURNS, runs):
        runs[n].append(finished(measure(partial(call, n_jobs=n), HANG, warm_up=warm_up, cores=n)))
    for one, two in zip(runs[1], runs[2], strict=True):
        np.testing.assert_array_equal(one.value, two.value)
    one, two = (Run(median(run.wall_seconds for run in each)) for each in runs.values())
    return [time_of(one), time_of(two), f"{one.seconds / two.seconds:.2f}x"]


def run(options: Namespace) -> None:
    if len(os.sched_getaffinity(0)) < 2:
        raise SystemExit("this needs two cores")
    name, count = ("normal_1000", 5) if options.quick else ("normal_100000", 60)
    pairs = [workloads.pair(name, seed) for seed in range(SEEDS)]
    collections = [workloads.orbits(count, seed) for seed in range(SEEDS)]
    with table("threads", ["Job", "One thread", "Two threads", "Speed-up"], options.write) as row:
        matrix = partial(pdmatch.pairwise, progress=False)
        calls = [partial(matrix, diagrams) for diagrams in collections]
        row(f"Matrix of {count} orbits, Wasserstein 1", *compare(calls, partial(matrix, TINY)))
        for title, settings in PAIR_JOBS.items():
            distance = partial(pdmatch.wasserstein, **settings)
            calls = [partial(distance, *pair) for pair in pairs]
            row(f"`{name}`, {title}", *compare(calls, partial(distance, *TINY)))
