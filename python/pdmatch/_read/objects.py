"""Other libraries' results, known by their shape. None of those libraries is imported."""

import re
from collections.abc import Mapping, Sized
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pdmatch._diagram import Diagram
from pdmatch._table.frames import (
    array_table,
    as_array,
    columns_table,
    fields_of,
    is_frame,
    is_record,
    named_table,
)
from pdmatch._table.layout import Given, within_dimension
from pdmatch._table.names import is_exact, names_a_point
from pdmatch._table.table import Doubt, Table, rows_of
from pdmatch._table.values import labelled_dimension, mentions

# Keys that give a dimension, besides labels such as "H1".
_NUMBERED_KEY = re.compile(r"(?:h|dgms?|diagram|arr)?[_ ]?(\d{1,9})(?:\.0)?", re.I | re.ASCII)


class Parts(NamedTuple):
    """A source that keeps each dimension's points apart."""

    #: Each dimension, its points, and what messages call them.
    items: list[tuple[int, Any, str]]
    #: Whether no other dimension was computed. A mapping may just leave out the empty ones.
    complete: bool
    doubts: tuple[Doubt, ...] = ()


def several_lists(name: str) -> ValueError:
    return ValueError(
        f"{name}: holds several lists of pairs, as GUDHI's extended persistence does (ordinary, "
        "relative, extended+ and extended-); take or save one list at a time"
    )


def as_batch(collection: Any) -> list[Any] | None:
    """The samples of giotto-tda's or GUDHI's batch, each a source of dimensions, or None."""
    if getattr(collection, "ndim", None) == 3 and collection.shape[2] == 3:
        # Each keeps its three axes, which is what says that the dimension is last.
        return [collection[i : i + 1] for i in range(len(collection))]
    if isinstance(collection, list | tuple) and collection and all(map(_holds_arrays, collection)):
        return list(collection)
    return None


def parts_of(source: Any, name: str) -> Parts | None:
    """Take apart a list or a mapping by dimension. None for any other source."""
    source = _unpacked(source)
    if isinstance(source, Mapping):
        if "dgms" in source:
            return parts_of(source["dgms"], f"{name}['dgms']")
        keys = _keys(source)
        dims = [dim for key in keys if (dim := _dimension_of(str(key))) is not None]
        # numpy.savez calls a lone array "arr_0", and people call it "dgm1".
        lone = len(keys) == 1 and str(keys[0]).lower().startswith(("arr", "dgm", "diagram"))
        if not keys or len(dims) < len(keys) or lone or is_record(source[keys[0]]):
            return None
        items = [(dim, source[k], f"{name}[{k!r}]") for dim, k in zip(dims, keys, strict=True)]
        # "dgm1" and "dgm2" may as well be two diagrams.
        is_sure = 0 in dims or not str(keys[0]).lower().startswith(("dgm", "diagram"))
        doubt = f"the keys {keys[:9]} are taken for dimensions", "if they are, name them as in 'h1'"
        return Parts(items, False, () if is_sure else (doubt,))
    if isinstance(source, np.ndarray):
        listed = source.dtype.kind == "O" if source.ndim == 1 else source.shape[2:] == (2,)
    else:
        listed = isinstance(source, list | tuple) or hasattr(source, "in_dimension")  # oineus
    if not listed or not all(map(_is_diagram, source)) or _is_giotto_sample(source):
        return None
    items = [(dim, points, f"{name}[{dim}]") for dim, points in enumerate(source)]
    return Parts(items, complete=True) if items else None


