"""Labels such as "#1", which would pass for comments and take their rows with them."""

import re

from pdmatch._read.text import cells
from pdmatch._read.text.preamble import fits
from pdmatch._read.text.rows import content, lines_of
from pdmatch._table.names import Layout
from pdmatch._table.values import number
from pdmatch._warn import warn

# A comment has a space after its mark, as a rule, and a label has none.
_LINE_WITH_LABEL = re.compile(r"(?m)^[^#\n]*#[^\s#].*")
_STAND_IN = "\N{FULLWIDTH NUMBER SIGN}"


def protect_labels(text: str, delimiter: str | None, layout: Layout, name: str) -> str:
    """Replace "#" in the lines that are rows with it, and have it in unused cells only."""
    if all(layout):
        return text
    plain = next(content(lines_of(text)), None)
    # Among rows that are numbered plainly, "#7" is more likely row 7 made a comment.
    numbered = plain is not None and number(cells.split(plain[1], delimiter)[0]) is not None
    doubtful = []

    def is_labelled_row(line: str) -> bool:
        own = delimiter or cells.best_delimiter(line)
        row = zip(layout, cells.split(line, own), strict=False)
        return fits(line, own, layout) and not any(role and "#" in cell for role, cell in row)

    # Where such labels are in use, a line with one and a number is a row, even a damaged one.
    starts = (found[0] for found in _LINE_WITH_LABEL.finditer(text) if found[0][0] == "#")
    in_use = not numbered and (plain is None or any(map(is_labelled_row, starts)))

    def protect(found: re.Match[str]) -> str:
        line = found[0]
        if not is_labelled_row(line) and not (in_use and _is_damaged_row(line, delimiter, layout)):
            return line
        if plain and line.lstrip().startswith("#"):
            doubtful.append(line)
            if numbered:
                return line
        return line.replace("#", _STAND_IN)

    protected = _LINE_WITH_LABEL.sub(protect, text)
    if doubtful:
        warn(
            f"{name}: lines such as {doubtful[0][:80]!r} are read as "
            f"{'comments' if numbered else 'rows'}; put a space after the # of a comment, and "
            "double quotes around a label"
        )
    return protected


def _is_damaged_row(line: str, delimiter: str | None, layout: Layout) -> bool:
    if layout[0] is not None or not line.startswith("#"):
        return False
    row = cells.split(line, delimiter or cells.best_delimiter(line))
    return number(row[0][1:]) is not None or (len(row) == len(layout) and cells.census(row)[0] > 0)
