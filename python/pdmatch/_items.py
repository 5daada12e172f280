"""From the arguments of a comparison to the diagrams that the core compares.

Each argument, or each member of a collection, is read into an item: one diagram, or the diagrams
of a computation by dimension. The core then gets a flat list, with the same number for each item.
"""

import os
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np

from pdmatch._arrays import CHOOSE_DIMENSION
from pdmatch._core import Prepared
from pdmatch._diagram import Diagram, prepare
from pdmatch._options import Choice
from pdmatch._read import Dimensions, as_batch, read, split_dimensions
from pdmatch._table.frames import is_record
from pdmatch._warn import called_as, gathering

#: A diagram, or with `dim` whatever `by_dimension` takes or returns. Those are known by their
#: shape, so no narrower type holds them all.
Source: TypeAlias = Any
Item: TypeAlias = Prepared | Dimensions
#: The dimensions that are compared, in rising order; none if `dim` was not given.
Compared: TypeAlias = tuple[int, ...]
#: Two flat lists for the core, of which the second may be absent, and their dimensions.
Sides: TypeAlias = tuple[list[Prepared], list[Prepared] | None, Compared]

_ONE = "for one diagram q, pass [q]"


def read_item(source: Source, name: str, dim: Choice, call: str) -> Item:
    """Validates one argument. `call`, such as `"match(a, b, {})"`, shows where `dim` goes."""
    if dim is None:
        try:
            return prepare(source, name)
        except (TypeError, ValueError) as error:
            advice = f"choose one, as in {call.format('dim=1')}, or with by_dimension"
            raise type(error)(str(error).replace(CHOOSE_DIMENSION, advice)) from None
    if isinstance(dim, int) and isinstance(source, str | os.PathLike):
        with called_as("path"):
            return read(source, dim=dim)._prepared
    if (found := split_dimensions(source, name)) is not None:
        return found
    if isinstance(dim, int):
        return prepare(source, name)
    if isinstance(source, np.ndarray) and source.shape == (0, 2):
        return Dimensions(name, {}, None)
    raise ValueError(
        f"{name} is a single diagram without dimensions, so dim={_shown(dim)} cannot apply; pass "
        "one diagram for each dimension, as in {0: h0, 1: h1}, or leave out dim"
    )


@gathering
def read_items(
    collection: Iterable[Source], name: str, dim: Choice, call: str, seen: dict[int, Item]
) -> list[Item]:
    """Validates a whole collection. An object whose `id` is in `seen` is not prepared again."""
    if type(collection) not in (list, tuple):
        # An iterator may reuse an object, or its address, for another diagram.
        sources = enumerate(members(collection, name, dim))
        return [_read_member(source, name, index, dim, call) for index, source in sources]
    items: list[Item] = []
    for source in collection:
        item: Item | None
        if dim is None and type(source) is Diagram:
            item = source._prepared
        elif (item := seen.get(id(source))) is None:
            item = seen[id(source)] = _read_member(source, name, len(items), dim, call)
        items.append(item)
    return items


def _read_member(source: Source, name: str, index: int, dim: Choice, call: str) -> Item:
    try:
        return read_item(source, f"{name}[{index}]", dim, call)
    except (TypeError, ValueError) as error:
        is_row = isinstance(source, list | tuple) or getattr(source, "ndim", 0) == 1
        is_point = is_record(source) or (is_row and len(source) and isinstance(source[0], Real))
        if index or not is_point:
            raise
        raise type(error)(f"{name} must be a list of diagrams, not of points; {_ONE}") from None


def members(collection: Any, name: str, dim: Choice) -> Iterable[Source]:
    """The members of a list, an iterator or a batch."""
    is_one = isinstance(collection, Mapping | str | bytes) or hasattr(collection, "columns")
    if is_one or not isinstance(collection, Iterable):
        kind = type(collection).__name__
        raise TypeError(f"{name} must be a list of diagrams, not {kind}; {_ONE}")
    return collection if dim is None else as_batch(collection) or collection


def compared(dim: Choice, items: Iterable[Item]) -> Compared:
    if dim == "all":
        found = {each for item in items if isinstance(item, Dimensions) for each in item.diagrams}
        return tuple(sorted(found)) or (0,)
    return () if dim is None else (dim,) if isinstance(dim, int) else dim


def flatten(items: list[Item], dims: Compared) -> list[Prepared]:
    """Item by item, the diagram of each dimension."""
    if not dims:
        return items  # type: ignore[return-value]  # Without `dim`, each is one diagram.
    return [
        item.take(dim)._prepared if isinstance(item, Dimensions) else item
        for item in items
        for dim in dims
    ]


def read_sides(
    first: Iterable[Source],
    second: Iterable[Source] | None,
    dim: Choice,
    call: str,
    names: tuple[str, str] = ("xs", "ys"),
) -> Sides:
    """Validates the one or two collections of a call."""
    seen: dict[int, Item] = {}
    items = read_items(first, names[0], dim, call, seen)
    others = None if second is None else read_items(second, names[1], dim, call, seen)
    if dim is None:
        return items, others, ()  # type: ignore[return-value]  # As in `flatten`.
    dims = compared(dim, items + (others or []))
    return flatten(items, dims), None if others is None else flatten(others, dims), dims


def read_pair(
    a: Source, b: Source, dim: Choice, call: str
) -> tuple[list[Prepared], list[Prepared]]:
    first, second = [read_item(a, "a", dim, call)], [read_item(b, "b", dim, call)]
    dims = compared(dim, first + second)
    return flatten(first, dims), flatten(second, dims)


def as_source(item: Item) -> Diagram | list[Diagram] | dict[int, Diagram]:
    """An immutable copy of what was read, which `read_item` turns into the same item again."""
    if not isinstance(item, Dimensions):
        return Diagram._of(item)
    # A list says that no further dimension was computed.
    is_list = item.computed == len(item.diagrams)
    return list(item.diagrams.values()) if is_list else item.diagrams


def _shown(dim: Collection[int] | Literal["all"]) -> str:
    return repr(dim if isinstance(dim, str) else list(dim))
