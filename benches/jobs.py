"""Jobs other than a plain distance, each beside the usual way to do it."""

import tempfile
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from itertools import product
from math import inf
from pathlib import Path
from statistics import median as middle
from typing import Any

import libraries
import numpy as np
import workloads
from gudhi.wasserstein import wasserstein_distance
from gudhi.wasserstein.barycenter import lagrangian_barycenter
from libraries import METRICS, TINY, Metric, check
from tables import ratio, table, time_of
from timer import SEEDS, Run, median
from workloads import Points

import pdmatch
from pdmatch.sklearn import KMeans

Diagrams = list[Points]

#: k-means ends when a round gains less than this share.
TOLERANCE = 1e-3
#: The CPU seconds after which Lloyd's method is stopped.
LLOYD_LIMIT = 6
#: Wall time is noisier than CPU time. So one thread and two take turns, this often for each seed.
TURNS = 5
THREADED = {
    "order 1": Metric(1, inf),
    "order 2": Metric(2, inf),
    "order 2, Euclidean": Metric(2, 2),
}
CSV = {"delimiter": ",", "skiprows": 1}
#: Each layout's header, the format of a row, and what loadtxt must be told to read it.
LAYOUTS = {
    "`numpy.savetxt`": ("", "{b:.18e} {d:.18e}\n", {}),
    "GUDHI": ("", "1 {b:.6g} {d:.6g} \n", {}),
    "pandas": (",birth,death,dim\r\n", "{i},{b!r},{d!r},1\r\n", CSV),
    "R": (
        '"","dimension","Birth","Death"\n',
        '"{i}",1,{b:.15g},{d:.15g}\n',
        CSV | {"quotechar": '"'},
    ),
}

our_matrix = partial(pdmatch.pairwise, order=2, internal_p=2, n_jobs=1, progress=False)


def gudhi_matrix(xs: Diagrams, ys: Diagrams) -> Points:
    return np.array([[wasserstein_distance(x, y, order=2, internal_p=2) for y in ys] for x in xs])


def lloyd(
    matrix: Callable[..., Points], mean: Callable[..., Points], k: int, xs: Diagrams
) -> Diagrams:
    """k-means as a user would write it, from one k-means++ start."""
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


def kmeans(k: int, xs: Diagrams) -> Diagrams:
    return (
        KMeans(k, n_init=1, tol=TOLERANCE, random_state=0, progress=False).fit(xs).cluster_centers_
    )


def one_mean(mean: Callable[..., Points], k: int, xs: Diagrams) -> Diagrams:
    return [mean(xs, init=xs[0])]


def fitted(
    fit: Callable[..., Diagrams], k: int, inputs: list[Diagrams], limit: float | None
) -> Run:
    """Its values are the inertias: the sums of the squared distances to the nearest centres."""
    return median(
        lambda job: (job[1], fit(*job)),
        [(k, xs) for xs in inputs],
        (1, list(TINY)),
        limit,
        summary=lambda found: (our_matrix(*found).min(axis=1) ** 2).sum(),
    )


