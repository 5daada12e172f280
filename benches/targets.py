"""The speed and memory targets for one pair of diagrams. Name sections to run only those."""

from collections.abc import Callable, Iterable
from functools import partial
from math import inf
from typing import Any

import libraries
import numpy as np
import workloads
from measure import Run, figure, isolated, memory, ratio, row, run_sections, table, timed

import pdmatch

LIMIT = 900
ORDERS = [inf, 1, 2]


def solve(pair: Iterable[Any], order: float, delta: float = 0.0, norm: float = inf) -> Run:
    return isolated(partial(libraries.ours(order, norm, delta), *pair), LIMIT)


def growth(quick: bool) -> None:
    small = 100 if quick else 10_000
    table(
        "Growth and memory",
        "Memory is the resident peak that the larger call adds, preparation included, for each "
        "point of both diagrams. Target: at most 500 bytes.",
        *["workload", "order", "delta", f"{small:,}", f"{10 * small:,}", "ratio", "target"],
        "bytes a point",
    )
    for recipe, order, delta, target in [
        ("cluster", inf, 0, 60),
        ("normal", inf, 0, 20),
        ("normal", 1, 0.01, 20),
        ("normal", 1, 0, 20),
        ("normal", 2, 0.01, 20),
    ]:
        pairs = (workloads.pair(f"{recipe}_{size}") for size in (small, 10 * small))
        base, run = (solve(pair, order, delta) for pair in pairs)
        times = [base.time, run.time, ratio(run, base), f"at most {target}x"]
        row(recipe, order, delta, *times, figure(run.added_bytes / (20 * small)))


def million(quick: bool) -> None:
    name = "normal_1000" if quick else "normal_1000000"
    note = "The peak is the whole process, with Python and the input. Target: under 1,000 MB."
    table(f"`{name}`", note, "order", "delta", "time", "added memory", "peak", "value")
    for order, delta in [(inf, 0), (1, 0.01)]:
        run = solve(workloads.pair(name), order, delta)
        row(order, delta, run.time, memory(run.added_bytes), memory(run.peak_bytes), run.value)


def norms(quick: bool) -> None:
    name = "normal_100" if quick else "normal_10000"
    note = "Ratios are to order 2 under the maximum norm at the same delta. Target: at most 3x."
    table(f"Norms and orders on `{name}`", note, "order", "norm", "1%", "ratio", "exact", "ratio")
    pair, bases = workloads.pair(name), None
    for order, norm in [(2, inf), (2, 1), (2, 2), (1, 1), (1, 2), (1.5, inf), (3, inf), (10, inf)]:
        runs = [solve(pair, order, delta, norm) for delta in (0.01, 0)]
        bases = bases or runs
        row(
            order,
            norm,
            runs[0].time,
            ratio(runs[0], bases[0]),
            runs[1].time,
            ratio(runs[1], bases[1]),
        )


def lopsided(quick: bool) -> None:
    size = 1000 if quick else 10_000
    note = "Exact distances. In brackets, the ratio to equal sizes."
    table("Very unequal sizes", note, "workload", "against", *(f"order {q}" for q in ORDERS))
    for name in (f"normal_{size}", f"cluster_{size}"):
        (a, b), bases = workloads.pair(name), None
        for count in (size, size // 10, size // 100, size // 1000):
            runs = [solve((a, b[:count]), order) for order in ORDERS]
            bases = bases or runs
            cells = (f"{x.time} ({ratio(x, base)})" for x, base in zip(runs, bases, strict=True))
            row(name, f"{count:,}", *cells)


def masses(quick: bool) -> None:
    name = "normal_100" if quick else "normal_10000"
    table(
        f"Masses on `{name}`",
        "Time and added memory by mean mass, on prepared diagrams. Targets: mass 100 within 6x of "
        "no masses, mass 12,800 within 2x of mass 100, and memory that does not grow with mass.",
        *["order", "delta", "no masses", "100", "12,800", "100 / none", "12,800 / 100"],
    )
    for order, delta in [(inf, 0), (1, 0.01), (1, 0), (2, 0.01), (2, 0)]:
        runs = [solve(workloads.weighted(name, mean), order, delta) for mean in (1, 100, 12_800)]
        cells = (f"{run.time}, {memory(run.added_bytes)}" for run in runs)
        row(order, delta, *cells, ratio(runs[1], runs[0]), ratio(runs[2], runs[1]))


def expansion(quick: bool) -> None:
    name, mean = ("normal_10", 10) if quick else ("normal_1000", 100)
    target = 200
    table(
        f"Mean mass {mean} on `{name}`, against Hera",
        f"Both at 1%. Hera gets the expanded diagrams, and is stopped once the target of {target}x "
        "is shown. pdmatch's time includes preparing the diagrams.",
        *["order", "pdmatch", "Hera", "ratio"],
    )
    pair = workloads.weighted(name, mean)

    def from_arrays(order: float) -> float:
        a, b = (pdmatch.Diagram(diagram.points, diagram.masses) for diagram in pair)
        return pdmatch.wasserstein(a, b, order=order, delta=0.01)

    for order in ORDERS:
        ours = timed(partial(from_arrays, order))
        hera = partial(libraries.peers(order)["Hera, 1%"], *map(workloads.expanded, pair))
        theirs = isolated(hera, 1.02 * target * ours.seconds)
        if not theirs.failure:
            np.testing.assert_allclose(theirs.value, ours.value, rtol=0.0101)
        row(order, ours.time, theirs.time, ratio(theirs, ours))


def merging(quick: bool) -> None:
    table(
        "Repeated points: `image_8bit`",
        "Merging cannot be switched off. The baseline is the same points with each copy moved by "
        "a few units in the last place, so that none merge. Target: at most 1x.",
        *["order", "delta", "merged", "made distinct", "ratio"],
    )
    pair = [points[: 200 if quick else None] for points in workloads.pair("image_8bit")]
    for order, delta in [(inf, 0), (1, 0.01), (1, 0), (2, 0.01), (2, 0)]:
        merged, apart = (solve(p, order, delta) for p in (pair, map(workloads.distinct, pair)))
        if not (merged.failure or apart.failure):
            np.testing.assert_allclose(merged.value, apart.value, rtol=delta + 1e-8)
        row(order, delta, merged.time, apart.time, ratio(merged, apart))


def small(quick: bool) -> None:
    pairs = [workloads.pair("normal_10", instance) for instance in range(10 if quick else 200)]
    table(
        "Two diagrams of 10 points",
        f"Mean time of a call on arrays, over {len(pairs)} `normal` pairs. pdmatch is exact. "
        "Target: GUDHI's fastest, its Hera and POT included, takes at least 5x.",
        *["order", "library", "time", "ratio"],
    )

    def mean_call(distance: Callable[..., float]) -> Run:
        return Run(timed(lambda: [distance(a, b) for a, b in pairs]).seconds / len(pairs))

    for order in ORDERS:
        base = mean_call(libraries.ours(order))
        row(order, "pdmatch", base.time, "")
        for library, distance in libraries.peers(order).items():
            run = mean_call(distance)
            row(order, library, run.time, ratio(run, base))


if __name__ == "__main__":
    run_sections(__doc__, [growth, million, norms, lopsided, masses, expansion, merging, small])
