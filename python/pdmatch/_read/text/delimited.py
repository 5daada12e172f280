"""Tables as text: Hera's two columns, GUDHI's .pers, CSV and TSV."""

import re

import numpy as np

from pdmatch._read.text import cells
from pdmatch._read.text.hash_labels import protect_labels
from pdmatch._read.text.headings import (
    Heading,
    warn_of_other_dimensions,
    with_dimensions,
    without_headings,
)
from pdmatch._read.text.preamble import Preamble, is_row, parse_preamble
from pdmatch._read.text.remarks import warn_of_other_columns, with_remarks
from pdmatch._read.text.rows import Rows, first_row
from pdmatch._table.layout import Given, assemble
from pdmatch._table.names import Layout, is_index, layout_from_names, names_a_point
from pdmatch._table.table import Table
from pdmatch._table.values import Column, labelled_dimension, numbers
from pdmatch._warn import warn

# The preamble is sought in this many characters first, to spare splitting a long file twice.
_HEAD = 1 << 18

# What pandas writes for a frame without names or index: "0,1", then a row with floats.
_NUMBERED_HEADER = re.compile(r"0([,;\t])1(\1[2])?\n(.+)")

# A header such as "#id,birth,death" above labels such as "#1".
_HASH_HEADER = re.compile(r"#((?:id|no\.?|label|name)?[\t,;|].{1,999})\n#\S", re.IGNORECASE)

# Among unnamed columns, labels such as "H1" show where the dimension is.
_TOOL_BY_LABELS: dict[Layout, str] = {
    ("dim", "value", "value"): "gudhi",
    ("value", "value", "dim"): "giotto",
}


def delimited_table(text: str, headings: list[Heading], name: str, given: Given) -> Table:
    """Read a table of numbers, perhaps under headings that give its dimensions."""
    layout = given if isinstance(given, tuple) else None
    bare = without_headings(text, headings)
    lines, top = _top(bare, name, layout)
    if top.names and len(headings) > 1:
        text = _without_repeated_header(text, headings, lines[top.header], top.header + 1)
        bare = without_headings(text, headings)
    if "#" in bare:
        bare, lines, top = _with_hash_labels(bare, lines, top, name, layout)
    if top.start is None:
        _warn_of_commented_rows(lines, name)
        return Table.empty(name)

    offset = _offset(lines, top.start)
    body = bare[offset:]
    table = _body_table(body, top.start + 1, top, name, given)
    if table.dims is None and headings:
        table = with_dimensions(table, text, headings, top.start + 1)
    elif headings and given is None and not top.names:
        warn_of_other_dimensions(table, headings)
    above = lines[: top.start]
    if top.names and not above[top.header].startswith("#"):
        del above[top.header]
    titles = "\n".join(above)
    if given is None and not top.names:
        warn_of_other_columns(titles, len(first_row(body, top.delimiter)), name)
    return with_remarks(table, titles, body, bool(headings) and table.dims is not None)


def _top(text: str, name: str, layout: Layout | None) -> tuple[list[str], Preamble]:
    """The first lines, as far as the data at least, and what they say."""
    cut = text.find("\n", _HEAD)
    lines = text[: cut if cut >= 0 else None].split("\n")
    top = parse_preamble(lines, name, layout)
    if top.start is None and cut >= 0:
        lines = text.split("\n")
        top = parse_preamble(lines, name, layout)
    return lines, top


def _with_hash_labels(
    text: str, lines: list[str], top: Preamble, name: str, layout: Layout | None
) -> tuple[str, list[str], Preamble]:
    """The text and its top again, once no "#" in a label passes for the start of a comment."""
    header = _HASH_HEADER.match(text)
    if top.start is None and header and names_a_point(re.split(r"[\s,;|]", header[1])):
        text = text[1:]
        lines, top = _top(text, name, layout)
    offset = _offset(lines, top.header + 1) if top.names else 0
    if text.find("#", offset) >= 0 and (known := layout or _named_layout(top, name)):
        text = text[:offset] + protect_labels(text[offset:], top.delimiter, known, name)
        lines, top = _top(text, name, layout)
    return text, lines, top


