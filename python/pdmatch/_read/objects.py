"""Finds the tables in other libraries' objects, by their shape. None of them is imported."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from pdmatch._read import tools
from pdmatch._read.cells import Column, labelled_dimension, mentions, numbers
from pdmatch._read.columns import (
    POINT,
    named_layout,
    names_a_point,
    role_of,
)
from pdmatch._read.frames import (
    array_table,
    as_array,
    as_column,
    columns_table,
    frame_table,
    is_nested,
    is_record,
    pairs_table,
    pandas_records,
    records_table,
    sample_table,
)
from pdmatch._read.further import check_further, kind_of
from pdmatch._read.lines import check_coordinates
from pdmatch._read.request import MAX_DIMENSION, Request, check_columns
from pdmatch._read.table import Columns, Table, empty_table, join, make_table

#: The keys that give a dimension, besides labels such as "H1".
_NUMBERED_KEY = re.compile(r"(h|dgms?|diagram|arr)?[_ ]?(\d{1,9})(?:\.0)?", re.I | re.ASCII)
_DIAGRAM_KEY = re.compile(r"(persistence_?)?(diagram|dgm|pair|bar|barcode|interval)s?", re.I)
_METADATA_KEY = re.compile("meta|info|config|param|setting|option", re.I)
_LAYOUT_KEY = re.compile(r"(col(umn)?s?|fields?)(_?names)?|header|format|layout|axes", re.I)
_LIST = (list, tuple)


class Parts(NamedTuple):
    """A source that keeps the points of each dimension apart."""

    #: Each dimension, its points, and their key or position in the source.
    items: Sequence[tuple[int, Any, object]]
    #: Whether no other dimension was computed. A mapping may just leave out the empty ones.
    complete: bool


def object_table(source: Any, request: Request) -> Table:
    """Read any object that `by_dimension` takes."""
    if type(source) is np.ndarray and source.ndim == 2 and source.dtype.kind == "f":
        return array_table(source, request)
    if hasattr(source, "_prepared"):
        return _diagram_table(source, request)
    source = unwrapped(source)
    if isinstance(source, _LIST) and source and _is_gudhi_pair(source[0]):
        return pairs_table(source, request)
    if parts := parts_of(source):
        inner = request.without_dim()
        tables = [(dim, _part_table(x, inner.inside(key))) for dim, x, key in parts.items]
        return join(tables, request.name, parts.complete)
    if (table := named_table(source, request)) is not None:
        return table
    if isinstance(source, str | bytes) or not hasattr(source, "__len__"):
        raise TypeError(
            f"{request.name} must be a path, a persistence library's result, an array or a table, "
            f"not {type(source).__name__}"
        )
    array = as_array(source, request)
    if array.ndim == 3 and array.shape[2] == 3:
        return sample_table(array, request)
    return array_table(array, request)


def named_table(source: Any, request: Request) -> Table | None:
    """Read a source whose parts have names: a frame, a mapping or records. None for any other."""
    if isinstance(source, np.ndarray) and source.dtype.kind != "O":
        fields = source.dtype.names
        return columns_table(fields, [source[x] for x in fields], request) if fields else None
    if hasattr(source, "column_names"):  # pyarrow
        return columns_table(source.column_names, source.columns, request)
    if hasattr(source, "columns"):
        if hasattr(source, "iloc"):  # pandas, where names may repeat
            return frame_table(source, request)
        return columns_table(source.columns, [source[x] for x in source.columns], request)
    if isinstance(source, Mapping):
        return _mapping_table(source, request)
    if hasattr(source, "essential_births"):  # HomCloud
        essential = np.asarray(source.essential_births)
        deaths = np.append(source.deaths, np.full(len(essential), np.inf))
        columns = {"birth": np.append(source.births, essential), "death": deaths}
        return _mapping_table({**columns, "dim": source.degree}, request)
    if is_information(source):
        return _mapping_table({"diagram": source.diagram, "dim": source.dimension}, request)
    if type(source) is list and source and is_information(source[0]):
        return object_table(source, request) if parts_of(source) else None
    if isinstance(source, memoryview | str) or not hasattr(source, "__len__"):
        return None
    first = next(iter(source), None) if np.iterable(source) else None
    if is_record(first):
        # The iterators of compiled classes end in an exception that costs more than ten points.
        return records_table(list(islice(source, len(source))), request)
    return _stated_parts_table(source, request) if isinstance(first, Mapping) else None


def parts_of(source: Any) -> Parts | None:
    """Take apart a list or a mapping by dimension. None for any other source."""
    if isinstance(source, dict | Mapping):
        if "dgms" in source:  # ripser.py
            return parts_of(unwrapped(source["dgms"]))
        dims = _dimensions_of(list(source))
        if not dims or len(dims) < len(source) or is_record(next(iter(source.values()))):
            return None
        return Parts([(dim, source[key], key) for key, dim in dims.items()], False)
    if isinstance(source, np.ndarray):
        is_listed = source.shape[2:] == (2,)
    else:
        is_listed = isinstance(source, _LIST) or hasattr(source, "in_dimension")  # oineus
    if is_listed and isinstance(source, _LIST) and source and all(map(is_information, source)):
        stated = [(x.dimension, x.diagram, i) for i, x in enumerate(source)]
        return Parts([(i if dim is None else dim, x, i) for dim, x, i in stated], False)
    if not is_listed or not all(map(_is_diagram, source)) or _is_giotto_sample(source):
        return None
    # `join` refuses the first dimension that is past the limit.
    items = [(dim, points, dim) for dim, points in enumerate(islice(source, MAX_DIMENSION + 2))]
    return Parts(items, True) if items else None


def unwrapped(source: Any) -> Any:
    """The plain objects in an array of objects, or in a cell of polars or Arrow."""
    if isinstance(source, np.ndarray):
        if source.dtype.kind != "O" or not source.size:
            return source
        if source.ndim == 2 and 1 in source.shape and np.ndim(source.flat[0]) == 2:
            return source.ravel().tolist()  # MATLAB's cell array
        return source.tolist()
    if hasattr(source, "as_py"):
        return source.as_py()
    return source.to_list() if type(source).__name__ == "Series" else source


def is_information(item: Any) -> bool:
    """Whether an item is torch-topological's `PersistenceInformation`."""
    return isinstance(item, tuple) and hasattr(item, "diagram") and hasattr(item, "dimension")


