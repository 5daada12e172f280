"""Matrices of the sliced and the heat distance beside GUDHI's, which also checks their values."""

import math
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import workloads
from libraries import HANG, TINY
from tables import ratio, table, time_of
from timer import Run, median
from workloads import Points

import pdmatch

SEEDS = 3
#: GUDHI gets only the first few diagrams of a collection.
FEW = 8


def heat_matrix(kernel: Any, diagrams: list[Points]) -> Points:
    """The heat distances, from GUDHI's scale-space kernel."""
    k = kernel.fit_transform(diagrams) / (kernel.bandwidth * math.sqrt(2 * math.pi))
    return np.sqrt(k.diagonal() + k.diagonal()[:, None] - 2 * k)


def per_pair(matrix: Callable[..., Points], inputs: list[list[Points]]) -> Run:
    run = median([partial(matrix, xs) for xs in inputs], HANG, warm_up=partial(matrix, list(TINY)))
    if run.failure:
        raise SystemExit(f"{matrix} failed: {run.failure}")
    return replace(run, seconds=run.seconds / math.comb(len(inputs[0]), 2))


def run(options: Namespace) -> None:
    from gudhi.representations import PersistenceScaleSpaceKernel, SlicedWassersteinDistance

    count, sizes = (FEW, [20]) if options.quick else (200, [20, 300])
    # GUDHI leaves out the last of its angles.
    angles = np.pi * (np.arange(50) / 51 - 0.5)
    with table("kernels", ["Distance", "Points", "pdmatch", "GUDHI", "Lead"], options.write) as row:
        for size in sizes:
            generators = map(np.random.default_rng, range(SEEDS))
            inputs = [[workloads.uniform(rng, size) for _ in range(count)] for rng in generators]
            jobs = {
                "Sliced, 50 directions": ({"directions": angles}, SlicedWassersteinDistance(51))
            }
            for share in (10, 50):
                root = np.ptp(inputs[0][0]) / share
                peer = PersistenceScaleSpaceKernel(2 * root)
                jobs[f"Heat, sigma = (range / {share})²"] = {"sigma": root**2}, peer
            for title, (settings, peer) in jobs.items():
                metric = "heat" if "sigma" in settings else "sliced"
                matrix = partial(pdmatch.pairwise, metric=metric, n_jobs=1, **settings)
                ours = per_pair(matrix, inputs)
                by_gudhi = partial(heat_matrix, peer) if metric == "heat" else peer.fit_transform
                theirs = per_pair(by_gudhi, [xs[:FEW] for xs in inputs])
                for found, expected in zip(ours.value, theirs.value, strict=True):
                    np.testing.assert_allclose(found[:FEW, :FEW], expected, rtol=1e-8)
                row(title, str(size), time_of(ours), time_of(theirs), ratio(theirs, ours))
