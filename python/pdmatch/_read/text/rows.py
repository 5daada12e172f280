"""The body of a text file as columns of numbers.

`Rows.parse` lets `numpy.loadtxt` try first, for its speed. Whatever that refuses is read cell by
cell, which either succeeds or names the line and the cause. The second way defines the format:
the first may only accept what the second reads alike.
"""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pdmatch._read.text import cells
from pdmatch._table.table import ROUNDED_MASSES
from pdmatch._table.values import Column, labelled_dimension, number, numbers
from pdmatch._warn import option

# "1,234" is a little over one, or over a thousand.
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# A comma without a digit on each side is damage, but would pass once turned into a point.
_LOOSE_COMMA = re.compile(r",(?:(?!\d)|(?<!\d,))")
# The start of a line that may be no row.
_ODD_LINE = re.compile(r'\n(?![^\s,;|"#]).*')
# Text is split into lines this many characters at a time, so that they stay in the cache.
_BLOCK = 1 << 16
# Whether `loadtxt` is known to refuse 1.5 as an integer. Older versions cut it to 1.
_STRICT_INTEGERS = np.lib.NumpyVersion(np.__version__) >= "2.4.0"
#: An older `loadtxt` can write past its buffer if a row ends in a delimiter (NumPy's issue 22833).
LOADTXT_IS_SAFE = np.lib.NumpyVersion(np.__version__) >= "1.24.1"


