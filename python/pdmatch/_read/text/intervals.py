"""Intervals such as " [0.5,1.5)" under a heading for each dimension.

Ripser, flagser, JavaPlex and Dionysus print them. An interval without a death is essential, and a
representative may follow it after a colon or in braces.
"""

import re
from collections.abc import Sequence

from pdmatch._read.text.headings import Heading, sections
from pdmatch._read.text.preamble import is_row
from pdmatch._read.text.rows import Rows, content, lines_of
from pdmatch._table.layout import Given, assemble, within_dimension
from pdmatch._table.table import Table
from pdmatch._warn import warn

_INTERVAL = re.compile(r"[\[(] *([-+.\w][^,()\]]*),([^,()\]]*)[)\]](?:\s*[:{].*)?")
# Without its brackets, an interval that does not start with a number could pass for an empty row.
_ODD_START = re.compile(r"\[[^-0-9]")
_OPENING = re.compile(r"(?m)^[ \t]*[\[(] *[-+]?(?:[.\d]|inf)", re.IGNORECASE)
_HALF_OPEN = re.compile(r"(?:\s|#.*\n)*\[[^\[\]\n]*,[^\[\]\n]*\)")
# Ripser and flagser give this heading to every dimension that they compute, even an empty one.
_EVERY_DIMENSION = "persistence intervals in dim"
# With this line flagser says that the dimensions above are empty, and so known.
_REST_IS_EMPTY = "The remaining homology groups are trivial."
# The first interval is sought this far from the first heading.
_HEAD = 1 << 12


def holds_intervals(text: str, headings: Sequence[Heading]) -> bool:
    if not headings:
        return bool(_HALF_OPEN.match(text, 0, _HEAD))
    if _OPENING.search(text, headings[0].end, headings[0].end + _HEAD):
        return True
    # Without a single interval, Ripser's output still tells what was computed.
    return bool(_exhaustive(headings)) and not any(map(is_row, text[:_HEAD].split("\n")))


def intervals_table(text: str, headings: Sequence[Heading], name: str, given: Given) -> Table:
    if not headings:
        return _section(text, 1, name, given)
    exhaustive = _exhaustive(headings)
    # Above Ripser's first heading, the word "dimension" is about something else.
    headings = headings[headings.index(exhaustive[0]) :] if exhaustive else headings
    for index, line in content(text[: headings[0].start].split("\n")):
        if _INTERVAL.fullmatch(line.strip()):
            raise ValueError(f"{name}, line {index + 1}: an interval above the first heading")
        if line.lstrip()[0] in "-.0123456789" and is_row(line[:_HEAD]):
            warn(f"{name}, line {index + 1}: numbers above the first heading are not read")
            break
    bodies = sections(text, headings)
    bodies[-1], rest_is_empty, after = bodies[-1].partition(_REST_IS_EMPTY)
    if rest_is_empty and any(content(after.split("\n"))):
        raise ValueError(f"{name}: more follows the line {_REST_IS_EMPTY!r}")
    parts: list[tuple[int, Table]] = []
    for heading, body in zip(headings, bodies, strict=True):
        # Ripser's branch with representatives prints its first heading twice.
        if parts and parts[-1][0] == heading.dim and not len(parts[-1][1].points):
            parts.pop()
        parts.append((heading.dim, _section(body, heading.line, name, given)))
    lowest = min(heading.dim for heading in headings)
    return Table.from_parts(parts, name, bool(exhaustive) and not (rest_is_empty and lowest == 0))


def _exhaustive(headings: Sequence[Heading]) -> list[Heading]:
    return [heading for heading in headings if _EVERY_DIMENSION in heading.text]


def _section(text: str, first_line: int, name: str, given: Given) -> Table:
    """Read the intervals in a text that starts on line `first_line`."""
    place = f"{name}, line {first_line}"
    start = next(content(lines_of(text)), None)
    if start is None:
        return Table.empty(place)
    skipped = start[0]
    first_line += skipped
    body = text.split("\n", skipped)[-1].strip()
    bare = _strip_in_bulk(body) or _strip_line_by_line(body, first_line, name)
    rows = Rows(name, bare, first_line, ",", ("birth", "death"))
    return assemble(rows.parse(), None, within_dimension(given), place, rows.locate)


def _strip_in_bulk(body: str) -> str | None:
    """The lines without brackets, if they are plain intervals and spaced alike."""
    if body[0] != "[" or body[-1] != ")" or _ODD_START.search(body):
        return None
    between = ")\n [" if ")\n [" in body[:_HEAD] else ")\n["
    bare = body.replace(", )", ",inf)")[1:-1].replace(between, "\n")
    return None if any(bracket in bare for bracket in "[]()") else bare


def _strip_line_by_line(body: str, first_line: int, name: str) -> str:
    bare = [""] * (body.count("\n") + 1)
    for index, line in content(lines_of(body)):
        line = line.strip()
        if interval := _INTERVAL.fullmatch(line):
            bare[index] = f"{interval[1]},{interval[2].strip() or 'inf'}"
        elif not (line[0] == "{" and line[-1] == "}" and bare[index - 1]):  # A representative.
            raise ValueError(
                f"{name}, line {first_line + index}: {line[:80]!r} is not an interval "
                "such as [0.5,1.5); mend it, or start the line with # to leave it out"
            )
    return "\n".join(bare)
