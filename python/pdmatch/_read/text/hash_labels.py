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
    numbered = plain is not None and number(cells.split(plain[1], delimiter)[0]) is not None
    doubtful: dict[bool, str] = {}

    def protect(found: re.Match[str]) -> str:
        line = found[0]
        own = delimiter or cells.best_delimiter(line)
        row = cells.split(line, own)
        if any(role and "#" in cell for role, cell in zip(layout, row, strict=False)):
            return line
        is_row = fits(line, own, layout)
        if line.lstrip().startswith("#"):
            counts = number(row[0][1:]) is not None
            if plain is None:  # All rows have such labels, so a damaged one is a row too.
                is_row |= counts or (len(row) == len(layout) and cells.census(row)[0] > 0)
            elif is_row or (counts and own and len(row) == len(layout)):
                # Among plain rows, "#b" and, where they are numbered, "#7" are rows made comments.
                is_row = counts and not numbered
                doubtful.setdefault(is_row, line)
        return line.replace("#", _STAND_IN) if is_row else line

    protected = _LINE_WITH_LABEL.sub(protect, text)
    for is_row, line in doubtful.items():
        warn(
            f"{name}: lines such as {line[:80]!r} are read as {'rows' if is_row else 'comments'}; "
            "put a space after the # of a comment, and double quotes around a label"
        )
    return protected
