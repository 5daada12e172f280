"""The layout of columns without names, from their values."""

from collections.abc import Mapping, Sequence

import numpy as np

from pdmatch._arrays import INFINITE_FROM
from pdmatch._table.names import Layout
from pdmatch._table.table import name_the_columns
from pdmatch._table.values import Column, could_be_dimensions, is_persistence, is_whole, numbers

_POINT = ("birth", "death")
DIM_FIRST = ("dim", *_POINT)
_GUDHI_FIELD = 11

#: The layouts of unnamed columns, by the tool that writes them and the number of columns.
POSITIONAL: Mapping[str | None, Mapping[int, Layout]] = {
    "gudhi": {2: _POINT, 3: DIM_FIRST, 4: (None, *DIM_FIRST)},
    "giotto": {2: _POINT, 3: (*_POINT, "dim")},
}


def layout_from_values(
    columns: Sequence[Column], tool: str | None, place: str
) -> tuple[Layout, bool]:
    """The likeliest layout, and whether the format, a signature or two bare columns decide it."""
    width = len(columns)
    if layouts := POSITIONAL.get(tool):
        if width not in layouts:
            raise ValueError(f"{place}: {width} unnamed columns do not fit the {tool} format")
        return layouts[width], True
    if width == 2 or (width in (3, 4) and len(columns[0]) == 0):
        return POSITIONAL["gudhi"][width], True
    if width == 3:
        layout = _three_columns(columns, place)
        deaths = numbers(columns[2])  # CubicalRipser ends a class at the largest float.
        return layout, layout == DIM_FIRST and INFINITE_FROM <= deaths.max() < np.inf
    # A field's characteristic is at least 2, which tells it from an index or most dimensions.
    has_field = width == 4 and is_whole(numbers(columns[0]) - 2, 2.0**53).all()
    if has_field and not is_persistence(columns[3], *columns[1:3]):
        field, dims, births, deaths = map(numbers, columns)
        is_default = (field == _GUDHI_FIELD).all() and dims.min() < _GUDHI_FIELD
        return POSITIONAL["gudhi"][4], bool(is_default and (deaths >= births).all())
    # CubicalRipser adds the voxels of the birth and the death, in three or four axes.
    voxels = (is_whole(np.abs(numbers(column)), np.inf).all() for column in columns[3:])
    if width in (9, 11) and is_whole(numbers(columns[0]), 4).all() and all(voxels):
        return DIM_FIRST + (None,) * (width - 3), True
    raise ValueError(
        f"{place}: cannot tell the birth and death among {width} columns; {name_the_columns()}"
    )


def _three_columns(columns: Sequence[Column], place: str) -> Layout:
    first, last = could_be_dimensions(columns[0]), could_be_dimensions(columns[2])
    if not last and is_persistence(columns[2], *columns[:2]):
        return (*_POINT, None)
    if first != last:
        return POSITIONAL["gudhi" if first else "giotto"][3]
    both = "the dimension could be the first column or the last, as in GUDHI or in giotto-tda"
    neither = "neither the first of the three columns nor the last holds only dimensions"
    raise ValueError(f"{place}: {both if first else neither}; {name_the_columns()}")
