"""Tables in memory, known by their shape: arrays, data frames, mappings of columns, and records."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdmatch._core import MAX_MASS
from pdmatch._table.layout import Given, assemble
from pdmatch._table.names import is_index, names_a_point
from pdmatch._table.table import Table, rows_of
from pdmatch._table.unused import is_harmless
from pdmatch._table.values import Column

# Far more columns than any table of diagrams has; an array this wide is lying on its side.
_MAX_COLUMNS = 64
_POINT_ATTRIBUTES = ("birth", "death", "persistence", "dim", "dimension", "mass", "multiplicity")


def named_table(source: Any, name: str, given: Given = None) -> Table | None:
    """Read a source whose columns have names. None if it is not of that kind."""
    if given is None and (points := _bare_points(source)) is not None:
        return Table(name, rows_of(name), points)
    found = _named_columns(source)
    if found is None:
        return None
    labels, columns = found
    table = columns_table(columns, [str(label) for label in labels], name, given)
    return _with_index(table, source.index) if given is None and hasattr(source, "iloc") else table


def array_table(source: Any, name: str, given: Given) -> Table:
    """Read rows of numbers without names."""
    array = as_array(source, name)
    if array.size == 0:
        return Table.empty(name)
    if array.ndim != 2 or not 2 <= array.shape[1] <= _MAX_COLUMNS:
        raise ValueError(
            f"{name}: expected a row for each point, with a birth and a death, "
            f"not shape {array.shape}"
        )
    return assemble(list(array.T), None, given, name, rows_of(name))


def columns_table(columns: Sequence[Any], names: Sequence[str], name: str, given: Given) -> Table:
    arrays = [as_array(column, name) for column in columns]
    if not arrays:
        return Table.empty(name)
    if any(array.ndim != 1 or array.shape != arrays[0].shape for array in arrays):
        shapes = [array.shape for array in arrays]
        raise ValueError(f"{name}: the columns must be flat and of one length, not {shapes}")
    return assemble(arrays, names, given, name, rows_of(name))


def is_record(item: Any) -> bool:
    """Whether an item is one point with named parts."""
    if isinstance(item, Mapping):
        return names_a_point([str(key) for key, value in item.items() if not _is_nested(value)])
    if isinstance(item, tuple):
        return names_a_point(getattr(item, "_fields", ()))
    has_end = hasattr(item, "death") or hasattr(item, "persistence")
    return has_end and hasattr(item, "birth") and not _is_nested(item.birth)


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") or bool(getattr(getattr(source, "dtype", None), "names", ()))


def as_array(source: Any, name: str) -> NDArray[Any]:
    """`numpy.asarray`, where that loses nothing."""
    if isinstance(source, np.ma.MaskedArray) and np.ma.is_masked(source):
        raise ValueError(f"{name} has masked values; fill them, or remove their rows")
    try:
        array = np.asarray(source)
    except ValueError:
        raise ValueError(f"{name}: the rows differ in length, or are not rows of numbers") from None
    except RuntimeError as error:  # A tensor that needs a gradient.
        raise TypeError(f"{name}: cannot be converted ({error}); see pdmatch.torch") from None
    if isinstance(source, list | tuple) and array.dtype.kind == "f" and (array == MAX_MASS).any():
        return np.array(source, dtype=object)  # A float in the list may have rounded a mass.
    if array.dtype.kind == "U" and array.size and array.itemsize:
        # A damaged file can hold codes that are no characters, on which Python's strings fail.
        codes = np.ascontiguousarray(array, array.dtype.newbyteorder("=")).view(np.uint32)
        if codes.max() > 0x10FFFF:
            raise ValueError(f"{name}: holds damaged text")
    return array


def _bare_points(source: Any) -> NDArray[np.float64] | None:
    """The points of a sequence whose items have a birth, a death and nothing else, as in Dionysus.

    None for any other source, and for one with a fault, which the way through columns then names.
    """
    is_sequence = hasattr(source, "__len__") and not isinstance(source, Mapping | memoryview)
    # Iterators of compiled classes end in an exception that costs more than ten points do.
    size = len(source) if is_sequence and not hasattr(source, "shape") else 0
    items = list(islice(source, size)) if size and np.iterable(source) else []
    if len(set(map(type, items))) != 1 or isinstance(items[0], Mapping):
        return None
    # Items with a `__dict__` may each have other attributes.
    checked = items if hasattr(items[0], "__dict__") else items[:1]
    if any(fields_of(item).keys() != {"birth", "death"} for item in checked):
        return None
    values = [value for item in items for value in (item.birth, item.death)]
    if not set(map(type, values)) <= {float, np.float64}:
        return None
    points = np.array(values).reshape(-1, 2)
    return None if np.isnan(points).any() else points


def _named_columns(source: Any) -> tuple[Sequence[Any], Sequence[Any]] | None:
    if isinstance(source, np.ndarray) and source.dtype.kind != "O":
        fields = source.dtype.names
        return (fields, [source[field] for field in fields]) if fields else None
    if hasattr(source, "column_names"):  # pyarrow
        return source.column_names, source.columns
    if hasattr(source, "columns"):
        labels = list(source.columns)
        if hasattr(source, "iloc"):  # pandas, where names may repeat.
            return labels, [column for _, column in source.items()]
        return labels, [source[label] for label in labels]
    if isinstance(source, Mapping):
        return _mapping_columns(source)
    is_sequence = hasattr(source, "__len__") and not isinstance(source, memoryview)
    if is_sequence and np.iterable(source) and is_record(next(iter(source), None)):
        return _record_columns(list(source))
    return None


def _mapping_columns(source: Mapping[Any, Any]) -> tuple[list[Any], list[Any]] | None:
    """Columns by their names, or what pandas' `to_dict` and `to_json` make of a frame."""
    if not names_a_point([str(key) for key in source]):
        return None
    columns = list(source.values())
    if all(isinstance(column, Mapping) for column in columns):
        rows = {row: None for column in columns for row in column}
        columns = [[column.get(row) for row in rows] for column in columns]
    return list(source), [_objects(x) if isinstance(x, list) else x for x in columns]


def _record_columns(items: Sequence[Any]) -> tuple[list[Any], list[Column]]:
    records = [fields_of(item) for item in items]
    keys = list({key: None for record in records for key in record})
    return keys, [_objects([record.get(key) for record in records]) for key in keys]


def fields_of(item: Any) -> Mapping[Any, Any]:
    """The named parts of a record."""
    if isinstance(item, Mapping):
        return item
    keys = getattr(item, "_fields", getattr(item, "__dataclass_fields__", ()))
    keys = keys if names_a_point(list(keys)) else _POINT_ATTRIBUTES
    return {key: getattr(item, key) for key in keys if hasattr(item, key)}


def _objects(items: Sequence[Any]) -> Column:
    """A flat array, even of items that are lists."""
    return np.fromiter(items, object, len(items))


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | tuple | Mapping) or getattr(value, "ndim", 0) > 0


def _with_index(table: Table, index: Any) -> Table:
    """pandas keeps the keys of `concat` and `groupby` in the index, where they are not read."""
    if len(index) != len(table.points) or (index.nlevels == 1 and is_index(str(index.name or ""))):
        return table
    for level, label in enumerate(index.names):
        if not is_harmless(np.asarray(index.get_level_values(level)), str(label or ""), table):
            advice = "if it holds dimensions, use reset_index(); if samples, take one at a time"
            table = table.doubting(f"the index {label or level!r} is left out", advice)
    return table
