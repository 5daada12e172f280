"""The members of a collection, and their labels. pandas, polars and Arrow are known by shape."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pdmatch._options import Choice
from pdmatch._read.cells import labelled_dimension
from pdmatch._read.columns import role_of
from pdmatch._read.frames import is_nested

ONE_DIAGRAM = "for one diagram q, pass [q]"


def members(collection: Any, name: str, dim: Choice) -> Iterable[Any]:
    """The members of a list, an iterator, a batch, a column of diagrams or a `GroupBy`."""
    if _is_groupby(collection):
        keys = [key for key in _key_columns(collection) if role_of(str(key)) is None]
        return (group.drop(columns=keys, errors="ignore") for _, group in collection)
    if type(collection).__name__ == "GroupBy":  # polars, whose groups come in no fixed order
        raise TypeError(f'{name} is a GroupBy of polars; pass frame.partition_by("sample") instead')
    if hasattr(collection, "columns"):
        return _rows(collection, name)
    if hasattr(collection, "to_pylist"):  # Arrow
        return list(collection.to_pylist())
    if isinstance(collection, Mapping | str | bytes) or not isinstance(collection, Iterable):
        kind = type(collection).__name__
        raise TypeError(f"{name} must be a list of diagrams, not {kind}; {ONE_DIAGRAM}")
    if hasattr(collection, "to_list"):  # A Series of pandas or polars
        return list(collection.to_list())
    if isinstance(collection, np.ndarray):
        if collection.dtype.kind == "O" and collection.shape[1:] == (1,):
            return list(collection[:, 0])
        if dim is not None and collection.ndim == 3 and collection.shape[2] == 3:
            # Each sample keeps its three axes, which say that the dimension is last.
            return [collection[i : i + 1] for i in range(len(collection))]
    return collection


def labels_of(collection: Any) -> Any:
    """The keys of a `GroupBy` as a `pandas.Index`, or None for any other collection."""
    if not _is_groupby(collection):
        return None
    keys = [key for key, _ in collection]
    index = sys.modules["pandas"].Index(
        [x[0] if type(x) is tuple and len(x) == 1 else x for x in keys]
    )
    names = _key_columns(collection)
    return index.set_names(names) if len(names) == index.nlevels else index


def _is_groupby(collection: Any) -> bool:
    return type(collection).__name__ == "DataFrameGroupBy"


def _key_columns(groups: Any) -> list[Any]:
    """The names of the columns by which a frame is grouped."""
    keys = groups.keys if isinstance(groups.keys, list) else [groups.keys]
    return [key for key in keys if isinstance(key, str | int) and key in groups.obj.columns]


def _rows(frame: Any, name: str) -> list[Any]:
    """The rows of a frame whose cells hold diagrams, each as a mapping from its columns' names."""
    for first in _records(frame[:1]):
        if len(first) == 1 and labelled_dimension(*first) is None:
            return [cell for row in _records(frame) for cell in row.values()]
        if not any(map(is_nested, first.values())):
            raise TypeError(
                f"{name} must be a list of diagrams, not a table of points; for a long table, pass "
                f'pandas\' frame.groupby("sample"), and {ONE_DIAGRAM}'
            )
    return _records(frame)


def _records(frame: Any) -> list[dict[Any, Any]]:
    if hasattr(frame, "iloc"):
        return list(frame.to_dict("records"))
    return list(frame.to_pylist() if hasattr(frame, "to_pylist") else frame.to_dicts())
