"""Distances that PyTorch can differentiate. Needs the extra `torch`.

Distances and their derivatives are computed on the CPU in float64.
Results return to the device of the tensors given, and have at least the precision of float32.
"""

from collections.abc import Iterable
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._collection.matrix import solve_matrix
from pdmatch._collection.memory import nan_matrix
from pdmatch._essential import warn_of_infinite
from pdmatch._extras import require
from pdmatch._items import Source, compared, flatten, warn_of_absent
from pdmatch._options import (
    DEFAULT_DIRECTIONS,
    Choice,
    Dim,
    Directions,
    Distance,
    Essential,
    Metric,
    dimensions,
    options,
    threads,
)
from pdmatch._tensors import Reader, TensorDiagram, Traced

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")

__all__ = ["TensorDiagram", "bottleneck", "paired", "pairwise", "sliced_wasserstein", "wasserstein"]


def wasserstein(
    a: Source,
    b: Source,
    *,
    order: float = 1.0,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
    dim: Dim = None,
) -> torch.Tensor:
    """`pdmatch.wasserstein` as a scalar tensor that supports `backward()`.

    `a` and `b` are (n, 2) tensors on one device; any other diagram is a constant. The result is
    float32, also for half precision and under autocast; it is float64 if a tensor is, or if none is
    floating. Kinks get the subgradient of `Matching.gradient`. An infinite distance is returned,
    and raises `ValueError` in the backward pass. There are no second derivatives.

    `TensorDiagram(tensor, positions=pixels)` gives a tensor constant positions or masses.

    With `dim`, an argument may be a list or a dictionary of tensors by dimension, a result of
    torch-topological, or a tensor in any layout that `pdmatch.wasserstein` takes as an array.

    >>> a = torch.tensor([[0.0, 4.0], [1.0, 2.0]], requires_grad=True)
    >>> wasserstein(a, [[0, 5]]).backward()
    >>> a.grad.tolist()
    [[0.0, -1.0], [-0.5, 0.5]]
    """
    return _single(
        a, b, options("wasserstein", order, internal_p, delta, essential), dim, "wasserstein"
    )


def bottleneck(
    a: Source,
    b: Source,
    *,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
    dim: Dim = None,
) -> torch.Tensor:
    """`pdmatch.bottleneck` as a scalar tensor, with the conventions of `wasserstein`.

    Only the ends of the longest edge get a gradient.

    >>> bottleneck(torch.tensor([[0.0, 4.0], [1.0, 2.0]]), torch.tensor([[0.0, 5.0]]))
    tensor(1.)
    """
    return _single(
        a, b, options("bottleneck", None, internal_p, delta, essential), dim, "bottleneck"
    )


def sliced_wasserstein(
    a: Source,
    b: Source,
    *,
    directions: Directions = DEFAULT_DIRECTIONS,
    essential: Essential = "match",
    dim: Dim = None,
) -> torch.Tensor:
    """`pdmatch.sliced_wasserstein` as a scalar tensor, with the conventions of `wasserstein`.

    Points that tie in a direction share the derivative of moving together.

    >>> a = torch.tensor([[0.0, 4.0]], requires_grad=True)
    >>> sliced_wasserstein(a, [], directions=[0]).backward()
    >>> a.grad.tolist()
    [[-0.5, 0.5]]
    """
    checked = options("sliced", essential=essential, directions=directions)
    return _single(a, b, checked, dim, "sliced_wasserstein")


def pairwise(
    xs: Iterable[Source],
    ys: Iterable[Source] | None = None,
    *,
    metric: Metric = "wasserstein",
    n_jobs: int | None = None,
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    directions: Directions | None = None,
    sigma: float | None = None,
    essential: Essential = "match",
    dim: Dim = None,
) -> torch.Tensor:
    """`pdmatch.pairwise` as a tensor, with the conventions of `wasserstein`.

    `xs` and `ys` are lists of diagrams, or tensors of shape (batch, n, 2) padded with points on
    the diagonal. With `dim` they may have the shape (batch, dimensions, n, 2), or (batch, n, 3) as
    in giotto-tda. The pairs are solved in parallel, and their derivatives are kept if a tensor
    requires a gradient. An infinite entry is an error only if the loss uses it. The heat distance
    has no gradient, so there a tensor that requires one raises `ValueError`.

    >>> pairwise(torch.tensor([[[0.0, 4.0]], [[0.0, 5.0]]])).tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    checked, count = (
        options(metric, order, internal_p, delta, essential, directions, sigma),
        threads(n_jobs),
    )
    refuse_transforms()
    reader = Reader(choice := dimensions(dim), "pdmatch.torch.pairwise(xs, {})")
    rows = reader.collection(xs, "xs")
    columns = None if ys is None else reader.collection(ys, "ys")
    problem = _Problem(reader.tensors, rows, columns or [], choice, checked, count)
    if not problem.needs_gradient:
        against = None if columns is None else problem.second
        values = solve_matrix(problem.first, against, problem.width, checked, count)
        return problem.reported(torch.from_numpy(values), columns is None)
    matrix = nan_matrix(len(rows), len(rows if columns is None else columns))
    if columns is None:
        np.fill_diagonal(matrix, 0.0)
        i, j = np.triu_indices(len(rows), 1)
        pairs = np.column_stack([i, j])
    else:
        i, j = np.indices(matrix.shape).reshape(2, -1)
        pairs = np.column_stack([i, len(rows) + j])
    entries = torch.from_numpy(i), torch.from_numpy(j)
    distances = problem.differentiable(pairs, np.column_stack([i, j]))
    result = torch.from_numpy(matrix).index_put_(entries, distances)
    if columns is None:
        result.index_put_(entries[::-1], distances)
    return problem.reported(result, columns is None)


def paired(
    xs: Iterable[Source],
    ys: Iterable[Source],
    *,
    metric: Metric = "wasserstein",
    n_jobs: int | None = None,
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    directions: Directions | None = None,
    sigma: float | None = None,
    essential: Essential = "match",
    dim: Dim = None,
) -> torch.Tensor:
    """`pdmatch.paired` as a tensor: a batch's losses, from one parallel solve.

    The arguments are those of `pairwise`, and the two collections must be equally long.

    >>> batch = torch.tensor([[[0.0, 4.0]], [[0.0, 7.0]]], requires_grad=True)
    >>> paired(batch, [[[0, 5]], [[0, 5]]]).sum().backward()
    >>> batch.grad.tolist()
    [[[0.0, -1.0]], [[0.0, 1.0]]]
    """
    checked, count = (
        options(metric, order, internal_p, delta, essential, directions, sigma),
        threads(n_jobs),
    )
    refuse_transforms()
    reader = Reader(choice := dimensions(dim), "pdmatch.torch.paired(xs, ys, {})")
    first, second = reader.collection(xs, "xs"), reader.collection(ys, "ys")
    if len(first) != len(second):
        raise ValueError(
            f"xs has {len(first)} diagrams and ys has {len(second)}; give one each, or use "
            "pairwise for all pairs"
        )
    problem = _Problem(reader.tensors, first, second, choice, checked, count)
    return problem.reported(problem.aligned(), False)


def _single(a: Source, b: Source, checked: Distance, dim: Dim, function: str) -> torch.Tensor:
    refuse_transforms()
    reader = Reader(choice := dimensions(dim), f"pdmatch.torch.{function}(a, b, {{}})")
    first, second = reader.one(a, "a"), reader.one(b, "b")
    problem = _Problem(reader.tensors, [first], [second], choice, checked, 1)
    return problem.result(problem.aligned().reshape(()))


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


class _Problem:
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
    def backward(ctx: Any, by_distance: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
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
