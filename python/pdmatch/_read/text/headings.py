"""Lines that give the dimension of the rows below them, in a comment or not."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pdmatch._read.text.rows import count_rows
from pdmatch._table.table import Table, check_dimensions
from pdmatch._table.values import DIMENSION_LABEL

# Only these words may stand beside the dimension: "max dimension 2" is no heading.
_WORD = (
    r"(?:persisten(?:ce|t)|(?:co)?homolog(?:y|ical)|diagrams?|dgm|intervals|pairs|barcodes?|bars"
    r"|features?|points?|pts|groups?|for|in|of)"
)
_GAP = r"[\s,:()\[\]]+"
_HEADING = re.compile(
    rf"[\s#%/*=\[\"-]*(?:{_WORD}{_GAP})*{DIMENSION_LABEL}(?:{_GAP}(?:\d+ )?{_WORD})*"
    r"(?:[\s:(]+birth[\s,]+death)?[\s#*=\])\":,;-]*",
    re.IGNORECASE,
)
# Without one of these, a file's only heading could give the dimension of the data's space.
_OF_HOMOLOGY = re.compile(r"h\W*_?\W*\d|hom|betti|persist|diagram|dgm|interval|bar|birth", re.I)
KEEP_APART = "keep each computation in its own file, or head each dimension as in '# dim 1'"
# A file whose first characters hold no heading is searched for those in comments only.
_HEAD = 1 << 16
_MAX_HEADING = 200


class Heading(NamedTuple):
    dim: int
    text: str
    #: Where its line starts and ends in the file's text, and that line's number.
    start: int
    end: int
    line: int


def find_headings(text: str) -> list[Heading]:
    # Each heading has one of these letters, and no number has. `str.find` outruns any pattern.
    letters = "mghbMGHB"
    marks = letters if any(_headings(text[:_HEAD], letters)) else "#"
    headings, line, counted = [], 1, 0
    for start, found in sorted(dict(_headings(text, marks)).items()):
        line, counted = line + text.count("\n", counted, start), start
        headings.append(Heading(int(found[1]), found[0], start, start + len(found[0]), line))
    return headings


def sections(text: str, headings: Sequence[Heading]) -> list[str]:
    """The text under each heading, from the end of the heading's line."""
    bounds = [heading.start for heading in headings] + [len(text)]
    return [text[heading.end : end] for heading, end in zip(headings, bounds[1:], strict=True)]


def as_comments(text: str, headings: Sequence[Heading], header: str | None = None) -> str:
    """Fill each heading with "#", and so a `header` where it is repeated below one."""
    pieces, kept = [], 0
    for heading in headings:
        pieces += [text[kept : heading.start], "#" * len(heading.text)]
        kept = heading.end
        if header and text.startswith(f"\n{header}\n", kept) and text.find(header) < kept:
            pieces.append("\n" + "#" * len(header))
            kept += 1 + len(header)
    return "".join([*pieces, text[kept:]])


def with_dimensions(table: Table, text: str, headings: Sequence[Heading], first_line: int) -> Table:
    """Give the rows of a table, which start on `first_line`, the dimensions of their headings."""
    if len(headings) == 1 and headings[0].dim >= 2 and not _OF_HOMOLOGY.search(headings[0].text):
        table = replace(table, mentioned=(headings[0].dim,))
        if headings[0].dim > 2:  # Far more often the space's than the homology's.
            return table
    above = [heading for heading in headings if heading.line < first_line]
    below = headings[len(above) :]
    sizes = [count_rows(section) for section in sections(text, below)]
    if not above:
        if any(sizes):
            raise ValueError(
                f"{table.locate(0)}: a row above the first heading; give it a line such as "
                "'# dim 0', or remove the headings"
            )
        return table
    if len({heading.dim for heading in above}) > 1:
        table = table.doubting("of the headings above the first row, the last counts", KEEP_APART)
    used, sizes = [above[-1], *below], [len(table.points) - sum(sizes), *sizes]
    seen = set()
    for heading in (heading for heading, size in zip(used, sizes, strict=True) if size):
        check_dimensions([(heading.dim, f"{table.name}, line {heading.line}")])
        if heading.dim in seen:
            table = table.doubting(f"dimension {heading.dim} starts again", KEEP_APART)
        seen.add(heading.dim)
    return replace(table, dims=np.repeat([heading.dim for heading in used], sizes))


def _headings(text: str, marks: str) -> Iterator[tuple[int, re.Match[str]]]:
    """The start and the match of each heading among the lines that hold one of `marks`."""
    for mark in marks:
        end = 0
        while (at := text.find(mark, end)) >= 0:
            start, end = text.rfind("\n", 0, at) + 1, text.find("\n", at) % (len(text) + 1)
            if end - start <= _MAX_HEADING and (found := _HEADING.fullmatch(text[start:end])):
                yield start, found