def _diagram_table(diagram: Any, request: Request) -> Table:
    """A `Diagram` inside another source."""
    if request.positions:
        raise ValueError(f"{request.name}: a Diagram has no columns to take positions from")
    table = Table(request.name, diagram.points, diagram.masses)
    if diagram.positions is not None:
        table.positions[None] = diagram.positions
    return table


def _part_table(points: Any, request: Request) -> Table:
    """The points of one dimension."""
    if hasattr(points, "_prepared"):
        return _diagram_table(points, request)
    points = unwrapped(points)
    if isinstance(points, _LIST) and points and _is_gudhi_pair(points[0]):
        raise tools.extended_persistence(request.name)
    if (table := named_table(points, request)) is not None:
        return table
    array = as_array(points, request)
    if array.size and request.layout is None and array.shape[1:] not in ((2,), (9,), (11,)):
        raise ValueError(
            f"{request.name}: expected the two columns of one dimension, not shape {array.shape}; "
            "pass one computation at a time, and if a further column does not matter, "
            + request.pass_option("columns", (*POINT, None))
        )
    return array_table(array, request) if array.size else empty_table(request.name)


def _stated_parts_table(parts: Sequence[Any], request: Request) -> Table:
    """A list of mappings that each hold a diagram and state its dimension."""
    check_columns(len(parts), request.name)
    tables = [object_table(part, request.inside(i)) for i, part in enumerate(parts)]
    if any(table.dims is None and len(table.points) for table in tables):
        raise ValueError(
            f"{request.name}: holds several diagrams that state no dimension; keep one of them"
        )
    stated = [(dim, table) for table in tables for dim in table.dims or ()]
    return join(stated, request.name, False) if stated else empty_table(request.name)


