"""One line of delimited text: its delimiter, its cells, and the numbers in them."""

import csv
import re

#: In order of preference; None is any run of white space.
DELIMITERS = (";", None, "\t", ",", "|")

# Stricter than float(), which also takes "1_0" and the digits of other scripts.
_NUMBER = re.compile(
    r"[-+]?(?:(?:\d+(?:[.,]\d*)?|\.\d+)(?:[ed][-+]?\d+)?|inf(?:inity)?|nan)",
    re.ASCII | re.IGNORECASE,
)
_DIMENSION_LABEL = re.compile(r"H_?(\d{1,3})", re.ASCII | re.IGNORECASE)
_BEFORE_COMMENT = re.compile(r'(?:"[^"]*"|[^#])*')
_WORD = re.compile(r'(?:"[^"]*"|\S)+')


def strip_comment(line: str) -> str:
    """Cut a line at its first "#" outside quotes."""
    if "#" in line and (kept := _BEFORE_COMMENT.match(line)):
        return kept[0]
    return line


def split(line: str, delimiter: str | None) -> list[str]:
    """Return the cells, without quotes and padding. A stray quote stays in its cell."""
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    if delimiter is None:
        return [_unquote(word) for word in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return [_unquote(cell.strip()) for cell in line.split(delimiter)]
    return [cell.strip() for cell in cells]


def number(cell: str) -> float | None:
    """Return the value of a cell, or None. A comma is a decimal mark; "D" is Fortran's "E"."""
    if cell.endswith(",") or not _NUMBER.fullmatch(cell):
        return None
    return float(cell.lower().replace(",", ".").replace("d", "e"))


def number_or_label(cell: str) -> float | None:
    """As `number`, but also take a label such as "H1" for its dimension."""
    label = _DIMENSION_LABEL.fullmatch(cell)
    return float(label[1]) if label else number(cell)


def census(cells: list[str]) -> tuple[int, int]:
    """Count the cells that hold a number, and those that hold other text."""
    numbers = sum(number(cell) is not None for cell in cells)
    return numbers, len(cells) - cells.count("") - numbers


def best_delimiter(line: str) -> str | None:
    """Return the delimiter that finds the most numbers in a line, and then the least else."""

    def fit(delimiter: str | None) -> tuple[int, int]:
        numbers, others = census(split(line, delimiter))
        return numbers, -others

    return max((d for d in DELIMITERS if d is None or d in line), key=fit)


def _unquote(cell: str) -> str:
    return cell[1:-1].strip() if len(cell) >= 2 and cell[0] == cell[-1] == '"' else cell
