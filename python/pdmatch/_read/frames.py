"""Flat tables in memory to columns: arrays, data frames and lists of records."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdmatch._read.cells import Column, numbers
from pdmatch._read.columns import DIM_LAST, POINT, names_a_point
from pdmatch._read.request import MAX_LINES, Request, check_columns, check_limit
from pdmatch._read.table import Columns, Table, empty_table, make_table

_POINT_ATTRIBUTES = ("birth", "death", "persistence", "dim", "dimension", "mass", "multiplicity")


def is_record(item: Any) -> bool:
    """Whether an item is one point with named parts."""
    if isinstance(item, Mapping):
        return names_a_point([key for key, value in item.items() if not is_nested(value)])
    if isinstance(item, tuple):
        return names_a_point(getattr(item, "_fields", ()))
    has_end = hasattr(item, "death") or hasattr(item, "persistence")
    return has_end and hasattr(item, "birth") and not is_nested(item.birth)


def is_nested(value: Any) -> bool:
    has_length = hasattr(value, "__len__") and not isinstance(value, str | bytes)
    return has_length and getattr(value, "ndim", 1) > 0


def as_array(source: Any, request: Request) -> NDArray[Any]:
    """`numpy.asarray`, where that loses nothing."""
    if isinstance(source, np.ma.MaskedArray) and np.ma.is_masked(source):
        raise ValueError(f"{request.name} has masked values; fill them, or remove their rows")
    try:
        # For JSON, NumPy would pad every text in the list to the length of the longest.
        return np.asarray(source, object if request.origin == "json" else None)
    except ValueError:
        raise ValueError(f"{request.name}: expected rows of one length") from None
    except RuntimeError as error:  # A tensor that needs a gradient.
        message = f"{request.name}: cannot be converted ({error}); see pdmatch.torch"
        raise TypeError(message) from None


def as_column(cells: Any, request: Request) -> Column:
    """A flat array, even of cells that are lists."""
    if not isinstance(cells, list | tuple):
        return as_array(cells, request._replace(origin="memory"))
    if len(kinds := set(map(type, cells))) == 1 and kinds <= {float, int, np.float64}:
        with suppress(OverflowError):
            return np.fromiter(cells, kinds.pop(), len(cells))
    return np.fromiter(cells, object, len(cells))


def array_table(array: NDArray[Any], request: Request) -> Table:
    if array.shape[:1] == (0,):
        return empty_table(request.name)
    if array.ndim != 2 or array.shape[1] < 2:
        raise ValueError(
            f"{request.name}: expected rows of one length, each with a birth and a death, not "
            f"shape {array.shape}"
        )
    check_columns(array.shape[1], request.name)
    return make_table(Columns(list(array.T)), request)


def sample_table(batch: NDArray[Any], request: Request) -> Table:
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


def pairs_table(pairs: Sequence[Any], request: Request) -> Table:
    """GUDHI's list of `(dim, (birth, death))`."""
    try:
        dims = [dim for dim, (_, _) in pairs]
    except (TypeError, ValueError):
        raise ValueError(f"{request.name}: each pair must be (dim, (birth, death))") from None
    layout = ("dim", *(request.without_dim().layout or POINT))
    coordinates = as_column([*chain.from_iterable(map(itemgetter(1), pairs))], request)
    columns = [as_column(dims, request), coordinates[::2], coordinates[1::2]]
    return make_table(Columns(columns), Request(request.name, layout, *request[2:]))


def columns_table(
    names: Sequence[Any],
    columns: Sequence[Any],
    request: Request,
    beside: Sequence[tuple[str, Column]] = (),
) -> Table:
    check_columns(len(columns), request.name)
    arrays = [as_column(column, request) for column in columns]
    if not arrays:
        return empty_table(request.name)
    if any(array.ndim != 1 or array.shape != arrays[0].shape for array in arrays):
        shapes = [array.shape for array in arrays[:20]]
        raise ValueError(f"{request.name}: the columns must be flat and of one length: {shapes}")
    return make_table(Columns(arrays, list(map(str, names)), None, beside), request)


def frame_table(frame: Any, request: Request) -> Table:
    """pandas keeps the keys of `concat` and `set_index` in the index, so that is checked too."""
    index, beside = frame.index, []
    if type(index).__name__ != "RangeIndex" or index.name is not None:
        beside = [
            ("" if name is None else str(name), np.asarray(index.get_level_values(level)))
            for level, name in enumerate(index.names)
        ]
    columns = [column.to_numpy() for _, column in frame.items()]
    return columns_table(frame.columns.tolist(), columns, request, beside)


def records_table(items: Sequence[Any], request: Request) -> Table:
    first = items[0]
    if isinstance(first, Mapping):
        if not all(isinstance(item, Mapping) for item in items):
            raise ValueError(f"{request.name}: some rows are records, and others are not")
        keys = list(dict.fromkeys(chain.from_iterable(items)))
        check_columns(len(keys), request.name)
        advice = "give every record the same few keys"
        check_limit(len(keys) * len(items), 4 * MAX_LINES, "cells", request.name, advice)
        return columns_table(keys, [[x.get(key, np.nan) for x in items] for key in keys], request)
    keys = list(getattr(first, "_fields", getattr(first, "__dataclass_fields__", ())))
    if not names_a_point(keys):
        examined = items if hasattr(first, "__dict__") else items[:1]
        keys = [key for key in _POINT_ATTRIBUTES if any(hasattr(x, key) for x in examined)]
    return columns_table(keys, [[getattr(x, key, np.nan) for x in items] for key in keys], request)


def pandas_records(source: Mapping[Any, Any]) -> Any:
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
