"""Distances that PyTorch can differentiate. Needs the extra `torch`.

Matchings are solved on the CPU in float64, and the backward pass is `Matching.gradient`.
Results and gradients return to the dtype and device of the tensors given.
"""

from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import combinations, product
from math import inf
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdmatch import _collection, _core
from pdmatch._collection.memory import nan_matrix
from pdmatch._diagram import Diagram, DiagramLike, as_diagram, as_diagrams
from pdmatch._extras import require
from pdmatch._options import Essential, Metric, Options, options, threads

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")

__all__ = ["bottleneck", "pairwise", "wasserstein"]

_Input: TypeAlias = "torch.Tensor | DiagramLike"


def wasserstein(
    a: _Input,
    b: _Input,
    *,
    order: float = 1.0,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
) -> torch.Tensor:
    """`pdmatch.wasserstein` as a scalar tensor that supports `backward()`.

    `a` and `b` are (n, 2) tensors on one device; any other diagram is a constant. The result has
    the promoted dtype of the floating tensors, or float64 if there is none. Kinks get the
    subgradient of `Matching.gradient`. An infinite distance is returned, and raises `ValueError`
    in the backward pass. There are no second derivatives.

    >>> a = torch.tensor([[0.0, 4.0], [1.0, 2.0]], requires_grad=True)
    >>> wasserstein(a, [[0, 5]]).backward()
    >>> a.grad.tolist()
    [[0.0, -1.0], [-0.5, 0.5]]
    """
    return _single(a, b, options("wasserstein", order, internal_p, delta, essential))


def bottleneck(
    a: _Input,
    b: _Input,
    *,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
) -> torch.Tensor:
    """`pdmatch.bottleneck` as a scalar tensor, with the conventions of `wasserstein`.

    Only the ends of the longest edge get a gradient.

    >>> bottleneck(torch.tensor([[0.0, 4.0], [1.0, 2.0]]), torch.tensor([[0.0, 5.0]]))
    tensor(1.)
    """
    return _single(a, b, options("bottleneck", None, internal_p, delta, essential))