def _without_repeated_header(text: str, headings: list[Heading], header: str, line: int) -> str:
    """Make a comment of the same length of the header, where a heading after `line` repeats it."""
    pieces, kept = [], 0
    for heading in headings:
        if heading.line > line and text.startswith(f"\n{header}\n", heading.end):
            pieces += [text[kept : heading.end + 1], "#" * len(header)]
            kept = heading.end + 1 + len(header)
    return "".join([*pieces, text[kept:]])


def _offset(lines: list[str], index: int) -> int:
    return sum(map(len, lines[:index])) + index


def _named_layout(top: Preamble, name: str) -> Layout | None:
    return layout_from_names(top.names, f"{name}, line {top.header + 1}") if top.names else None


def _body_table(body: str, first_line: int, top: Preamble, name: str, given: Given) -> Table:
    first = first_row(body, top.delimiter)
    labels: Layout | None = None
    if isinstance(given, tuple):
        width = len(top.names or first)
        labels = given if len(given) == width else (None,) * width
        if top.names and top.names[0] == "0" and (width == 4 or "." not in "".join(first)):
            warn(
                f"{name}, line {top.header + 1}: read as the header that pandas gives unnamed "
                "columns; if it is a row, write 0.0 for 0, and if not remove it"
            )
    elif top.names is not None:
        labels = _named_layout(top, name) or tuple(
            None if is_index(label) and len(top.names) > 2 else _unnamed(cell or "0")
            for label, cell in zip(top.names, first + [""] * len(top.names), strict=False)
        )
    rows = Rows(name, body, first_line, top.delimiter, labels or tuple(map(_unnamed, first)))
    values = rows.parse()

    if top.implied_index:
        _check_index(numbers(values[0]), rows)
    if labels is None:
        values = _without_margins(values, first, rows)
        _warn_of_numbered_header(rows)
        given = given or _TOOL_BY_LABELS.get(tuple(rows.labels))
    return assemble(values, top.names, given, name, rows.locate)


def _unnamed(cell: str) -> str | None:
    """What messages call an unnamed column that starts with this cell."""
    if not cell:
        return None
    return "value" if labelled_dimension(cell) is None else "dim"


def _check_index(column: Column, rows: Rows) -> None:
    """Make sure that the column without a name is the first, and holds row labels."""
    if rows.text.lstrip(" ").startswith(('"', "[1,]")):  # R writes and prints them so.
        return
    if not (np.isfinite(column).all() and column[0] in (0, 1) and (np.diff(column) == 1).all()):
        raise ValueError(
            f"{rows.locate(0)}: the rows have {len(rows.labels)} cells, but the header has one "
            "name fewer; name every column"
        )


def _without_margins(values: list[Column], first: list[str], rows: Rows) -> list[Column]:
    """Drop the columns that are empty in every row, as spreadsheets leave them."""
    for position, (column, cell) in enumerate(zip(values, first, strict=True), 1):
        if not cell and any(item.strip() for item in column):
            raise ValueError(f"{rows.locate(0)}: the cell in column {position} is empty")
    return [column for column, cell in zip(values, first, strict=True) if cell]


def _warn_of_numbered_header(rows: Rows) -> None:
    found = _NUMBERED_HEADER.match(rows.text)
    if found and sum(not cell.isdigit() for cell in cells.split(found[3], rows.delimiter)) >= 2:
        warn(
            f"{rows.name}, line {rows.first_line}: read as a point, but it may be the header "
            "that pandas gives unnamed columns; if so remove it, and if not write 0.0 for 0"
        )


def _warn_of_commented_rows(lines: list[str], name: str) -> None:
    for index, line in enumerate(lines):
        if line.startswith("#") and is_row(line[1:200]):
            warn(
                f"{name}, line {index + 1}: read as a comment, which leaves no rows; if it is a "
                "row with a label, remove the # and put a header such as id,birth,death above it"
            )
            return
