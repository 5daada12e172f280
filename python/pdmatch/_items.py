"""From the arguments of a comparison to the diagrams that the core compares.

Each argument, or each member of a collection, is read into an item: one diagram, or the diagrams
of a computation by dimension. The core then gets a flat list, with the same number for each item.
"""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from pdmatch._arrays import CHOOSE_DIMENSION
from pdmatch._core import Prepared
from pdmatch._diagram import Diagram, is_plain, prepare
from pdmatch._members import ONE_DIAGRAM, members
from pdmatch._options import Choice
from pdmatch._read import Table
from pdmatch._read.files import is_file
from pdmatch._read.frames import is_record
from pdmatch._read.objects import named_table
from pdmatch._read.request import Request
from pdmatch._sources import Dimensions, all_dimensions, as_table, one_dimension, prepared_parts
from pdmatch._warn import warn

#: A diagram or a file, or with `dim` whatever `by_dimension` takes or returns. Those are known by
#: their shape, so no narrower type holds them all.
Source: TypeAlias = Any
Item: TypeAlias = Prepared | Dimensions
#: The dimensions that are compared, in rising order; none if `dim` was not given.
Compared: TypeAlias = tuple[int, ...]
#: Two flat lists for the core, of which the second may be absent, and their dimensions.
Sides: TypeAlias = tuple[list[Prepared], list[Prepared] | None, Compared]


def read_item(source: Source, name: str, dim: Choice, call: str, *, whole: bool = True) -> Item:
    """Validates one argument. `call`, such as `"match(a, b, {})"`, shows where `dim` goes.

    Unless `whole` is set, a single `dim` may give the diagram of that dimension alone.
    """
    if dim is None:
        return source._prepared if type(source) is Diagram else _without_dim(source, name, call)
    is_single = isinstance(dim, int)
    is_array = type(source) is np.ndarray and source.shape[1:] == (2,) and source.dtype.kind == "f"
    if is_single and (is_array or isinstance(source, Diagram)):
        return prepare(source, name)
    if (found := prepared_parts(source, name)) is not None:
        return found
    if not isinstance(source, Diagram):
        table = as_table(source, name)
        if isinstance(dim, int) and (table.dims is None or table.mentioned or not whole):
            return one_dimension(table, dim)._prepared
        if table.dims is not None or not len(table.points):
            for each in dim if isinstance(dim, tuple) and table.mentioned else ():
                one_dimension(table, each)  # Raises for a dimension that a title contradicts.
            return all_dimensions(table)
        name = table.name
    raise ValueError(
        f"{name} is a single diagram without dimensions, so "
        f"dim={dim if isinstance(dim, str) else list(np.atleast_1d(dim).tolist())!r} cannot apply; "
        "pass one diagram for each dimension, as in {0: h0, 1: h1}, or leave out dim"
    )


def _without_dim(source: Source, name: str, call: str) -> Item:
    """A plain diagram, or a file or a table that holds one dimension."""
    table = None
    if not is_plain(source):
        if isinstance(source, Table) or is_file(source):
            table = as_table(source, name)
        else:
            table = named_table(source, Request(name))
            if table is not None and len(table.dims or ()) > 1:
                raise ValueError(f"{name}: holds several dimensions; {_advice(call)}")
    if table is not None:
        diagram = one_dimension(table, None)
        stated = dict.fromkeys(table.dims or (), diagram)
        return Dimensions(table.name, stated, None) if stated else diagram._prepared
    try:
        return prepare(source, name)
    except (TypeError, ValueError) as error:
        raise type(error)(str(error).replace(CHOOSE_DIMENSION, _advice(call))) from None


def _advice(call: str) -> str:
    return f"choose one, as in {call.format('dim=1')}, or with by_dimension"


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
        message = f"{name} must be a list of diagrams, not of points; {ONE_DIAGRAM}"
        raise type(error)(message) from None


def compared(dim: Choice, items: Iterable[Item]) -> Compared:
    """The dimensions to compare. Without `dim`, the items must not state different ones."""
    if dim is None:
        stated = {min(x.diagrams): x.name for x in items if isinstance(x, Dimensions)}
        if len(stated) > 1:
            (first, a), (second, b), *_ = stated.items()
            raise ValueError(
                f"{a} holds dimension {first}, but {b} holds dimension {second}; choose the "
                "dimension to compare, or to compare them regardless, remove what states it"
            )
        return ()
    if dim == "all":
        found = {each for item in items if isinstance(item, Dimensions) for each in item.diagrams}
        return tuple(sorted(found)) or (0,)
    return (dim,) if isinstance(dim, int) else dim


def flatten(items: list[Item], dims: Compared) -> list[Prepared]:
    """Item by item, the diagram of each dimension."""
    if not dims:
        if Dimensions not in map(type, items):
            return items  # type: ignore[return-value]
        compared(None, items)
        dims = (next(min(x.diagrams) for x in items if isinstance(x, Dimensions)),)
    return [
        item.take(dim)._prepared if isinstance(item, Dimensions) else item
        for item in items
        for dim in dims
    ]


def warn_of_absent(dim: Choice, items: list[Item]) -> None:
    """Warn once of the dimensions that are asked for, and that no item has."""
    if dim is None or dim == "all" or not items:
        return
    absent = [
        str(each)
        for each in compared(dim, items)
        if not any(each in x.diagrams if isinstance(x, Dimensions) else True for x in items)
    ]
    if absent:
        warn(f"no input has dimension {' or '.join(absent)}, so all its diagrams are empty")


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
    others = [] if second is None else read_items(second, names[1], dim, call, seen)
    dims = compared(dim, items + others)
    sides = flatten(items, dims), None if second is None else flatten(others, dims), dims
    warn_of_absent(dim, items + others)
    return sides


def read_pair(
    a: Source, b: Source, dim: Choice, call: str
) -> tuple[list[Prepared], list[Prepared]]:
    first = read_item(a, "a", dim, call, whole=False)
    second = read_item(b, "b", dim, call, whole=False)
    if type(first) is Prepared and type(second) is Prepared:
        return [first], [second]
    dims = compared(dim, (first, second))
    return flatten([first], dims), flatten([second], dims)


def as_source(item: Item) -> Diagram | list[Diagram] | Mapping[int, Diagram]:
    """An immutable copy of what was read, which `read_item` turns into the same item again."""
    if not isinstance(item, Dimensions):
        return Diagram._of(item)
    # A list says that no further dimension was computed.
    is_list = item.computed == len(item.diagrams)
    return list(item.diagrams.values()) if is_list else item.diagrams
