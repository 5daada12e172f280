"""The columns that a layout leaves out: which of them need no mention?

Only one with a listed name, whose values are what that name promises.
"""

import re
from collections.abc import Iterable

import numpy as np

from pdmatch._table.names import is_exact, is_index, kind_of
from pdmatch._table.table import Table
from pdmatch._table.values import Column, could_be_dimensions, is_persistence, mentions, numbers
from pdmatch._warn import option

# What rows that are numbered, as "7", "p7" or "bar #7" are, have in common.
_STEM = re.compile(r"[\d.]*\W*$")
_COORDINATE = re.compile("birth|death|pers|life|length|duration", re.IGNORECASE)
# For speed, a long column of texts is judged by this many at each end.
_ENDS = 1000
# The cells that mark a finite point and an essential one, by the kind of their column.
_NO, _YES = ("0", "0.0", "false", "no"), ("1", "1.0", "true", "yes")
_MARKS = {
    "essential": (_NO, _YES),
    "finite": (_YES, _NO),
    "kind": (("finite", "ordinary", "regular"), ("essential", "infinite")),
}


def leaving_out(table: Table, unused: Iterable[tuple[str, Column]]) -> Table:
    """Refuse or name the unused columns that may matter."""
    for name, column in (each for each in unused if not is_harmless(each[1], each[0], table)):
        advice = (
            "if a column holds dimensions or masses, name it 'dim' or 'mass'; if samples, take one "
            f"at a time; if it does not matter, remove it or pass {option('columns')}"
        )
        if kind_of(name) in ("essential", "finite"):
            advice = f"write inf for a class that never dies; {advice.rpartition('; ')[2]}"
        elif _could_split(column, name, table) and not _COORDINATE.search(name):
            raise ValueError(f"{table.name}: the column {name!r} could hold dimensions; {advice}")
        table = table.doubting(f"the column {name!r} may matter", advice)
    return table


def is_harmless(column: Column, name: str, table: Table) -> bool:
    kind = "dim" if is_exact("dim", name) else kind_of(name)
    if len(column) and is_exact("persistence", name):
        # Unless it agrees, "d" may as well be the dimension.
        has_d = any((x.lower(), role) == ("'d'", "death") for x, role in table.layout)
        return not has_d or is_persistence(column, *table.points.T)
    if not len(column) or kind in ("location", "detail"):
        return True
    if kind in _MARKS:
        essential = np.isinf(table.points).any(axis=1)
        sides = _texts(column[~essential]), _texts(column[essential])
        return all(side <= set(marks) for side, marks in zip(sides, _MARKS[kind], strict=True))
    if kind is None or (table.dims is None and mentions(_texts(column[:100]))):
        return False
    is_first = not table.layout or table.layout[0][0] == repr(name)
    counts = kind == "label" and not _could_split(column, name, table)
    if counts and _numbers_rows(column, is_first):
        return True
    # One value for a whole dimension separates nothing, and rows may be numbered in each.
    dims = () if kind == "sample" else table.dimensions()
    groups = [column[table.dims == dim] for dim in dims] or [column]
    restarts = counts and all(_numbers_rows(group, is_first) for group in groups)
    could_count = kind == "label" and not np.isnan(numbers(column[:1])).any()
    return restarts or not (could_count or any(map(_varies, groups)))


def _could_split(column: Column, name: str, table: Table) -> bool:
    is_free = table.dims is None and not is_index(name)
    return is_free and could_be_dimensions(column) and _varies(column)


def _varies(column: Column) -> bool:
    return len(_texts(column[:100])) > 1 or len(_texts(column)) > 1


def _numbers_rows(column: Column, is_first: bool) -> bool:
    """Numbers that count up by one; in the first column, as after sorting, any distinct ones."""
    if not np.isnan(numbers(column[:1])).any():
        values = numbers(column)
        counts = bool((values[1:] == values[:-1] + 1).all())
        return counts or (is_first and len(np.unique(values)) == len(values))
    ends = np.concatenate([column[:_ENDS], column[_ENDS:][-_ENDS:]])
    is_distinct = len(texts := _texts(ends)) == len(ends) and not (column[1:] == column[:1]).any()
    return is_distinct and len({_STEM.sub("", text[:80]) for text in texts}) < 2


def _texts(column: Column) -> set[str]:
    """The distinct cells, as plain text."""
    items = (np.unique(column) if column.dtype.kind in "biuf" else column).tolist()
    return {text.strip().lower() for text in set(map(str, items))}
