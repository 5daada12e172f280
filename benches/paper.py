"""The five experiments of "Geometry Helps to Compare Persistence Diagrams", with pdmatch beside.

Builds benches/baselines with cargo, prints a table for each experiment, and draws it in
docs/images. Every value is checked against pdmatch's exact distance.
"""

import ctypes
import subprocess
import tempfile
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
from measure import MEGABYTE, Run, isolated, memory, parser, ratio, row, table

import pdmatch
from pdmatch import Diagram

HERE = Path(__file__).resolve().parent
DELTA = 0.01
MASS_POINTS = 500
REAL = ["sphere4_h1", "sphere9_h1"]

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


def baseline(name: str) -> Curve:
    def curve(first: Diagram, second: Diagram) -> Callable[[], float]:
        a, b = workloads.expanded(first), workloads.expanded(second)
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
    copies = (workloads.distinct(workloads.expanded(diagram)) for diagram in (a, b))
    return partial(pdmatch.wasserstein, *copies, delta=DELTA)


@dataclass(frozen=True)
class Experiment:
    """The ratio compares the first curve with the second."""

    title: str
    note: str
    order: float
    steps: list[int]
    curves: dict[str, Curve]
    by_mass: bool = False
    with_memory: bool = False

    @property
    def axis(self) -> str:
        return "mean mass" if self.by_mass else "points a side"

    def pair(self, step: int | str, instance: int) -> list[Diagram]:
        if self.by_mass:
            return workloads.weighted(f"normal_{MASS_POINTS}", int(step), instance)
        name = step if isinstance(step, str) else f"normal_{step}"
        return [Diagram(points) for points in workloads.pair(name, instance)]


EXPERIMENTS = {
    "hopcroft-karp": Experiment(
        "Bottleneck: geometric against non-geometric Hopcroft-Karp",
        "The first two curves are the paper's algorithm at 1%, and differ only in how they find "
        "neighbours: by testing every point not yet reached, or in a k-d tree. The first never "
        "lists a layer's edges, so it is a stronger baseline than the paper's.",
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
        "Both curves are pdmatch, which has no separate exact step after the approximation.",
        inf,
        [1000, 3000, 10_000, 30_000, 100_000],
        {"pdmatch, exact": ours(inf, 0), "pdmatch, 1%": ours(inf)},
    ),
    "heaps": Experiment(
        "Wasserstein: the k-d tree against lazy heaps",
        "The first two curves are the paper's Gauss-Seidel auction of order 1 at 1%, and differ "
        "only in how they find the two best objects. Memory is what the call adds.",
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
        "Both curves are the paper's k-d tree auction of order 1 at 1%, and differ only in the "
        "order of the bids.",
        1,
        [250, 500, 1000, 2000],
        {"Jacobi": baseline("jacobi"), "Gauss-Seidel": baseline("gauss-seidel")},
    ),
    "masses": Experiment(
        "Wasserstein: masses against expansion",
        f"Order 1 at 1% on `normal_{MASS_POINTS}`. pdmatch merges equal rows, so for its expanded "
        "curve each copy is moved by a few units in the last place, which forces the plain "
        "auction. Given masses, it picks its solver: at mean mass 1 that is the plain auction "
        "too. The last curve is the paper's k-d tree auction on exact copies.",
        1,
        [1, 2, 5, 10, 20, 50, 100],
        {
            "pdmatch, expanded": ours_without_merging,
            "pdmatch, masses": ours(1),
            "paper's auction, expanded": baseline("gauss-seidel"),
        },
        by_mass=True,
    ),
}


def mean_run(curve: Curve, pairs: list[list[Diagram]], truths: list[float], limit: float) -> Run:
    runs: list[Run] = []
    for pair, true in zip(pairs, truths, strict=True):
        run = isolated(curve(*pair), limit, repeat=0.05)
        if run.failure:
            # One instance over the limit says only this much about the mean.
            spent = run.seconds + sum(earlier.seconds for earlier in runs)
            return Run(spent / len(pairs), failure=run.failure)
        if not true * (1 - 1e-8) <= run.value <= true * (1 + DELTA + 1e-8):
            raise SystemExit(f"a wrong value: {run.value} for {true}")
        runs.append(run)
    seconds, added = np.mean([(run.seconds, run.added_bytes) for run in runs], axis=0)
    return Run(seconds, added_bytes=added)


def conduct(
    experiment: Experiment, steps: list[int | str], instances: int, limit: float
) -> dict[str, dict[int, Run]]:
    """Prints the table, and returns the finished runs of each curve on the random instances."""
    names = list(experiment.curves)
    method = (
        f"CPU time, the mean of {instances} `normal` instances; a curve ends when one passes "
        f"{limit:g} s. The exponent is the least-squares slope of log time."
    )
    columns = [experiment.axis, *names, f"{names[0]} / {names[1]}"]
    table(experiment.title, f"{experiment.note} {method}", *columns)
    finished: dict[str, dict[int, Run]] = {name: {} for name in names}
    ended: set[str] = set()
    for step in steps:
        pairs = [experiment.pair(step, k) for k in range(1 if step in REAL else instances)]
        truths = [pdmatch.wasserstein(*pair, order=experiment.order) for pair in pairs]
        runs, cells = [], []
        for name, curve in experiment.curves.items():
            run = Run(np.nan, failure="not run")
            if name not in ended:
                run = mean_run(curve, pairs, truths, limit)
            if isinstance(step, int) and run.failure:
                ended.add(name)
            elif isinstance(step, int):
                finished[name][step] = run
            shows_memory = experiment.with_memory and not run.failure
            runs.append(run)
            cells.append(f"{run.time}, {memory(run.added_bytes)}" if shows_memory else run.time)
        row(step, *cells, ratio(runs[0], runs[1]))
    row("exponent", *map(exponent, finished.values()), "")
    return finished


def exponent(runs: dict[int, Run]) -> str:
    if len(runs) < 2:
        return ""
    slope, _ = np.polyfit(np.log(list(runs)), np.log([run.seconds for run in runs.values()]), 1)
    return f"{slope:.2f}"


def draw(experiment: Experiment, finished: dict[str, dict[int, Run]], path: Path) -> None:
    panels: dict[str, Callable[[Run], float]] = {"CPU seconds": lambda run: run.seconds}
    if experiment.with_memory:
        panels["added memory, MB"] = lambda run: run.added_bytes / MEGABYTE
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
    picture.savefig(path, dpi=100)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--only", nargs="+", choices=EXPERIMENTS, default=list(EXPERIMENTS))
    options.add_argument("--instances", type=int, default=3, help="for each size")
    options.add_argument("--limit", type=float, default=6, help="CPU seconds for each call")
    options.add_argument("--images", type=Path, help="default: docs/images, but none if --quick")
    given = options.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.images or (Path(scratch) if given.quick else HERE.parent / "docs" / "images")
        for name in given.only:
            experiment = EXPERIMENTS[name]
            steps: list[int | str] = [*([] if experiment.by_mass else REAL), *experiment.steps]
            if given.quick:
                steps = [*experiment.steps[:2]]
            finished = conduct(
                experiment, steps, 1 if given.quick else given.instances, given.limit
            )
            draw(experiment, finished, folder / f"paper-{name}.png")


if __name__ == "__main__":
    main()
