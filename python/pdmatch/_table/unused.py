"""The columns that names give no role: could ignoring one mix several diagrams?"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pdmatch._table.names import (
    COLUMNS_OPTION,
    describes_points,
    hints_at_dimensions,
    is_index,
    names_another_diagram,
    names_essentials,
    names_samples,
    rank,
)
from pdmatch._table.table import Table
from pdmatch._table.values import (
    DIMENSION_LABEL,
    Column,
    could_be_dimensions,
    is_persistence,
    is_whole,
    numbers,
)
from pdmatch._warn import warn

_STARTS_WITH_DIMENSION = re.compile(DIMENSION_LABEL, re.IGNORECASE)
_SUMMARY = re.compile("((grand )?totals?|sum|mean|average):?", re.IGNORECASE)
# Labels or measures that differ in each of this many rows are taken to differ in all, for speed.
_HEAD = 10_000


def check_unused(column: Column, name: str, table: Table, sure: bool) -> Table:
    """Refuse or name a column that may matter. `sure` is as in `is_irrelevant`."""
    if not len(column):
        return table
    place = f"{table.name}: the column {name!r}"
    if not sure and _contradicts_deaths(column, name, table):
        warn(
            f"{place} is ignored, but it is not the death minus the birth, so the column read as "
            f"the death may be the dimension; name it 'death' or 'dim', or pass {COLUMNS_OPTION}"
        )
    if describes_points(name):
        return table
    if names_another_diagram(name):
        warn(
            f"{place} is ignored, but it may be another diagram's; to choose, pass {COLUMNS_OPTION}"
        )
        return table
    if _SUMMARY.fullmatch(str(column[-1]).strip()):
        warn(
            f"{table.locate(len(column) - 1)}: the row {str(column[-1])!r} is read as a point; "
            "remove it if it sums up the others"
        )
    if names_essentials(name):
        if not _marks_infinite_points(column, table):
            warn(
                f"{place} is ignored, and each death is read as it stands. Write inf for a class "
                f"that never dies; if the deaths are as meant, remove it or pass {COLUMNS_OPTION}"
            )
        return table
    if table.dims is None and not is_index(name) and could_be_dimensions(column):
        if _varies(column):
            raise ValueError(
                f"{place} could hold dimensions, masses or samples; name it 'dim' or 'mass' if it "
                f"does, take one sample at a time, remove it, or pass {COLUMNS_OPTION}"
            )
        if hints_at_dimensions(name):
            return replace(table, mentioned=(int(numbers(column[:1], labels=True)[0]),))
    if not is_irrelevant(column, name, table.dims, sure):
        warn(
            f"{place} is ignored, and all rows are read together. If it tells samples apart, take "
            f"one at a time; if it does not matter, remove it or pass {COLUMNS_OPTION}"
        )
    return table


def is_irrelevant(column: Column, name: str, dims: Column | None, sure: bool) -> bool:
    """Whether a column can be passed over in silence.

    One value for a whole dimension separates nothing. A value for each point is a label or a
    measure, unless it could be a mass, or a coordinate where we are not `sure` of those.
    """
    if _counts_rows(column, name):
        return True
    if dims is None and _starts_with_several_dimensions(column):
        return False
    if names_samples(name):
        return not _varies(column)
    is_text, repeats = bool(np.isnan(numbers(column[:1])).all()), _repeats(column)
    if repeats or len(column) <= _HEAD:
        groups = _by_dimension(column, dims)
        if not any(map(_varies, groups)):
            return True
        if repeats:  # Only an index may start again with each dimension.
            return is_index(name) and not is_text and not any(map(_repeats, groups))
    return is_text or is_index(name) or (sure and not is_whole(numbers(column), np.inf).all())


def _contradicts_deaths(column: Column, name: str, table: Table) -> bool:
    """Whether a persistence shows that the "d" of "d,birth,persistence" is no death."""
    birth, death = table.points.T
    suspect = table.dims is None and rank("persistence", name) == 0 and could_be_dimensions(death)
    return suspect and not is_persistence(column, birth, death)


def _marks_infinite_points(column: Column, table: Table) -> bool:
    """Whether a flag has one value for the infinite points, and another for the finite ones."""
    infinite = np.isinf(table.points).any(axis=1)
    kinds = [flags for flags in (column[infinite], column[~infinite]) if len(flags)]
    return not any(map(_varies, kinds)) and _distinct(column) == len(kinds)


def _starts_with_several_dimensions(column: Column) -> bool:
    """Whether labels are like "H0_1", "H0_2", "H1_1"."""

    def dimensions(labels: Column) -> set[str]:
        return {start[1] for x in labels if (start := _STARTS_WITH_DIMENSION.match(str(x)))}

    return bool(dimensions(column[:100])) and len(dimensions(column)) > 1


def _counts_rows(column: Column, name: str) -> bool:
    if column.dtype.kind not in "iuf" or (len(column) < 5 and not is_index(name)):
        return False
    with np.errstate(all="ignore"):
        return bool((np.diff(column) == 1).all()) and not names_samples(name)


def _by_dimension(column: Column, dims: Column | None) -> Sequence[Column]:
    if dims is None:
        return [column]
    return [column[dims == dim] for dim in np.flatnonzero(np.bincount(dims))]


def _varies(column: Column) -> bool:
    return _distinct(column[:100]) > 1 or _distinct(column) > 1


def _repeats(column: Column) -> bool:
    # An index may start again anywhere, where two diagrams were joined.
    if not is_whole(numbers(column[:1]), np.inf).all():
        column = column[:_HEAD]
    return _distinct(column) < len(column)


def _distinct(column: Column) -> int:
    if column.dtype.kind in "biuf":
        return len(np.unique(column))
    items = column.tolist()
    with suppress(TypeError):  # Cells may be lists. Others are thinned out first, for speed.
        items = set(items)
    return len({str(item).strip() for item in items})
