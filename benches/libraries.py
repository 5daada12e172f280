"""How each library is asked for a distance, under the names that the tables use."""

import os
from collections.abc import Callable
from functools import partial
from math import inf

from workloads import Points

import pdmatch

# POT would otherwise load every framework that it finds, and their memory with them.
for framework in ("PYTORCH", "JAX", "TENSORFLOW", "CUPY"):
    os.environ.setdefault(f"POT_BACKEND_DISABLE_{framework}", "1")

Distance = Callable[[Points, Points], float]


def ours(order: float, internal_p: float = inf, delta: float = 0.0) -> Distance:
    if order == inf:
        return partial(pdmatch.bottleneck, internal_p=internal_p, delta=delta)
    return partial(pdmatch.wasserstein, order=order, internal_p=internal_p, delta=delta)


def peers(order: float, internal_p: float = inf) -> dict[str, Distance]:
    """The libraries that offer this distance. Each is exact unless its name says 1%."""
    import gudhi.hera
    import gudhi.wasserstein
    import persim
    import topp

    if order == inf:
        return {
            "GUDHI": gudhi.bottleneck_distance,
            "Hera": partial(gudhi.hera.bottleneck_distance, delta=0),
            "Hera, 1%": partial(gudhi.hera.bottleneck_distance, delta=0.01),
            "persim": persim.bottleneck,
            "Topp": topp.bottleneck_distance,
        }
    metric = {"order": order, "internal_p": internal_p}
    offered: dict[str, Distance] = {
        "Hera, 1%": partial(gudhi.hera.wasserstein_distance, **metric, delta=0.01),
        "POT": partial(gudhi.wasserstein.wasserstein_distance, **metric),
    }
    if (order, internal_p) == (1, 2):
        offered["persim"] = persim.wasserstein
    if (order, internal_p) in [(1, inf), (2, 2)]:
        offered["Topp"] = partial(topp.wasserstein_distance, **metric)
    return offered
