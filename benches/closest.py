"""A sweep over the inputs on which the other libraries come closest to pdmatch.

The kinds are small pairs, small pairs with masses, and small and large pairs with near ties. Each
kind lists its closest case for a library for diagrams, and its closest for a general solver.
"""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import families
import general
import libraries
import workloads
from libraries import METRICS, Metric, Winner, fastest, on_pairs
from tables import table, time_of
from timer import SEEDS

NAMES = [f"{recipe}_{size}" for recipe in ("normal", "cluster") for size in (10, 100, 400)]
#: Besides the usual distances, one whose every cost needs `pow`.
SWEPT = {**METRICS, "Wasserstein 1.7, norm 3": Metric(1.7, 3)}
WITH_MASSES = ["Wasserstein 1", "Wasserstein 2, Euclidean"]
BATCH_POINTS = 800
LIMIT = 0.5
#: Among near ties a rival is stopped once it has taken this many times as long as pdmatch.
TIED_LEAD = 8


class Case(NamedTuple):
    diagrams: str
    distance: str
    time: str
    library: Winner
    solver: Winner


def small(masses: bool, quick: bool) -> Iterator[Case]:
    for name, title in product(NAMES[: 1 if quick else None], WITH_MASSES if masses else SWEPT):
        metric, points = SWEPT[title], 1 if quick else BATCH_POINTS
        inputs = [workloads.batch(name, seed, points) for seed in range(1 if quick else SEEDS)]
        ours, peers = libraries.ours(metric), libraries.peers(metric, small=True)
        if masses:
            inputs = [list(map(workloads.with_masses, pairs)) for pairs in inputs]
            ours = partial(libraries.ours_with_masses, ours)
            peers = {"POT": partial(general.by_pot, metric)}
        exact, solvers = on_pairs(ours, inputs), general.solvers(metric, masses)
        winners = (fastest(rivals, inputs, LIMIT, exact) for rivals in (peers, solvers))
        label = f"`{name}`, masses" if masses else f"`{name}`"
        yield Case(label, title, time_of(exact.per(len(inputs[0]))), *winners)


def tied(sizes: list[int], seeds: int, quick: bool) -> Iterator[Case]:
    for family, size in [(families.damped, 30)] if quick else product(families.NEAR_TIES, sizes):
        inputs = [[pair] for pair in families.draw(family, size, 1 if quick else seeds)]
        for title, metric in METRICS.items():
            exact = on_pairs(libraries.ours(metric), inputs)
            groups = libraries.peers(metric, small=size < 1000), general.solvers(metric)
            winners = (fastest(each, inputs, TIED_LEAD * exact.seconds, exact) for each in groups)
            yield Case(f"`{family.__name__}_{size}`", title, time_of(exact), *winners)


def rank(winner: Winner) -> tuple[float, float]:
    """The least lead first; among equal lower bounds, the case that takes pdmatch longest."""
    return round(winner.lead, 6), -winner.ours.seconds


def run(options: Namespace) -> None:
    kinds = [partial(small, False), partial(small, True)]
    kinds += [partial(tied, [100, 500], SEEDS), partial(tied, [3000], 1)]
    with table("closest", ["Diagrams", "Distance", "pdmatch", "Library", "General solver"]) as row:
        for kind in kinds:
            cases = list(kind(options.quick))
            by_library = min(cases, key=lambda case: rank(case.library))
            by_solver = min(cases, key=lambda case: rank(case.solver))
            for case in [by_library] if by_library is by_solver else [by_library, by_solver]:
                row(*case)