def _mapping_table(source: Mapping[Any, Any], request: Request) -> Table:
    """Read the diagram in a mapping, and check what stands beside it."""
    if (records := pandas_records(source)) is not None:
        return object_table(records, request)
    check_columns(len(source), request.name)
    entries = {str(key): unwrapped(source[key]) for key in source}
    if "__header__" in entries:  # `scipy.io.loadmat` gives every vector two axes.
        entries = {x: y for x, y in entries.items() if not x.startswith("__")}
        for name in (x for x, y in entries.items() if role_of(x) and hasattr(y, "ravel")):
            entries[name] = entries[name].ravel()
    if is_record(entries):
        return records_table([entries], request)
    data = {name: value for name, value in entries.items() if _holds_data(value)}
    vectors = {name: as_column(x, request) for name, x in data.items() if _is_vector(x)}
    if "dgms" in data:  # The other entries of ripser.py's result are known to be harmless.
        return object_table(data["dgms"], request.inside("dgms"))
    if names_a_point(list(data)) or (request.layout and len(vectors) == len(request.layout)):
        layout = request.layout or named_layout(tuple(data))
        size = len(next(x for role, x in zip(layout, data.values(), strict=False) if role))
        used = [name for name, value in data.items() if role_of(name) or len(value) == size]
        table = columns_table(used, [data[name] for name in used], request)
    elif dims := _dimensions_of(list(data)):
        used = list(dims)
        table = object_table({name: data[name] for name in used}, request)
    elif used := _diagram_key(data, vectors):
        table = object_table(data[used[0]], request.inside(used[0]))
        if table.dims is None:
            table.mentioned |= mentions(used)
            # Beside the points, "essential": [0] is more likely a birth than a flag.
            beside = [
                (name, column)
                for name, column in vectors.items()
                if 0 < len(column) == len(table.points)
                if kind_of(name) != "flag" or isinstance(column[0], bool | np.bool_)
            ]
            table = _with_columns(table, beside, request)
            used += [name for name, _ in beside]
    elif entries:
        raise ValueError(
            f"{request.name}: cannot tell which of {list(entries)[:10]} is the diagram; keep one, "
            "or name them by dimension (h0, h1, ...) or by column (birth, death, dim, mass)"
        )
    else:
        return empty_table(request.name)
    if not (request.layout or "persistence" in table.layout or names_a_point(used)):
        for text in [*used, *(x for name, x in entries.items() if _LAYOUT_KEY.fullmatch(name))]:
            check_coordinates(str(text).replace("_", " "), request.name, request)
    for name, value in entries.items():
        if name not in used:
            table = _with_entry(table, name, value, request)
    return table


def _diagram_key(data: Mapping[str, Any], vectors: Mapping[str, Any]) -> list[str]:
    """The one key that holds the diagram, or none."""
    found = list(data)
    for narrowed in (
        [name for name in data if _DIAGRAM_KEY.fullmatch(name)],
        [name for name in data if name not in vectors and not _METADATA_KEY.match(name)],
    ):
        found = narrowed if len(found) > 1 and len(narrowed) == 1 else found
    return found if len(found) == 1 else []


def _with_columns(table: Table, beside: Sequence[tuple[str, Column]], request: Request) -> Table:
    """Add columns to a table without dimensions."""
    if not beside or table.groups is not None:
        return table
    if table.positions:
        raise ValueError(
            f"{request.name}: the key {beside[0][0]!r} stands beside a diagram with positions; "
            "pass the diagram alone"
        )
    values = [*table.points.T] if table.masses is None else [*table.points.T, table.masses]
    request = request._replace(layout=(*POINT, "mass")[: len(values)])
    return make_table(Columns(values, None, None, beside), request)


