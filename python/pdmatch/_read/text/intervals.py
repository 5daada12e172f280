"""What the Ripser program prints: a heading for each dimension, then lines " [birth,death)"."""

import re

import numpy as np

from pdmatch._read.table import Table
from pdmatch._read.text.rows import Rows, content, lines_of

_HEADING = re.compile(r"persistence intervals in dim (\d{1,9}):")
_INTERVAL = re.compile(r"\[ *([-+.\w][^,)]*),([^,)]*)\)")
# Without its brackets, an interval that does not start with a number could pass for an empty row.
_ODD_START = re.compile(r"\[[^-0-9]")


def headings(text: str) -> list[re.Match[str]]:
    """Return the headings that start a line: none if this is not Ripser's output."""
    if ":" not in text:  # Far quicker than the search.
        return []
    return [
        found
        for found in _HEADING.finditer(text)
        if not text[text.rfind("\n", 0, found.start()) + 1 : found.start()].strip()
    ]


def ripser_table(text: str, found: list[re.Match[str]], name: str) -> Table:
    """Read the intervals under each heading. One without a death is essential."""
    for index, line in content(text[: found[0].start()].split("\n")):
        if _INTERVAL.fullmatch(line.strip()):
            raise ValueError(f"{name}, line {index + 1}: an interval above the first heading")
    parts = []
    line_number, counted = 1, 0
    ends = [heading.start() for heading in found[1:]] + [len(text)]
    for heading, end in zip(found, ends, strict=True):
        line_number += text.count("\n", counted, heading.start())
        counted = heading.start()
        parts.append((int(heading[1]), _section(text[heading.end() : end], line_number, name)))
    return Table.from_parts(parts, name)


def _section(text: str, first_line: int, name: str) -> Table:
    """Read what follows the heading on line `first_line`."""
    place = f"{name}, line {first_line}"
    start = next(content(lines_of(text)), None)
    if start is None:
        return Table(place, lambda row: place, np.empty((0, 2)))
    skipped = start[0]
    first_line += skipped
    body = text.split("\n", skipped)[-1].strip()
    bare = _strip_in_bulk(body) or _strip_line_by_line(body, first_line, name)
    rows = Rows(name, bare, first_line, ",", ("birth", "death"))
    birth, death = rows.parse()
    return Table.from_columns({"birth": birth, "death": death}, place, rows.locate)


def _strip_in_bulk(body: str) -> str | None:
    """Return the lines without brackets, if they are spaced just as Ripser prints them."""
    if body[0] != "[" or body[-1] != ")" or _ODD_START.search(body):
        return None
    bare = body.replace(", )", ",inf)")[1:-1].replace(")\n [", "\n")
    return None if "[" in bare or ")" in bare else bare


def _strip_line_by_line(body: str, first_line: int, name: str) -> str:
    bare = [""] * (body.count("\n") + 1)
    for index, line in content(lines_of(body)):
        interval = _INTERVAL.fullmatch(line.strip())
        if interval is None:
            raise ValueError(
                f"{name}, line {first_line + index}: {line.strip()[:80]!r} is not an interval "
                "such as [0.5,1.5)"
            )
        bare[index] = f"{interval[1]},{interval[2].strip() or 'inf'}"
    return "\n".join(bare)
