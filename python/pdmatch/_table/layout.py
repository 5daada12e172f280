"""Which column is which: from the caller's word, else from the names, else from the values."""

from collections.abc import Sequence
from dataclasses import replace

from pdmatch._table import ttk
from pdmatch._table.names import ROLES, Layout, are_bare, is_exact, is_index, layout_from_names
from pdmatch._table.table import Locate, Table, name_the_columns
from pdmatch._table.unnamed import POSITIONAL, layout_from_values
from pdmatch._table.unused import leaving_out
from pdmatch._table.values import Column, could_be_dimensions, labelled_dimension

#: The caller's word on the columns: a layout, a value of `format`, or nothing.
Given = Layout | str | None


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
    layout: Layout | None
    sure, unused = True, []
    if isinstance(given, tuple):
        if len(layout := given) != len(columns):
            raise ValueError(f"{first}: {len(columns)} columns, but {len(given)} are named")
    elif names and ttk.own_columns(names):
        return ttk.ttk_table(columns, names, given == "ttk", name, locate)
    elif names and (layout := layout_from_names(names, name)):
        layout = _with_labelled_dimensions(columns, layout)
        sure = all(is_exact(role, names[i]) for i, role in enumerate(layout) if role)
        unused = [i for i, role in enumerate(layout) if role is None]
    else:
        unused = [i for i, text in enumerate(names or ()) if len(columns) > 2 and is_index(text)]
        kept = [i for i in range(len(columns)) if i not in unused]
        found, sure = layout_from_values([columns[i] for i in kept], given, first)
        layout = tuple(dict(zip(kept, found, strict=True)).get(i) for i in range(len(columns)))
        sure = sure and (given in POSITIONAL or are_bare(names or ()))

    used = {role: column for role, column in zip(layout, columns, strict=True) if role}
    labels = map(repr, names) if names else (f"column {i + 1}" for i in range(len(layout)))
    table = Table.from_columns(used, name, locate)
    table = replace(table, layout=tuple(zip(labels, layout, strict=True)))
    if not sure:
        table = table.doubting("that layout is a guess", name_the_columns())
    return leaving_out(table, [(names[i], columns[i]) for i in unused] if names else [])


def _with_labelled_dimensions(columns: Sequence[Column], layout: Layout) -> Layout:
    """For want of a name, labels such as "H1" are the dimensions."""
    for i, column in enumerate(() if "dim" in layout or not len(columns[0]) else columns):
        is_labelled = not layout[i] and labelled_dimension(column[0]) is not None
        if is_labelled and could_be_dimensions(column):
            return (*layout[:i], "dim", *layout[i + 1 :])
    return layout