def part_table(points: Any, dim: int, name: str, given: Given) -> Table:
    """Read the points of one of the `Parts`."""
    if isinstance(points, Diagram):
        return Table(name, rows_of(name), points.points, points.masses)
    if isinstance(points, list | tuple) and points and all(map(_is_gudhi_pair, points)):
        raise several_lists(name)
    layout = within_dimension(given)
    table = named_table(points, name, layout)
    if table is None:
        array = as_array(points, name)
        width = len(layout) if layout else 2
        is_cripser = layout is None and array.shape[1:] in ((9,), (11,))
        if array.size and array.shape[1:] != (width,) and not is_cripser:
            raise ValueError(
                f"{name}: expected the (n, {width}) points of one dimension, not shape "
                f"{array.shape}; pass the output of one computation at a time"
            )
        table = array_table(array, name, layout)
    if table.dims is not None and (table.dims != dim).any():
        raise ValueError(
            f"{name}: stands for dimension {dim}, but has rows of another; "
            "pass the output of one computation at a time"
        )
    return table


def object_table(source: Any, name: str, given: Given) -> Table:
    """Read any object that `by_dimension` takes."""
    source = _unpacked(source)
    if parts := parts_of(source, name):
        tables = [(dim, part_table(x, dim, place, given)) for dim, x, place in parts.items]
        whole = Table.from_parts(tables, name, parts.complete)
        return replace(whole, doubts=whole.doubts + parts.doubts)
    if isinstance(source, Mapping):
        return _from_mapping(source, name, given)
    if isinstance(source, Diagram):
        return part_table(source, 0, name, given)
    if (table := named_table(source, name, given)) is not None:
        return table
    if isinstance(source, list | tuple) and source and all(map(_is_gudhi_pair, source)):
        triples = [(dim, *point) for dim, point in source]
        return array_table(triples, name, ("dim", *(within_dimension(given) or ("birth", "death"))))
    is_empty = isinstance(source, Sized) and not isinstance(source, str | bytes) and not len(source)
    if not (isinstance(source, list | tuple) or hasattr(source, "__array__") or is_empty):
        raise TypeError(
            f"{name} must be a path, a persistence library's result, an array or a table, "
            f"not {type(source).__name__}"
        )
    array = as_array(source, name)
    if array.ndim == 3 and array.shape[2] == 3:
        if len(array) != 1:
            raise ValueError(
                f"{name}: shape {array.shape} is a batch of {len(array)} diagrams; take sample i "
                "as batch[i : i + 1], or pass them all, as in pdmatch.pairwise(batch, dim=1)"
            )
        array, given = array[0], "giotto" if given in (None, "ttk") else given
    return array_table(array, name, given)


def _unpacked(source: Any) -> Any:
    """What an array of objects stands for, as `numpy.load` and `scipy.io.loadmat` return them."""
    if not isinstance(source, np.ndarray) or source.dtype.kind != "O" or not source.size:
        return source
    if source.ndim == 0:
        return source.item()
    if source.ndim == 2 and 1 in source.shape and _holds_arrays(list(source.flat)):  # A cell array.
        return source.ravel()
    return source.tolist() if source.ndim == 2 and _is_gudhi_pair(list(source[0])) else source


