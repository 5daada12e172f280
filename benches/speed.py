"""Users' jobs: pdmatch's exact time on one core, and how many times that the fastest peer takes."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import libraries
import numpy as np
import workloads
from libraries import HANG, METRICS, TINY, Metric
from tables import figure, ratio, table, time_of
from timer import Run, median
from workloads import Points

import pdmatch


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


def jobs(quick: bool) -> list[Job]:
    count, square, crystal, huge = (3, 100, 3, 300) if quick else (16, 10_000, 14, 100_000)
    return [
        Job(f"Matrix of {count} Rips H0", partial(workloads.rips, 0, count), 5, 5),
        Job(f"Matrix of {count} Rips H1", partial(workloads.rips, 1, count), 5, 5),
        Job(f"Matrix of {count} image patches", partial(workloads.patches, count), 5, 5),
        Job("Two like samples", partial(workloads.squares, square), 3, 5),
        Job("Two unlike crystals", partial(workloads.crystals, crystal), 3, 5),
        Job("Two random diagrams", partial(workloads.pair, f"normal_{huge}"), 3, 10, huge=True),
    ]


def ours(metric: Metric, inputs: list[Sequence[Points]]) -> Run:
    """As a user would: one call for a pair, and `pairwise` for more, on plain arrays."""

    def distances(diagrams: Sequence[Points]) -> Points:
        return pdmatch.pairwise(diagrams, progress=False, **metric._asdict())

    if len(inputs[0]) == 2:
        return libraries.on_pairs(libraries.ours(metric), [[pair] for pair in inputs])
    return median(
        [partial(distances, diagrams) for diagrams in inputs],
        HANG,
        warm_up=partial(distances, TINY),
        summary=lambda matrix: matrix[np.triu_indices(len(matrix), 1)],
    )


def cell(job: Job, metric: Metric, inputs: list[Sequence[Points]], patience: float) -> str:
    exact, rivals = ours(metric, inputs), libraries.peers(metric, small=len(inputs[0]) > 2)
    pairs = [list(combinations(diagrams, 2)) for diagrams in inputs]
    if job.huge:
        rivals = dict([next(iter(rivals.items()))])
    peer, theirs = libraries.fastest(rivals, pairs, patience * job.limit, exact)
    lead = ratio(theirs, exact) if theirs.failure else f"{ratio(theirs, exact)} {peer}"
    return f"{time_of(exact)} ({lead})"


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--patience", type=float, default=1, help="multiplies the peers' time limits (default: 1)"
    )


def run(options: Namespace) -> None:
    with table("speed", ["Job", "Points a diagram", *METRICS], options.write) as row:
        for job in jobs(options.quick):
            inputs = [job.draw(seed) for seed in range(1 if options.quick else job.seeds)]
            size = np.median([len(points) for diagrams in inputs for points in diagrams])
            cells = [cell(job, metric, inputs, options.patience) for metric in METRICS.values()]
            row(job.title, figure(size), *cells)
