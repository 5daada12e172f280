"""The time of one distance against the size of the diagrams, for every library, as a plot."""

from argparse import Namespace
from dataclasses import replace

import libraries
import workloads
from libraries import HANG, METRICS, Distance
from matplotlib.figure import Figure
from tables import publish_plot, table, time_of
from timer import Run

SIZES = [10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000]
PANELS = ["Bottleneck", "Wasserstein 1"]
COLOURS = {"pdmatch": "k", "GUDHI": "C0", "Hera": "C1", "POT": "C2", "persim": "C3", "Topp": "C4"}
SEEDS = 3
#: The CPU seconds at which a peer's curve ends.
LIMIT = 1
#: Small pairs are timed in batches of this many points.
BATCH_POINTS = 300


def curve(distance: Distance, sizes: list[int], limit: float) -> dict[int, Run]:
    runs = {}
    for size in sizes:
        inputs = [workloads.batch(f"normal_{size}", seed, BATCH_POINTS) for seed in range(SEEDS)]
        run = libraries.on_pairs(distance, inputs, limit)
        runs[size] = replace(run, seconds=run.seconds / len(inputs[0]))
        if run.failure:
            break
    return runs


def run(options: Namespace) -> None:
    sizes = SIZES[:2] if options.quick else SIZES
    picture = Figure(figsize=(9, 3.8), layout="constrained")
    panels = picture.subplots(1, len(PANELS), sharey=True)
    for title, axes in zip(PANELS, panels, strict=True):
        metric = METRICS[title]
        with table("growth", [title, *(f"{size:,}" for size in sizes)], False) as row:
            for name, distance in {
                "pdmatch": libraries.ours(metric),
                **libraries.peers(metric),
            }.items():
                runs = curve(distance, sizes, HANG if name == "pdmatch" else LIMIT)
                if name == "pdmatch":
                    libraries.finished(runs[max(runs)])
                row(name, *(time_of(runs[size]) if size in runs else "" for size in sizes))
                done = {size: run.seconds for size, run in runs.items() if not run.failure}
                label = "Hera, to 1%" if name == "Hera" else name
                axes.loglog(list(done), list(done.values()), ".-", c=COLOURS[name], label=label)
        axes.set(title=title, xlabel="points a diagram")
        axes.grid(alpha=0.3)
        axes.legend(fontsize=9, loc="lower right")
    panels[0].set_ylabel("CPU seconds")
    if options.write:
        publish_plot("growth", picture, "CPU time against the number of points, by library")
