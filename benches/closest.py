"""A sweep over the inputs on which peers come closest, and the least leads of each kind.

The kinds are small pairs, small pairs with masses, and small and large pairs with near ties. Each
kind lists its least lead over a peer, and its least lead over a general solver.
"""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from itertools import product
from math import inf, isnan
from typing import NamedTuple

import general
import libraries
import near_ties
import numpy as np
import workloads
from libraries import METRICS, Metric
from tables import duration, ratio, table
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

#: The fastest of some libraries, and its run.
Winner = tuple[str, Run]


class Case(NamedTuple):
    diagrams: str
    distance: str
    ours: Run
    peer: Winner
    solver: Winner
    #: How many pairs each run has solved.
    pairs: int

    def rank(self, rival: Winner) -> tuple[float, float]:
        """The least lead first; among equal lower bounds, the case that takes pdmatch longest."""
        lead = rival[1].seconds / self.ours.seconds
        return inf if isnan(lead) else round(lead, 6), -self.ours.seconds

    def cell(self, rival: Winner) -> str:
        name, run = rival
        if isnan(run.seconds):
            return "n/a"
        return ratio(run, self.ours) + ("" if run.failure else f" {name}")


def small_inputs(quick: bool) -> Iterator[tuple[str, range]]:
    """Each name, and the positions in a batch of its pairs."""
    for recipe, size in [(RECIPES[0], SIZES[0])] if quick else product(RECIPES, SIZES):
        yield f"{recipe}_{size}", range(1 if quick else BATCH_POINTS // size)


def small(quick: bool) -> Iterator[Case]:
    for (name, batch), (title, metric) in product(small_inputs(quick), SWEPT.items()):
        inputs = [[workloads.pair(name, s * len(batch) + i) for i in batch] for s in range(SEEDS)]
        exact = libraries.on_pairs(libraries.ours(metric), inputs)
        best = libraries.fastest(libraries.peers(metric, small=True), inputs, LIMIT, exact)
        solver = libraries.fastest(general.solvers(metric), inputs, LIMIT, exact)
        yield Case(f"`{name}`", title, exact, best, solver, len(batch))


def heavy_pair(name: str, seed: int) -> Pair:
    """Rows of birth, death and mass."""
    a, b = (np.c_[x.points, x.masses] for x in workloads.weighted(name, MEAN_MASS, seed))
    return a, b


def heavy_by_pdmatch(metric: Metric, a: Points, b: Points) -> float:
    return libraries.ours(metric)(*(pdmatch.Diagram(x[:, :2], x[:, 2]) for x in (a, b)))


def heavy_by_pot(metric: Metric, a: Points, b: Points) -> float:
    """No peer's distance takes masses, but POT's solver does, with a point for the diagonal."""
    from ot import emd2

    costs = np.zeros((len(a) + 1, len(b) + 1))
    costs[:-1, :-1], costs[:-1, -1], costs[-1, :-1] = general.costs(metric, a, b)
    supply, demand = np.append(a[:, 2], b[:, 2].sum()), np.append(b[:, 2], a[:, 2].sum())
    return emd2(supply, demand, costs) ** (1 / metric.order)


def heavy(quick: bool) -> Iterator[Case]:
    on_pairs = partial(libraries.on_pairs, tiny=heavy_pair("normal_10", 0))
    titles = ["Wasserstein 1", "Wasserstein 2, Euclidean"]
    for (name, batch), title in product(small_inputs(quick), titles):
        inputs = [[heavy_pair(name, s * len(batch) + i) for i in batch] for s in range(SEEDS)]
        metric = METRICS[title]
        exact = on_pairs(partial(heavy_by_pdmatch, metric), inputs)
        best, solver = (
            libraries.race({k: partial(on_pairs, f, inputs) for k, f in fs.items()}, LIMIT, exact)
            for fs in ({"POT": partial(heavy_by_pot, metric)}, general.solvers(metric, masses=True))
        )
        yield Case(f"`{name}`, mean mass {MEAN_MASS}", title, exact, best, solver, len(batch))


def tied(sizes: list[int], seeds: int, quick: bool) -> Iterator[Case]:
    for family, size in [(near_ties.damped, 100)] if quick else product(near_ties.FAMILIES, sizes):
        inputs = [[family(np.random.default_rng(seed), size)] for seed in range(seeds)]
        for title, metric in METRICS.items():
            exact = libraries.on_pairs(libraries.ours(metric), inputs)
            best, solver = (
                libraries.fastest(rivals, inputs, TIED_LEAD * exact.seconds, exact)
                for rivals in (libraries.peers(metric, size < 1000), general.solvers(metric))
            )
            yield Case(f"`{family.__name__}_{size}`", title, exact, best, solver, 1)


def run(options: Namespace) -> None:
    columns = ["Diagrams", "Distance", "pdmatch", "Lead over a peer", "Lead over a general solver"]
    with table("closest", columns, options.write) as row:
        for kind in (small, heavy, partial(tied, SMALL_TIES, SEEDS), partial(tied, LARGE_TIES, 1)):
            cases = list(kind(options.quick))
            by_peer = min(cases, key=lambda case: case.rank(case.peer))
            by_solver = min(cases, key=lambda case: case.rank(case.solver))
            for case in [by_peer] if by_peer is by_solver else [by_peer, by_solver]:
                leads = case.cell(case.peer), case.cell(case.solver)
                row(case.diagrams, case.distance, duration(case.ours.seconds / case.pairs), *leads)
