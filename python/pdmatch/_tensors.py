"""Reads arguments that hold PyTorch tensors, and records where each diagram's rows lie in them."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdmatch._diagram import Diagram
from pdmatch._extras import require
from pdmatch._items import Item, Source, read_item
from pdmatch._members import members
from pdmatch._options import Choice
from pdmatch._read.columns import named_layout, names_a_point
from pdmatch._read.frames import unpadded
from pdmatch._read.objects import is_information, parts_of
from pdmatch._sources import Dimensions, as_table

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")

#: A position in `Reader.tensors`, and the index that takes a diagram's points from that tensor.
Place: TypeAlias = tuple[int, tuple[Any, ...]]
#: By dimension, or under `None` for points that state no dimension. Constants have no place.
Places: TypeAlias = dict[int | None, Place]


@dataclass(frozen=True, eq=False)
class TensorDiagram:
    """A tensor of points together with constant masses or positions.

    The functions of `pdmatch.torch` take it wherever they take a diagram. It holds the arguments of
    :class:`pdmatch.Diagram`, which are checked when a distance is computed. Only the points get a
    gradient, so masses or positions that require one then raise `TypeError`.

    Parameters
    ----------
    points : torch.Tensor of shape (n, 2)
        A row `[birth, death]` for each point.
    masses : array_like or torch.Tensor of shape (n,), optional
        The mass of each row, a number from 0. By default every mass is 1.
    positions : array_like or torch.Tensor of shape (n, k), optional
        Where each feature lies in space, as 1 to 8 coordinates in the units of birth and death.

    Examples
    --------
    A row moves with all its mass, so a mass of 0.5 halves the gradient.

    >>> import torch
    >>> import pdmatch.torch
    >>> points = torch.tensor([[0.0, 4.0]], requires_grad=True)
    >>> diagram = pdmatch.torch.TensorDiagram(points, masses=[0.5])
    >>> pdmatch.torch.wasserstein(diagram, []).backward()
    >>> points.grad.tolist()
    [[-0.25, 0.25]]
    """

    points: Any
    masses: Any = None
    _: KW_ONLY
    positions: Any = None


class Traced(NamedTuple):
    item: Item
    places: Places

    def place(self, dim: int | None) -> Place | None:
        if dim is None:  # Without `dim`, an item has one dimension at most.
            return next(iter(self.places.values()), None)
        return self.places.get(dim, self.places.get(None))


class _Information(NamedTuple):
    """torch-topological's `PersistenceInformation`, with an array in place of its tensor."""

    diagram: Any
    dimension: int | None


