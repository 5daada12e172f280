"""How a text is written, as the lines down to its first row show: the delimiter and the header."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pdmatch._read import lines
from pdmatch._read.columns import is_placeholder, named_layout, role_of
from pdmatch._read.lines import Split, trimmed
from pdmatch._read.request import MAX_LINE_LENGTH, Request, check_columns, check_limit

CHUNK = 1 << 16
#: The search for the first row ends after this many lines of text that are not comments.
_MAX_TITLES = 10_000
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Dialect(NamedTuple):
    #: The lines above the first row.
    above: list[str]
    delimiter: str | None
    #: The cells of the first row, with at most one empty cell at the end.
    first: list[str]
    names: list[str] | None = None
    #: The number of the header's line, or 0.
    header: int = 0
    #: Whether the header has no name for the first column, which must then number the rows.
    has_bare_index: bool = False

    @property
    def start(self) -> int:
        """The position of the first row in the text."""
        return sum(map(len, self.above)) + len(self.above)


def chunks(text: str, start: int, name: str, size: int = CHUNK) -> Iterator[str]:
    """Runs of whole lines, each without its last line feed. With a size of 0, single lines."""
    while start < len(text):
        end = text.find("\n", start + size)
        end = len(text) - text.endswith("\n") if end < 0 else end
        advice = "write a line for each point, and transpose the columns if need be"
        check_limit(end - start - size, MAX_LINE_LENGTH, "characters in a line", name, advice)
        yield text[start:end]
        start = end + 1


def find_dialect(text: str, request: Request) -> Dialect:
    above: list[str] = []
    splits: list[Split] = []
    header = titles = 0
    for line in chunks(text, 0, request.name, 0):
        found = lines.header_splits(line[:CHUNK])
        if found and not (header and lines.is_note(line) and not lines.is_note(above[header - 1])):
            header, splits = len(above) + 1, found
        elif line.strip() and not lines.COMMENT.match(line):
            check_columns(max(map(line.count, ";\t,|")), request.name)
            split = lines.best_split(line)
            check_columns(len(split.cells), request.name)
            if not header and _is_pandas_header(text, line, split, above, request):
                delimiter = split.delimiter or "\t"
                header, splits = len(above) + 1, [Split(delimiter, lines.split(line, delimiter))]
            elif _is_first_row(line, split, splits, request):
                return _fitted(line, split, above, header, splits, request)
            elif (titles := titles + 1) > _MAX_TITLES:
                break
        above.append(line)
    if not header:
        return Dialect(above, None, [])
    return Dialect(above, splits[0].delimiter, [""] * len(splits[0].cells), splits[0].cells, header)


def with_hash_labels(text: str, dialect: Dialect) -> str:
    """Where all rows under a header start as in "#1", that is a label; put it in quotes."""
    if any(dialect.first) or not dialect.names or role_of(dialect.names[0]):
        return text
    start = dialect._replace(above=dialect.above[: dialect.header]).start
    return text[:start] + re.sub(r"(?m)^[ \t]*(#[^\s#][^\s,;|]*)", r'"\1"', text[start:])


def has_decimal_comma(text: str, dialect: Dialect, request: Request) -> bool:
    """Whether the coordinates have decimal commas, judged by the first rows with a comma."""
    delimiter, at = dialect.delimiter, text.find(",", dialect.start)
    start = max(text.rfind("\n", 0, max(at, 0)) + 1, dialect.start)
    pattern = re.compile(r'"[-+]?\d+,\d' if delimiter == "," else r",(?<=\d,)\d")
    if at < 0 or not pattern.search(text, start, start + CHUNK):
        return False
    layout = request.layout or named_layout(tuple(dialect.names or ()))
    rows = [x for x in text[start : start + CHUNK].split("\n")[:500] if not lines.is_note(x)]
    found = [
        cell
        for row in rows
        for i, cell in enumerate(lines.row_cells(row, delimiter))
        if "," in cell and lines.is_number(cell)
        if "birth" not in layout or any(layout[i : i + 1])
    ]
    if found and delimiter != ";" and all(map(_THOUSANDS.fullmatch, found)):
        line = text.count("\n", 0, start) + 1
        raise ValueError(
            f"{request.name}, line {line}: the comma in {found[0]!r} may mark decimals or "
            "thousands; write a decimal point, and no separator of thousands"
        )
    return bool(found)


def _is_first_row(line: str, split: Split, headers: list[Split], request: Request) -> bool:
    """A row with words in it needs a header or a layout that expects them."""
    if lines.is_plain_row(split.cells):
        return True
    for delimiter, names in headers:
        cells = lines.row_cells(line, delimiter, len(trimmed(names)))
        fits = len(trimmed(cells)) - 1 <= len(trimmed(names)) <= len(cells)
        if fits and sum(map(lines.is_number, cells)) >= 2:
            return True
    layout = request.layout or ()
    for cells in (split.cells, lines.split(line, "\t")) if layout else ():
        point = [x for x, role in zip(cells, layout, strict=False) if role not in (None, "dim")]
        if len(cells) == len(layout) and all(map(lines.is_number, point)):
            return True
    return False


def _is_pandas_header(
    text: str, line: str, split: Split, above: list[str], request: Request
) -> bool:
    """Whether a line is the header "0,1" or ",0,1" that pandas gives to unnamed columns."""
    delimiter = split.delimiter or ("\t" if "\t" in line else None)
    names = [cell for cell in split.cells if cell]
    if delimiter in (None, "|") or len(names) < 2 or names != list(map(str, range(len(names)))):
        return False
    if not all(lines.is_note(x) or delimiter not in x for x in above):
        return False
    start = Dialect([*above, line], None, []).start
    later = next(chunks(text, start, request.name), "").split("\n")
    rows = list(filter(lines.is_plain_row, (lines.row_cells(x, delimiter) for x in later[:500])))
    if line[0] == delimiter and all(row[0] for row in rows):
        return True  # The first column is the index.
    if any(re.fullmatch(r"-?\d+[.,]0", cell) for row in rows for cell in row):
        return True
    # pandas writes a whole number as "1" only in a column of integers, such as the dimensions.
    whole = [[x.lstrip("-").isdigit() for x in column] for column in zip(*rows, strict=False)]
    is_mixed = any(any(column) and not all(column) for column in whole)
    is_row = is_mixed or sum(map(any, whole)) >= len(names) - 1
    if is_row or delimiter == ";" or any(map(lines.heading, above)):
        return False
    raise ValueError(
        f"{request.name}, line {len(above) + 1}: {line!r} may be a row, or the header that pandas "
        "gives to unnamed columns; if it is a row, write 0.0 for 0, and otherwise remove it"
    )


def _fitted(
    line: str, split: Split, above: list[str], header: int, splits: list[Split], request: Request
) -> Dialect:
    """Choose the delimiter and the header that fit the first row."""
    if request.layout and len(split.cells) != len(request.layout) and "\t" in line:
        split = Split("\t", lines.row_cells(line, "\t"))
    candidates = [(header, each) for each in splits] + _unknown_header(line, split, above)
    for extra in (0, 1):
        for number, (own, names) in candidates:
            delimiter, least = own if own and own in line else split.delimiter, len(trimmed(names))
            for row in (Split(delimiter, lines.row_cells(line, delimiter, least)), split):
                # R and pandas print the labels of the rows without a name above them.
                is_label = line.lstrip().startswith(('"', "[1,]"))
                may_be_index = is_label or row.cells[0] in ("0", "1")
                if extra and (lines.is_note(above[number - 1]) or not may_be_index):
                    continue
                if len(trimmed(row.cells)) - len(names) <= extra <= len(row.cells) - least:
                    first = row.cells[: least + extra + 1]
                    named = [*[""] * extra, *trimmed(names), ""][: len(first)]
                    is_bare = bool(extra) and not is_label
                    return Dialect(above, row.delimiter, first, named, number, is_bare)
    is_header = header and (splits[0].delimiter or all(map(role_of, above[header - 1].split())))
    if is_header and not lines.is_note(above[header - 1]) and request.layout is None:
        raise ValueError(
            f"{request.name}, line {len(above) + 1}: the row has {len(split.cells)} cells, but the "
            f"header has {len(splits[0].cells)} names; name every column"
        )
    first = split.cells[: len(trimmed(split.cells)) + 1]
    if line.startswith('"1"') and line.count('"') == 2 and len(first) > 2:  # R's row names
        return Dialect(above, split.delimiter, first, ["", *map(str, range(len(first) - 1))])
    return Dialect(above, split.delimiter, first)


def _unknown_header(line: str, split: Split, above: list[str]) -> list[tuple[int, Split]]:
    """The last line of text above the rows, if it could be a header without birth and death."""
    for number in range(len(above), 0, -1):
        text = above[number - 1]
        delimiter = "\t" if "\t" in text and "\t" in line else split.delimiter
        # In a comment, only the rows' delimiter without a space after it shows a header.
        if lines.is_note(text) and delimiter and re.fullmatch(r"\W+\w+([,;|\t]\w+)+", text):
            text = text.lstrip("#%/ ")
        if not text.strip(' \t,;|"') or lines.is_note(text) or lines.heading(text):
            continue
        names = lines.split(text, delimiter)
        if len(names) < 2 or lines.header_splits(text[:CHUNK]):
            break
        is_prose = lines.is_title(text, names, delimiter) or (not delimiter and not above[-1])
        is_header = all(map(is_placeholder, filter(None, names))) or not is_prose
        if is_header and not any(map(lines.is_value, names)):
            return [(number, Split(delimiter, names))]
        break
    return []