def _from_mapping(arrays: Mapping[Any, Any], name: str, given: Given) -> Table:
    """Read arrays that are named after columns, or a single diagram beside metadata."""
    keys = _keys(arrays)
    if "dgms" in keys:
        return object_table(arrays["dgms"], f"{name}['dgms']", given)
    if set(keys) == {"points", "masses"}:
        points = part_table(arrays["points"], 0, f"{name}['points']", None).points
        return columns_table([*points.T, arrays["masses"]], ["birth", "death", "mass"], name, given)
    if (records := _pandas_records(arrays)) is not None:
        return object_table(records, name, given)
    names = [str(key) for key in keys]
    if len(keys) == 1:
        table = object_table(arrays[keys[0]], f"{name}[{keys[0]!r}]", given)
        mentioned = mentions(names) if table.dims is None else ()
        return replace(table, mentioned=table.mentioned or mentioned)
    data = [key for key in keys if _holds_data(arrays[key])]
    records = [key for key in data if is_record(next(iter(arrays[key]), None))]
    kept = records if len(records) == 1 else data
    if 0 < len(kept) < len(keys) and not names_a_point(names):
        table = object_table({key: arrays[key] for key in kept}, name, given)
        # The names in records decide, unless there are further data or a word on the dimension.
        others = [str(key) for key in keys if key not in kept]
        if records == data and not any(is_exact("dim", key) for key in others):
            return table
        return table.doubting(f"the keys {others[:9]} are left out", "keep only the diagram")
    if "__header__" in arrays:  # MATLAB's vectors have two axes.
        arrays = {key: np.atleast_1d(np.squeeze(arrays[key])) for key in keys}
    if isinstance(given, tuple) and len(given) == len(keys) and not names_a_point(names):
        return columns_table([arrays[key] for key in keys], names, name, given)
    named = named_table({key: arrays[key] for key in keys}, name, given)
    if named is None and keys:
        raise ValueError(
            f"{name}: cannot tell which of the arrays {names[:10]} is the diagram; keep one, or "
            "name them by dimension (h0, h1, ...) or by column (birth, death, dim, mass)"
        )
    return named or Table.empty(name)


def _pandas_records(source: Mapping[Any, Any]) -> Any:
    """The rows of a frame that pandas wrote with `orient` "table", "split" or "index", or None."""
    if set(source) == {"schema", "data"}:
        return source["data"]
    if set(source) - {"index"} == {"columns", "data"}:
        names, rows = source["columns"], source["data"]
        index = source.get("index", range(len(rows)))
        if any(len(row) != len(set(names)) for row in [names, *rows]) or len(index) != len(rows):
            return None
        records = [dict(zip(names, row, strict=True)) for row in rows]
    elif source and all(map(is_record, source.values())):
        index, records = list(source), list(source.values())
    else:
        return None
    # The index may hold dimensions or samples, so it is checked like any column.
    return [{"": key, **fields_of(row)} for key, row in zip(index, records, strict=True)]


def _dimension_of(key: str) -> int | None:
    numbered = _NUMBERED_KEY.fullmatch(key)
    dim = float(numbered[1]) if numbered else labelled_dimension(key)
    return None if dim is None else int(dim)


def _keys(source: Mapping[Any, Any]) -> list[Any]:
    """The keys, without those that `scipy.io.loadmat` adds."""
    return [key for key in source if key not in ("__header__", "__version__", "__globals__")]


def _holds_data(value: Any) -> bool:
    """Whether there is an array anywhere in a value. Without one, it is metadata."""
    if isinstance(value, Mapping):
        return any(map(_holds_data, value.values()))
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0 or is_frame(value)


def _holds_arrays(item: Any) -> bool:
    is_list = isinstance(item, list | tuple) and len(item) > 0
    return is_list and all(getattr(part, "ndim", None) == 2 for part in item)


def _is_gudhi_pair(item: Any) -> bool:
    return (
        isinstance(item, list | tuple)
        and len(item) == 2
        and np.isscalar(item[0])
        and isinstance(item[1], list | tuple | np.ndarray)
    )


def _is_diagram(item: Any) -> bool:
    """Whether an item of a list holds points, as opposed to being one."""
    if type(item) is np.ndarray and not item.dtype.names:
        return item.ndim == 2 or item.size == 0
    if isinstance(item, Diagram) or is_frame(item):
        return True
    if isinstance(item, str | bytes) or is_record(item) or not np.iterable(item):
        return False
    if isinstance(item, Mapping):
        return names_a_point([str(key) for key in item])
    first = next(iter(item), ())
    return is_record(first) or (np.iterable(first) and not isinstance(first, str))


def _is_giotto_sample(source: Any) -> bool:
    """Whether a list is giotto-tda's batch of one sample, as `tolist` leaves it."""
    first = source[0] if isinstance(source, list) and len(source) == 1 else None
    return isinstance(first, list) and bool(first) and type(first[0]) is list and len(first[0]) == 3