def means(quick: bool) -> None:
    """A mean beside GUDHI's from the same start, and `KMeans` beside Lloyd's method."""
    warnings.filterwarnings("ignore", category=RuntimeWarning)  # A mean may use all its rounds.
    count, size = (6, 10) if quick else (40, 500)

    def uniform(count: int, seed: int) -> Diagrams:
        rng = np.random.default_rng(seed)
        return [workloads.uniform(rng, size) for _ in range(count)]

    def cell(theirs: Run, ours: Run) -> str:
        if theirs.failure:
            return ratio(theirs, ours)
        shares = [a / b for a, b in zip(theirs.value, ours.value, strict=True) if a is not None]
        return f"{ratio(theirs, ours)} ({min(shares):.3f})"

    alone = [partial(one_mean, mean) for mean in (pdmatch.barycenter, lagrangian_barycenter)]
    clusterings = [kmeans, partial(lloyd, gudhi_matrix, lagrangian_barycenter)]
    clusterings.append(partial(lloyd, our_matrix, pdmatch.barycenter))
    jobs = [
        ("Mean, {} diagrams", uniform, count // 2, 1, alone, None),
        ("3-means, {} Rips H1", partial(workloads.rips, 1), count, 3, clusterings, LLOYD_LIMIT),
        ("5-means, {} orbits", workloads.orbits, count, 5, clusterings, LLOYD_LIMIT),
    ]
    with table("means", ["Job", "pdmatch", "GUDHI", "Loop over `barycenter`"]) as row:
        for words, draw, n, k, (fit, *rivals), limit in jobs[: 2 if quick else None]:
            inputs = [draw(n, seed) for seed in range(SEEDS)]
            ours = fitted(fit, k, inputs, None)
            cells = [cell(fitted(rival, k, inputs, limit), ours) for rival in rivals]
            row(words.format(n), time_of(ours), *[*cells, "n/a"][:2])


def threads(quick: bool) -> None:
    """Two threads against one, in wall time: on a matrix of small diagrams, and on a large pair."""

    def speed_up(function: Callable[..., Any], inputs: list[Any]) -> str:
        runs: dict[int, list[Run]] = {1: [], 2: []}
        for each, n in product(inputs * (1 if quick else TURNS), runs):
            runs[n].append(median(partial(function, n_jobs=n), [each], list(TINY), cores=n))
        np.testing.assert_array_equal(*([run.value for run in each] for each in runs.values()))
        one, two = (middle(run.wall_seconds for run in each) for each in runs.values())
        return f"{one / two:.2f}x"

    def distance(metric: Metric, pair: workloads.Pair, n_jobs: int) -> float:
        return libraries.ours(metric)(*pair, n_jobs=n_jobs)

    name, count = ("normal_1000", 5) if quick else ("normal_100000", 60)
    pairs = [workloads.pair(name, seed) for seed in range(SEEDS)]
    collections = [workloads.orbits(count, seed) for seed in range(SEEDS)]
    with table("threads", ["Job", "Speed-up"]) as row:
        matrix = partial(pdmatch.pairwise, progress=False)
        row(f"Matrix of {count} orbits", speed_up(matrix, collections))
        for title, metric in THREADED.items():
            row(f"`{name}`, {title}", speed_up(partial(distance, metric), pairs))


def reading(quick: bool) -> None:
    """`pdmatch.read` beside `numpy.loadtxt`, on text files of a million rows."""
    points = np.sort(np.random.default_rng(0).uniform(0, 255, (1000 if quick else 10**6, 2)))
    columns = ["Writer", "`pdmatch.read`", "`numpy.loadtxt`"]
    with tempfile.TemporaryDirectory() as folder, table("reading", columns) as row:
        path, tiny = Path(folder, "diagram.txt"), Path(folder, "tiny.txt")
        for name, (header, line, settings) in LAYOUTS.items():
            lines = [line.format(i=i, b=b, d=d) for i, (b, d) in enumerate(points.tolist())]
            path.write_text(header + "".join(lines), newline="")
            tiny.write_text(header + "".join(lines[:10]), newline="")
            del lines
            readers = partial(pdmatch.read, dim=1), partial(np.loadtxt, **settings)
            ours, theirs = (median(read, [path] * SEEDS, tiny, summary=len) for read in readers)
            row(name, time_of(ours), time_of(check("loadtxt", theirs, ours.value, 0)))


def training(quick: bool) -> None:
    """One step, forward and backward. The loss sums the distances of aligned pairs in H0 and H1."""
    import torch

    from pdmatch.torch import paired

    def our_loss(xs: list[Any], ys: list[Any], **metric: float) -> Any:
        return (paired(xs, ys, dim="all", **metric) ** metric["order"]).sum()

    def gudhi_loss(xs: list[Any], ys: list[Any], **metric: float) -> Any:
        distance = partial(wasserstein_distance, enable_autodiff=True, keep_essential_parts=False)
        pairs = (pair for x, y in zip(xs, ys, strict=True) for pair in zip(x, y, strict=True))
        return sum(distance(a, b, **metric) ** metric["order"] for a, b in pairs)

    def step(loss: Callable[..., Any], metric: Metric, batch: tuple[Any, Any]) -> float:
        value = loss(*batch, **metric._asdict())
        value.backward()
        return float(value.detach())

    def batch(*by_dimension: Diagrams) -> tuple[Any, Any]:
        """The first half of the samples is trained, and the second holds their targets."""
        samples, half = list(zip(*by_dimension, strict=True)), len(by_dimension[0]) // 2
        xs = [[torch.tensor(x, requires_grad=True) for x in sample] for sample in samples[:half]]
        return xs, [[torch.tensor(y) for y in sample] for sample in samples[half:]]

    torch.set_num_threads(1)
    count, seeds = (4, 1) if quick else (64, SEEDS)
    batches = [batch(*(workloads.rips(dim, count, s) for dim in (0, 1))) for s in range(seeds)]
    with table("training", ["Distance", "pdmatch", "GUDHI"]) as row:
        for title, metric in list(METRICS.items())[1:]:
            steps = (partial(step, loss, metric) for loss in (our_loss, gudhi_loss))
            ours, theirs = (median(each, batches, batch(list(TINY))) for each in steps)
            row(title, time_of(ours), ratio(check("GUDHI", theirs, ours.value, 1e-8), ours))


#: Training comes last, so that the others are measured without PyTorch in the process.
JOBS = {job.__name__: job for job in (means, threads, reading, training)}


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--only", nargs="+", choices=JOBS, default=list(JOBS))


def run(options: Namespace) -> None:
    for name in options.only:
        JOBS[name](options.quick)
