"""Other libraries' objects, recognised by their shape. None of those libraries is imported."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdmatch._read import tools
from pdmatch._read.cells import Column, labelled_dimension, mentions, numbers
from pdmatch._read.columns import (
    DIM_LAST,
    POINT,
    kind_of,
    named_layout,
    names_a_point,
    role_of,
)
from pdmatch._read.request import MAX_LINES, Request, check_columns, check_limit
from pdmatch._read.table import Columns, Table, check_further, empty_table, join, make_table

#: The keys that give a dimension, besides labels such as "H1".
_NUMBERED_KEY = re.compile(r"(h|dgms?|diagram|arr)?[_ ]?(\d{1,9})(?:\.0)?", re.I | re.ASCII)
_DIAGRAM_KEY = re.compile(r"(persistence_?)?(diagram|dgm|pair|bar|barcode|interval)s?", re.I)
_POINT_ATTRIBUTES = ("birth", "death", "persistence", "dim", "dimension", "mass", "multiplicity")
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
        return _array_table(source, request)
    source = unwrapped(source)
    if isinstance(source, _LIST) and source and _is_gudhi_pair(source[0]):
        return _pairs_table(source, request)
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
    array = _as_array(source, request)
    if array.ndim == 3 and array.shape[2] == 3:
        return _sample_table(array, request)
    return _array_table(array, request)


def named_table(source: Any, request: Request) -> Table | None:
    """Read a source whose parts have names: a frame, a mapping or records. None for any other."""
    if isinstance(source, np.ndarray) and source.dtype.kind != "O":
        fields = source.dtype.names
        return _columns_table(fields, [source[x] for x in fields], request) if fields else None
    if hasattr(source, "column_names"):  # pyarrow
        return _columns_table(source.column_names, source.columns, request)
    if hasattr(source, "columns"):
        if hasattr(source, "iloc"):  # pandas, where names may repeat
            return _frame_table(source, request)
        return _columns_table(source.columns, [source[x] for x in source.columns], request)
    if isinstance(source, Mapping):
        return _mapping_table(source, request)
    if hasattr(source, "essential_births"):  # HomCloud
        essential = np.asarray(source.essential_births)
        deaths = np.append(source.deaths, np.full(len(essential), np.inf))
        columns = {"birth": np.append(source.births, essential), "death": deaths}
        return _mapping_table({**columns, "dim": source.degree}, request)
    if is_information(source):
        return _mapping_table({"diagram": source.diagram, "dim": source.dimension}, request)
    if isinstance(source, memoryview | str) or not hasattr(source, "__len__"):
        return None
    first = next(iter(source), None) if np.iterable(source) else None
    if is_record(first):
        # The iterators of compiled classes end in an exception that costs more than ten points.
        return _records_table(list(islice(source, len(source))), request)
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
    items = [(dim, points, dim) for dim, points in enumerate(islice(source, 1 << 10))]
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


def is_record(item: Any) -> bool:
    """Whether an item is one point with named parts."""
    if isinstance(item, Mapping):
        return names_a_point([key for key, value in item.items() if not is_nested(value)])
    if isinstance(item, tuple):
        return names_a_point(getattr(item, "_fields", ()))
    has_end = hasattr(item, "death") or hasattr(item, "persistence")
    return has_end and hasattr(item, "birth") and not is_nested(item.birth)


def is_information(item: Any) -> bool:
    """Whether an item is torch-topological's `PersistenceInformation`."""
    return isinstance(item, tuple) and hasattr(item, "diagram") and hasattr(item, "dimension")


def is_nested(value: Any) -> bool:
    has_length = hasattr(value, "__len__") and not isinstance(value, str | bytes)
    return has_length and getattr(value, "ndim", 1) > 0