def _blocks(text: str) -> Iterator[str]:
    """Cut a text at some of its line ends, which are dropped."""
    start = 0
    while (end := text.find("\n", start + _BLOCK)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines of a text, without holding them all."""
    return itertools.chain.from_iterable(block.split("\n") for block in _blocks(text))


def content(lines: Iterable[str], start: int = 0) -> Iterator[tuple[int, str]]:
    """Yield the index and the text of each line that holds more than delimiters and a comment."""
    for index, raw in enumerate(itertools.islice(lines, start, None), start):
        line = cells.strip_comment(raw)
        if line.strip(' \t,;|"').strip():
            yield index, line


def first_row(text: str, delimiter: str | None) -> list[str]:
    return cells.split(cells.strip_comment(next(lines_of(text))), delimiter)


def count_rows(text: str) -> int:
    """How many of the lines after the first `content` would yield."""
    odd = [line[1:] for line in _ODD_LINE.findall(text)]
    return text.count("\n") - len(odd) + sum(1 for _ in content(odd))


def _type_of(label: str | None, cell: str) -> str:
    """The type to try for a column that starts with `cell`. Integers parse faster than floats."""
    if label not in (None, "dim"):
        return "f8"
    if cell.isdigit() and _STRICT_INTEGERS:
        return "i8"
    return "O" if number(cell) is None else "f8"


def _quotes_are_regular(block: str, delimiter: str | None) -> bool:
    """Tell whether all quotes enclose whole cells.

    loadtxt would read "1.5"9 as 1.59, and make one row of several lines after an unclosed quote.
    """
    codes = np.frombuffer(f"\n{block}\n".encode(), np.uint8)
    marks = np.flatnonzero((codes == ord('"')) | (codes == ord("\n")))
    quotes = np.flatnonzero(codes[marks] == ord('"'))
    opening, closing = quotes[0::2], quotes[1::2]
    if not np.array_equal(opening + 1, closing):  # A line ends inside quotes.
        return False
    outside = codes[np.concatenate([marks[opening] - 1, marks[closing] + 1])]
    return not outside.tobytes().translate(None, f"\n{delimiter or ' '}".encode())


@dataclass(frozen=True)
class Rows:
    """Lines of delimited text, from the first data row on."""

    name: str
    text: str
    first_line: int
    delimiter: str | None
    #: For each column, what messages call it, or None if it need not hold numbers.
    labels: Sequence[str | None]

    def parse(self) -> list[Column]:
        """Return the columns. One that need not hold numbers may come as text."""
        rows, text = self, self.text
        if self.delimiter == ";" and "." not in text and not _LOOSE_COMMA.search(text):
            rows = replace(self, text=text.replace(",", "."))
        return rows._in_bulk() or rows._cell_by_cell()

    def locate(self, row: int) -> str:
        """Name the line that a row came from."""
        index, _ = next(itertools.islice(content(lines_of(self.text)), row, None))
        return self._place(index)

    def _place(self, index: int) -> str:
        return f"{self.name}, line {self.first_line + index}"

    def _in_bulk(self) -> list[Column] | None:
        text = self.text
        first = first_row(text, self.delimiter)
        if not LOADTXT_IS_SAFE or len(first) != len(self.labels):
            return None
        if '"' in text and not all(_quotes_are_regular(b, self.delimiter) for b in _blocks(text)):
            return None
        types = [_type_of(label, cell) for label, cell in zip(self.labels, first, strict=True)]
        columns = self._load(types)
        if columns is None and "i8" in types:
            columns = self._load(["f8" if kind == "i8" else kind for kind in types])
        if columns is None:
            return None
        for i, label in enumerate(self.labels):
            if label == "dim" and columns[i].dtype == object:
                columns[i] = numbers(columns[i], labels=True)
                if np.isnan(columns[i]).any():
                    return None
            elif label == "mass" and (columns[i] >= ROUNDED_MASSES).any():
                return None
        return columns

    def _load(self, types: Sequence[str]) -> list[Column] | None:
        fields = [(str(i), kind) for i, kind in enumerate(types)]
        try:
            table = np.loadtxt(
                lines_of(self.text), fields, delimiter=self.delimiter, quotechar='"', ndmin=1
            )
        except ValueError:
            return None
        return [table[i].astype(np.float64) if kind == "i8" else table[i] for i, kind in fields]

    def _cell_by_cell(self) -> list[Column]:
        width = len(self.labels)
        values: list[float | str] = []
        commas: list[tuple[int, str]] = []
        point = None
        # Editors and spreadsheets add and drop empty cells at the ends of rows. A row may lack
        # only those that the first row leaves empty too, or its cells may have shifted.
        first = first_row(self.text, self.delimiter)
        least = len(first) - len(list(itertools.takewhile(lambda c: not c, reversed(first))))
        for index, line in content(lines_of(self.text)):
            row = cells.split(line, self.delimiter)
            if len(row) < least or any(row[width:]) or any(self.labels[len(row) :]):
                raise ValueError(
                    f"{self._place(index)}: expected {width} cells but found {len(row)} in "
                    f"{line.strip()[:80]!r}"
                )
            for label, cell in itertools.zip_longest(self.labels, row[:width]):
                values.append(self._value(cell or "", label, index))
                if label and "," in cell:
                    commas.append((index, cell))
                elif label and label != "dim" and "." in cell:
                    point = point or cell
        self._check_decimal_commas(commas, point)
        columns = [values[i::width] for i in range(width)]
        return [np.array(x, object if str in set(map(type, x)) else np.float64) for x in columns]

    def _value(self, cell: str, label: str | None, index: int) -> float | str:
        if label is None:
            return cell
        value = number(cell)
        if value is None and label == "dim":
            value = labelled_dimension(cell)
        if value is not None:
            return cell if label == "mass" and value >= ROUNDED_MASSES else value
        if cell:
            hint = f"; to skip a column of labels, pass {option('columns')}" * (label == "value")
            raise ValueError(
                f"{self._place(index)}: the {label} {cell[:80]!r} is not a number{hint}"
            )
        raise ValueError(
            f"{self._place(index)}: the cell for the {label} is empty; "
            "write inf for a class that never dies, or remove the row"
        )

    def _check_decimal_commas(self, commas: list[tuple[int, str]], point: str | None) -> None:
        """Commas were read as decimal marks: make sure that they do not separate thousands."""
        if not commas:
            return
        index, cell = commas[0]
        if point is not None:
            cause = f"{cell!r} has a comma, but {point!r} a decimal point"
        elif self.delimiter != ";" and all(_MAYBE_THOUSANDS.fullmatch(c) for _, c in commas):
            cause = f"the comma in {cell!r} could mark decimals or thousands"
        else:
            return
        raise ValueError(
            f"{self._place(index)}: {cause}; use one decimal mark and no thousands separators"
        )