def _with_entry(table: Table, name: str, value: Any, request: Request) -> Table:
    """Apply or check an entry of a mapping that holds no points and no column."""
    if isinstance(value, float) and value % 1 and kind_of(name) == "flag":
        value = [value]  # It may be the birth of an essential class.
    if not _holds_data(value):
        is_stated = role_of(name) == "dim" and len(name) > 1 and not is_nested(value)
        dim = numbers(as_column([value], request), labels=True)[0] if is_stated else np.nan
        if np.isfinite(dim) and (table.dims is None or (table.complete and len(table.dims) == 1)):
            mentioned = frozenset([int(dim)] if dim >= 2 else [])  # It may be the data's dimension.
            table = join([(int(dim), table)], table.name, False)
            table.mentioned = mentioned
    elif _is_vector(value):
        column = as_column(value, request)
        if role_of(name) != "dim":
            check_further(name, column, table.dims, len(table.points), request)
        elif set(numbers(column, labels=True)) != set(table.dims or ()):
            raise ValueError(
                f"{request.name}: the key {name!r} does not fit the diagram's dimensions; keep "
                "each diagram under its dimension, as in h0 and h1"
            )
    elif kind_of(name) != "measure" and not _METADATA_KEY.match(name):
        raise ValueError(
            f"{request.name}: the key {name!r} may hold further points; keep one diagram, and "
            "give its essential bars a death of inf"
        )
    return table


def _dimensions_of(keys: Sequence[Any]) -> dict[Any, int]:
    """The keys that name a dimension. "dgm1" and "dgm2" may be two diagrams, unless "dgm0" is."""
    dims, doubtful = {}, False
    for key in keys:
        if type(key) is int:
            dims[key] = key
        elif numbered := _NUMBERED_KEY.fullmatch(str(key)):
            dims[key], doubtful = int(numbered[2]), len(numbered[1] or "") > 1
        elif (dim := labelled_dimension(key)) is not None:
            dims[key] = dim
    return {} if doubtful and (len(dims) == 1 or 0 not in dims.values()) else dims


def _holds_data(value: Any) -> bool:
    """Whether there is an array anywhere in a value. Without one, it is metadata."""
    if isinstance(value, Mapping):
        return any(map(_holds_data, value.values()))
    return is_nested(value) or hasattr(value, "in_dimension")


def _is_vector(value: Any) -> bool:
    if isinstance(value, _LIST):
        return not any(is_nested(item) or is_record(item) for item in value[:1])
    return getattr(value, "ndim", 0) == 1 and not getattr(value.dtype, "names", None)


def _is_gudhi_pair(item: Any) -> bool:
    is_pair = isinstance(item, _LIST) and len(item) == 2
    return is_pair and isinstance(item[1], (*_LIST, np.ndarray)) and np.isscalar(item[0])


def _is_diagram(item: Any) -> bool:
    """Whether an item of a list holds points, as opposed to being one."""
    if type(item) is np.ndarray and item.dtype.kind != "O":
        return item.ndim == 2 or item.size == 0 or bool(item.dtype.names)
    if hasattr(item, "_prepared") or hasattr(item, "columns"):
        return True
    if isinstance(item, str | bytes) or is_record(item) or not np.iterable(item):
        return False
    if isinstance(item, Mapping):
        return names_a_point(list(item)) and "dim" not in named_layout(tuple(map(str, item)))
    first = next(iter(item), ())
    return is_nested(first) or is_record(first)


def _is_giotto_sample(source: Any) -> bool:
    """Whether a list is giotto-tda's batch of one sample, as `tolist` leaves it."""
    first = source[0] if isinstance(source, list) and len(source) == 1 else None
    return isinstance(first, list) and bool(first) and type(first[0]) is list and len(first[0]) == 3
