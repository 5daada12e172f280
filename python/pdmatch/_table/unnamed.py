"""The layout of columns without names, from their values."""

from collections.abc import Mapping, Sequence

import numpy as np

from pdmatch._table.names import COLUMNS_OPTION, Layout
from pdmatch._table.values import Column, could_be_dimensions, is_persistence, is_whole, numbers
from pdmatch._warn import warn

_POINT = ("birth", "death")
_DIM_FIRST = ("dim", *_POINT)
_DIM_LAST = (*_POINT, "dim")

#: The layouts of unnamed columns, by the tool that writes them and the number of columns.
POSITIONAL: Mapping[str, Mapping[int, Layout]] = {
    "gudhi": {2: _POINT, 3: _DIM_FIRST, 4: (None, *_DIM_FIRST)},
    "giotto": {2: _POINT, 3: _DIM_LAST},
}

# A "dimension" above this is more likely a count or a grey level.
_USUAL_DIMENSIONS = 15

_WAY_OUT = (
    f"name the columns, or pass {COLUMNS_OPTION}; for a file, "
    'format="gudhi" puts the dimension first and format="giotto" last'
)


def layout_from_values(columns: Sequence[Column], tool: str | None, place: str) -> Layout:
    width = len(columns)
    if tool is not None:
        if width not in POSITIONAL[tool]:
            raise ValueError(f"{place}: {width} unnamed columns do not fit the {tool} format")
        return POSITIONAL[tool][width]
    if width == 2 or (width in (3, 4) and len(columns[0]) == 0):
        return POSITIONAL["gudhi"][width]
    if width == 3:
        return _three_columns(columns, place)
    if width == 4 and _is_gudhi_with_field(columns):
        if doubt := _doubt_of_field(columns):
            warn(f"{place}: read as GUDHI's field, dimension and point, but {doubt}; {_WAY_OUT}")
        return POSITIONAL["gudhi"][4]
    if width in (9, 11) and _is_cubical_ripser(columns):
        return _DIM_FIRST + (None,) * (width - 3)
    raise ValueError(f"{place}: cannot tell the birth and death among {width} columns; {_WAY_OUT}")


def _three_columns(columns: Sequence[Column], place: str) -> Layout:
    first, last = could_be_dimensions(columns[0]), could_be_dimensions(columns[2])
    persistence = is_persistence(columns[2], *columns[:2])
    if first and last:
        also = ", or the last could be the persistence" if persistence else ""
        raise ValueError(
            f"{place}: the dimension could be the first column or the last{also}; {_WAY_OUT}"
        )
    if persistence and not last:
        if first:
            warn(
                f"{place}: read as birth, death and persistence, though the first column could be "
                f"the dimension; {_WAY_OUT}"
            )
        return (*_POINT, None)
    if not first and not last:
        raise ValueError(
            f"{place}: neither the first of the three columns nor the last holds only dimensions; "
            f"{_WAY_OUT}"
        )
    doubt = "it could be the persistence" if persistence else _doubt(columns, first)
    if doubt:
        side = "first" if first else "last"
        warn(f"{place}: the {side} column is read as the dimension, but {doubt}; {_WAY_OUT}")
    return _DIM_FIRST if first else _DIM_LAST


def _doubt(columns: Sequence[Column], first: bool) -> str | None:
    """What speaks against dimensions in the first column, or in the last."""
    dims = numbers(columns[0 if first else 2], labels=True)
    if dims.max() > _USUAL_DIMENSIONS:
        return f"it goes up to {dims.max():g}"
    if len(dims) >= 3 and (np.diff(dims) == 1).all():
        return "it could number the rows"
    if first and not (numbers(columns[2]) > numbers(columns[1])).any():
        return "then no point lies above the diagonal"
    return None


def _doubt_of_field(columns: Sequence[Column]) -> str | None:
    if np.ptp(numbers(columns[0])):
        return "the field varies"
    if is_persistence(columns[3], *columns[:2]):
        return "the last column could be the persistence of the first two"
    doubt = _doubt(columns[1:], first=True)
    return doubt and f"as for the dimension, {doubt}"


def _is_gudhi_with_field(columns: Sequence[Column]) -> bool:
    # A field's characteristic is at least 2, which tells it from an index or most dimensions.
    field = numbers(columns[0])
    fits = (field >= 2).all() and is_whole(field, 2.0**53).all()
    return bool(fits) and not is_persistence(columns[3], *columns[1:3])


def _is_cubical_ripser(columns: Sequence[Column]) -> bool:
    """Dimension, birth, death, then the voxels of birth and death in three or four axes."""
    voxels = (is_whole(np.abs(numbers(column)), np.inf).all() for column in columns[3:])
    return bool(is_whole(numbers(columns[0]), 4).all()) and all(voxels)
