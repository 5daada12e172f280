"""The positions of a table's rows: named columns, or the cells of the birth and of the death."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from pdmatch._arrays import with_infinities
from pdmatch._read.cells import Column, Numbers, numbers
from pdmatch._read.columns import DIM_FIRST, is_placeholder
from pdmatch._read.request import Layout, Positions

#: What cripser's documentation calls the columns of the two cells. TTK's cells get these names too.
BIRTH_CELL, DEATH_CELL = ("x1", "y1", "z1"), ("x2", "y2", "z2")


def name_cells(
    values: Sequence[Column], names: Sequence[str] | None, layout: Layout
) -> dict[str, Column]:
    """The columns by name. The unnamed ones of CubicalRipser, in 3 or 4 axes, get their names."""
    is_unnamed = all(map(is_placeholder, names or ()))
    if is_unnamed and len(layout) in (9, 11) and layout == DIM_FIRST + (None,) * (len(layout) - 3):
        cells = [f"{axis}{end}" for end in "12" for axis in "xyzw"[: len(layout) // 2 - 1]]
        return dict(zip(names or (), values, strict=False)) | dict(
            zip(cells, values[3:], strict=True)
        )
    return dict(zip(names or (), values, strict=False))


def find_positions(
    columns: Mapping[str, Column],
    points: Numbers,
    dims: Column | None,
    wanted: Positions,
    name: str,
    place: Callable[[int], str],
) -> Numbers:
    """The weighted position of each row. `place` names a row in an error message."""
    if isinstance(wanted.source, str):
        positions = _cells(columns, points, dims, wanted.source, name)
    elif missing := [each for each in wanted.source if each not in columns]:
        raise ValueError(
            f"{name}: positions names the column {missing[0]!r}, which is not among "
            f"{list(columns)[:20]}"
        )
    else:
        positions = _stacked(columns, wanted.source)
    with np.errstate(all="ignore"):
        positions *= wanted.weight
    if not (are_finite := np.isfinite(positions).all(axis=1)).all():
        raise ValueError(
            f"{place(int(are_finite.argmin()))}: the position is missing or not finite; mend or "
            "remove the row"
        )
    return positions


def _cells(
    columns: Mapping[str, Column], points: Numbers, dims: Column | None, cell: str, name: str
) -> Numbers:
    if not columns.keys() >= {*BIRTH_CELL, *DEATH_CELL}:
        raise ValueError(
            f"{name}: holds no cells, so {cell!r} gives no positions. cripser, CubicalRipser and "
            "TTK's .vtu files have cells, but TTK's cell data as CSV do not; for any other table, "
            "list the names of the columns that hold the positions"
        )
    has_four = columns.keys() >= {"w1", "w2"}
    births = _stacked(columns, BIRTH_CELL + ("w1",) * has_four)
    deaths = _stacked(columns, DEATH_CELL + ("w2",) * has_four)
    # An essential row's death cell is a placeholder.
    takes_death = np.isfinite(with_infinities(points)[:, 1]) & (cell != "birth")
    if cell == "extremum":
        if dims is None:
            raise ValueError(
                f"{name}: no column holds the dimension, which 'extremum' needs; take the "
                "positions from 'birth' or 'death'"
            )
        takes_death &= numbers(dims, labels=True) > 0
    return np.where(takes_death[:, None], deaths, births)


def _stacked(columns: Mapping[str, Column], names: Sequence[str]) -> Numbers:
    return np.column_stack([numbers(columns[name]) for name in names])
