"""Reads arguments that hold PyTorch tensors, and remembers where each diagram's rows came from."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdmatch._extras import require
from pdmatch._items import Item, Source, members, read_item
from pdmatch._options import Choice
from pdmatch._read import Dimensions
from pdmatch._read.objects import parts_of
from pdmatch._warn import called_as, gathering

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")

#: A position in `Reader.tensors`, and the index that takes a diagram's points from that tensor.
Place: TypeAlias = tuple[int, tuple[Any, ...]]


class Traced(NamedTuple):
    item: Item
    #: By dimension, or under `None` for a plain diagram. Constants have no place.
    places: dict[int | None, Place]

    def place(self, dim: int | None) -> Place | None:
        return self.places.get(dim if isinstance(self.item, Dimensions) else None)


class Reader:
    """Reads the arguments of one call. `tensors` gathers each tensor in them once."""

    def __init__(self, dim: Choice, call: str) -> None:
        self._dim, self._call = dim, call
        self.tensors: list[torch.Tensor] = []
        # Both by `id`. Every object is kept, so that no other takes its address.
        self._values: dict[int, tuple[int, NDArray[Any]]] = {}
        self._seen: dict[int, tuple[Source, Traced]] = {}

    @gathering
    def collection(self, collection: Iterable[Source], name: str) -> list[Traced]:
        if isinstance(collection, torch.Tensor) and collection.ndim > 0:
            number, batch = self._numbered(collection)
            samples = enumerate(members(batch, name, self._dim))
            return [self._part(x, f"{name}[{i}]", (number, (i,))) for i, x in samples]
        sources = list(members(collection, name, self._dim))
        return [self.one(source, f"{name}[{i}]") for i, source in enumerate(sources)]

    def one(self, source: Source, name: str) -> Traced:
        if id(source) not in self._seen:
            self._seen[id(source)] = source, self._read(source, name)
        return self._seen[id(source)][1]

    def _read(self, source: Source, name: str) -> Traced:
        if isinstance(source, torch.Tensor):
            number, values = self._numbered(source)
            is_sample = values.ndim == 3 and values.shape[2] == 3
            return self._part(values, name, (number, (0,) if is_sample else ()))
        if isinstance(source, list | tuple):
            entries, places = self._detached(enumerate(source))
            if places:
                return Traced(read_item([*entries.values()], name, self._dim, self._call), places)
        elif isinstance(source, Mapping):
            entries, places = self._detached(source.items())
            if places and (parts := parts_of(entries, name)):
                by_id = {id(entries[key]): place for key, place in places.items()}
                places = {dim: by_id[id(x)] for dim, x, _ in parts.items if id(x) in by_id}
                return Traced(read_item(entries, name, self._dim, self._call), places)
        # NumPy refuses a tensor that needs a gradient, so none is lost here.
        return Traced(read_item(source, name, self._dim, self._call), {})

    def _detached(
        self, items: Iterable[tuple[Any, Any]]
    ) -> tuple[dict[Any, Any], dict[Any, Place]]:
        """The items with values in place of each tensor that is a diagram, and those places."""
        entries = dict(items)
        places: dict[Any, Place] = {}
        for key, x in entries.items():
            if isinstance(x, torch.Tensor) and ((shape := x.shape)[1:] == (2,) or shape == (0,)):
                number, entries[key] = self._numbered(x)
                places[key] = number, ()
        return entries, places

    def _part(self, values: NDArray[Any], name: str, place: Place) -> Traced:
        """Reads the values of a tensor, or of one sample in a batch."""
        with called_as("tensor"):
            item, (number, index) = read_item(values, name, self._dim, self._call), place
        if not isinstance(item, Dimensions):
            if values.size and values.shape[1:] != (2,):
                raise ValueError(f"{name}: points must have shape (n, 2), not {values.shape}")
            return Traced(item, {None: place})
        if values.shape[2:] == (2,):
            return Traced(item, {dim: (number, (*index, dim)) for dim in item.diagrams})
        rows = values.reshape(-1, values.shape[-1]) if values.size else np.empty((0, 3))
        places: dict[int | None, Place] = {}
        for dim, diagram in item.diagrams.items():
            own = np.flatnonzero(rows[:, -1] == dim)
            if rows.shape[1] != 3 or not np.array_equal(rows[own, :2], diagram.points):
                raise ValueError(
                    f"{name}: a tensor with dimensions must have rows [birth, death, dimension]; "
                    "or pass one tensor for each dimension, as in {0: h0, 1: h1}"
                )
            places[dim] = number, (*index, own, slice(2))
        return Traced(item, places)

    def _numbered(self, tensor: torch.Tensor) -> tuple[int, NDArray[Any]]:
        """A tensor's position in `tensors`, and its values."""
        if id(tensor) not in self._values:
            self._values[id(tensor)] = len(self.tensors), _detach(tensor)
            self.tensors.append(tensor)
        return self._values[id(tensor)]


def _detach(tensor: torch.Tensor) -> NDArray[Any]:
    forward_mode: Any = torch.autograd.forward_ad
    if forward_mode.unpack_dual(tensor).tangent is not None:
        # Detaching would silently drop the tangent.
        raise RuntimeError("pdmatch.torch has no forward-mode derivatives; use backward()")
    if tensor.dtype is not torch.float64 and tensor.is_floating_point():
        # In this order: some devices have no float64, and NumPy has no bfloat16.
        tensor = tensor.detach().cpu().double()
    return tensor.numpy(force=True)
