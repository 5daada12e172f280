"""The five experiments of "Geometry Helps to Compare Persistence Diagrams", with pdmatch beside.

Builds benches/baselines with cargo. Experiments that share their inputs share a table. Every value
is checked against pdmatch's exact distance.
"""

import ctypes
import subprocess
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import cache, partial
from math import inf, nan
from typing import Any, NamedTuple

import numpy as np
import workloads
from libraries import TINY, ours_with_masses
from tables import ROOT, memory_of, table, time_of
from timer import SEEDS, Run, faults, median
from workloads import Pair, Points

import pdmatch

DELTA = 0.01
MASS_POINTS = 500
REAL = "sphere9"

#: Turns two diagrams, as rows of birth, death and mass, into the call to time.
Method = Callable[[Points, Points], Callable[[], float]]


@cache
def library() -> ctypes.CDLL:
    crate = ROOT / "benches" / "baselines"
    build = ["cargo", "build", "--quiet", "--release", "--locked", "--target-dir", "target"]
    subprocess.run(build, cwd=crate, check=True)
    loaded = ctypes.CDLL(str(crate / "target" / "release" / "libbaselines.so"))
    diagram: list[Any] = [np.ctypeslib.ndpointer(np.float64, 2, flags=["C", "A"]), ctypes.c_size_t]
    loaded.distance.argtypes = [ctypes.c_char_p, *diagram, *diagram, ctypes.c_double]
    loaded.distance.restype = ctypes.c_double
    return loaded


def expanded(rows: Points) -> Points:
    return rows[:, :2].repeat(rows[:, 2].astype(int), axis=0)


def distinct(points: Points) -> Points:
    """Moves the k-th copy of a point by about sqrt(k) units in the last place, so none merge."""
    points = points[np.lexsort(points.T)]
    _, first, group = np.unique(points, axis=0, return_index=True, return_inverse=True)
    copy = np.arange(len(points)) - first[group.ravel()]
    steps = np.column_stack(np.divmod(copy, int(np.sqrt(copy.max())) + 1))
    moved: Points = points + steps * np.spacing(np.abs(points).max())
    assert len(np.unique(moved, axis=0)) == len(points)
    return moved


def baseline(name: str) -> Method:
    def method(first: Points, second: Points) -> Callable[[], float]:
        a, b = expanded(first), expanded(second)
        return partial(library().distance, name.encode(), a, len(a), b, len(b), DELTA)

    return method


def ours(order: float, delta: float = DELTA) -> Method:
    """The diagrams are prepared inside the call, since the baselines build their trees there."""
    distance = partial(pdmatch.wasserstein, order=order, delta=delta)
    return lambda a, b: partial(ours_with_masses, distance, a, b)


def ours_without_merging(a: Points, b: Points) -> Callable[[], float]:
    return partial(pdmatch.wasserstein, distinct(expanded(a)), distinct(expanded(b)), delta=DELTA)


class Experiment(NamedTuple):
    order: float
    #: The sizes of the diagrams, or their mean masses.
    steps: list[int]
    methods: dict[str, Method]
    by_mass: bool = False
    with_memory: bool = False

    def pair(self, step: int | str, seed: int) -> Pair:
        if self.by_mass:
            return workloads.with_masses(workloads.pair(f"normal_{MASS_POINTS}", seed), int(step))
        name = step if step == REAL else f"normal_{step}"
        return workloads.with_masses(workloads.pair(name, seed), 1)


EXPERIMENTS = {
    "bottleneck": Experiment(
        inf,
        [2000, 4000, 8000, 16_000, 32_000],
        {
            "Scan": baseline("non-geometric"),
            "k-d tree": baseline("geometric"),
            "pdmatch": ours(inf),
            "pdmatch, exact": ours(inf, 0),
        },
    ),
    "auction": Experiment(
        1,
        [200, 400, 1000, 2000],
        {
            "Lazy heaps": baseline("lazy-heaps"),
            "k-d tree": baseline("gauss-seidel"),
            "Jacobi": baseline("jacobi"),
            "pdmatch": ours(1),
        },
        with_memory=True,
    ),
    "masses": Experiment(
        1,
        [1, 2, 5, 10, 30],
        {
            "Auction, copies": baseline("gauss-seidel"),
            "pdmatch, copies": ours_without_merging,
            "pdmatch, masses": ours(1),
        },
        by_mass=True,
    ),
}


def checked(method: Method, pairs: list[Pair], truths: list[float], limit: float) -> Run:
    calls, tiny = [method(*pair) for pair in pairs], method(*workloads.with_masses(TINY, 1))
    run = median(lambda call: call(), calls, tiny, limit)
    for value, true in zip(run.value or [], truths, strict=False):
        if value is not None and not true * (1 - 1e-8) <= value <= true * (1 + DELTA + 1e-8):
            faults.append(f"a wrong value: {value} for {true}")
    return run


def conduct(name: str, options: Namespace) -> None:
    experiment = EXPERIMENTS[name]
    steps: list[int | str] = [*([] if experiment.by_mass else [REAL]), *experiment.steps]
    if options.quick:
        steps = [1, 2] if experiment.by_mass else [50, 100]
    # Each method's runs on the random instances, up to the first that fails.
    curves: dict[str, dict[int, Run]] = {label: {} for label in experiment.methods}
    with table(f"paper-{name}", ["Mean mass" if experiment.by_mass else "Points", *curves]) as row:
        for step in steps:
            pairs = [experiment.pair(step, seed) for seed in range(1 if step == REAL else SEEDS)]
            truths = [ours(experiment.order, 0)(*pair)() for pair in pairs]
            runs = dict.fromkeys(curves, Run(nan, failure="not run"))
            for label, method in experiment.methods.items():
                if not any(run.failure for run in curves[label].values()):
                    runs[label] = checked(method, pairs, truths, options.limit)
                    if isinstance(step, int):
                        curves[label][step] = runs[label]
            row(f"`{step}`" if step == REAL else f"{step:,}", *map(time_of, runs.values()))
        row("Exponent", *map(exponent, curves.values()))
        if experiment.with_memory:
            row(f"Memory, {steps[-1]:,}", *map(memory_of, runs.values()))


def exponent(runs: dict[int, Run]) -> str:
    finished = [(step, run.seconds) for step, run in runs.items() if not run.failure]
    return f"{np.polyfit(*np.log(finished).T, 1)[0]:.2f}" if len(finished) > 1 else ""


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    parser.add_argument("--limit", type=float, default=6, help="CPU seconds for each call")


def run(options: Namespace) -> None:
    for name in options.only:
        conduct(name, options)
