"""Delimited text to a table.

Below the first row, the text is read in chunks. `numpy.loadtxt` parses a chunk that holds only
rows. Any other chunk is halved down to a few lines, which `_Body._classify` takes one by one.
"""

import re
from itertools import compress

import numpy as np

from pdmatch._read import lines, tools
from pdmatch._read.cells import Column, is_empty, is_whole, mentions, number, numbers
from pdmatch._read.columns import (
    is_difference,
    is_dim_first,
    is_placeholder,
    names_a_point,
    role_of,
)
from pdmatch._read.dialect import (
    CHUNK,
    Dialect,
    chunks,
    find_dialect,
    has_decimal_comma,
    with_hash_labels,
)
from pdmatch._read.request import PERS, Request
from pdmatch._read.table import Columns, Table, empty_table, make_table

#: GUDHI ends each row with a space, and writes two after the field of coefficients.
_GUDHI_ROW = re.compile(r"(\d+  )?\d \S+ \S+ \n")
_FEW_LINES = 64
_TOTAL = re.compile(
    r"((grand )?totals?|count|sum|mean|average|avg|median|sd|std|stdev):?", re.IGNORECASE
)
_THIRD_COLUMN = re.compile(r"multiplicit|copies|(column|death)\b.*\b(count|weight)", re.IGNORECASE)
_KEEP_APART = "keep each diagram in a file of its own, or head each dimension as in '# dim 1'"


def text_table(text: str, request: Request) -> Table:
    is_ripser = tools.RIPSER_HEADING in text[:CHUNK]
    if has_intervals := tools.holds_intervals(text):
        pieces = chunks(text, 0, request.name)
        text = "\n".join(tools.plain_intervals(piece, is_ripser) for piece in pieces)
        request = request.without_dim()
    else:
        text, request = tools.plain_tuples(text, request)
    dialect = find_dialect(text, request)
    if (labelled := with_hash_labels(text, dialect)) != text:
        text, dialect = labelled, find_dialect(labelled, request)

    body = _Body(dialect, has_decimal_comma(text, dialect, request), request)
    body.add_lines(dialect.above)
    for chunk in chunks(text, dialect.start, request.name):
        body.add_chunk(chunk)
    if has_intervals:  # Above intervals, "Dimension: 2" is that of the homology.
        body.headings = [(row, x._replace(is_sure=True)) for row, x in body.headings]
    if body.pieces:
        table = _table(body, _GUDHI_ROW.match(text, dialect.start))
    else:
        table = empty_table(request.name) if is_ripser else _table_without_rows(body)
    if is_ripser and (computed := {x.dim for _, x in body.headings if x.is_ripsers}):
        if table.dims is None and len(table.points):
            raise ValueError(f"{request.name}: a row above the first heading; {_KEEP_APART}")
        dims = table.dims or {}
        table.dims = {dim: dims.get(dim, np.arange(0)) for dim in sorted(computed | dims.keys())}
        table.complete = tools.FLAGSER_FOOTER not in text[-CHUNK:] or 0 not in computed
    return table


