"""Intervals such as " [0.5,1.5)" under a heading for each dimension.

Ripser, flagser, JavaPlex and Dionysus print them. An interval without a death is essential, and a
representative may follow it after a colon or in braces, or on a line of its own.
"""

import re
from collections.abc import Sequence

from pdmatch._read.text.headings import Heading, sections
from pdmatch._read.text.preamble import is_row
from pdmatch._read.text.remarks import with_comments, with_remarks_above
from pdmatch._read.text.rows import Rows, content, lines_of
from pdmatch._table.layout import Given, assemble, within_dimension
from pdmatch._table.table import Table

_INTERVAL = re.compile(r"[\[(] *([-+.\w][^,()\]]*),([^,()\]]*)[)\]](\s*[:{].*)?")
# Without its brackets, an interval that does not start with a number could pass for an empty row.
_ODD_START = re.compile(r"\[[^-0-9]")
_OPENING = re.compile(r"(?m)^[ \t]*[\[(] *[-+]?(?:[.\d]|inf)", re.IGNORECASE)
_HALF_OPEN = re.compile(r"(?:\s|#.*\n)*\[[^\[\]\n]*,[^\[\]\n]*\)")
# Ripser and flagser give this heading to every dimension that they compute, even an empty one.
_EVERY_DIMENSION = "persistence intervals in dim"
# With this line flagser says that the dimensions above are empty, and so known.
_REST_IS_EMPTY = "The remaining homology groups are trivial."
# A line that holds no interval is no damaged one if it is a cycle, or starts with words.
_HOLDS_INTERVAL = re.compile(r"\[[^][,]*,[^][,]*\)")
_CYCLE = re.compile(r"(?:[a-z ]+:)?\s*(?:\{.*[})]|[^][]*(?:\[[\d, ]+\][^][]*){2,})", re.IGNORECASE)
_WORD = re.compile(r"[^[(]*\b(?!inf\b|infinity|nan)[a-z]{3}", re.IGNORECASE)
# What Ripser's variants log between their intervals.
_LOG = re.compile(r"tim(e|ing)|elapsed|\d ?(m?s|sec\w*)\b|column|simplices|memory|cycle", re.I)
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
        return _section(text, 1, name, given, False)
    exhaustive = _exhaustive(headings)
    # Above Ripser's first heading, the word "dimension" is about something else.
    headings = headings[headings.index(exhaustive[0]) :] if exhaustive else headings
    top = list(content(text[: headings[0].start].split("\n")))
    for index, line in top:
        if _INTERVAL.fullmatch(line.strip()):
            raise ValueError(f"{name}, line {index + 1}: an interval above the first heading")
    bodies = sections(text, headings)
    bodies[-1], rest_is_empty, after = bodies[-1].partition(_REST_IS_EMPTY)
    if rest_is_empty and any(content(after.split("\n"))):
        raise ValueError(f"{name}: more follows the line {_REST_IS_EMPTY!r}")
    parts: list[tuple[int, Table]] = []
    for heading, body in zip(headings, bodies, strict=True):
        # Ripser's branch with representatives prints its first heading twice.
        if parts and parts[-1][0] == heading.dim and not len(parts[-1][1].points):
            parts.pop()
        parts.append((heading.dim, _section(body, heading.line, name, given, bool(exhaustive))))
    is_open = rest_is_empty and min(heading.dim for heading in headings) == 0
    rows = [line for _, line in top if line.lstrip()[0] in "-.0123456789" and is_row(line[:_HEAD])]
    return _leaving_out(Table.from_parts(parts, name, bool(exhaustive) and not is_open), rows)


def _exhaustive(headings: Sequence[Heading]) -> list[Heading]:
    return [heading for heading in headings if _EVERY_DIMENSION in heading.text]


def _section(text: str, first_line: int, name: str, given: Given, is_ripsers: bool) -> Table:
    """Read the intervals in a text that starts on line `first_line`."""
    table = Table.empty(f"{name}, line {first_line}")
    if (start := next(content(lines_of(text)), None)) is None:
        return table
    first_line += start[0]
    *above, body = text.split("\n", start[0])
    body = body.strip()
    bare, others = _strip_in_bulk(body), list[str]()
    if bare is None:
        bare, others = _strip_line_by_line(body, first_line, name, is_ripsers)
    if rest := bare.lstrip("\n"):
        rows = Rows(name, rest, first_line + len(bare) - len(rest), ",", ("birth", "death"))
        table = assemble(rows.parse(), None, within_dimension(given), table.name, rows.locate)
    table = with_remarks_above(table, above) if given is None else table
    return _leaving_out(with_comments(table, [body]), others)


def _leaving_out(table: Table, lines: Sequence[str]) -> Table:
    for line in lines[:1]:
        table = table.doubting(f"text such as {line[:80]!r} is left out", "remove or mend it")
    return table


def _strip_in_bulk(body: str) -> str | None:
    """The lines without brackets, if they are plain intervals and spaced alike."""
    if body[0] != "[" or body[-1] != ")" or _ODD_START.search(body):
        return None
    between = ")\n [" if ")\n [" in body[:_HEAD] else ")\n["
    bare = body.replace(", )", ",inf)")[1:-1].replace(between, "\n")
    return None if any(bracket in bare for bracket in "[]()") else bare


def _strip_line_by_line(
    body: str, first_line: int, name: str, is_ripsers: bool
) -> tuple[str, list[str]]:
    """The lines without brackets, and those that are left out though no signature explains them."""
    bare, others = [""] * (body.count("\n") + 1), []
    for index, line in content(lines_of(body)):
        line = line.strip()
        if interval := _INTERVAL.fullmatch(line):
            if is_ripsers and re.fullmatch(r"\[\d+, ?\d+\]", line):  # Ripser closes only edges.
                others.append(line)
            else:
                bare[index] = f"{interval[1]},{interval[2].strip() or 'inf'}"
                others += re.findall(r"^\s*:\s*\d+$", interval[3] or "")  # A count, and no cycle.
        elif _HOLDS_INTERVAL.search(line) or not (_CYCLE.fullmatch(line) or _WORD.match(line)):
            raise ValueError(
                f"{name}, line {first_line + index}: {line[:80]!r} is not an interval "
                "such as [0.5,1.5); mend it, or start the line with # to leave it out"
            )
        elif not (_CYCLE.fullmatch(line) or (is_ripsers and _LOG.search(line))):
            others.append(line)
    return "\n".join(bare), others
