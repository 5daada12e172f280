"""Two threads against one, in wall time: on one large pair, and on a matrix of small diagrams."""

import os
from argparse import Namespace
from dataclasses import replace
from functools import partial

import numpy as np
import workloads
from libraries import HANG, TINY
from tables import ratio, table, time_of
from timer import Call, median

import pdmatch

SEEDS = 3


def compare(calls: list[Call], warm_up: Call) -> list[str]:
    one, two = (
        median([partial(call, n_jobs=n) for call in calls], HANG, warm_up=warm_up, cores=n)
        for n in (1, 2)
    )
    if one.failure or two.failure:
        raise SystemExit(f"pdmatch failed: {one.failure or two.failure}")
    np.testing.assert_array_equal(one.value, two.value)
    one, two = (replace(run, seconds=run.wall_seconds) for run in (one, two))
    return [time_of(one), time_of(two), ratio(one, two)]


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
        for order in (1, 2):
            distance = partial(pdmatch.wasserstein, order=order)
            calls = [partial(distance, *pair) for pair in pairs]
            row(f"`{name}`, Wasserstein {order}", *compare(calls, partial(distance, *TINY)))
