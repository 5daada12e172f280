"""Users' jobs: pdmatch's exact time on one core, and how many times that the fastest peer takes.

The last column is the least lead over a general solver among the three Wasserstein distances.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from math import inf, isnan

import general
import kernels
import libraries
import near_ties
import numpy as np
import workloads
from libraries import METRICS, Metric
from tables import figure, ratio, table, time_of
from timer import Run
from workloads import Pair, Points

import pdmatch

DIRECTIONS = 50
#: The heat distance blurs over the range of the coordinates divided by this, as the manual advises.
BLUR_SHARE = 20
KERNELS = {
    f"Sliced, {DIRECTIONS} directions": "sliced",
    f"Heat, sigma = (range / {BLUR_SHARE})²": "heat",
}


@dataclass(frozen=True)
class Job:
    """All the distances among some diagrams, which `draw` makes from a seed."""

    title: str
    draw: Callable[[int], Sequence[Points]]
    seeds: int
    #: The CPU seconds after which a peer is stopped.
    limit: float
    #: Whether only the peer that scales best runs.
    huge: bool = False

    def inputs(self, quick: bool) -> list[Sequence[Points]]:
        return [self.draw(seed) for seed in range(1 if quick else self.seeds)]


def series(size: int, seed: int) -> Sequence[Points]:
    """Of the families of time series, the one on which pdmatch is slowest."""
    return near_ties.damped(np.random.default_rng(seed), size)


def jobs(quick: bool, seeds: int = 1) -> list[Job]:
    """`seeds` is for the large pairs, on which the peers use up their time limits."""
    count, square, crystal, huge = (3, 100, 3, 300) if quick else (16, 10_000, 14, 100_000)
    return [
        Job(f"Matrix of {count} Rips H0", partial(workloads.rips, 0, count), 5, 5),
        Job(f"Matrix of {count} Rips H1", partial(workloads.rips, 1, count), 5, 5),
        Job(f"Matrix of {count} image patches", partial(workloads.patches, count), 5, 5),
        Job("Two like samples", partial(workloads.squares, square), seeds, 5),
        Job("Two unlike crystals", partial(workloads.crystals, crystal), seeds, 5),
        Job("Two time series", partial(series, square), seeds, 5),
        Job("Two random diagrams", partial(workloads.pair, f"normal_{huge}"), seeds, 10, huge=True),
    ]


def kernel_jobs(quick: bool) -> list[Job]:
    """For the sliced and the heat distance. The peers' heat distance takes quadratic memory."""
    square = 100 if quick else 2000
    pair = Job(f"Two like samples of {square:,}", partial(workloads.squares, square), 3, 5)
    return [*jobs(quick)[1:3], pair]


def ours(metric: Metric, inputs: list[Sequence[Points]]) -> Run:
    """As a user would: one call for a pair, and `pairwise` for more, on plain arrays."""
    if len(inputs[0]) == 2:
        return libraries.on_pairs(libraries.ours(metric), [[pair] for pair in inputs])
    matrix = partial(pdmatch.pairwise, progress=False, **metric._asdict())
    return libraries.on_collections(matrix, inputs)


def lead(exact: Run, peer: str, theirs: Run) -> str:
    return f"{time_of(exact)} ({ratio(theirs, exact)}{'' if theirs.failure else f' {peer}'})"


def cell(job: Job, metric: Metric, exact: Run, pairs: list[list[Pair]], limit: float) -> str:
    rivals = libraries.peers(metric, small=len(pairs[0]) > 1)
    if job.huge:
        rivals = dict([next(iter(rivals.items()))])
    return lead(exact, *libraries.fastest(rivals, pairs, limit, exact))


def general_cell(exact: dict[Metric, Run], pairs: list[list[Pair]], limit: float) -> str:
    """The least lead over a general solver. A solver is stopped once it cannot lower that lead.

    The distance that takes pdmatch longest goes first, since `limit` allows it the lowest bound.
    """
    least, text = inf, ""
    for metric, run in sorted(exact.items(), key=lambda item: -item[1].seconds):
        if rivals := general.solvers(metric):
            name, theirs = libraries.fastest(rivals, pairs, min(limit, least * run.seconds), run)
            if isnan(theirs.seconds):
                return theirs.failure
            if not text or (not theirs.failure and theirs.seconds < least * run.seconds):
                least = theirs.seconds / run.seconds
                text = ratio(theirs, run) + ("" if theirs.failure else f" {name}")
    return text


def unchecked(rival: Callable[[float], Run], limit: float) -> Run:
    run = rival(limit)
    return replace(run, value=run.value and [None] * len(run.value))


def kernel_cell(job: Job, metric: str, inputs: list[Sequence[Points]], patience: float) -> str:
    """GUDHI fills a matrix by its own function, which shares work among the pairs."""
    import persim
    from gudhi.representations import PersistenceScaleSpaceKernel, SlicedWassersteinDistance

    if metric == "sliced":
        settings = {"directions": DIRECTIONS}
        by_gudhi = SlicedWassersteinDistance(DIRECTIONS).fit_transform
        by_persim = partial(persim.sliced_wasserstein, M=DIRECTIONS)
    else:
        sigma = (np.ptp(np.vstack(inputs[0])) / BLUR_SHARE) ** 2
        settings = {"sigma": sigma}
        by_gudhi = partial(kernels.heat_matrix, PersistenceScaleSpaceKernel(2 * sigma**0.5))
        by_persim = partial(persim.heat, sigma=sigma)
    matrix = partial(pdmatch.pairwise, metric=metric, progress=False, **settings)
    exact = libraries.on_collections(matrix, inputs)
    pairs = [list(combinations(diagrams, 2)) for diagrams in inputs]
    rivals = {
        "GUDHI": partial(libraries.on_collections, by_gudhi, inputs),
        "persim": partial(libraries.on_pairs, by_persim, pairs),
    }
    if metric == "sliced":
        # GUDHI leaves out its last angle. `kernels` checks its values, on the same angles.
        rivals["GUDHI"] = partial(unchecked, rivals["GUDHI"])
    return lead(exact, *libraries.race(rivals, patience * job.limit, exact))


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--patience", type=float, default=1, help="multiplies the peers' time limits (default: 1)"
    )
    parser.add_argument(
        "--seeds", type=int, choices=[1, 3, 5], default=1, help="of each large pair (default: 1)"
    )


def run(options: Namespace) -> None:
    columns = ["Job", "Points a diagram", *METRICS, "Least lead over a general solver"]
    with table("speed", columns, options.write) as row:
        for job in jobs(options.quick, options.seeds):
            inputs, limit = job.inputs(options.quick), options.patience * job.limit
            size = np.median([len(points) for diagrams in inputs for points in diagrams])
            pairs = [list(combinations(diagrams, 2)) for diagrams in inputs]
            exact = {metric: ours(metric, inputs) for metric in METRICS.values()}
            cells = [cell(job, metric, run, pairs, limit) for metric, run in exact.items()]
            row(job.title, figure(size), *cells, general_cell(exact, pairs, limit))
    drawn = [(job, job.inputs(options.quick)) for job in kernel_jobs(options.quick)]
    columns = ["Distance", *(job.title for job, _ in drawn)]
    with table("speed-kernels", columns, options.write) as row:
        for title, metric in KERNELS.items():
            row(title, *(kernel_cell(job, metric, xs, options.patience) for job, xs in drawn))