def _as_array(source: Any, request: Request) -> NDArray[Any]:
    """`numpy.asarray`, where that loses nothing."""
    if isinstance(source, np.ma.MaskedArray) and np.ma.is_masked(source):
        raise ValueError(f"{request.name} has masked values; fill them, or remove their rows")
    try:
        # For JSON, NumPy would pad every text in the list to the length of the longest.
        array = np.asarray(source, object if request.origin == "json" else None)
    except ValueError:
        array = np.empty(1, object)
    except RuntimeError as error:  # A tensor that needs a gradient.
        message = f"{request.name}: cannot be converted ({error}); see pdmatch.torch"
        raise TypeError(message) from None
    return array


def _array_table(array: NDArray[Any], request: Request) -> Table:
    if array.shape[:1] == (0,):
        return empty_table(request.name)
    if array.ndim != 2 or array.shape[1] < 2:
        raise ValueError(
            f"{request.name}: expected rows of one length, each with a birth and a death, not "
            f"shape {array.shape}"
        )
    check_columns(array.shape[1], request.name)
    return make_table(Columns(list(array.T)), request)


def _sample_table(batch: NDArray[Any], request: Request) -> Table:
    """A sample of giotto-tda or torch-topological, whose three axes say that `dim` is last."""
    if len(batch) != 1:
        raise ValueError(
            f"{request.name}: shape {batch.shape} is a batch of {len(batch)} diagrams; take "
            "sample i as batch[i : i + 1], or pass them all, as in pdmatch.pairwise(batch, dim=1)"
        )
    rows = numbers(batch.ravel()).reshape(-1, 3)
    flagged = np.count_nonzero(rows[:, 2] == 1)
    if request.layout is None and 0 < flagged < len(rows) and not rows[flagged:].any():
        raise ValueError(
            f"{request.name}: the last column looks like the flag of GUDHI's Padding, and not "
            "like dimensions; pass the batch without it, as batch[:, :, :2]"
        )
    if request.layout is None and request.format != "gudhi":
        request = request._replace(layout=DIM_LAST)
    return make_table(Columns(list(rows[unpadded(rows)].T)), request)


def unpadded(rows: NDArray[Any]) -> NDArray[np.intp]:
    """The numbers of a sample's rows that are not all NaN, which is torch-topological's padding."""
    return np.flatnonzero(~np.isnan(rows).all(axis=1))


def _pairs_table(pairs: Sequence[Any], request: Request) -> Table:
    """GUDHI's list of `(dim, (birth, death))`."""
    try:
        dims, bars = zip(*pairs, strict=True)
        births, deaths = zip(*bars, strict=True)
    except (TypeError, ValueError):
        raise ValueError(f"{request.name}: each pair must be (dim, (birth, death))") from None
    layout = ("dim", *(request.without_dim().layout or POINT))
    columns = [_column(x, request) for x in (dims, births, deaths)]
    return make_table(Columns(columns), Request(request.name, layout, *request[2:]))


def _part_table(points: Any, request: Request) -> Table:
    """The points of one dimension."""
    if hasattr(points, "_prepared"):  # A `Diagram`
        return Table(request.name, points.points, points.masses)
    points = unwrapped(points)
    if isinstance(points, _LIST) and points and _is_gudhi_pair(points[0]):
        raise tools.extended_persistence(request.name)
    if (table := named_table(points, request)) is not None:
        return table
    array = _as_array(points, request)
    if array.size and request.layout is None and array.shape[1:] not in ((2,), (9,), (11,)):
        raise ValueError(
            f"{request.name}: expected the two columns of one dimension, not shape {array.shape}; "
            "pass one computation at a time, and if a further column does not matter, "
            + request.pass_option("columns", (*POINT, None))
        )
    return _array_table(array, request) if array.size else empty_table(request.name)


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


def _column(cells: Any, request: Request) -> Column:
    """A flat array, even of cells that are lists."""
    if not isinstance(cells, _LIST):
        return _as_array(cells, request._replace(origin="memory"))
    if len(kinds := set(map(type, cells))) == 1 and kinds <= {float, int, np.float64}:
        with suppress(OverflowError):
            return np.fromiter(cells, kinds.pop(), len(cells))
    return np.fromiter(cells, object, len(cells))