def pairwise(
    xs: Iterable[_Input],
    ys: Iterable[_Input] | None = None,
    *,
    metric: Metric = "wasserstein",
    n_jobs: int | None = None,
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
) -> torch.Tensor:
    """`pdmatch.pairwise` as a tensor, with the conventions of `wasserstein`.

    `xs` and `ys` are lists of diagrams, or tensors of shape (batch, n, 2) padded with points on
    the diagonal. The matchings are solved in parallel, and kept for the backward pass if a
    tensor requires a gradient. An infinite entry is an error there only if the loss uses it.

    >>> pairwise(torch.tensor([[[0.0, 4.0]], [[0.0, 5.0]]])).tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    checked, count = options(metric, order, internal_p, delta, essential), threads(n_jobs)
    inputs, rows = _collect(xs, "xs")
    others, columns = ([], None) if ys is None else _collect(ys, "ys")
    return _distances(inputs + others, rows, columns, checked, count)


def _single(a: _Input, b: _Input, checked: Options) -> torch.Tensor:
    first, second = as_diagram(_detach(a), "a"), as_diagram(_detach(b), "b")
    return _distances([a, b], [first], [second], checked, 1).reshape(())


def _collect(inputs: Iterable[_Input], name: str) -> tuple[list[_Input], list[Diagram]]:
    """The items of a collection, which may be an iterator, and their values as diagrams."""
    if isinstance(inputs, Mapping | str | bytes) or not np.iterable(inputs):
        raise TypeError(f"{name} must be a list of diagrams, not {type(inputs).__name__}")
    items = list(inputs)
    return items, as_diagrams(map(_detach, items), name)


def _detach(value: _Input) -> DiagramLike:
    if not isinstance(value, torch.Tensor):
        return value
    forward_mode: Any = torch.autograd.forward_ad
    if forward_mode.unpack_dual(value).tangent is not None:
        # Detaching would silently drop the tangent.
        raise RuntimeError("pdmatch.torch has no forward-mode derivatives; use backward()")
    # In this order: some devices have no float64, and NumPy has no bfloat16.
    value = value.detach().cpu()
    return (value.double() if value.is_floating_point() else value).numpy(force=True)


def _distances(
    inputs: list[_Input],
    rows: list[Diagram],
    columns: list[Diagram] | None,
    checked: Options,
    count: int | None,
) -> torch.Tensor:
    """The matrix of `inputs`, whose values are `rows` and then `columns`."""
    tensors = [value for value in inputs if isinstance(value, torch.Tensor)]
    devices = {tensor.device for tensor in tensors} or {torch.device("cpu")}
    if len(devices) > 1:
        names = " and ".join(sorted(map(str, devices)))
        raise ValueError(f"the tensors are on {names}; move them to one device")
    floating = {tensor.dtype for tensor in tensors if tensor.is_floating_point()}
    dtype = reduce(torch.promote_types, floating or {torch.float64})
    matrix: torch.Tensor
    if torch.is_grad_enabled() and any(tensor.requires_grad for tensor in tensors):
        tracked = (value if isinstance(value, torch.Tensor) else None for value in inputs)
        matrix = _Distances.apply(_Batch(rows, columns, checked, count), *tracked)
    else:
        order, internal_p, delta, ignore = checked
        values = _collection.pairwise(
            rows,
            columns,
            n_jobs=count,
            progress=False,
            order=order,
            internal_p=internal_p,
            delta=delta,
            essential="ignore" if ignore else "match",
        )
        matrix = torch.from_numpy(values)
    return matrix.to(dtype).to(devices.pop())


class _Batch:
    """The matchings behind a matrix of distances, and the chain rule through them."""

    def __init__(
        self,
        rows: list[Diagram],
        columns: list[Diagram] | None,
        checked: Options,
        count: int | None,
    ) -> None:
        self._symmetric = columns is None
        self._diagrams = [diagram._prepared for diagram in rows + (columns or [])]
        # Where the columns start among the diagrams.
        self._offset = 0 if columns is None else len(rows)
        self.matrix = nan_matrix(len(rows), len(self._diagrams) - self._offset)
        if columns is None:
            self._entries = list(combinations(range(len(rows)), 2))
            np.fill_diagonal(self.matrix, 0.0)
        else:
            self._entries = list(product(range(len(rows)), range(len(columns))))
        pairs = np.array([(i, self._offset + j) for i, j in self._entries], np.uintp)
        self._solved = _core.Batch(self._diagrams, 1, pairs.reshape(-1, 2), checked, count)
        for (i, j), distance in zip(self._entries, self._solved.distances(), strict=True):
            self.matrix[i, j] = distance
            if columns is None:
                self.matrix[j, i] = distance

    def gradients(self, by_entry: NDArray[np.float64]) -> list[NDArray[np.float64]]:
        """A loss's derivatives by each diagram, from those by each entry of the matrix."""
        rates = by_entry + by_entry.T if self._symmetric else by_entry
        try:
            flat = self._solved.gradient(np.array([rates[entry] for entry in self._entries]))
        except ValueError as error:
            message, pair = error.args
            where = f"entry {list(self._entries[pair])}: " if rates.size > 1 else ""
            raise ValueError(where + message) from None
        return np.split(flat, np.cumsum([len(diagram) for diagram in self._diagrams])[:-1])


class _Distances(torch.autograd.Function):
    """Ties a solved batch to the tensors that it came from. The matrix is float64, on the CPU."""

    @staticmethod
    def forward(ctx: Any, batch: _Batch, *tensors: torch.Tensor | None) -> torch.Tensor:
        ctx.batch = batch
        ctx.layouts = [None if t is None else (t.shape, t.dtype, t.device) for t in tensors]
        return torch.from_numpy(batch.matrix)

    @staticmethod
    def backward(ctx: Any, by_entry: torch.Tensor) -> tuple[torch.Tensor | None, ...]:
        if torch.is_grad_enabled():
            # A graph without this step would silently take the second derivatives for 0.
            raise RuntimeError("pdmatch.torch has no second derivatives; drop create_graph=True")
        gradients = ctx.batch.gradients(by_entry.numpy(force=True))
        results: list[torch.Tensor | None] = [None] * (1 + len(gradients))
        for index, gradient in enumerate(gradients):
            if ctx.needs_input_grad[1 + index]:
                shape, dtype, device = ctx.layouts[index]
                results[1 + index] = torch.from_numpy(gradient).reshape(shape).to(dtype).to(device)
        return tuple(results)
