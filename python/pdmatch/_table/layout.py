"""Which column is which: from the caller's word, else from the names, else from the values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pdmatch._table.names import (
    COLUMNS_OPTION,
    ROLES,
    Layout,
    is_guess,
    is_index,
    layout_from_names,
    rank,
)
from pdmatch._table.table import Locate, Table
from pdmatch._table.unnamed import layout_from_values
from pdmatch._table.unused import check_unused
from pdmatch._table.values import (
    Column,
    could_be_dimensions,
    is_whole,
    labelled_dimension,
    mentioned_dimensions,
    numbers,
)
from pdmatch._warn import warn

#: The caller's word on the columns: a layout, a key of `POSITIONAL`, or nothing.
Given = Layout | str | None
# This many rows show whether a column holds whole numbers only.
_HEAD = 100


def parse_layout(columns: Sequence[str | None] | None) -> Layout | None:
    """Check the argument `columns`."""
    if columns is None:
        return None
    example = 'such as ("dim", "birth", "death")'
    if isinstance(columns, str) or not isinstance(columns, Sequence):
        raise TypeError(f"columns must be a list or tuple of names, {example}, not {columns!r}")
    roles = [role for role in columns if role is not None]
    known = all(isinstance(role, str) and role in ROLES for role in roles)
    has_point = "birth" in roles and ("death" in roles or "persistence" in roles)
    if not known or not has_point or len(set(roles)) < len(roles):
        raise ValueError(
            'columns must name "birth", and "death" or "persistence", once each, and may add '
            f'"dim", "mass" and None for a column to ignore, {example}, not {columns!r}'
        )
    return tuple(columns)


def within_dimension(given: Given) -> Layout | None:
    """The caller's layout for a source whose dimensions are not in a column."""
    return tuple(role for role in given if role != "dim") if isinstance(given, tuple) else None


def assemble(
    columns: Sequence[Column], names: Sequence[str] | None, given: Given, name: str, locate: Locate
) -> Table:
    """Make a table of columns of one length."""
    first = locate(0) if len(columns[0]) else name
    if isinstance(given, tuple):
        if len(given) != len(columns):
            raise ValueError(f"{first}: {len(columns)} columns, but columns= names {len(given)}")
        return _table(columns, given, name, locate)
    if names is None:
        return _table(columns, layout_from_values(columns, given, first), name, locate)

    layout = layout_from_names(names, name)
    if layout is None:
        kept = [i for i, label in enumerate(names) if len(names) == 2 or not is_index(label)]
        found = layout_from_values([columns[i] for i in kept], given, first)
        roles = dict(zip(kept, found, strict=True))
        layout = tuple(roles.get(i) for i in range(len(names)))
        unused = [i for i in range(len(names)) if i not in roles]
    else:
        unused = [i for i, role in enumerate(layout) if role is None]
    if "pair" in layout:
        columns, locate = _without_diagonal(columns, layout.index("pair"), locate)
    if "dim" not in layout:
        layout = _with_labelled_dimensions(columns, names, layout, name)

    table = _table(columns, layout, name, locate)
    if table.dims is None:
        table = replace(table, mentioned=mentioned_dimensions([names[layout.index("birth")]]))
    if given is None:
        _warn_of_guessed_coordinates(columns, names, layout, name)
    sure = all(role in layout and rank(role, names[layout.index(role)]) == 0 for role in ROLES[:2])
    for i in unused:
        if layout[i] is None:
            table = check_unused(columns[i], names[i], table, sure)
    return table


def _table(columns: Sequence[Column], layout: Layout, name: str, locate: Locate) -> Table:
    used = {role: column for role, column in zip(layout, columns, strict=True) if role}
    return Table.from_columns(used, name, locate)


def _without_diagonal(
    columns: Sequence[Column], pair: int, locate: Locate
) -> tuple[list[Column], Locate]:
    """TTK draws the diagonal as a pair numbered -1."""
    rows = np.flatnonzero(numbers(columns[pair]) != -1)
    return [column[rows] for column in columns], lambda row: locate(int(rows[row]))


def _with_labelled_dimensions(
    columns: Sequence[Column], names: Sequence[str], layout: Layout, place: str
) -> Layout:
    """Labels such as "H1" are dimensions, whatever their column is called."""
    for i, column in enumerate(columns):
        if layout[i] or not len(column) or labelled_dimension(column[0]) is None:
            continue
        if could_be_dimensions(column):
            if numbers(column, labels=True).all():  # Without an H0, they may name something else.
                warn(
                    f"{place}: the labels in the column {names[i]!r} are read as dimensions; name "
                    f"it 'dim' if they are, and remove it or pass {COLUMNS_OPTION} if not"
                )
            return (*layout[:i], "dim", *layout[i + 1 :])
    return layout


def _warn_of_guessed_coordinates(
    columns: Sequence[Column], names: Sequence[str], layout: Layout, place: str
) -> None:
    def is_whole_numbered(column: Column) -> bool:
        return len(column) > 0 and bool(is_whole(np.abs(numbers(column[:_HEAD])), np.inf).all())

    pair = [
        (column, name, role)
        for column, name, role in zip(columns, names, layout, strict=True)
        if role in ("birth", "death")
    ]
    named = any(rank(role, name) is not None for _, name, role in pair)
    guesses = [
        f"{name!r} as the {role}"
        for column, name, role in pair
        if is_guess(role, name, is_whole_numbered(column), named)
    ]
    if guesses:
        warn(
            f"{place}: for want of a better name, read {' and '.join(guesses)}; name the columns "
            f"'birth' and 'death', or pass {COLUMNS_OPTION}"
        )
