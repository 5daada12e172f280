"""Labels such as "#1", which would pass for comments and take their rows with them."""

import re

from pdmatch._read.text import cells
from pdmatch._read.text.preamble import fits
from pdmatch._read.text.rows import content, lines_of
from pdmatch._table.names import Layout

# A comment has a space after its mark, as a rule, and a label has none.
_LINE_WITH_LABEL = re.compile(r"(?m)^[^#\n]*#[^\s#].*")
_STAND_IN = "\N{FULLWIDTH NUMBER SIGN}"


def protect_labels(text: str, delimiter: str | None, layout: Layout) -> str:
    """Replace "#" in the lines that are rows with it, and have it in unused cells only."""
    has_plain_rows = any(content(lines_of(text)))

    def protect(found: re.Match[str]) -> str:
        line = found[0]
        row = cells.split(line, own := delimiter or cells.best_delimiter(line))
        is_row = fits(line, own, layout)
        if line.lstrip().startswith("#"):  # If all rows start so, a damaged one is a row too.
            is_row = not has_plain_rows and len(row) > 1 and cells.census(row)[0] > 0
        in_use = any(role and "#" in cell for role, cell in zip(layout, row, strict=False))
        return line.replace("#", _STAND_IN) if is_row and not in_use else line

    return text if all(layout) else _LINE_WITH_LABEL.sub(protect, text)
