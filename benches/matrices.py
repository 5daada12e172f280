"""The speed targets for collections: `pairwise` and `nearest` on diagrams of orbits.

Sections that run together share one timing of each full matrix.
"""

import math
import os
import time
from functools import cache, partial
from math import inf

import libraries
import numpy as np
import workloads
from measure import Run, ratio, row, run_sections, table, timed
from workloads import Points

import pdmatch

METRICS = {"bottleneck": inf, "wasserstein, order 1": 1}
NEIGHBOURS = 5


@cache
def orbits(quick: bool) -> list[Points]:
    return workloads.orbits()[: 12 if quick else None]


@cache
def full_matrix(quick: bool, order: float, jobs: int) -> tuple[Run, Run]:
    """The CPU time with the matrix, and the time on the wall: each the least of the same runs."""
    xs, walls = orbits(quick), []

    def call() -> Points:
        start = time.perf_counter()
        matrix = pdmatch.pairwise(xs, order=order, n_jobs=jobs, progress=False)
        walls.append(time.perf_counter() - start)
        return matrix

    return timed(call), Run(min(walls))


def estimate(times: list[float], factor: float) -> tuple[Run, str]:
    """`factor` times the mean of a sample, and that in words with its standard error."""
    run = Run(float(np.mean(times)) * factor)
    error = np.std(times, ddof=1) / math.sqrt(len(times)) / np.mean(times)
    return run, f"{run.time} ± {error:.0%}"


def pairwise(quick: bool) -> None:
    xs, samples = orbits(quick), 4 if quick else 200
    pairs = np.column_stack(np.triu_indices(len(xs), 1))
    table(
        f"`pairwise` on {len(xs)} orbits",
        f"CPU time on one thread; pdmatch is exact. A peer's time is scaled from {samples} random "
        f"pairs of the {len(pairs):,}, and given with its standard error.",
        *["metric", "pdmatch", "peer", "time", "ratio", "target", "largest relative difference"],
    )
    sample = np.random.default_rng(0).choice(pairs, samples, replace=False)
    rivals = [("GUDHI", 100), ("Hera, 1%", 15)]
    for (metric, order), (library, target) in zip(METRICS.items(), rivals, strict=True):
        ours, distance = full_matrix(quick, order, 1)[0], libraries.peers(order)[library]
        runs = [timed(partial(distance, xs[i], xs[j]), repeat=0) for i, j in sample]
        theirs, words = estimate([run.seconds for run in runs], len(pairs))
        errors = np.array([run.value for run in runs]) / ours.value[tuple(sample.T)] - 1
        verdict = [ratio(theirs, ours), f"at least {target}x", f"{np.abs(errors).max():.0e}"]
        row(metric, ours.time, library, words, *verdict)


def cores(quick: bool) -> None:
    table(
        "`pairwise` on two cores",
        f"Wall time on the orbits, with {len(os.sched_getaffinity(0))} cores to use; it needs a "
        "quiet machine. Target: at least 1.8x.",
        *["metric", "one thread", "two threads", "speed-up", "CPU time of two threads"],
    )
    for metric, order in METRICS.items():
        (one, one_wall), (two, two_wall) = (full_matrix(quick, order, jobs) for jobs in (1, 2))
        np.testing.assert_array_equal(one.value, two.value)
        row(metric, one_wall.time, two_wall.time, ratio(one_wall, two_wall), two.time)


def checked_search(xs: list[Points], order: float, rows: dict[int, Points]) -> Run:
    """Times `nearest`, and checks it against some rows of the full matrix."""
    search = partial(pdmatch.nearest, None, xs, NEIGHBOURS, order=order, n_jobs=1, progress=False)
    run = timed(search)
    distances, indices = run.value
    for index, line in rows.items():
        ranking = np.argsort(line, kind="stable")
        expected = ranking[ranking != index][:NEIGHBOURS]
        np.testing.assert_array_equal(indices[index], expected)
        np.testing.assert_array_equal(distances[index], line[expected])
    return run


def nearest(quick: bool) -> None:
    table(
        f"`nearest` on {len(orbits(quick))} orbits, k = {NEIGHBOURS}",
        "CPU time on one thread. The neighbours are those of the full matrix. Target: at least 3x.",
        *["metric", "full matrix", "nearest", "speed-up"],
    )
    for metric, order in METRICS.items():
        full = full_matrix(quick, order, 1)[0]
        run = checked_search(orbits(quick), order, dict(enumerate(full.value)))
        row(metric, full.time, run.time, ratio(full, run))


def nearest_2000(quick: bool) -> None:
    count, samples = (15, 3) if quick else (2000, 10)
    table(
        f"`nearest` on {count:,} fresh orbits, k = {NEIGHBOURS}",
        f"CPU time on one thread. The full matrix is estimated from {samples} whole rows on "
        "prepared diagrams, evenly spaced in the order of size, as if each pair were solved once. "
        "Those rows also check the neighbours. Target: at least 10x.",
        *["metric", "full matrix, estimated", "nearest", "speed-up"],
    )
    xs = workloads.fresh_orbits(count)
    prepared = [pdmatch.Diagram(points) for points in xs]
    by_size = np.argsort([len(points) for points in xs], kind="stable")
    sample = by_size[(2 * np.arange(samples) + 1) * count // (2 * samples)].tolist()
    # The largest diagram makes the others build their trees, which a full matrix does only once.
    pdmatch.pairwise([prepared[by_size[-1]]], prepared, order=inf, progress=False)
    for metric, order in METRICS.items():
        against_all = partial(pdmatch.pairwise, ys=prepared, order=order, n_jobs=1, progress=False)
        lines = timed(partial(against_all, [prepared[index] for index in sample]), repeat=0)
        full = Run(lines.seconds / samples * count / 2)
        run = checked_search(xs, order, dict(zip(sample, lines.value, strict=True)))
        row(metric, full.time, run.time, ratio(full, run))


if __name__ == "__main__":
    run_sections(__doc__, [pairwise, cores, nearest, nearest_2000])