class Reader:
    """Reads the arguments of one call. `tensors` gathers each tensor in them once.

    A source is copied with arrays in place of its tensors, and that copy is read as any other
    source is. `_places` then finds the same arrays in the copy.
    """

    def __init__(self, dim: Choice, call: str) -> None:
        self._dim, self._call = dim, call
        self.tensors: list[torch.Tensor] = []
        # All by `id`. Every object is kept, so that no other takes its address.
        self._values: dict[int, NDArray[Any]] = {}
        self._origins: dict[int, tuple[Any, Place]] = {}
        self._seen: dict[int, tuple[Source, Traced]] = {}

    def collection(self, collection: Iterable[Source], name: str) -> list[Traced]:
        if isinstance(collection, torch.Tensor) and collection.ndim > 0:
            sources = list(members(batch := self._detached(collection, True), name, self._dim))
            number = self._origins[id(batch)][1][0]
            for i, sample in enumerate(sources):
                self._origins[id(sample)] = sample, (number, (i,))
        else:
            sources = list(members(collection, name, self._dim))
        return [self.one(source, f"{name}[{i}]") for i, source in enumerate(sources)]

    def one(self, source: Source, name: str) -> Traced:
        if id(source) not in self._seen:
            known, plain = len(self.tensors), self._detached(source, True)
            item, places = read_item(plain, name, self._dim, self._call), self._places(plain, name)
            placed = {number for number, _ in places.values()}
            is_split = None in places and isinstance(item, Dimensions) and len(item.diagrams) > 1
            new = enumerate(self.tensors[known:], known)
            if is_split or any(x.requires_grad and x.numel() and i not in placed for i, x in new):
                raise TypeError(
                    f"{name}: a gradient would be lost in this layout; pass one tensor for each "
                    "dimension, as in {0: h0, 1: h1}"
                )
            self._seen[id(source)] = source, Traced(item, places)
        return self._seen[id(source)][1]

    def _detached(self, source: Any, is_whole: bool = False) -> Any:
        """A single row or number stays a tensor; the reader refuses it if it needs a gradient."""
        if isinstance(source, torch.Tensor) and (is_whole or source.ndim > 1 or not source.numel()):
            if id(source) not in self._values:
                self._values[id(source)] = values = _detach(source)
                self._register(values, source)
            return self._values[id(source)]
        if is_information(source):
            return _Information(self._detached(source.diagram), source.dimension)
        if isinstance(source, TensorDiagram):
            return self._detached_diagram(source)
        if isinstance(source, Mapping):
            if names_a_point(list(source)) and any(map(torch.is_tensor, source.values())):
                return self._detached_columns(source)
            return {key: self._detached(value) for key, value in source.items()}
        return list(map(self._detached, source)) if type(source) in (list, tuple) else source

    def _detached_diagram(self, source: TensorDiagram) -> Diagram:
        parts = source.points, source.masses, source.positions
        if torch.is_grad_enabled() and any(getattr(x, "requires_grad", False) for x in parts[1:]):
            raise TypeError("masses and positions get no gradient; detach them")
        points, masses, positions = (_detach(x) if torch.is_tensor(x) else x for x in parts)
        diagram = Diagram(points, masses, positions=positions)
        if isinstance(source.points, torch.Tensor):
            self._register(diagram, source.points)
        return diagram

    def _detached_columns(self, source: Mapping[Any, Any]) -> dict[Any, Any]:
        """Tensors that are named after columns stand for one tensor of points."""
        roles = dict(zip(named_layout(tuple(map(str, source))), source.values(), strict=True))
        birth = torch.as_tensor(roles["birth"])
        death = torch.as_tensor(roles.get("death", roles.get("persistence")), device=birth.device)
        columns = {key: _detach(x) if torch.is_tensor(x) else x for key, x in source.items()}
        if birth.shape == death.shape:  # Otherwise the reader refuses them.
            points = torch.stack([birth, death if "death" in roles else birth + death], -1)
            self._register(columns, points.reshape(-1, 2))
        return columns

    def _register(self, plain: Any, tensor: torch.Tensor) -> None:
        self._origins[id(plain)] = plain, (len(self.tensors), ())
        self.tensors.append(tensor)

    def _places(self, plain: Any, name: str) -> Places:
        if id(plain) in self._origins:
            return _places_within(plain, self._origins[id(plain)][1], name)
        if is_information(plain):
            return self._places(plain.diagram, name)
        if isinstance(plain, Mapping) and "dgms" not in plain and not parts_of(plain):
            plain = {key: value for key, value in plain.items() if self._places(value, name)}
            if len(plain) == 1 and not parts_of(plain):
                return self._places(next(iter(plain.values())), name)
        parts = parts_of(plain) if isinstance(plain, list | Mapping) else None
        found = [(dim, self._places(x, name)) for dim, x, _ in parts.items] if parts else []
        return {dim: place for dim, own in found for place in own.values()}


def _places_within(plain: Any, origin: Place, name: str) -> Places:
    """Where each dimension's points lie in the tensor that `plain` holds the values of."""
    (number, index), shape = origin, getattr(plain, "shape", None)
    if isinstance(plain, Diagram):
        return {None: origin}
    if shape is not None and (shape[1:] == (2,) or not plain.size):
        return {None: origin}
    if shape is not None and shape[2:] == (2,):
        return {dim: (number, (*index, dim)) for dim in range(shape[0])}
    table = as_table(plain, name)
    if table.dims is None:
        return {None: origin}
    birth, rows = 0 if shape is None else table.layout.index("birth"), table.dims
    if len(shape or ()) == 3:  # One sample of a batch
        index, kept = index or (0,), unpadded(plain[0])
        rows = {dim: kept[own] for dim, own in rows.items()}
    return {dim: (number, (*index, own, slice(birth, birth + 2))) for dim, own in rows.items()}


def _detach(tensor: torch.Tensor) -> NDArray[Any]:
    forward_mode: Any = torch.autograd.forward_ad
    if forward_mode.unpack_dual(tensor).tangent is not None:
        # Detaching would silently drop the tangent.
        raise RuntimeError("pdmatch.torch has no forward-mode derivatives; use backward()")
    if tensor.dtype is not torch.float64 and tensor.is_floating_point():
        # In this order: some devices have no float64, and NumPy has no bfloat16.
        tensor = tensor.detach().cpu().double()
    values: NDArray[np.float64] = tensor.numpy(force=True)
    return values
