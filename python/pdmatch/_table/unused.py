"""The columns that names give no role: could ignoring one mix several diagrams?"""

from collections.abc import Sequence

import numpy as np

from pdmatch._table.names import COLUMNS_OPTION, describes_points, is_index, names_samples
from pdmatch._table.values import Column, could_be_dimensions, is_whole, numbers


def refuse_hidden_dimensions(column: Column, name: str, place: str) -> None:
    """To ignore a column of dimensions under a name that we do not know would pool them."""
    if is_index(name) or describes_points(name) or not could_be_dimensions(column):
        return
    if _distinct(column) > 1:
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
    if names_samples(name):
        return _distinct(column) <= 1
    groups = _by_dimension(column, dims)
    counts = [_distinct(group) for group in groups]
    if max(counts, default=0) <= 1:
        return True
    if counts != [len(group) for group in groups]:
        return False
    if is_index(name) or np.isnan(numbers(column[:1])).all():
        return True
    return sure and not is_whole(numbers(column), np.inf).all()


def _counts_rows(column: Column, name: str) -> bool:
    if column.dtype.kind not in "iuf" or (len(column) < 5 and not is_index(name)):
        return False
    with np.errstate(all="ignore"):
        return bool((np.diff(column) == 1).all()) and not names_samples(name)


def _by_dimension(column: Column, dims: Column | None) -> Sequence[Column]:
    if dims is None:
        return [column]
    return [column[dims == dim] for dim in np.flatnonzero(np.bincount(dims))]


def _distinct(column: Column) -> int:
    if column.dtype.kind in "biuf":
        return len(np.unique(column))
    return len({str(item).strip() for item in column.tolist()})
