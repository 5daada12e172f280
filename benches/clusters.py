"""`KMeans` beside Lloyd's method as a user would write it, over pdmatch's mean or GUDHI's.

Each makes one k-means++ start, and ends when a round gains less than the same share.
"""

import warnings
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from math import inf

import numpy as np
import workloads
from libraries import HANG, TINY, finished
from tables import ratio, table, time_of
from timer import Run, median
from workloads import Points

import pdmatch

SEEDS = 3
TOLERANCE = 1e-3
#: The CPU seconds after which Lloyd's method is stopped.
LIMIT = 6

Diagrams = list[Points]
our_matrix = partial(pdmatch.pairwise, order=2, internal_p=2, progress=False)


def gudhi_matrix(xs: Diagrams, ys: Diagrams) -> Points:
    from gudhi.wasserstein import wasserstein_distance

    return np.array([[wasserstein_distance(x, y, order=2, internal_p=2) for y in ys] for x in xs])


def lloyd(
    matrix: Callable[..., Points], mean: Callable[..., Points], xs: Diagrams, k: int
) -> Diagrams:
    rng = np.random.default_rng(0)
    centres = [xs[rng.integers(len(xs))]]
    costs = matrix(xs, centres) ** 2
    while len(centres) < k:
        least = costs.min(axis=1)
        centres.append(xs[rng.choice(len(xs), p=least / least.sum())])
        costs = np.hstack([costs, matrix(xs, centres[-1:]) ** 2])
    before = inf
    while (after := costs.min(axis=1).sum()) < (1 - TOLERANCE) * before:
        before, labels = after, costs.argmin(axis=1)
        for label in np.unique(labels):
            members = [xs[i] for i in np.flatnonzero(labels == label)]
            centres[label] = mean(members, init=centres[label])
        costs = matrix(xs, centres) ** 2
    return centres


def measure(fit: Callable[..., Diagrams], inputs: list[Diagrams], k: int, limit: float) -> Run:
    calls = [partial(fit, xs, k) for xs in inputs]
    return median(calls, limit, warm_up=partial(fit, list(TINY), 1))


def inertias(run: Run, inputs: list[Diagrams]) -> Points:
    """On each input; NaN where the run was stopped."""
    return np.array(
        [
            np.nan
            if centres is None
            else (our_matrix(xs, centres, n_jobs=1).min(axis=1) ** 2).sum()
            for xs, centres in zip(inputs, run.value, strict=True)
        ]
    )


def run(options: Namespace) -> None:
    from gudhi.wasserstein.barycenter import lagrangian_barycenter

    from pdmatch.sklearn import KMeans

    def kmeans(xs: Diagrams, k: int) -> Diagrams:
        model = KMeans(k, n_init=1, tol=TOLERANCE, random_state=0, progress=False)
        return model.fit(xs).cluster_centers_

    warnings.filterwarnings("ignore", category=RuntimeWarning)  # A mean may use all its rounds.
    rivals = {
        "Lloyd over `barycenter`": partial(lloyd, our_matrix, pdmatch.barycenter),
        "Lloyd over GUDHI": partial(lloyd, gudhi_matrix, lagrangian_barycenter),
    }
    count = 6 if options.quick else 40
    jobs = [("Rips H1", partial(workloads.rips, 1), 3), ("orbits", workloads.orbits, 5)]
    columns = ["Job", "Method", "Time", "Against `KMeans`", "Inertia against `KMeans`"]
    with table("clusters", columns, options.write) as row:
        for name, draw, k in jobs[: 1 if options.quick else None]:
            inputs = [draw(count, seed) for seed in range(SEEDS)]
            ours = finished(measure(kmeans, inputs, k, HANG))
            row(f"{count} {name}, {k} clusters", "`KMeans`", time_of(ours), "", "")
            for title, fit in rivals.items():
                theirs, share = measure(fit, inputs, k, LIMIT), ""
                if not theirs.failure:
                    share = f"{np.nanmedian(inertias(theirs, inputs) / inertias(ours, inputs)):.2f}"
                row("", title, time_of(theirs), ratio(theirs, ours), share)
