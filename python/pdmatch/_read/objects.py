"""Diagrams as other libraries hold them in memory: arrays, data frames, lists and mappings."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdmatch._diagram import Diagram
from pdmatch._read.columns import Layout, assemble, names_a_point
from pdmatch._read.table import Column, Table
from pdmatch._read.text import cells

_DIMENSION_KEY = re.compile(r"(?:h|dim|dimension|dgms?|diagram|arr)?_?(\d{1,9})", re.I | re.ASCII)
# Far more columns than any table of diagrams has; an array this wide is lying on its side.
_MAX_COLUMNS = 64


def object_table(source: Any, name: str, given: Layout | str | None) -> Table:
    """Read any object that `by_dimension` takes. `given` is as in `assemble`."""
    if isinstance(source, Mapping):
        if "dgms" in source:
            return object_table(source["dgms"], f"{name}['dgms']", given)
        return _from_mapping(source, name, given)
    if hasattr(source, "columns"):
        labels = list(source.columns)
        if len(set(labels)) < len(labels):
            raise ValueError(f"{name}: two columns have the same name, among {labels}")
        return _from_columns([source[label] for label in labels], labels, name, given)
    if isinstance(source, list | tuple) and source:
        if all(map(_is_gudhi_pair, source)):
            triples = [(dim, *point) for dim, point in source]
            return _from_array(_as_array(triples, name), name, ("dim", "birth", "death"))
        if all(map(_is_list_of_points, source)):
            parts = [(dim, _one_dimension(x, f"{name}[{dim}]")) for dim, x in enumerate(source)]
            return Table.from_parts(parts, name)
    if not isinstance(source, list | tuple) and not hasattr(source, "__array__"):
        raise TypeError(
            f"{name} must be a path, a ripser.py result, a GUDHI persistence list, an array or a "
            f"data frame, not {type(source).__name__}"
        )
    return _from_array(_as_array(source, name), name, given)


def _is_gudhi_pair(item: Any) -> bool:
    return (
        isinstance(item, list | tuple)
        and len(item) == 2
        and np.isscalar(item[0])
        and isinstance(item[1], list | tuple | np.ndarray)
    )


def _is_list_of_points(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return not item or hasattr(item[0], "__len__")
    return hasattr(item, "__array__") and (np.ndim(item) == 2 or np.size(item) == 0)


def _as_array(source: Any, name: str) -> NDArray[Any]:
    # Conversion would lose the masses of the one, and the mask of the other.
    if isinstance(source, Diagram):
        raise TypeError(f"{name} is a Diagram already, and needs no splitting")
    if isinstance(source, np.ma.MaskedArray) and np.ma.is_masked(source):
        raise ValueError(f"{name} has masked values; fill them, or remove their rows")
    try:
        return np.asarray(source)
    except ValueError:
        raise ValueError(f"{name}: the rows differ in length, or are not rows of numbers") from None


def _from_mapping(arrays: Mapping[Any, Any], name: str, given: Layout | str | None) -> Table:
    """Read arrays that are named after columns or dimensions, or a single one of any name."""
    keys = [str(key) for key in arrays]
    if set(keys) == {"points", "masses"}:
        points = _one_dimension(arrays["points"], f"{name}['points']").points
        return _from_columns([*points.T, arrays["masses"]], ["birth", "death", "mass"], name, None)
    if names_a_point(keys):
        return _from_columns(list(arrays.values()), keys, name, given)
    dims = [_DIMENSION_KEY.fullmatch(key) for key in keys]
    places = [f"{name}[{key!r}]" for key in arrays]
    if len(keys) == 1 and (not dims[0] or keys[0].lower().startswith(("arr", "dgm", "diagram"))):
        return _from_array(_as_array(next(iter(arrays.values())), places[0]), places[0], given)
    parts = [
        (int(dim[1]), _one_dimension(points, place))
        for dim, points, place in zip(dims, arrays.values(), places, strict=True)
        if dim
    ]
    if len(parts) < len(keys):
        raise ValueError(
            f"{name}: cannot tell which of the arrays {keys[:10]} is the diagram; keep one, or "
            "name them by dimension (h0, h1, ...) or by column (birth, death, dim, mass)"
        )
    return Table.from_parts(parts, name) if parts else _from_array(np.empty(0), name, None)


def _one_dimension(points: Any, name: str) -> Table:
    array = _as_array(points, name)
    if array.size and array.shape[1:] != (2,):
        raise ValueError(
            f"{name}: expected the (n, 2) points of one dimension, not shape {array.shape}; "
            "pass the output of one computation at a time"
        )
    return _from_array(array, name, None)


def _from_array(array: NDArray[Any], name: str, given: Layout | str | None) -> Table:
    if array.dtype.names and array.ndim == 1:
        fields = array.dtype.names
        return _from_columns([array[field] for field in fields], fields, name, given)
    if array.ndim == 3 and array.shape[2] == 3:  # giotto-tda's (samples, points, 3)
        if len(array) != 1:
            raise ValueError(
                f"{name}: shape {array.shape} is a batch of {len(array)} diagrams; "
                "pass one at a time"
            )
        array, given = array[0], given or "giotto"
    if array.size == 0:
        return Table(name, lambda row: name, np.empty((0, 2)))
    if array.ndim != 2 or not 2 <= array.shape[1] <= _MAX_COLUMNS:
        raise ValueError(
            f"{name}: expected a row for each point, with a birth and a death, "
            f"not shape {array.shape}"
        )
    return _from_columns(list(array.T), None, name, given)


def _from_columns(
    columns: Sequence[Any], labels: Sequence[Any] | None, name: str, given: Layout | str | None
) -> Table:
    arrays = [_as_array(column, name) for column in columns]
    if not arrays:
        return _from_array(np.empty(0), name, None)
    if any(array.ndim != 1 or array.shape != arrays[0].shape for array in arrays):
        shapes = [array.shape for array in arrays]
        raise ValueError(f"{name}: the columns must be flat and of one length, not {shapes}")
    names = None if labels is None else [str(label) for label in labels]
    values = [_numbers(array) for array in arrays]
    return assemble(values, names, given, name, lambda row: f"{name}, row {row}")


def _numbers(column: NDArray[Any]) -> Column:
    """Convert to floats. What is no real number becomes NaN, an error if the column is used."""
    if column.dtype.kind in "iuf":
        with np.errstate(all="ignore"):
            return column.astype(np.float64)
    if column.dtype.kind not in "OUT":
        return np.full(len(column), np.nan)
    if column.dtype.kind == "U":
        # A damaged file can hold codes that are no characters, on which tolist fails.
        codes = np.ascontiguousarray(column, column.dtype.newbyteorder("=")).view(np.uint32)
        if codes.size and codes.max() > 0x10FFFF:
            return np.full(len(column), np.nan)
    return np.array([_number(item) for item in column.tolist()], dtype=np.float64)


def _number(item: Any) -> float | None:
    if isinstance(item, str):
        # One cell does not tell whether its comma marks decimals or thousands.
        return None if "," in item else cells.number_or_label(item.strip())
    try:
        return float(item)
    except (TypeError, ValueError, OverflowError):
        return None
