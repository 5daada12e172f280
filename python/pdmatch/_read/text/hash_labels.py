"""Labels such as "#1", which would pass for comments and take their rows with them."""

import re

from pdmatch._read.text import cells
from pdmatch._read.text.preamble import fits
from pdmatch._read.text.rows import content, lines_of
from pdmatch._table.names import Layout
from pdmatch._table.values import number

# A comment has a space after its mark, as a rule, and a label has none.
_LINE_WITH_LABEL = re.compile(r"(?m)^[^#\n]*#[^\s#].*")
_STAND_IN = "\N{FULLWIDTH NUMBER SIGN}"


def protect_labels(text: str, delimiter: str | None, layout: Layout) -> tuple[str, list[str]]:
    """Replace "#" in the lines that are rows with it, and have it in unused cells only.

    Also returns the lines among plain rows that are taken for rows, though they may be comments.
    """
    plain = next(content(lines_of(text)), None)
    has_words = plain is not None and number(cells.split(plain[1], delimiter)[0]) is None
    guessed = []

    def protect(found: re.Match[str]) -> str:
        line = found[0]
        row = cells.split(line, own := delimiter or cells.best_delimiter(line))
        if any(role and "#" in cell for role, cell in zip(layout, row, strict=False)):
            return line
        is_row = fits(line, own, layout)
        if line.lstrip().startswith("#"):
            if plain is None:  # All rows start so, and a damaged one is a row too.
                is_row = len(row) > 1 and cells.census(row)[0] > 0
            elif is_row := has_words and len(row) == len(layout) and number(row[0][1:]) is not None:
                guessed.append(line)  # Beside labels that are words, "#2" is no disabled row.
        return line.replace("#", _STAND_IN) if is_row else line

    return text if all(layout) else _LINE_WITH_LABEL.sub(protect, text), guessed
