"""Common jobs on one core: pdmatch's exact time, and how many times as long the others take.

Every job is run at every distance, against the libraries for diagrams and the general solvers. The
README's table is a fixed selection of the same results.
"""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

import families
import general
import libraries
import numpy as np
import persim
import workloads
from gudhi.representations import PersistenceScaleSpaceKernel, SlicedWassersteinDistance
from libraries import METRICS, Metric, Winner, check, on_collections, on_pairs
from tables import figure, ratio, table, time_of
from timer import Run
from workloads import Points

import pdmatch

DIRECTIONS = 50
#: The heat distance blurs over the range of the coordinates divided by this, as the manual advises.
BLUR_SHARE = 20
#: GUDHI computes the sliced and the heat distance exactly.
KERNEL_AGREEMENT = 1e-8
KERNELS = {"Sliced Wasserstein": "sliced", "Heat": "heat"}

MATRIX = "Matrix of 16 diagrams"
#: The rows of the README: the job, its name for a newcomer, and the distances.
HEADLINE = [
    ("Rips H1", MATRIX, ["Bottleneck", "Wasserstein 1", "Wasserstein 2, Euclidean"]),
    ("Samples", "Two similar diagrams", ["Bottleneck", "Wasserstein 1"]),
    ("Crystals", "Two dissimilar diagrams", ["Wasserstein 2, Euclidean"]),
    ("Series", "Two time-series diagrams", ["Wasserstein 1, Euclidean"]),
    ("Random", "Two random diagrams", ["Wasserstein 1"]),
    ("Rips H1", MATRIX, list(KERNELS)),
]

#: For each seed, the diagrams among which all distances are computed.
Inputs = list[list[Points]]


class Job(NamedTuple):
    draw: Callable[[int], Sequence[Points]]
    seeds: int
    #: The CPU seconds after which a rival is stopped.
    limit: float = 5
    #: Whether, of the libraries for diagrams, only the one that scales best runs.
    huge: bool = False


class Result(NamedTuple):
    points: str
    library: Winner
    solver: Winner

    def __str__(self) -> str:
        return f"{time_of(self.library.ours)} ({self.library})"


def series(size: int, seed: int) -> Sequence[Points]:
    """Of the families of time series, the one on which pdmatch is slowest."""
    return families.damped(np.random.default_rng(seed), size)


def jobs(quick: bool, seeds: int) -> tuple[dict[str, Job], dict[str, Job]]:
    """Those for the matching distances, and those for the sliced and the heat distance.

    `seeds` is for the large pairs, on which the rivals use up their time limits. The other
    libraries' heat distance takes quadratic memory, so it gets a smaller pair.
    """
    count, large, crystal, huge = (3, 50, 3, 80) if quick else (16, 10_000, 14, 100_000)
    matrices = {
        "Rips H0": Job(partial(workloads.rips, 0, count), 5),
        "Rips H1": Job(partial(workloads.rips, 1, count), 5),
        "Images": Job(partial(workloads.patches, count, width=32 if quick else 64), 5),
    }
    pairs = {
        "Samples": Job(partial(workloads.squares, large), seeds),
        "Crystals": Job(partial(workloads.crystals, crystal), seeds),
        "Series": Job(partial(series, large), seeds),
        "Random": Job(partial(workloads.pair, f"normal_{huge}"), seeds, 10, huge=True),
    }
    smaller = Job(partial(workloads.squares, min(large, 2000)), 3)
    return matrices | pairs, {k: matrices[k] for k in ("Rips H1", "Images")} | {"Samples": smaller}


def pairs_of(inputs: Inputs) -> list[list[workloads.Pair]]:
    return [list(combinations(diagrams, 2)) for diagrams in inputs]


def matching(metric: Metric, job: Job, inputs: Inputs, limit: float) -> tuple[Winner, Winner]:
    """pdmatch is called as a user would: once for a pair, and through `pairwise` for more."""
    pairs, is_matrix = pairs_of(inputs), len(inputs[0]) > 2
    if is_matrix:
        exact = on_collections(
            partial(pdmatch.pairwise, progress=False, **metric._asdict()), inputs
        )
    else:
        exact = on_pairs(libraries.ours(metric), pairs)
    peers = dict(list(libraries.peers(metric, small=is_matrix).items())[: 1 if job.huge else None])
    library = libraries.fastest(peers, pairs, limit, exact)
    return library, libraries.fastest(general.solvers(metric), pairs, limit, exact)


