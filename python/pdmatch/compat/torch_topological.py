"""The drop-in replacement for torch-topological's Wasserstein loss.

Import it from `pdmatch.compat.torch_topological` in place of `torch_topological.nn`. This module
needs the extra `torch`. Any other name is taken from torch-topological itself, which must then be
installed.
"""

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
    """The exact Wasserstein distance under the maximum norm, as torch-topological's loss.

    Unlike the functions of `pdmatch.torch`, this loss allows `create_graph=True`.

    Parameters
    ----------
    p : float, default inf
        The norm of the distances to the diagonal, above 0. As in the original, the distance between
        two points is always the maximum norm.
    q : float, default 1
        The order of the Wasserstein distance, from 1. It must be finite if `p` is.

    See Also
    --------
    pdmatch.torch.wasserstein : A loss whose `internal_p` applies to every edge.

    Notes
    -----
    A finite `p` multiplies each distance to the diagonal by `2**(1/p)`, and changes nothing else.
    So with `p=2`, the points (0, 10) and (3, 14) are 4 apart, not 5. pdmatch's solvers do not apply
    to that cost, so SciPy then solves an assignment problem, on a table with an entry for each pair
    of points.

    Examples
    --------
    Any object with the attribute `diagram` can take the place of a `PersistenceInformation`.

    >>> from types import SimpleNamespace
    >>> import torch
    >>> from pdmatch.compat.torch_topological import WassersteinDistance
    >>> x = SimpleNamespace(diagram=torch.tensor([[0.0, 4.0]]))
    >>> y = SimpleNamespace(diagram=torch.tensor([[0.0, 5.0]]))
    >>> WassersteinDistance(q=2)([x], [y])
    tensor(1.)
    """

    def __init__(self, p: float = math.inf, q: float = 1) -> None:
        super().__init__()
        self.p, self.q = p, q

    def forward(self, X: Any, Y: Any) -> torch.Tensor:
        """Compute the loss between two results of torch-topological.

        Parameters
        ----------
        X, Y : PersistenceInformation, or list of them
            The diagrams. Two lists must hold the same dimensions in the same order.

        Returns
        -------
        torch.Tensor
            The q-norm of the dimensions' distances, as a scalar. It is float32 for tensors of half
            precision.

        Raises
        ------
        ValueError
            If `p` or `q` is out of range, a diagram is invalid, or the lists hold different
            dimensions. The original pairs such lists by index, and drops the rest of the longer
            one.
        TypeError
            If `X` or `Y` is anything else, such as a batch or a plain tensor.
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
