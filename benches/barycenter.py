"""The mean of uniform diagrams beside GUDHI's, on one core and from the same start."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial

import numpy as np
import workloads
from libraries import HANG, TINY
from tables import ratio, table, time_of
from timer import Run, median
from workloads import Points

import pdmatch

SEEDS = 3


def energy(mean: Points, diagrams: list[Points]) -> float:
    return float(np.mean(pdmatch.pairwise([mean], diagrams, order=2, internal_p=2) ** 2))


def measure(find: Callable[..., Points], inputs: list[list[Points]]) -> tuple[Run, Points]:
    """The median run, and the energy reached on each input."""
    calls = [partial(find, diagrams, init=diagrams[0]) for diagrams in inputs]
    run = median(calls, HANG, warm_up=partial(find, list(TINY), init=TINY[0]))
    if run.failure:
        raise SystemExit(f"{find.__name__} failed: {run.failure}")
    return run, np.array(list(map(energy, run.value, inputs)))


def run(options: Namespace) -> None:
    from gudhi.wasserstein.barycenter import lagrangian_barycenter

    count, size = (3, 20) if options.quick else (20, 500)
    generators = map(np.random.default_rng, range(SEEDS))
    inputs = [[workloads.uniform(rng, size) for _ in range(count)] for rng in generators]
    ours, reached = measure(pdmatch.barycenter, inputs)
    theirs, expected = measure(lagrangian_barycenter, inputs)
    columns = ["Job", "pdmatch", "GUDHI", "Lead", "Energy over GUDHI's, at most"]
    with table("barycenter", columns, options.write) as row:
        times = time_of(ours), time_of(theirs), ratio(theirs, ours)
        row(f"Mean of {count} diagrams of {size} points", *times, f"{max(reached / expected):.4f}")
