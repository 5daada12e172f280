"""The five experiments of "Geometry Helps to Compare Persistence Diagrams", with pdmatch beside.

Builds benches/baselines with cargo, and prints a table for each experiment; `--write` also draws
it. Every value is checked against pdmatch's exact distance.
"""

import ctypes
import subprocess
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
import workloads
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from tables import memory_of, publish_plot, ratio, table, time_of
from timer import Run, median
from workloads import Points

import pdmatch
from pdmatch import Diagram

HERE = Path(__file__).resolve().parent
DELTA = 0.01
MASS_POINTS = 500
REAL = "sphere9"
SEEDS = 3

#: Turns two diagrams into the call to time.
Curve = Callable[[Diagram, Diagram], Callable[[], float]]


@cache
def library() -> ctypes.CDLL:
    crate = HERE / "baselines"
    build = ["cargo", "build", "--quiet", "--release", "--locked", "--target-dir", "target"]
    subprocess.run(build, cwd=crate, check=True)
    loaded = ctypes.CDLL(str(crate / "target" / "release" / "libbaselines.so"))
    diagram: list[Any] = [np.ctypeslib.ndpointer(np.float64, 2, flags=["C", "A"]), ctypes.c_size_t]
    loaded.distance.argtypes = [ctypes.c_char_p, *diagram, *diagram, ctypes.c_double]
    loaded.distance.restype = ctypes.c_double
    return loaded


def expanded(diagram: Diagram) -> Points:
    return diagram.points.repeat(diagram.masses, axis=0)


def distinct(points: Points) -> Points:
    """Moves the k-th copy of a point by about sqrt(k) units in the last place, so none merge."""
    points = points[np.lexsort(points.T)]
    _, first, group = np.unique(points, axis=0, return_index=True, return_inverse=True)
    copy = np.arange(len(points)) - first[group.ravel()]
    steps = np.column_stack(np.divmod(copy, int(np.sqrt(copy.max())) + 1))
    moved: Points = points + steps * np.spacing(np.abs(points).max())
    assert len(np.unique(moved, axis=0)) == len(points)
    return moved


def baseline(name: str) -> Curve:
    def curve(first: Diagram, second: Diagram) -> Callable[[], float]:
        a, b = expanded(first), expanded(second)
        return partial(library().distance, name.encode(), a, len(a), b, len(b), DELTA)

    return curve


def ours(order: float, delta: float = DELTA) -> Curve:
    """The diagrams are prepared inside the call, since the baselines build their trees there."""
    return lambda a, b: (
        lambda: pdmatch.wasserstein(
            Diagram(a.points, a.masses), Diagram(b.points, b.masses), order=order, delta=delta
        )
    )


def ours_without_merging(a: Diagram, b: Diagram) -> Callable[[], float]:
    copies = (distinct(expanded(diagram)) for diagram in (a, b))
    return partial(pdmatch.wasserstein, *copies, delta=DELTA)


@dataclass(frozen=True)
class Experiment:
    """The ratio compares the first curve with the second."""

    title: str
    order: float
    steps: list[int]
    curves: dict[str, Curve]
    by_mass: bool = False
    with_memory: bool = False

    @property
    def axis(self) -> str:
        return "mean mass" if self.by_mass else "points a diagram"

    def pair(self, step: int | str, seed: int) -> list[Diagram]:
        if self.by_mass:
            return workloads.weighted(f"normal_{MASS_POINTS}", int(step), seed)
        name = step if isinstance(step, str) else f"normal_{step}"
        return [Diagram(points) for points in workloads.pair(name, seed)]


EXPERIMENTS = {
    "hopcroft-karp": Experiment(
        "Bottleneck: geometric against non-geometric Hopcroft-Karp",
        inf,
        [2000, 4000, 8000, 16_000, 32_000],
        {
            "non-geometric": baseline("non-geometric"),
            "geometric": baseline("geometric"),
            "pdmatch, 1%": ours(inf),
        },
    ),
    "exact": Experiment(
        "Bottleneck: exact against approximate",
        inf,
        [1000, 3000, 10_000, 30_000, 100_000],
        {"pdmatch, exact": ours(inf, 0), "pdmatch, 1%": ours(inf)},
    ),
    "heaps": Experiment(
        "Wasserstein: the k-d tree against lazy heaps",
        1,
        [250, 500, 1000, 1500],
        {
            "lazy heaps": baseline("lazy-heaps"),
            "k-d tree": baseline("gauss-seidel"),
            "pdmatch, 1%": ours(1),
        },
        with_memory=True,
    ),
    "bidding": Experiment(
        "Wasserstein: Gauss-Seidel against Jacobi bidding",
        1,
        [250, 500, 1000, 2000],
        {"Jacobi": baseline("jacobi"), "Gauss-Seidel": baseline("gauss-seidel")},
    ),
    "masses": Experiment(
        "Wasserstein: masses against expansion",
        1,
        [1, 2, 5, 10, 30],
        {
            "pdmatch, expanded": ours_without_merging,
            "pdmatch, masses": ours(1),
            "paper's auction, expanded": baseline("gauss-seidel"),
        },
        by_mass=True,
    ),
}


