"""The columns that names give no role: could ignoring one mix several diagrams?"""

import re
from collections.abc import Sequence

import numpy as np

from pdmatch._table.names import COLUMNS_OPTION, describes_points, is_index, names_samples
from pdmatch._table.values import DIMENSION_LABEL, Column, could_be_dimensions, is_whole, numbers

_STARTS_WITH_DIMENSION = re.compile(DIMENSION_LABEL, re.IGNORECASE)
# Labels or measures that differ in each of this many rows are taken to differ in all, for speed.
_HEAD = 10_000


def refuse_hidden_dimensions(column: Column, name: str, place: str) -> None:
    """To ignore a column of dimensions under a name that we do not know would pool them."""
    if is_index(name) or describes_points(name) or not could_be_dimensions(column):
        return
    if _varies(column):
        raise ValueError(
            f"{place}: the column {name!r} could hold dimensions, masses or samples; name it 'dim' "
            f"or 'mass' if it does, take one sample at a time, remove it, or pass {COLUMNS_OPTION}"
        )


def is_irrelevant(column: Column, name: str, dims: Column | None, sure: bool) -> bool:
    """Whether a column can be passed over in silence.

    One value for a whole dimension separates nothing. A value for each point is a label or a
    measure, unless it could be a mass, or a coordinate where we are not `sure` of those.
    """
    if describes_points(name) or _counts_rows(column, name):
        return True
    if dims is None and _starts_with_several_dimensions(column):
        return False
    if names_samples(name):
        return not _varies(column)
    groups = _by_dimension(column, dims)
    if not any(map(_varies, groups)):
        return True
    if any(map(_repeats, groups)):
        return False
    if is_index(name) or np.isnan(numbers(column[:1])).all():
        return True
    return sure and not is_whole(numbers(column), np.inf).all()


def _starts_with_several_dimensions(column: Column) -> bool:
    """Whether labels are like "H0_1", "H0_2", "H1_1"."""
    found = set()
    for label in column:
        if not (start := _STARTS_WITH_DIMENSION.match(str(label))):
            return False
        found.add(start[1])
    return len(found) > 1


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
    return _distinct(column[:_HEAD]) > 1 or _distinct(column) > 1


def _repeats(column: Column) -> bool:
    # An index may start again anywhere, where two diagrams were joined.
    if not is_whole(numbers(column[:1]), np.inf).all():
        column = column[:_HEAD]
    return _distinct(column) < len(column)


def _distinct(column: Column) -> int:
    if column.dtype.kind in "biuf":
        return len(np.unique(column))
    return len({str(item).strip() for item in column.tolist()})
