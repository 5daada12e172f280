"""The top of a delimited text file: titles, the header, and where the data start.

A line above the data is passed over only if it cannot be a damaged row.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pdmatch._read.text import cells
from pdmatch._read.text.rows import content
from pdmatch._table.names import Layout, is_index, is_known, names_a_point
from pdmatch._table.ttk import own_columns
from pdmatch._table.values import number
from pdmatch._warn import option

# A file with more lines of text than this above its first number is not a diagram.
_MAX_TITLES = 200
# No row of a diagram is this long. The bound keeps the search for a delimiter quick.
_MAX_LINE = 1 << 16

_TOKEN = re.compile(r"""[^\s,;|"'()\[\]{}]+""")
_DATE_OR_TIME = re.compile(r"\d+[-/:]\d|\d\d?\.\d\d?\.\d{4}$")
_NAMED_VALUE = re.compile(r"(birth|death)\w*\W?\s*[=:][\s\[]*[-+]?[.\d]", re.I)
_LIKE_A_VALUE = re.compile(r"[-+]?(\.?\d|(inf|infinity|nan?|n/a|null|none)$)|\w?\.\d", re.I)


@dataclass(frozen=True)
class Preamble:
    """What precedes the data."""

    #: The index of the first data line, or None if there are no data.
    start: int | None
    delimiter: str | None = None
    names: list[str] | None = None
    #: The index of the line that the names are from.
    header: int = 0
    #: Whether the rows start with a label that the header leaves out, as R's write.table has it.
    implied_index: bool = False


def parse_preamble(lines: Sequence[str], name: str, layout: Layout | None) -> Preamble:
    """Find the first data row, its delimiter and the names of its columns.

    `layout` is the caller's, if there is one.
    """
    above: list[tuple[int, str]] = []
    for index, line in content(lines):
        if len(line) > _MAX_LINE or len(above) > _MAX_TITLES:
            raise ValueError(f"{name}, line {index + 1}: this is not a table of births and deaths")
        # The whole line counts too: its "#" may be part of a label.
        tries = (_under_header(*above[-1], index, x) for x in (line, lines[index]) if above)
        if found := next(filter(None, tries), None):
            if rows := [at for at, title in above[:-1] if is_row(title)]:
                raise ValueError(f"{name}, line {rows[0] + 1}: a row above the header")
            return found
        starts = is_row(line) or (layout and fits(line, cells.best_delimiter(line), layout))
        if starts and not _numbers_the_columns(lines, index):
            return _without_named_point(lines, above, index, name)
        above.append((index, line))
    if not above:
        return Preamble(None)
    *titles, (at, header) = above
    found = next((Preamble(None, *x, at) for x in _splittings(header) if names_a_point(x[1])), None)
    odd = [(i, line) for i, line in (titles if found else above) if not _is_title(line, 2)]
    odd += [(i, line) for i, line in above if _NAMED_VALUE.search(line)]
    if found is None or odd:
        raise _not_a_row(name, *(odd or above)[0])
    return found


def fits(line: str, delimiter: str | None, layout: Layout) -> bool:
    """Whether a line has a cell for each column, and numbers for the coordinates."""
    row = cells.split(line, delimiter)
    return len(row) == len(layout) and all(
        number(cell) is not None
        for cell, role in zip(row, layout, strict=True)
        if role in ("birth", "death", "persistence")
    )


def _splittings(line: str) -> list[tuple[str | None, list[str]]]:
    line = line.lstrip("%/")  # A header may be a comment of MATLAB or C.
    # White space comes last here, because names may have spaces in them.
    delimiters = [d for d in cells.DELIMITERS if d is not None and d in line]
    return [(delimiter, cells.split(line, delimiter)) for delimiter in (*delimiters, None)]


def is_row(line: str) -> bool:
    numbers, others = cells.census(cells.split(line, cells.best_delimiter(line)))
    return numbers >= 2 and numbers > others


def _numbers_the_columns(lines: Sequence[str], index: int) -> bool:
    """Tell whether a line is the header of a data frame without names, such as ",0,1"."""
    line = lines[index]
    following = next(content(lines, index + 1), None)
    for delimiter, names in _splittings(line):
        # Up to three numbers could as well be a point.
        if len(names) > 3 and delimiter and names == list(map(str, range(len(names)))):
            return following is not None
        if len(names) > 2 and names == ["", *map(str, range(len(names) - 1))]:
            return following is None or cells.split(following[1], delimiter)[0] != ""
    return False


