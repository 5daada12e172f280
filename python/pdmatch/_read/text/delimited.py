"""Tables as text: Hera's two columns, GUDHI's .pers, CSV and TSV."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pdmatch._read.text.hash_labels import protect_labels
from pdmatch._read.text.headings import Heading, as_comments, with_dimensions
from pdmatch._read.text.preamble import Preamble, parse_preamble
from pdmatch._read.text.remarks import with_comments, with_remarks_above
from pdmatch._read.text.rows import Rows, content, first_row, lines_of
from pdmatch._table.layout import Given, assemble
from pdmatch._table.names import Layout, is_index, is_known, layout_from_names, names_a_point
from pdmatch._table.table import Table, name_the_columns
from pdmatch._table.ttk import own_columns
from pdmatch._table.unnamed import POSITIONAL
from pdmatch._table.values import (
    Column,
    is_whole,
    labelled_dimension,
    mentions,
    numbers,
)

# The preamble is sought in this many characters first, to spare splitting a long file twice.
_HEAD = 1 << 18

# What pandas writes for a frame without names or index: "0,1", then a row with floats.
_NUMBERED_HEADER = re.compile(r"0([,;\t])1(\1[2])?\n[^.fe\n]*[.fe].*?\1.*[.fe]")
_PANDAS_HEADER = "if it is a row, write 0.0 for 0, and if it is a header, remove it"
# GUDHI's signature is a space at the end of each row, and two after the field.
_GUDHI_ROW = re.compile(r"(\d+  )?\d \S+ \S+ \n")
# R numbers the rows in quotes, and writes other numbers without.
_R_ROWS = re.compile(r'"1"\W[^"\n]*(\n"2"\W|\s*\Z)')

# A header such as "#id,birth,death" above labels such as "#1".
_HASH_HEADER = re.compile(r"#((?:id|no\.?|label|name)?[\t,;|].{1,999})\n#\S", re.IGNORECASE)


def delimited_table(text: str, headings: list[Heading], name: str, given: Given) -> Table:
    """Read a table of numbers, perhaps under headings that give its dimensions."""
    layout = given if isinstance(given, tuple) else None
    if (header := _HASH_HEADER.match(text)) and names_a_point(re.split(r"[\s,;|]", header[1])):
        text = text if any(content(lines_of(text))) else " " + text[1:]
    lines, top = _top(bare := as_comments(text, headings), name, layout)
    if top.names and len(headings) > 1:
        bare = as_comments(text, headings, lines[top.header])
    under = _offset(lines, top.header + 1) if top.names else 0
    has_comments = bare.find("#", under) >= 0
    guessed: list[str] = []
    if has_comments and (known := layout or _named_layout(top, name)):
        body, guessed = protect_labels(bare[under:], top.delimiter, known)
        lines, top = _top(bare := bare[:under] + body, name, layout)
    if top.start is None:
        table = with_comments(Table.empty(name), [bare[under:]])
        if not all(map(is_known, top.names or ())):
            return table.doubting(f"line {top.header + 1} may be no header", name_the_columns())
        return table

    above, offset = lines[: top.start], _offset(lines, top.start)
    table = _body_table(bare[offset:], top.start + 1, top, name, given)
    if guessed:
        cause = f"the row {guessed[0][:80]!r} may be a comment"
        table = table.doubting(cause, "remove it, or put double quotes around its label")
    if table.dims is None and headings:
        table = with_dimensions(table, bare, headings, top.start + 1)
    if not top.names and layout is None and given not in POSITIONAL:
        table = with_remarks_above(table, above)
    if table.dims is None and not table.mentioned:
        table = replace(table, mentioned=mentions(above))
    cuts = [offset, *(heading.start for heading in headings if heading.start > offset), len(bare)]
    sections = [bare[start:end] for start, end in pairwise(cuts) if has_comments]
    return with_comments(table, [*(x for x in above if x.startswith("#")), *sections])


def _top(text: str, name: str, layout: Layout | None) -> tuple[list[str], Preamble]:
    """The first lines, as far as the data at least, and what they say."""
    cut = text.find("\n", _HEAD)
    lines = text[: cut if cut >= 0 else None].split("\n")
    top = parse_preamble(lines, name, layout)
    if top.start is None and cut >= 0:
        lines = text.split("\n")
        top = parse_preamble(lines, name, layout)
    return lines, top


def _offset(lines: list[str], index: int) -> int:
    return sum(map(len, lines[:index])) + index


def _named_layout(top: Preamble, name: str) -> Layout | None:
    if top.names and (own := own_columns(top.names)):
        labels = {i: "dim" if key == "pairtype" else top.names[i] for key, i in own.items()}
        return tuple(map(labels.get, range(len(top.names))))
    return layout_from_names(top.names, f"{name}, line {top.header + 1}") if top.names else None


def _body_table(body: str, first_line: int, top: Preamble, name: str, given: Given) -> Table:
    first = first_row(body, top.delimiter)
    labels: Layout | None = None
    if isinstance(given, tuple):
        width = len(top.names or first)
        labels = given if len(given) == width else (None,) * width
    elif top.names is not None:
        labels = _named_layout(top, name) or tuple(
            None if is_index(label) and len(top.names) > 2 else _unnamed(cell or "0")
            for label, cell in zip(top.names, first + [""] * len(top.names), strict=False)
        )
    rows = Rows(name, body, first_line, top.delimiter, labels or tuple(map(_unnamed, first)))
    values = rows.parse()

    if top.implied_index:
        _check_index(numbers(values[0]), rows)
    if labels is not None:
        table = assemble(values, top.names, given, name, rows.locate)
        is_numbered = top.names and top.names[0] == "0" and isinstance(given, tuple)
        if is_numbered and (len(labels) == 4 or "." not in "".join(first)):
            return table.doubting(f"line {top.header + 1} is read as the header", _PANDAS_HEADER)
        return table

    values = _without_margins(values, first, rows)
    if given is None and len(values) == 3 and _R_ROWS.match(body):
        table = assemble(values, None, (None, "birth", "death"), name, rows.locate)
        return table.doubting("R's row names in quotes could be dimensions", name_the_columns())
    if given is None and len(first) == 3:  # Labels such as "H1" show where the dimension is.
        given = {0: "gudhi", 2: "giotto"}.get([*rows.labels, "dim"].index("dim"))
    table = assemble(values, None, given, name, rows.locate)
    if (row := _GUDHI_ROW.match(body)) and table.layout[-3][1] == "dim":
        births, deaths = table.points.T
        if row[1] or ((deaths >= births).all() and not is_whole(deaths[:1000], 2.0**53).all()):
            return replace(table, doubts=())
    if _NUMBERED_HEADER.match(body):
        cause = f"line {first_line} may be the header that pandas gives unnamed columns"
        return table.doubting(cause, _PANDAS_HEADER)
    return table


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
