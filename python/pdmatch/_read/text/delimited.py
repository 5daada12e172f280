"""Tables as text: Hera's two columns, GUDHI's .pers, CSV and TSV."""

import re
import warnings

import numpy as np

from pdmatch._read.columns import Layout, assemble, is_index, layout_from_names
from pdmatch._read.table import Column, Table
from pdmatch._read.text import cells
from pdmatch._read.text.preamble import parse_preamble
from pdmatch._read.text.rows import Rows

# The preamble is sought in this many characters first, to spare splitting a long file twice.
_HEAD = 1 << 18

# What pandas writes for a frame without names or index: "0,1", then a row of floats.
_NUMBERED_HEADER = re.compile(r"0([,;\t])1(\1[2])?\n(.+)")


def delimited_table(text: str, name: str, given: Layout | str | None) -> Table:
    """Read a table of numbers. `given` is as in `assemble`."""
    cut = text.find("\n", _HEAD)
    lines = text[: cut if cut >= 0 else None].split("\n")
    top = parse_preamble(lines, name)
    if top.start is None and cut >= 0:
        lines = text.split("\n")
        top = parse_preamble(lines, name)
    if top.start is None:
        return Table(name, lambda row: name, np.empty((0, 2)))

    first = cells.split(cells.strip_comment(lines[top.start]), top.delimiter)
    labels: Layout | None = None
    if isinstance(given, tuple):
        width = len(top.names or first)
        labels = given if len(given) == width else (None,) * width
    elif top.names is not None:
        labels = layout_from_names(top.names, f"{name}, line {top.header + 1}") or tuple(
            None if is_index(label) else "value" for label in top.names
        )
    body = text[sum(map(len, lines[: top.start])) + top.start :]
    unnamed = tuple("value" if cell else None for cell in first)
    rows = Rows(name, body, top.start + 1, top.delimiter, labels or unnamed)
    values = rows.parse()

    if top.implied_index:
        _check_index(values[0], rows)
    if labels is None:
        values = _without_margins(values, first, rows)
        _warn_of_numbered_header(rows)
    return assemble(values, top.names, given, name, rows.locate)


def _check_index(column: Column, rows: Rows) -> None:
    """Make sure that the column without a name is the first, and holds row labels."""
    if rows.text.startswith('"'):
        return
    if not (np.isfinite(column).all() and column[0] in (0, 1) and (np.diff(column) == 1).all()):
        raise ValueError(
            f"{rows.locate(0)}: the rows have {len(rows.labels)} cells, but the header has one "
            "name fewer; name every column"
        )


def _without_margins(values: list[Column], first: list[str], rows: Rows) -> list[Column]:
    """Drop the columns that are empty in every row, as spreadsheets leave them."""
    for position, (column, cell) in enumerate(zip(values, first, strict=True), 1):
        if not cell and not np.isnan(column).all():
            raise ValueError(f"{rows.locate(0)}: the cell in column {position} is empty")
    return [column for column, cell in zip(values, first, strict=True) if cell]


def _warn_of_numbered_header(rows: Rows) -> None:
    found = _NUMBERED_HEADER.match(rows.text)
    if found and not any(cell.isdigit() for cell in cells.split(found[3], rows.delimiter)):
        warnings.warn(
            f"{rows.name}, line {rows.first_line}: read as a point, but it may be the header "
            "that pandas gives unnamed columns; if so remove it, and if not write 0.0 for 0",
            stacklevel=5,
        )
