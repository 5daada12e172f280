"""One training step, forward and backward, beside a loop over GUDHI, on one core.

The loss is the sum of the distances of aligned pairs, each in dimensions 0 and 1.
"""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from math import inf
from typing import Any

import numpy as np
import workloads
from libraries import HANG, TINY
from tables import ratio, table, time_of
from timer import Run, median
from workloads import Points

SEEDS = 3
#: The order and the ground norm.
DISTANCES = [(1.0, inf), (1.0, 2.0), (2.0, 2.0)]

#: For each sample, its diagrams by dimension.
Batch = list[list[Any]]
Loss = Callable[[Batch, Batch, float, float], Any]


def our_loss(xs: Batch, ys: Batch, order: float, norm: float) -> Any:
    from pdmatch.torch import paired

    return (paired(xs, ys, dim="all", order=order, internal_p=norm) ** order).sum()


def gudhi_loss(xs: Batch, ys: Batch, order: float, norm: float) -> Any:
    from gudhi.wasserstein import wasserstein_distance

    options = {"order": order, "internal_p": norm, "keep_essential_parts": False}
    return sum(
        wasserstein_distance(a, b, enable_autodiff=True, **options) ** order
        for x, y in zip(xs, ys, strict=True)
        for a, b in zip(x, y, strict=True)
    )


def step(loss: Loss, samples: list[list[Points]], order: float, norm: float) -> Callable[[], float]:
    """The first half of the samples is trained, and the second holds their targets."""
    import torch

    half = len(samples) // 2
    xs = [[torch.tensor(x, requires_grad=True) for x in sample] for sample in samples[:half]]
    ys = [[torch.tensor(y) for y in sample] for sample in samples[half:]]

    def call() -> float:
        value = loss(xs, ys, order, norm)
        value.backward()
        return float(value.detach())

    return call


def measure(loss: Loss, batches: list[Batch], order: float, norm: float) -> Run:
    make = partial(step, loss, order=order, norm=norm)
    run = median(list(map(make, batches)), HANG, warm_up=make([[TINY[0]], [TINY[1]]]))
    if run.failure:
        raise SystemExit(f"{loss.__name__} failed: {run.failure}")
    return run


def run(options: Namespace) -> None:
    import gudhi.wasserstein  # noqa: F401  # Once here, and not in every measuring process.
    import torch

    torch.set_num_threads(1)
    pairs = 2 if options.quick else 32
    batches = [
        list(map(list, zip(*(workloads.rips(dim, 2 * pairs, seed) for dim in (0, 1)), strict=True)))
        for seed in range(SEEDS)
    ]
    columns = [f"{pairs} pairs in H0 and H1", "pdmatch", "GUDHI", "Lead"]
    with table("training", columns, options.write) as row:
        for order, norm in DISTANCES[: 1 if options.quick else None]:
            ours, theirs = (measure(loss, batches, order, norm) for loss in (our_loss, gudhi_loss))
            if not np.allclose(ours.value, theirs.value, rtol=1e-8):
                raise SystemExit(f"the losses differ: {ours.value} and {theirs.value}")
            name = f"Order {order:g}, {'Euclidean' if norm == 2 else 'maximum'} norm"
            row(name, time_of(ours), time_of(theirs), ratio(theirs, ours))