def checked(curve: Curve, pairs: list[list[Diagram]], truths: list[float], limit: float) -> Run:
    warm_up = curve(*map(Diagram, workloads.pair("normal_10")))
    run = median([curve(*pair) for pair in pairs], limit, warm_up=warm_up)
    for value, true in zip(run.value or [], truths, strict=False):
        if value is not None and not true * (1 - 1e-8) <= value <= true * (1 + DELTA + 1e-8):
            raise SystemExit(f"a wrong value: {value} for {true}")
    return run


def conduct(name: str, options: Namespace) -> dict[str, dict[int, Run]]:
    """Prints the table, and returns the finished runs of each curve on the random instances."""
    experiment = EXPERIMENTS[name]
    steps: list[int | str] = [*([] if experiment.by_mass else [REAL]), *experiment.steps]
    names = list(experiment.curves)
    finished: dict[str, dict[int, Run]] = {label: {} for label in names}
    ended: set[str] = set()
    columns = [experiment.axis, *names, "first / second"]
    with table(f"paper-{name}", columns, options.write) as row:
        for step in experiment.steps[:2] if options.quick else steps:
            pairs = [experiment.pair(step, seed) for seed in range(1 if step == REAL else SEEDS)]
            truths = [pdmatch.wasserstein(*pair, order=experiment.order) for pair in pairs]
            runs, cells = [], []
            for label, curve in experiment.curves.items():
                run = Run(np.nan, failure="not run")
                if label not in ended:
                    run = checked(curve, pairs, truths, options.limit)
                if isinstance(step, int) and run.failure:
                    ended.add(label)
                elif isinstance(step, int):
                    finished[label][step] = run
                shows_memory = experiment.with_memory and not run.failure
                runs.append(run)
                cells.append(f"{time_of(run)}, {memory_of(run)}" if shows_memory else time_of(run))
            row(f"`{step}`" if step == REAL else f"{step:,}", *cells, ratio(runs[0], runs[1]))
        row("exponent", *map(exponent, finished.values()), "")
    return finished


def exponent(runs: dict[int, Run]) -> str:
    if len(runs) < 2:
        return ""
    slope, _ = np.polyfit(np.log(list(runs)), np.log([run.seconds for run in runs.values()]), 1)
    return f"{slope:.2f}"


def draw(experiment: Experiment, finished: dict[str, dict[int, Run]]) -> Figure:
    panels: dict[str, Callable[[Run], float]] = {"CPU seconds": lambda run: run.seconds}
    if experiment.with_memory:
        panels["added memory, MB"] = lambda run: run.added_bytes / 1e6
    picture = Figure(figsize=(1 + 5 * len(panels), 4), layout="constrained")
    picture.suptitle(experiment.title, fontsize=11)
    steps = sorted({step for runs in finished.values() for step in runs})
    for index, (label, quantity) in enumerate(panels.items(), 1):
        axes = picture.add_subplot(1, len(panels), index, xlabel=experiment.axis, ylabel=label)
        for (name, runs), marker in zip(finished.items(), "os^", strict=False):
            legend = f"{name} (exponent {exponent(runs)})" if len(runs) > 1 else name
            axes.loglog(list(runs), list(map(quantity, runs.values())), marker=marker, label=legend)
        axes.set_xticks(steps, [f"{step:,}" for step in steps])
        axes.xaxis.set_minor_locator(NullLocator())
        axes.grid(alpha=0.3)
    picture.axes[0].legend(fontsize=9)
    return picture


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    parser.add_argument("--limit", type=float, default=6, help="CPU seconds for each call")


def run(options: Namespace) -> None:
    for name in options.only:
        finished = conduct(name, options)
        if options.write:
            picture = draw(EXPERIMENTS[name], finished)
            publish_plot(f"paper-{name}", picture, "The table above as a plot")