def _under_header(at: int, header: str, index: int, line: str) -> Preamble | None:
    """Return the preamble if `header` names the birth and the death of `line`."""
    candidates = [(d, x) for d, x in _splittings(header) if names_a_point(x) or own_columns(x)]
    for own, names in candidates:
        for delimiter in (own, cells.best_delimiter(line)):
            row = cells.split(line, delimiter)
            if not any(number(cell) is not None for cell in row):
                continue
            if len(row) == len(names) or _filled(row) == _filled(names):
                return Preamble(index, delimiter, names, at)
            if len(row) == len(names) + 1 and row[-1]:
                # A sentence that mentions births and deaths is a title, whatever its length.
                if own is None and not all(map(is_known, names)):
                    continue
                return Preamble(index, delimiter, ["", *names], at, implied_index=True)
    for own, names in candidates:
        is_header = all(map(is_known, names)) or (own is not None and own in line)
        if is_header and not names_a_point(_TOKEN.findall(line)):
            return Preamble(index, own, names, at)  # The row is damaged, and parsing it says how.
    return None


def _filled(row: list[str]) -> int:
    """Return the number of cells up to the last that is not empty."""
    return max((i + 1 for i, cell in enumerate(row) if cell), default=0)


def _without_named_point(
    lines: Sequence[str], above: list[tuple[int, str]], start: int, name: str
) -> Preamble:
    """Describe data whose header, if they have one, is a comment or has names of its own."""
    line = cells.strip_comment(lines[start])
    delimiter = cells.best_delimiter(line)
    row = cells.split(line, delimiter)
    width = len(row)
    found = Preamble(start, delimiter)
    if above:
        at, header = above[-1]
        names = cells.split(header, delimiter)
        numbered = _numbers_the_columns(lines, at)
        if numbered and delimiter is None and len(names) < width:
            names = ["", *names]
        # A title may happen to have a word, or a cell, for each column.
        is_header = all(names[1:]) if delimiter else all(is_known(x) or len(x) == 1 for x in names)
        if len(names) == width and (numbered or is_header):
            found = Preamble(start, delimiter, names, at)
        elif len(names) == width - 1 and header.startswith('"') and line.startswith('"'):
            found = Preamble(start, delimiter, ["", *names], at, implied_index=True)
        if numbered and found.names:
            above = above[:-1]
    for index, title in above:
        if not _is_title(title, width):
            raise _not_a_row(name, index, title)
    return found if found.names else _commented_header(lines, found, row)


def _commented_header(lines: Sequence[str], plain: Preamble, row: list[str]) -> Preamble:
    """Take the names from a comment such as "# dim birth death", as numpy.savetxt writes it."""
    for at in reversed(range(plain.start or 0)[-_MAX_TITLES:]):
        comment = lines[at].strip()[:_MAX_LINE]
        for _, names in _splittings(comment.lstrip("#").rpartition(":")[2]):
            if not comment.startswith("#") or len(names) != len(row):
                continue
            # Beside a birth and a death, a column of text may have any name.
            is_point = names_a_point(names)
            both = zip(names, row, strict=True)
            named = [x for x, y in both if not (is_index(x) or (is_point and number(y) is None))]
            is_pair = is_point and len(row) == 2 and " " not in "".join(names)
            if is_pair or (len(named) >= 2 and all(map(is_known, named))):
                return replace(plain, names=names, header=at)
    return plain


def _is_title(line: str, width: int) -> bool:
    tokens = [token for token in _TOKEN.findall(line) if not _DATE_OR_TIME.match(token)]
    values = [bool(_LIKE_A_VALUE.match(token)) for token in tokens]
    if not any(values):
        return True
    return not values[0] and values.count(False) >= 2 and len(tokens) != width


def _not_a_row(name: str, index: int, line: str) -> ValueError:
    return ValueError(
        f"{name}, line {index + 1}: {line.strip()[:80]!r} is not a row of numbers with a birth "
        "and a death; mend it, or start the line with # if it is a title. If it is a row with "
        f"further cells, pass {option('columns')}"
    )