def _columns_table(
    names: Sequence[Any],
    columns: Sequence[Any],
    request: Request,
    beside: Sequence[tuple[str, Column]] = (),
) -> Table:
    check_columns(len(columns), request.name)
    arrays = [_column(column, request) for column in columns]
    if not arrays:
        return empty_table(request.name)
    if any(array.ndim != 1 or array.shape != arrays[0].shape for array in arrays):
        shapes = [array.shape for array in arrays[:20]]
        raise ValueError(f"{request.name}: the columns must be flat and of one length: {shapes}")
    return make_table(Columns(arrays, list(map(str, names)), None, beside), request)


def _frame_table(frame: Any, request: Request) -> Table:
    """pandas keeps the keys of `concat` and `set_index` in the index, so that is checked too."""
    index, beside = frame.index, []
    if type(index).__name__ != "RangeIndex" or index.name is not None:
        beside = [
            ("" if name is None else str(name), np.asarray(index.get_level_values(level)))
            for level, name in enumerate(index.names)
        ]
    columns = [column.to_numpy() for _, column in frame.items()]
    return _columns_table(frame.columns.tolist(), columns, request, beside)


def _records_table(items: Sequence[Any], request: Request) -> Table:
    first = items[0]
    if isinstance(first, Mapping):
        if not all(isinstance(item, Mapping) for item in items):
            raise ValueError(f"{request.name}: some rows are records, and others are not")
        keys = list(dict.fromkeys(chain.from_iterable(items)))
        check_columns(len(keys), request.name)
        advice = "give every record the same few keys"
        check_limit(len(keys) * len(items), 4 * MAX_LINES, "cells", request.name, advice)
        return _columns_table(keys, [[x.get(key, np.nan) for x in items] for key in keys], request)
    keys = list(getattr(first, "_fields", getattr(first, "__dataclass_fields__", ())))
    if not names_a_point(keys):
        examined = items if hasattr(first, "__dict__") else items[:1]
        keys = [key for key in _POINT_ATTRIBUTES if any(hasattr(x, key) for x in examined)]
    return _columns_table(keys, [[getattr(x, key, np.nan) for x in items] for key in keys], request)


def _mapping_table(source: Mapping[Any, Any], request: Request) -> Table:
    """Read the diagram in a mapping, and check what stands beside it."""
    if (records := _pandas_records(source)) is not None:
        return object_table(records, request)
    check_columns(len(source), request.name)
    entries = {str(key): unwrapped(source[key]) for key in source}
    if "__header__" in entries:  # `scipy.io.loadmat` gives every vector two axes.
        entries = {x: y for x, y in entries.items() if not x.startswith("__")}
        for name in (x for x, y in entries.items() if role_of(x) and hasattr(y, "ravel")):
            entries[name] = entries[name].ravel()
    if is_record(entries):
        return _records_table([entries], request)
    data = {name: value for name, value in entries.items() if _holds_data(value)}
    vectors = {name: _column(x, request) for name, x in data.items() if _is_vector(x)}
    if "dgms" in data:  # The other entries of ripser.py's result are known to be harmless.
        return object_table(data["dgms"], request.inside("dgms"))
    if names_a_point(list(data)) or (request.layout and len(vectors) == len(request.layout)):
        layout = request.layout or named_layout(tuple(data))
        size = len(next(x for role, x in zip(layout, data.values(), strict=False) if role))
        used = [name for name, value in data.items() if role_of(name) or len(value) == size]
        table = _columns_table(used, [data[name] for name in used], request)
    elif dims := _dimensions_of(list(data)):
        used = list(dims)
        table = object_table({name: data[name] for name in used}, request)
    elif used := _diagram_key(data, vectors, request):
        table = object_table(data[used[0]], request.inside(used[0]))
        if table.dims is None:
            table.mentioned |= mentions(used)
            beside = [x for x in vectors.items() if 0 < len(x[1]) == len(table.points)]
            table = _with_columns(table, beside, request)
            used += [name for name, _ in beside]
    elif entries:
        raise ValueError(
            f"{request.name}: cannot tell which of {list(entries)[:10]} is the diagram; keep one, "
            "or name them by dimension (h0, h1, ...) or by column (birth, death, dim, mass)"
        )
    else:
        return empty_table(request.name)
    for name, value in entries.items():
        if name not in used:
            table = _with_entry(table, name, value, request)
    return table


