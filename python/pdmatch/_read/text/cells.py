"""One line of delimited text: its delimiter and its cells."""

import csv
import re

from pdmatch._table.values import number

#: In order of preference; None is any run of white space.
DELIMITERS = (";", None, "\t", ",", "|")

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