def heat_by_gudhi(sigma: float, diagrams: list[Points]) -> Points:
    bandwidth = 2 * math.sqrt(sigma)
    k = PersistenceScaleSpaceKernel(bandwidth).fit_transform(diagrams)
    k /= bandwidth * math.sqrt(2 * math.pi)
    return np.sqrt(k.diagonal() + k.diagonal()[:, None] - 2 * k)


def kernel(metric: str, job: Job, inputs: Inputs, limit: float) -> tuple[Winner, Winner]:
    """GUDHI fills a matrix by its own function, which shares work among the pairs."""
    matrix = partial(pdmatch.pairwise, metric=metric, progress=False)
    if metric == "sliced":
        exact = on_collections(partial(matrix, directions=DIRECTIONS), inputs)
        by_gudhi = SlicedWassersteinDistance(DIRECTIONS).fit_transform
        by_persim = partial(persim.sliced_wasserstein, M=DIRECTIONS)
        # GUDHI leaves out the last of its angles, so it is checked on the others.
        angles = np.pi * (np.arange(DIRECTIONS - 1) / DIRECTIONS - 0.5)
        expected = on_collections(partial(matrix, directions=angles), inputs).value
    else:
        sigma = (np.ptp(np.vstack(inputs[0])) / BLUR_SHARE) ** 2
        exact = on_collections(partial(matrix, sigma=sigma), inputs)
        by_gudhi, by_persim = partial(heat_by_gudhi, sigma), partial(persim.heat, sigma=sigma)
        expected = exact.value

    def gudhi(limit: float) -> Run:
        return check("GUDHI", on_collections(by_gudhi, inputs, limit), expected, KERNEL_AGREEMENT)

    def loop(limit: float) -> Run:
        return check("persim", on_pairs(by_persim, pairs_of(inputs), limit), exact.value)

    library = libraries.race({"GUDHI": gudhi, "persim": loop}, limit, exact)
    return library, libraries.race({}, limit, exact)


def spelled_out(winner: Winner) -> str:
    """A cell that needs no key."""
    if winner.lead == math.inf:
        return winner.run.failure
    name = "" if winner.run.failure else f" ({winner.name})"
    return f"{ratio(winner.run, winner.ours)} slower{name}"


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--patience", type=float, default=1, help="multiplies the others' time limits (default: 1)"
    )
    parser.add_argument(
        "--seeds", type=int, choices=[1, 3, 5], default=1, help="of each large pair (default: 1)"
    )


def run(options: Namespace) -> None:
    for_matchings, for_kernels = jobs(options.quick, options.seeds)
    matchings = {title: partial(matching, metric) for title, metric in METRICS.items()}
    kernels = {title: partial(kernel, metric) for title, metric in KERNELS.items()}
    results: dict[tuple[str, str], Result] = {}
    for name, chosen, contests in [
        ("speed", for_matchings, matchings),
        ("speed-kernels", for_kernels, kernels),
    ]:
        with table(name, ["Job", "Points", *contests]) as row:
            for title, job in chosen.items():
                inputs = [list(job.draw(seed)) for seed in range(1 if options.quick else job.seeds)]
                points = figure(np.median([len(x) for diagrams in inputs for x in diagrams]))
                for distance, contest in contests.items():
                    winners = contest(job, inputs, options.patience * job.limit)
                    results[title, distance] = Result(points, *winners)
                row(title, points, *(results[title, distance] for distance in contests))

    solvable = [title for title, metric in METRICS.items() if general.solvers(metric)]
    with table("speed-solvers", ["Job", *solvable]) as row:
        for title in for_matchings:
            row(title, *(results[title, distance].solver for distance in solvable))

    columns = ["Job", "Distance", "pdmatch", "Fastest library for diagrams"]
    with table("headline", [*columns, "Fastest general solver"]) as row:
        for title, words, distances in HEADLINE:
            for distance in distances:
                points, *winners = results[title, distance]
                cells = time_of(winners[0].ours), *map(spelled_out, winners)
                row(f"{words} of {points} points", distance, *cells)
