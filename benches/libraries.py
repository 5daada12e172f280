"""How each library is asked for a distance, and the race among them."""

import math
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import Any, NamedTuple

import numpy as np
import workloads
from timer import Run, median
from workloads import Pair, Points

import pdmatch

# POT would otherwise load every framework that it finds, and their memory with them.
for framework in ("PYTORCH", "JAX", "TENSORFLOW", "CUPY"):
    os.environ.setdefault(f"POT_BACKEND_DISABLE_{framework}", "1")
# POT warns at its limit of iterations, and then has not given its answer.
warnings.filterwarnings("error", category=UserWarning, module="ot")

Distance = Callable[[Points, Points], float]
Matrix = Callable[[list[Points]], Points]
#: Hera's default error, and a little for rounding.
AGREEMENT = 0.0101
#: The CPU seconds after which pdmatch counts as hung.
HANG = 300
TINY = workloads.pair("normal_10")


class Metric(NamedTuple):
    order: float
    internal_p: float


METRICS = {
    "Bottleneck": Metric(inf, inf),
    "Wasserstein 1": Metric(1, inf),
    "Wasserstein 1, Euclidean": Metric(1, 2),
    "Wasserstein 2, Euclidean": Metric(2, 2),
}


def ours(metric: Metric) -> Distance:
    return partial(pdmatch.wasserstein, **metric._asdict())


def peers(metric: Metric, small: bool = False) -> dict[str, Distance]:
    """The libraries that offer a distance, with the likely winner first, which shortens a race.

    Hera is asked for 1%, its default, at which it is fastest. The others are exact.
    """
    import gudhi.hera
    import gudhi.wasserstein
    import persim
    import topp

    if metric.order == inf:
        offered: dict[str, Distance] = {
            "GUDHI": gudhi.bottleneck_distance,
            "Topp": topp.bottleneck_distance,
            "Hera": gudhi.hera.bottleneck_distance,
            "persim": persim.bottleneck,
        }
        favourite = "Topp" if small else "GUDHI"
    else:
        offered = {
            "Hera": partial(gudhi.hera.wasserstein_distance, **metric._asdict()),
            "POT": partial(gudhi.wasserstein.wasserstein_distance, **metric._asdict()),
        }
        if metric == (1, 2):
            offered["persim"] = persim.wasserstein
        if metric in [(1, inf), (2, 2)]:
            offered["Topp"] = partial(topp.wasserstein_distance, **metric._asdict())
        favourite = "POT" if small else "Hera"
    return {favourite: offered[favourite], **offered}


def on_pairs(
    distance: Distance, inputs: Sequence[list[Pair]], limit: float = HANG, tiny: Pair = TINY
) -> Run:
    """The median over the inputs of the time for a loop over an input's pairs."""

    def loop(pairs: list[Pair]) -> list[float]:
        return [distance(a, b) for a, b in pairs]

    return median([partial(loop, pairs) for pairs in inputs], limit, warm_up=partial(loop, [tiny]))


def on_collections(matrix: Matrix, inputs: Sequence[Sequence[Points]], limit: float = HANG) -> Run:
    """The same for a function that fills a matrix. The values are those above its diagonal."""
    return median(
        [partial(matrix, list(diagrams)) for diagrams in inputs],
        limit,
        warm_up=partial(matrix, list(TINY)),
        summary=lambda found: found[np.triu_indices(len(found), 1)],
    )


def finished(run: Run) -> Run:
    if run.failure:
        raise SystemExit(f"pdmatch failed: {run.failure}")
    return run


def fastest(
    rivals: dict[str, Distance], inputs: Sequence[list[Pair]], limit: float, exact: Run
) -> tuple[str, Run]:
    """The race among loops over pairs."""
    return race({name: partial(on_pairs, f, inputs) for name, f in rivals.items()}, limit, exact)


def race(rivals: dict[str, Callable[[float], Run]], limit: float, exact: Run) -> tuple[str, Run]:
    """The peer with the least median, and its run. Each is stopped once it cannot win.

    A rival takes its time limit. If none finishes, the run is a stopped one. A value that is not
    that of `exact` is reported.
    """
    finished(exact)
    winner, best = "", Run(math.nan, failure="no peer ran")
    for name, rival in rivals.items():
        run = rival(limit if best.failure else best.seconds)
        if run.failure not in ("", "stopped", "out of memory"):
            print(f"{name}: {run.failure}", file=sys.stderr)
        if not run.failure and not _agree(run.value, exact.value):
            print(f"{name} and pdmatch differ by more than 1%", file=sys.stderr)
        if math.isnan(best.seconds) or run.seconds < best.seconds:
            winner, best = name, run
    return winner, best


def _agree(theirs: list[Any], exact: list[Any]) -> bool:
    return all(
        values is None or np.allclose(values, true, rtol=AGREEMENT, atol=0)
        for values, true in zip(theirs, exact, strict=True)
    )
