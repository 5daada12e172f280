"""Solves the pairs of `pdmatch.torch`, and passes their derivatives back to the tensors."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._essential import warn_of_infinite
from pdmatch._extras import require
from pdmatch._items import compared, flatten, warn_of_absent
from pdmatch._options import Choice, Distance
from pdmatch._tensors import Traced

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")


def refuse_transforms() -> None:
    """The solver needs the tensors' values, which the transforms of `torch.func` hide."""
    # `torch.autograd.Function` asks the same question, which has no public form.
    if torch._C._are_functorch_transforms_active():
        raise RuntimeError(
            "pdmatch cannot run under vmap or another transform of torch.func; use "
            "pdmatch.torch.paired for a batch, and backward() or torch.autograd.grad for gradients"
        )


def result_type(tensors: list[torch.Tensor]) -> tuple[torch.dtype, torch.device]:
    """The dtype and device of a loss. Half precision would round a sum, or overflow."""
    devices = {tensor.device for tensor in tensors} or {torch.device("cpu")}
    if len(devices) > 1:
        names = " and ".join(sorted(map(str, devices)))
        raise ValueError(f"the tensors are on {names}; move them to one device")
    floating = {tensor.dtype for tensor in tensors if tensor.is_floating_point()}
    is_double = not floating or torch.float64 in floating
    return torch.float64 if is_double else torch.float32, devices.pop()


class Problem:
    """Two lists of items, the tensors that they came from, and how to compare them."""

    def __init__(
        self,
        tensors: list[torch.Tensor],
        first: list[Traced],
        second: list[Traced],
        dim: Choice,
        checked: Distance,
        count: int | None,
    ) -> None:
        self._dtype, self._device = result_type(tensors)
        self._tensors = tensors
        self._checked, self._count = checked, count
        self.needs_gradient = torch.is_grad_enabled() and any(x.requires_grad for x in tensors)
        if self.needs_gradient and not checked.traits.has_gradient:
            raise ValueError(
                f"metric={checked.metric!r} has no gradient; use metric='sliced' for a loss, or "
                "detach the tensors for the values alone"
            )

        self._dim, self._items = dim, [x.item for x in first + second]
        self._dims = dims = compared(dim, self._items)
        self.width = len(dims) or 1
        self.first, self.second = (flatten([x.item for x in xs], dims) for xs in (first, second))
        self._places = [x.place(each) for x in first + second for each in dims or [None]]

    def aligned(self) -> torch.Tensor:
        """The distance from each of the first items to the second one at the same position."""
        if not self.needs_gradient:
            settings = self.width, self._checked, self._count
            values = _core.paired(self.first, self.second, *settings, lambda _: None)
            return torch.from_numpy(values)
        pairs = np.arange(2 * len(self.first) // self.width).reshape(2, -1).T
        return self.differentiable(pairs, pairs[:, :1])

    def differentiable(self, pairs: NDArray[np.intp], entries: NDArray[np.intp]) -> torch.Tensor:
        """The distances of `pairs` of positions among all items. Errors name their `entries`."""
        diagrams, positions = self.first + self.second, np.ascontiguousarray(pairs, np.uintp)
        batch = _core.Batch(diagrams, self.width, positions, self._checked, self._count)
        spans = list(zip(map(len, diagrams), self._places, strict=True))
        distances: torch.Tensor = _Distances.apply((batch, spans, entries), *self._tensors)
        return distances

    def reported(self, distances: torch.Tensor, is_symmetric: bool) -> torch.Tensor:
        """The `result` for collections, with the warnings of `pdmatch.pairwise`."""
        warn_of_absent(self._dim, self._items)
        second = None if is_symmetric else self.second
        warn_of_infinite(distances.numpy(force=True), self.first, second, self._dims, self._checked)
        return self.result(distances)

    def result(self, distances: torch.Tensor) -> torch.Tensor:
        return distances.to(self._dtype).to(self._device)


class _Distances(torch.autograd.Function):
    """Ties a solved batch to the tensors that it came from. Distances are float64, on the CPU."""

    @staticmethod
    def forward(ctx: Any, solved: tuple[_core.Batch, Any, Any], *tensors: torch.Tensor) -> Any:
        # `spans` has the number of rows and the place of each of the batch's diagrams.
        ctx.batch, ctx.spans, ctx.entries = solved
        ctx.layouts = [(tensor.shape, tensor.dtype, tensor.device) for tensor in tensors]
        return torch.from_numpy(ctx.batch.distances())

    @staticmethod
    def backward(ctx: Any, by_distance: torch.Tensor) -> "tuple[torch.Tensor | None, ...]":
        if torch.is_grad_enabled():
            # A graph without this step would silently take the second derivatives for 0.
            raise RuntimeError("pdmatch.torch has no second derivatives; drop create_graph=True")
        try:
            by_row = ctx.batch.gradient(np.ascontiguousarray(by_distance.numpy(force=True)))
        except ValueError as error:
            message, pair = error.args
            where = f"entry {ctx.entries[pair].tolist()}: " if len(ctx.spans) > 2 else ""
            raise ValueError(where + message) from None
        needed = zip(ctx.layouts, ctx.needs_input_grad[1:], strict=True)
        totals = [np.zeros(shape) if is_needed else None for (shape, _, _), is_needed in needed]
        start = 0
        for rows, place in ctx.spans:
            if rows and place is not None and (total := totals[place[0]]) is not None:
                total[place[1]] += by_row[start : start + rows]
            start += rows
        return None, *(
            None if total is None else torch.from_numpy(total).to(dtype).to(device)
            for total, (_, dtype, device) in zip(totals, ctx.layouts, strict=True)
        )