class _Body:
    """Gathers the rows, the headings and the other lines of a text."""

    def __init__(self, dialect: Dialect, decimal_comma: bool, request: Request) -> None:
        self.dialect, self.decimal_comma, self.request = dialect, decimal_comma, request
        #: Which columns hold numbers, as the first row shows. The labels of groups stay text.
        self.numeric = list(map(lines.is_number, dialect.first))
        if dialect.names and request.by in dialect.names:
            self.numeric[dialect.names.index(request.by)] = False
        #: The number of cells in a row, without the empty columns at its end.
        self.width = len(lines.trimmed(dialect.names or dialect.first))
        #: The rows so far, as pieces of columns. The last column has the numbers of their lines.
        self.pieces: list[list[Column]] = []
        #: Each heading, with the number of rows above it.
        self.headings: list[tuple[int, lines.Heading]] = []
        #: The titles and comments above a block of rows, and those since the last row, by line.
        self.titles: list[tuple[int, str]] = []
        self.pending: list[tuple[int, str]] = []
        #: The numbers of lines and of rows so far.
        self.line = self.size = 0

    def error(self, line: int, message: str) -> ValueError:
        return ValueError(f"{self.request.name}, line {line}: {message}")

    def add_chunk(self, chunk: str) -> None:
        texts = chunk.split("\n")
        columns, offsets = self._parse(chunk, texts), np.arange(len(texts))
        if columns and len(columns[0]) < len(texts):
            offsets = np.flatnonzero([bool(text.strip()) for text in texts])
        if not columns or len(columns[0]) != len(offsets):  # A stray quote can join two lines.
            if len(texts) <= _FEW_LINES:
                self.add_lines(texts)
            else:
                self.add_chunk("\n".join(texts[: len(texts) // 2]))
                self.add_chunk("\n".join(texts[len(texts) // 2 :]))
            return
        self._check_pending()
        self.pieces.append([*columns, self.line + 1 + offsets])
        self.line, self.size = self.line + len(texts), self.size + len(offsets)

    def add_lines(self, texts: list[str]) -> None:
        rows = []
        for text in texts:
            self.line += 1
            if self.line != self.dialect.header and (row := self._classify(text)):
                self._check_pending()
                self.size += 1
                rows.append([*row, self.line])
        if rows:
            columns = zip(*rows, strict=True)
            self.pieces.append(
                [np.array(x, object if str in map(type, x) else None) for x in columns]
            )

    def _parse(self, chunk: str, texts: list[str]) -> list[Column] | None:
        """The columns of a chunk that holds nothing but regular rows and empty lines."""
        delimiter = self.dialect.delimiter
        if "#" in chunk or not chunk.strip() or sum(self.numeric) < 2:
            return None
        if '"' in chunk and not _has_regular_quotes(chunk, delimiter):
            return None
        if self.decimal_comma:
            first = zip(self.dialect.first, self.numeric, strict=True)
            is_in_label = self.request.by or any("," in x and not numeric for x, numeric in first)
            if "." in chunk or delimiter == "," or is_in_label:
                return None
            texts = chunk.replace(",", ".").split("\n")
        dtype = np.dtype([(str(i), float if x else object) for i, x in enumerate(self.numeric)])
        try:
            rows = np.loadtxt(texts, dtype, None, delimiter, quotechar='"', ndmin=1)
        except ValueError:
            return None
        return [rows[name] for name in dtype.names or ()]

    def _classify(self, text: str) -> list[float | str] | None:
        """The values of a row. Any other line is noted, or raises if it may be a damaged row."""
        if not text.strip().strip(' \t,;|"#'):
            return None
        delimiter, comment = self.dialect.delimiter, lines.COMMENT.match(text)
        cells = lines.row_cells(text[comment.end() if comment else 0 :], delimiter, self.width)
        values = self._values(cells)
        is_above_header = self.line < self.dialect.header
        if values and list(map(type, values)).count(float) >= max(2, sum(self.numeric)):
            if comment and not self.numeric[0] and not text[comment.end()].isspace():
                raise self.error(
                    self.line,
                    f"{text[:80]!r} may be a row or a comment; put double quotes around the label "
                    "of a row, or a space after the # of a comment",
                )
            if comment or is_above_header:
                return None
            if self.decimal_comma and any("." in x for x in compress(cells, self.numeric)):
                raise self.error(
                    self.line,
                    f"{text[:80]!r} has a point, but other numbers have a comma; use one decimal "
                    "mark, and no separator of thousands",
                )
            return values
        # A line with a label, the right number of cells and a number among them is a damaged row.
        is_labelled = bool(values) and not self.numeric[0] and float in map(type, values or ())
        if heading := lines.heading(text):
            self.headings.append((self.size, heading))
        elif (
            comment
            or is_above_header
            or _TOTAL.fullmatch(cells[0])
            or not (is_labelled or lines.resembles_row(text, cells, delimiter, self.width or 2))
        ):
            self.pending.append((self.line, text))
        elif values and (self.size or self.dialect.header):
            return values  # The cell that is no number is reported with the role of its column.
        else:
            expected = f"{self.width} cells with numbers" if self.width else "numbers"
            raise self.error(
                self.line,
                f"{text.strip()[:80]!r} is not a row of {expected}; mend or remove the line, or if "
                "it states a dimension, write it as in '# dim 1'"
                + f"; if it is a row, {self.request.name_the_columns()}"
                * (not self.width),
            )
        return None

    def _values(self, cells: list[str]) -> list[float | str] | None:
        """The cells, with floats in the numeric columns; or None if their count is wrong."""
        count = len(self.numeric)
        if len(cells) < self.width or any(cells[count:]):
            return None
        values: list[float | str] = [*cells[:count], *[""] * (count - len(cells))]
        for i, cell in enumerate(cells[:count]):
            value = number(cell.replace(",", ".") if self.decimal_comma else cell)
            if self.numeric[i] and value is not None:
                values[i] = value
        return values

    def _check_pending(self) -> None:
        """Text between two rows needs a new heading. Below that, the header may be repeated."""
        has_heading = bool(self.headings) and self.headings[-1][0] == self.size
        for line, text in self.pending if self.size else ():
            headers = [list(filter(None, x)) for _, x in lines.header_splits(text[:CHUNK])]
            names = list(filter(None, self.dialect.names or ()))
            if not has_heading or (headers and names and names not in headers):
                raise self.error(
                    line,
                    f"the {'comment' if lines.is_note(text) else 'text'} {text.strip()[:80]!r} "
                    f"between the rows may start another diagram; if it does, {_KEEP_APART}; "
                    "otherwise remove the line",
                )
        self.titles += self.pending
        self.pending.clear()


def _has_regular_quotes(chunk: str, delimiter: str | None) -> bool:
    """Whether each second quote ends a cell. `numpy.loadtxt` would read `"1.5"1` as 1.51."""
    codes = np.frombuffer(f"{chunk}\n".encode("ascii", "replace"), np.uint8)
    quotes = np.flatnonzero(codes == ord('"'))
    after = codes[quotes[1::2] + 1]
    is_end = (after == ord(delimiter or " ")) | (after <= ord(" "))
    return len(quotes) % 2 == 0 and bool(is_end.all())


def _table(body: _Body, gudhi_row: re.Match[str] | None) -> Table:
    request, columns = body.request, _columns(body)
    if request.layout is None and not names_a_point(columns.names or ()):
        for line, text in body.titles:
            lines.check_coordinates(text, f"{request.name}, line {line}", request)
            if len(columns.values) == 3 and _THIRD_COLUMN.search(text[:200]):
                cause = f"{text.strip()[:80]!r} may describe a column that is not the dimension"
                raise body.error(line, f"{cause}; {request.name_the_columns()}")
        if gudhi_row and request.format is None and _is_gudhis(columns, bool(gudhi_row[1])):
            request = request._replace(format=PERS)
    if columns.beside and len(request.layout or ()) > len(columns.values):
        request = request.without_dim()
    table = make_table(columns, request)

    headings = [heading for _, heading in body.headings]
    is_sure = any(heading.is_sure for heading in headings)
    if columns.beside and is_sure and "dim" in table.layout:
        own = numbers(columns.values[table.layout.index("dim")], labels=True)
        if (differs := own != columns.beside[0][1]).any():
            raise ValueError(
                f"{columns.place(request, int(differs.argmax()))}: the row's dimension is not its "
                f"heading's; remove the heading, or {request.name_the_columns()}"
            )
    header = [x for x in body.dialect.above[: body.dialect.header][-1:] if lines.is_note(x)]
    for each in table.groups.values() if table.groups else [table]:
        if each.dims is None:
            each.mentioned |= mentions(x[:200] for x in [*header, *dict(body.titles).values()])
        if len(headings) == 1 and not is_sure and "dim" not in each.layout:
            each.mentioned |= {headings[0].dim}
    return table


def _columns(body: _Body) -> Columns:
    """The columns without the empty ones, and without the totals at their end."""
    *values, line_numbers = map(np.concatenate, zip(*body.pieces, strict=True))
    body.pieces.clear()  # The later steps can reuse this memory.
    names = body.dialect.names
    if len(body.request.layout or ()) != len(values):
        tops = names or body.dialect.first
        kept = [i for i, column in enumerate(values) if tops[i] or not is_empty(column)]
        values, names = [values[i] for i in kept], names and [names[i] for i in kept]
    columns = Columns(values, names, line_numbers, _headed_dimensions(body, line_numbers))
    if body.dialect.has_bare_index and (np.diff(numbers(values[0])) != 1).any():
        raise body.error(line_numbers[0], "the header has one name too few; name every column")
    return _without_totals(columns, body) if values[0].dtype.kind == "O" else columns


def _without_totals(columns: Columns, body: _Body) -> Columns:
    """Leave out the last rows if their labels mark totals, and refuse them if they may."""
    first = columns.values[0]
    labels = [str(cell).strip() for cell in first[-_FEW_LINES:]]
    are_totals = [bool(_TOTAL.fullmatch(label)) for label in labels]
    kept = are_totals.index(True) if any(are_totals) and not are_totals[0] else len(labels)
    is_label = columns.names and not role_of(columns.names[0]) and not body.request.layout
    is_numbered = is_label and np.diff(numbers(first[:2])).tolist() == [1]
    if not all(are_totals[kept:]) or (is_numbered and not re.search(r"\d", labels[kept - 1])):
        raise ValueError(
            f"{columns.place(body.request, -1)}: the last rows may be a summary, and no points; if "
            "they are, remove them, and otherwise give them labels like those of the other rows"
        )
    return (
        columns if kept == len(labels) else columns.take(np.arange(len(first) - len(labels) + kept))
    )


def _headed_dimensions(body: _Body, line_numbers: Column) -> list[tuple[str, Column]]:
    """The column of dimensions that the headings give, if they do."""
    blocks = {start: heading for start, heading in body.headings if start < body.size}
    if all(not x.is_sure and x.dim > 2 for x in blocks.values()) and len(blocks) < 2:
        return []  # A lone "dim 3" is far more often the dimension of the data.
    if 0 not in blocks:
        raise body.error(line_numbers[0], f"a row above the first heading; {_KEEP_APART}")
    starts: dict[float, int] = {}
    for start, (dim, *_) in blocks.items():
        if starts.setdefault(float(dim), start) != start:
            raise body.error(line_numbers[start], f"dimension {dim} starts again; {_KEEP_APART}")
    return [("dim", np.repeat(list(starts), np.diff([*blocks, body.size])))]


def _is_gudhis(columns: Columns, has_field: bool) -> bool:
    """Whether the values agree with GUDHI's spacing, which other writers may share by chance."""
    if len(columns.values) != 3 + has_field or not is_dim_first(columns.values[-3:]):
        return False
    dims, births, deaths = map(numbers, columns.values[-3:])
    is_index = len(dims) > 3 and (np.diff(dims[:12]) == 1).all()
    return has_field or not (is_index or is_whole(deaths) or is_difference(deaths, dims, births))


def _table_without_rows(body: _Body) -> Table:
    """A header with its titles, headings and comments are an empty diagram. Other text is not."""
    for line, text in body.pending:
        is_header = all(map(is_placeholder, filter(None, re.split(r'[\s,;"]', text))))
        if line > body.dialect.header and not (lines.is_note(text) or is_header):
            raise body.error(
                line,
                f"{text.strip()[:80]!r} is not a row of numbers, and no row follows; if the rows "
                f"have labels, {body.request.name_the_columns()}",
            )
    return empty_table(body.request.name)
