"""One distance against the size of the diagrams: a plot of the time, and a table of the memory."""

from argparse import Namespace
from functools import partial

import libraries
import tables
import workloads
from libraries import METRICS, Distance, check, on_pairs
from matplotlib.figure import Figure
from tables import memory_of, table, time_of
from timer import SEEDS, Run

SIZES = [10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000]
PANELS = ["Bottleneck", "Wasserstein 1"]
COLOURS = {"pdmatch": "k", "GUDHI": "C0", "Hera": "C1", "POT": "C2", "persim": "C3", "Topp": "C4"}
#: Every library runs up to this size, at which their memory is compared.
COMMON_SIZE = 1000
#: Beyond that size, another library's curve ends at this many CPU seconds.
LIMIT = 1
#: Small pairs are timed in batches of this many points.
BATCH_POINTS = 300

#: A library's finished runs, by size.
Curve = dict[int, Run]


def curve(name: str, distance: Distance, sizes: list[int], exact: Curve | None = None) -> Curve:
    runs = {}
    for size in sizes:
        inputs = [workloads.batch(f"normal_{size}", seed, BATCH_POINTS) for seed in range(SEEDS)]
        run = on_pairs(distance, inputs, LIMIT if exact and size > COMMON_SIZE else None)
        if run.failure:
            break
        runs[size] = (check(name, run, exact[size].value) if exact else run).per(len(inputs[0]))
    return runs


def plot(panels: dict[str, dict[str, Curve]]) -> Figure:
    picture = Figure(figsize=(9, 3.8), layout="constrained")
    for title, axes in zip(panels, picture.subplots(1, len(panels), sharey=True), strict=True):
        for name, runs in panels[title].items():
            seconds = [run.seconds for run in runs.values()]
            label = "Hera, to 1%" if name == "Hera" else name
            axes.loglog(list(runs), seconds, ".-", c=COLOURS[name], label=label)
        axes.set(title=title, xlabel="points in each diagram")
        axes.grid(alpha=0.3)
        axes.legend(fontsize=9, loc="lower right")
    picture.axes[0].set_ylabel("CPU seconds")
    return picture


def run(options: Namespace) -> None:
    sizes, common, heavy = (SIZES[:2], 10, 30) if options.quick else (SIZES, COMMON_SIZE, 10_000)
    panels = {}
    for title in PANELS:
        exact = curve("pdmatch", libraries.ours(METRICS[title]), sizes)
        peers = libraries.peers(METRICS[title]).items()
        panels[title] = {"pdmatch": exact} | {k: curve(k, f, sizes, exact) for k, f in peers}
        with table(None, [title, *(f"{size:,}" for size in sizes)]) as row:
            for name, runs in panels[title].items():
                row(name, *(time_of(runs[size]) if size in runs else "" for size in sizes))
    picture = plot(panels)
    if tables.writing:
        picture.savefig(tables.ROOT / "docs" / "images" / "growth.png", dpi=100)

    with table("memory", ["Library", "Points", *PANELS]) as row:
        for name, size in [*((name, common) for name in COLOURS), ("pdmatch", sizes[-1])]:
            cells = (memory_of(xs[name][size]) if name in xs else "" for xs in panels.values())
            row(name, f"{size:,}", *cells)
        pairs = (workloads.pair(f"normal_{heavy}", seed) for seed in range(SEEDS))
        inputs = [[workloads.with_masses(pair)] for pair in pairs]
        ours = (partial(libraries.ours_with_masses, libraries.ours(METRICS[k])) for k in PANELS)
        row("pdmatch, masses", f"{heavy:,}", *(memory_of(on_pairs(f, inputs)) for f in ours))
