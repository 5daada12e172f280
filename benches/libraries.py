"""How each library is asked for a distance, and the race among them.

A *rival* is a library for diagrams, which `peers` lists, or a general solver from general.py.
"""

import math
import os
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from typing import Any, NamedTuple

import numpy as np
import workloads
from tables import ratio
from timer import Run, faults, median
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
#: The input of a warm-up.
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


def ours_with_masses(distance: Distance, a: Points, b: Points) -> float:
    """For rows of birth, death and mass. Building the diagrams counts, as it does for arrays."""
    return distance(*(pdmatch.Diagram(x[:, :2], x[:, 2]) for x in (a, b)))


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


def on_pairs(distance: Distance, inputs: Sequence[list[Pair]], limit: float | None = None) -> Run:
    """The median over the inputs of the time for a loop over an input's pairs."""
    has_masses = np.shape(inputs[0][0][0])[1:] == (3,)
    tiny = workloads.with_masses(TINY) if has_masses else TINY
    return median(lambda pairs: [distance(a, b) for a, b in pairs], inputs, [tiny], limit)


def on_collections(
    matrix: Matrix, inputs: Sequence[list[Points]], limit: float | None = None
) -> Run:
    """The same for a function that fills a matrix. The values are those above its diagonal."""
    return median(matrix, inputs, list(TINY), limit, summary=above_diagonal)


def above_diagonal(matrix: Points) -> Points:
    return matrix[np.triu_indices(len(matrix), 1)]


def check(name: str, run: Run, expected: list[Any], tolerance: float = AGREEMENT) -> Run:
    """Records a fault unless the run has the expected values on each input that it finished."""
    for found, true in zip(run.value or [], expected, strict=False):
        if found is not None and not np.allclose(found, true, rtol=tolerance, atol=0):
            faults.append(f"{name} and pdmatch differ by more than {tolerance:g}")
    return run


class Winner(NamedTuple):
    """The fastest rival, and pdmatch's run on the same inputs."""

    name: str
    run: Run
    ours: Run

    @property
    def lead(self) -> float:
        """How many times as long the rival took; infinite if it has no time."""
        return inf if math.isnan(self.run.seconds) else self.run.seconds / self.ours.seconds

    def __str__(self) -> str:
        if self.lead == inf:
            return self.run.failure
        return ratio(self.run, self.ours) + ("" if self.run.failure else f" {self.name}")


def race(rivals: dict[str, Callable[[float], Run]], limit: float, exact: Run) -> Winner:
    """The rival with the least median. Each takes a time limit, and is stopped once it cannot win.

    If none finishes, the winner's run is a stopped one.
    """
    winner, best = "", Run(math.nan, failure="n/a")
    for name, rival in rivals.items():
        run = rival(limit if best.failure else best.seconds)
        if math.isnan(best.seconds) or run.seconds < best.seconds:
            winner, best = name, run
    return Winner(winner, best, exact)


def fastest(
    rivals: dict[str, Distance], inputs: Sequence[list[Pair]], limit: float, exact: Run
) -> Winner:
    """The race among loops over pairs, whose values must be those of `exact`."""

    def checked(name: str, limit: float) -> Run:
        return check(name, on_pairs(rivals[name], inputs, limit), exact.value)

    return race({name: partial(checked, name) for name in rivals}, limit, exact)
