"""A sweep over the inputs on which peers come closest, and the least leads of each kind.

The kinds are small pairs, small pairs with masses, and small and large pairs with near ties.
"""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from math import inf
from typing import NamedTuple

import libraries
import near_ties
import numpy as np
import workloads
from libraries import METRICS, Metric
from tables import ratio, table, time_of
from timer import Run
from workloads import Pair, Points

import pdmatch

RECIPES = ["normal", "cluster"]
SIZES = [10, 100, 400]
#: Besides the usual distances, one whose every cost needs `pow`.
SWEPT = {**METRICS, "Wasserstein 1.7, norm 3": Metric(1.7, 3)}
SEEDS = 3
BATCH_POINTS = 800
LIMIT = 0.5
MEAN_MASS = 100
SMALL_TIES, LARGE_TIES = [100, 500], [3000]
#: Among near ties a peer is stopped once pdmatch leads by this factor, which keeps the sweep short.
TIED_LEAD = 8
#: How many cases of each kind are listed.
SHOWN = 2


class Case(NamedTuple):
    diagrams: str
    distance: str
    ours: Run
    peer: str
    theirs: Run
    #: How many pairs each run has solved.
    pairs: int

    def rank(self) -> tuple[float, float]:
        """The least lead first; among equal lower bounds, the case that takes pdmatch longest."""
        return round(self.theirs.seconds / self.ours.seconds, 6), -self.ours.seconds


def small_inputs(quick: bool) -> Iterator[tuple[str, range]]:
    """Each name, and the positions in a batch of its pairs."""
    for recipe, size in [(RECIPES[0], SIZES[0])] if quick else product(RECIPES, SIZES):
        yield f"{recipe}_{size}", range(1 if quick else BATCH_POINTS // size)


def small(quick: bool) -> Iterator[Case]:
    for (name, batch), (title, metric) in product(small_inputs(quick), SWEPT.items()):
        inputs = [[workloads.pair(name, s * len(batch) + i) for i in batch] for s in range(SEEDS)]
        exact = libraries.on_pairs(libraries.ours(metric), inputs)
        best = libraries.fastest(libraries.peers(metric, small=True), inputs, LIMIT, exact)
        yield Case(f"`{name}`", title, exact, *best, len(batch))


def heavy_pair(name: str, seed: int) -> Pair:
    """Rows of birth, death and mass."""
    a, b = (np.c_[x.points, x.masses] for x in workloads.weighted(name, MEAN_MASS, seed))
    return a, b


def heavy_by_pdmatch(metric: Metric, a: Points, b: Points) -> float:
    return libraries.ours(metric)(*(pdmatch.Diagram(x[:, :2], x[:, 2]) for x in (a, b)))


def heavy_by_pot(metric: Metric, a: Points, b: Points) -> float:
    """No peer's distance takes masses, but POT's solver does, with a point for the diagonal."""
    from ot import emd2
    from scipy.spatial.distance import cdist

    q, p = metric
    lengths = np.zeros((len(a) + 1, len(b) + 1))
    lengths[:-1, :-1] = cdist(a[:, :2], b[:, :2], {2: "euclidean", inf: "chebyshev"}[p])
    lengths[:-1, -1], lengths[-1, :-1] = ((x[:, 1] - x[:, 0]) * 2 ** (1 / p - 1) for x in (a, b))
    supply, demand = np.append(a[:, 2], b[:, 2].sum()), np.append(b[:, 2], a[:, 2].sum())
    return emd2(supply, demand, lengths**q) ** (1 / q)


def heavy(quick: bool) -> Iterator[Case]:
    on_pairs = partial(libraries.on_pairs, tiny=heavy_pair("normal_10", 0))
    titles = ["Wasserstein 1", "Wasserstein 2, Euclidean"]
    for (name, batch), title in product(small_inputs(quick), titles):
        inputs = [[heavy_pair(name, s * len(batch) + i) for i in batch] for s in range(SEEDS)]
        exact = on_pairs(partial(heavy_by_pdmatch, METRICS[title]), inputs)
        rivals = {"POT": partial(on_pairs, partial(heavy_by_pot, METRICS[title]), inputs)}
        best = libraries.race(rivals, LIMIT, exact)
        yield Case(f"`{name}`, mean mass {MEAN_MASS}", title, exact, *best, len(batch))


def tied(sizes: list[int], quick: bool) -> Iterator[Case]:
    for family, size in [(near_ties.damped, 100)] if quick else product(near_ties.FAMILIES, sizes):
        inputs = [[family(np.random.default_rng(seed), size)] for seed in range(SEEDS)]
        for title, metric in METRICS.items():
            exact = libraries.on_pairs(libraries.ours(metric), inputs)
            limit = TIED_LEAD * exact.seconds
            best = libraries.fastest(libraries.peers(metric, size < 1000), inputs, limit, exact)
            yield Case(f"`{family.__name__}_{size}`", title, exact, *best, 1)


def run(options: Namespace) -> None:
    columns = ["Diagrams", "Distance", "pdmatch", "Fastest peer", "Lead"]
    with table("closest", columns, options.write) as row:
        for kind in (small, heavy, partial(tied, SMALL_TIES), partial(tied, LARGE_TIES)):
            cases = sorted(kind(options.quick), key=Case.rank)
            for diagrams, distance, ours, peer, theirs, pairs in cases[:SHOWN]:
                mine, other = (replace(run, seconds=run.seconds / pairs) for run in (ours, theirs))
                rival = time_of(other) if other.failure else f"{peer}, {time_of(other)}"
                row(diagrams, distance, time_of(mine), rival, ratio(other, mine))
