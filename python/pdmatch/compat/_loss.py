"""The cost of a matching as a loss that allows `create_graph=True`.

GUDHI and torch-topological build their losses from PyTorch's own operations on the matched points,
so these have second derivatives. Here that slower form is built only where it is needed.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdmatch._autograd import refuse_transforms, result_type
from pdmatch._diagram import Diagram, as_diagram
from pdmatch._extras import require
from pdmatch._matching import Matching

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")


class Points(NamedTuple):
    """A diagram, and its points as a tensor."""

    diagram: Diagram
    tensor: torch.Tensor
    is_constant: bool

    @classmethod
    def read(cls, source: Any, name: str) -> "Points":
        refuse_transforms()
        if not isinstance(source, torch.Tensor):
            diagram = as_diagram(source, name)
            return cls(diagram, torch.tensor(diagram.points), True)
        # In this order: some devices have no float64, and NumPy has no bfloat16.
        values = source.detach().cpu().double() if source.is_floating_point() else source
        return cls(as_diagram(values.numpy(force=True), name), source, False)


def as_loss(value: torch.Tensor, sources: Sequence[Points]) -> torch.Tensor:
    """A float64 value on the CPU, in the dtype and on the device that suit its sources."""
    dtype, device = result_type([x.tensor for x in sources if not x.is_constant])
    return value.to(dtype).to(device)


def distance_of(matching: Matching, a: Points, b: Points) -> torch.Tensor:
    """The matching's distance as a function of both tensors, in float64 on the CPU."""
    distance: torch.Tensor = _Distance.apply(matching, a.tensor, b.tensor)
    return distance


class _Distance(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, matching: Matching, *tensors: torch.Tensor) -> torch.Tensor:
        ctx.matching = matching
        ctx.save_for_backward(*tensors)
        return torch.tensor(matching.distance, dtype=torch.float64, device="cpu")

    @staticmethod
    def backward(ctx: Any, by_distance: torch.Tensor) -> "tuple[torch.Tensor | None, ...]":
        found, tensors, needed = ctx.matching, ctx.saved_tensors, ctx.needs_input_grad[1:]
        by_points = found.gradient()  # This refuses an infinite distance.
        if not torch.is_grad_enabled():
            rate = by_distance.item()
            return None, *(
                torch.from_numpy(rate * by).to(x.dtype).to(x.device).view_as(x) if wanted else None
                for by, x, wanted in zip(by_points, tensors, needed, strict=True)
            )
        # Views keep the two sides apart, even if one tensor was computed from the other.
        a, b = (
            Points(diagram, x.view_as(x), False)
            for diagram, x in zip((found._a, found._b), tensors, strict=True)
        )
        cost = cost_of(a, b, found.pairs, found.masses, found._order, found._internal_p)
        inputs = [x.tensor for x, wanted in zip((a, b), needed, strict=True) if wanted]
        gradients = iter(torch.autograd.grad(cost, inputs, by_distance, create_graph=True))
        return None, *(next(gradients) if wanted else None for wanted in needed)


def cost_of(
    a: Points,
    b: Points,
    pairs: NDArray[np.int64],
    masses: NDArray[np.int64],
    order: float,
    internal_p: float,
    stretch: float = 1.0,
) -> torch.Tensor:
    """The finite cost of these pairs in PyTorch's own operations, in float64 on the CPU.

    An edge to the diagonal counts `stretch` times as long.
    """
    values = np.concatenate([a.diagram.points, b.diagram.points]).ravel()
    # The positions in `values` of each edge's ends. An edge to the diagonal is half of the one
    # from the point to its mirror image.
    ends = 2 * (pairs + np.array([0, len(a.diagram)])).T[:, :, None] + np.arange(2)
    ends = np.where(pairs.T[:, :, None] < 0, ends[::-1, :, ::-1], ends)
    scales = np.where(np.minimum(*pairs.T) < 0, stretch / 2, 1.0) * masses ** (1 / order)
    # Partners have the same infinite coordinates, which add nothing. Nor does an edge of length 0,
    # whose second derivatives would be NaN.
    is_finite = np.isfinite(values)
    steps = np.abs(np.subtract(*np.where(is_finite, values, 0)[ends]))
    lengths = np.maximum(*steps.T) * scales
    kept = np.flatnonzero(lengths)

    coordinates = torch.cat([x.tensor.cpu().double().reshape(-1) for x in (a, b)])
    if not is_finite.all():
        coordinates = torch.where(torch.from_numpy(is_finite), coordinates, 0)
    first, second = coordinates[torch.from_numpy(ends[:, kept])]
    # Relative to a power of two near the longest edge, no square overflows or vanishes.
    unit = math.ldexp(1, math.frexp(lengths.max(initial=1e-300))[1] - 1)
    edges = (first - second) * torch.from_numpy(scales[kept, None] / unit)
    return norm(torch.linalg.vector_norm(edges, internal_p, dim=1), order) * unit


def norm(lengths: torch.Tensor, order: float) -> torch.Tensor:
    """The norm of positive lengths. Their powers are taken relative to the longest."""
    if order == 1 or len(lengths) < 2 or (longest := lengths.max().item()) == math.inf:
        return lengths.sum()
    total: torch.Tensor = torch.linalg.vector_norm(lengths / longest, order) * longest
    return total