def _diagram_key(
    data: Mapping[str, Any], vectors: Mapping[str, Any], request: Request
) -> list[str]:
    """The one key that holds the diagram, or none."""
    found = list(data)
    for narrowed in (
        [name for name in data if _DIAGRAM_KEY.fullmatch(name)],
        [name for name in data if name not in vectors and kind_of(name) != "flag"],
    ):
        found = narrowed if len(found) > 1 and len(narrowed) == 1 else found
    return found if len(found) == 1 else []


def _with_columns(table: Table, beside: Sequence[tuple[str, Column]], request: Request) -> Table:
    """Add columns to a table without dimensions."""
    if not beside or table.groups is not None:
        return table
    values = [*table.points.T] if table.masses is None else [*table.points.T, table.masses]
    request = request._replace(layout=(*POINT, "mass")[: len(values)])
    return make_table(Columns(values, None, None, beside), request)


def _with_entry(table: Table, name: str, value: Any, request: Request) -> Table:
    """Apply or check an entry of a mapping that holds no points and no column."""
    if not _holds_data(value):
        is_stated = role_of(name) == "dim" and len(name) > 1 and not is_nested(value)
        dim = numbers(_column([value], request), labels=True)[0] if is_stated else np.nan
        if np.isfinite(dim) and (table.dims is None or (table.complete and len(table.dims) == 1)):
            mentioned = frozenset([int(dim)] if dim >= 2 else [])  # It may be the data's dimension.
            table = join([(int(dim), table)], table.name, False)
            table.mentioned = mentioned
    elif _is_vector(value):
        column = _column(value, request)
        if role_of(name) != "dim":
            check_further(name, column, table, request)
        elif set(numbers(column, labels=True)) != set(table.dims or ()):
            raise ValueError(
                f"{request.name}: the key {name!r} does not fit the diagram's dimensions; keep "
                "each diagram under its dimension, as in h0 and h1"
            )
    elif kind_of(name) != "measure" and not re.match("meta|config|param|setting|option", name):
        raise ValueError(
            f"{request.name}: the key {name!r} may hold further points; keep one diagram, and "
            "give its essential bars a death of inf"
        )
    return table


def _pandas_records(source: Mapping[Any, Any]) -> Any:
    """The rows of a frame from pandas' `to_json` or `to_dict`, or None for any other mapping."""
    if len(source) > 3 and not isinstance(next(iter(source.values())), Mapping):
        return None
    if set(source) == {"schema", "data"}:
        return source["data"]
    values = list(source.values())
    if set(source) - {"index"} == {"columns", "data"}:
        names, rows = source["columns"], source["data"]
        index = source.get("index", range(len(rows)) if isinstance(rows, list) else None)
        if not all(isinstance(x, list | range) for x in (names, rows, index)):
            return None
        widths = {len(row) if isinstance(row, list) else -1 for row in rows}
        if widths | {len(set(map(str, names)))} != {len(names)} or len(index) != len(rows):
            return None
        records = [dict(zip(map(str, names), row, strict=True)) for row in rows]
    elif values and all(isinstance(x, Mapping) and is_record(x) for x in values):
        index, records = list(source), values
    elif all(isinstance(x, Mapping) for x in values) and names_a_point(list(source)):
        index = list(dict.fromkeys(chain.from_iterable(values)))
        if any(len(column) != len(index) for column in values):
            return None
        records = [{name: column[row] for name, column in source.items()} for row in index]
    else:
        return None
    # The index may hold dimensions or samples, so it is checked like any column.
    return [{"": label, **record} for label, record in zip(index, records, strict=True)]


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
