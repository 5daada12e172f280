"""`nearest` against the full matrix, which also checks the neighbours that it finds."""

from argparse import Namespace
from functools import partial

import numpy as np
import workloads
from libraries import HANG, METRICS, TINY
from tables import ratio, table, time_of
from timer import median

import pdmatch

NEIGHBOURS = 5
SEEDS = 3


def run(options: Namespace) -> None:
    count = 10 if options.quick else 200
    collections = [workloads.orbits(count, seed) for seed in range(SEEDS)]
    columns = [
        f"{NEIGHBOURS} neighbours among {count} orbits",
        "`pairwise`",
        "`nearest`",
        "Speed-up",
    ]
    with table("nearest", columns, options.write) as row:
        for title in ("Bottleneck", "Wasserstein 1"):
            settings = {"progress": False, **METRICS[title]._asdict()}
            matrix = partial(pdmatch.pairwise, **settings)
            search = partial(pdmatch.nearest, None, k=NEIGHBOURS, **settings)
            full, pruned = (
                median([partial(f, xs) for xs in collections], HANG, warm_up=partial(f, TINY * 3))
                for f in (matrix, search)
            )
            if full.failure or pruned.failure:
                raise SystemExit(f"pdmatch failed: {full.failure or pruned.failure}")
            for distances, (_, indices) in zip(full.value, pruned.value, strict=True):
                others = distances + np.diag(np.full(count, np.inf))
                expected = np.argsort(others, kind="stable")[:, :NEIGHBOURS]
                np.testing.assert_array_equal(indices, expected)
            row(title, time_of(full), time_of(pruned), ratio(full, pruned))
