"""The drop-in replacement for torch-topological's loss. Needs the extra `torch`."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pdmatch._distance import match
from pdmatch._essential import unequal_counts
from pdmatch._extras import require
from pdmatch._options import real
from pdmatch.compat._loss import Points, as_loss, cost_of, distance_of, norm
from pdmatch.compat._original import forward
from pdmatch.compat._two_norms import optimal_pairs

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")

__all__ = ["WassersteinDistance"]
__getattr__ = forward(globals(), "torch_topological.nn")


class WassersteinDistance(torch.nn.Module):
    """The exact Wasserstein distance of order `q` under the maximum norm, as a loss.

    As in the original, another `p` applies to distances from the diagonal only, which it multiplies
    by `2**(1/p)`. That cost takes an n by m table. `pdmatch.torch` has true p-norms.

    >>> from types import SimpleNamespace as Information
    >>> x, y = (Information(diagram=torch.tensor([[0.0, death]])) for death in (4, 5))
    >>> WassersteinDistance(q=2)([x], [y])
    tensor(1.)
    """

    def __init__(self, p: float = math.inf, q: float = 1) -> None:
        super().__init__()
        self.p, self.q = p, q

    def forward(self, X: Any, Y: Any) -> torch.Tensor:
        """The q-norm of the distances between the diagrams at the same positions.

        `X` and `Y` are each a `PersistenceInformation`, or lists of them with the same dimensions.
        """
        p, q = real("p", self.p), real("q", self.q)
        if not (p > 0 and q >= 1 and (p == math.inf or q < math.inf)):
            raise ValueError(
                "p must be above 0, and q at least 1 and, with a finite p, finite, not "
                f"p={self.p} and q={self.q}"
            )
        xs, ys = _information(X, "X"), _information(Y, "Y")
        _check_dimensions(xs, ys)
        sources, distances = [], []
        for index, (x, y) in enumerate(zip(xs, ys, strict=True)):
            a, b = Points.read(x.diagram, f"X[{index}]"), Points.read(y.diagram, f"Y[{index}]")
            sources += [a, b]
            distances.append(_distance(a, b, p, q))
        # The second derivatives of a norm are NaN where an entry is 0.
        positive = [each for each in distances if each.item()] or distances[:1]
        total = positive[0] if len(positive) == 1 else norm(torch.stack(positive), q)
        return as_loss(total, sources)


def _distance(a: Points, b: Points, p: float, q: float) -> torch.Tensor:
    # With unequal counts of essential points, the distance is infinite for every `p`.
    if p == math.inf or unequal_counts(("X", "Y"), a.diagram, b.diagram):
        return distance_of(match(a.diagram, b.diagram, order=q, n_jobs=1, progress=False), a, b)
    stretch = 2 ** (1 / p)
    pairs = optimal_pairs(a.diagram, b.diagram, stretch, q)
    return cost_of(a, b, pairs, np.ones(len(pairs), np.int64), q, math.inf, stretch)


def _information(given: Any, name: str) -> list[Any]:
    items = [given] if hasattr(given, "diagram") else list(given)
    if not items or not all(hasattr(item, "diagram") for item in items):
        raise TypeError(
            f"{name} must be a PersistenceInformation or a list of them; for a batch, or for plain "
            "tensors, use pdmatch.torch"
        )
    return items


def _check_dimensions(xs: list[Any], ys: list[Any]) -> None:
    """The original pairs the lists by position, and drops the rest of the longer one."""
    in_x, in_y = ([getattr(item, "dimension", None) for item in side] for side in (xs, ys))
    if len(xs) != len(ys) or any(
        i != j and None not in (i, j) for i, j in zip(in_x, in_y, strict=True)
    ):
        raise ValueError(
            f"X has the dimensions {in_x}, but Y has {in_y}; pass the same ones in the same order"
        )
