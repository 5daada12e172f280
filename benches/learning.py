"""Time a differentiable loss and a barycenter beside GUDHI's, in one run.

Usage: python benches/learning.py    (needs torch, gudhi, POT and eagerpy)
"""

import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import torch
from gudhi.wasserstein import wasserstein_distance
from gudhi.wasserstein.barycenter import lagrangian_barycenter

import pdmatch
import pdmatch.torch

DATA = Path(__file__).parents[1] / "examples" / "data"
REPEATS = 3


def timed(work: Callable[[], np.ndarray], repeats: int = REPEATS) -> tuple[float, np.ndarray]:
    """The least time of some runs, and the result."""
    results = []
    return min(timeit.repeat(lambda: results.append(work()), number=1, repeat=repeats)), results[0]


def show(job: str, ours: float, theirs: float, check: str) -> None:
    print(f"{job:<44}{ours:>9.4f}s{theirs:>9.3f}s{theirs / ours:>7.1f}x  {check}", flush=True)


def forward_and_backward(
    distance: Callable[..., torch.Tensor], pair: list[np.ndarray]
) -> np.ndarray:
    tensors = [torch.tensor(points, requires_grad=True) for points in pair]
    distance(*tensors).backward()
    return torch.cat([tensor.grad for tensor in tensors]).numpy()


def losses() -> None:
    pair = [np.loadtxt(DATA / f"sphere9_{side}.txt") for side in "ab"]
    gudhi = partial(wasserstein_distance, enable_autodiff=True, keep_essential_parts=False)
    for options in ({"order": 1, "internal_p": np.inf}, {"order": 2, "internal_p": 2}):
        (ours, gradient), (theirs, expected) = (
            timed(partial(forward_and_backward, partial(distance, **options), pair))
            for distance in (pdmatch.torch.wasserstein, gudhi)
        )
        job = "backward, sphere9_h1, order {order}, norm {internal_p}".format(**options)
        show(job, ours, theirs, f"gradients differ by {np.abs(gradient - expected).max():.1e}")


def means() -> None:
    xs = list(np.sort(np.random.default_rng(0).random((20, 500, 2))))

    def energy(mean: np.ndarray) -> float:
        return np.mean(pdmatch.pairwise([mean], xs, order=2, internal_p=2) ** 2)

    theirs, expected = timed(partial(lagrangian_barycenter, xs, init=xs[0]), repeats=1)
    for n_jobs in (None, 1):
        ours, mean = timed(partial(pdmatch.barycenter, xs, init=xs[0], n_jobs=n_jobs))
        check = f"energy {energy(mean) / energy(expected):.4f} of GUDHI's"
        show(f"barycenter, 20 x 500 uniform, n_jobs={n_jobs}", ours, theirs, check)


if __name__ == "__main__":
    print(f"{'job':<44}{'pdmatch':>10}{'GUDHI':>10}{'ratio':>8}")
    losses()
    means()
