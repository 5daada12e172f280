"""The formats of the results: how each is written, and how an earlier one is recognised.

Every number has full precision, and every label stays text in a spreadsheet.
"""

import csv
import io
import itertools
import json
import math
import os
import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any, BinaryIO

import numpy as np

from pdmatch._extras import require

SEPARATORS = {"csv": ",", "tsv": "\t"}
TABLES = (*SEPARATORS, "json")
PICTURES = ("png", "svg", "pdf")

# A spreadsheet runs a cell that starts with one of these, even after white space.
_FORMULA = r"""(?=[\s"]*[-=+@])"""
# Depending on the user's settings, a spreadsheet ends a cell at any of these.
_CELL_ENDS = ",;\t\r\n"


def write_rows(file: BinaryIO, rows: Iterable[Sequence[object]], format: str) -> None:
    """Write CSV or TSV in UTF-8."""
    separator = SEPARATORS[format]
    for row in rows:
        cells = (_text(cell, separator) if isinstance(cell, str) else str(cell) for cell in row)
        file.write(separator.join(cells).encode(errors="backslashreplace") + b"\n")


def _text(text: str, separator: str) -> str:
    # Quotes do not protect a cell from a spreadsheet that splits the line at another separator.
    text = re.sub(f"(^|[{_CELL_ENDS.replace(separator, '')}]){_FORMULA}", r"\1'", text)
    if text.startswith(("\t", "\r")):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if re.search(f'["{_CELL_ENDS}]', text) else text


def write_json(file: BinaryIO, value: object) -> None:
    """Write strict JSON, in which infinity has to be the string "Infinity"."""
    file.write(json.dumps(_finite(value), allow_nan=False).encode() + b"\n")


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return {math.inf: "Infinity", -math.inf: "-Infinity"}.get(value, value)


class Records:
    """A result with a row for each neighbour or edge. In JSON, the rows are a list under `key`."""

    def __init__(self, key: str, fields: Sequence[str]) -> None:
        self._key, self._fields = key, fields

    def write(
        self, file: BinaryIO, rows: Iterable[Sequence[object]], format: str, about: dict[str, Any]
    ) -> None:
        if format == "json":
            records = [dict(zip(self._fields, row, strict=True)) for row in rows]
            write_json(file, {self._key: records, **about})
        else:
            cells = (["" if cell is None else cell for cell in row] for row in rows)
            write_rows(file, itertools.chain([self._fields], cells), format)

    def is_earlier(self, head: bytes) -> bool:
        starts = [separator.join(self._fields) + "\n" for separator in SEPARATORS.values()]
        starts += [f'{{"{self._key}": [{rest}' for rest in (f'{{"{self._fields[0]}": ', '], "')]
        return head.startswith(tuple(start.encode() for start in starts))


def new_figure(size: tuple[float, float]) -> Any:
    """A bare `Figure` needs no display, and leaves pyplot's state alone."""
    require("matplotlib", "plot")
    return require("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")


def write_picture(file: BinaryIO, figure: Any, format: str, command: str) -> None:
    """The metadata name the command, by which `is_earlier_picture` knows the file."""
    signed = {"metadata": {"Creator": _creator(command)}} if format in PICTURES else {}
    figure.savefig(file, format=format, dpi=200, **signed)


def is_earlier_picture(head: bytes, command: str) -> bool:
    return head.startswith((b"\x89PNG", b"<?xml", b"%PDF")) and _creator(command).encode() in head


def _creator(command: str) -> str:
    return f"Drawn by the command pdmatch {command}"


def is_earlier_matrix(head: bytes, rows: Collection[str], columns: Collection[str]) -> bool:
    """Whether a file that starts so is a result of `pairwise`. The labels are this run's.

    pandas and R also start a table with an empty cell, and a diagram may be a .npy file too. So
    the numbers must look like distances among one set, or the labels must be those of inputs.
    """
    if head.startswith(b"\x93NUMPY"):
        return _is_earlier_array(head, (len(rows), len(columns)))
    if head.startswith(b"{"):
        return head.startswith(b'{"rows": ["') and b'"], "distances": [[' in head
    if not head.startswith((b",", b"\t")):
        return is_earlier_picture(head, "pairwise")
    text = io.StringIO(head.decode(errors="replace"), newline="")
    try:
        header, *lines = itertools.islice(csv.reader(text, delimiter=chr(head[0])), 3)
        corner = np.array([line[1:3] for line in lines], dtype=np.float64)
        labels = [line[0] for line in lines]
    except (csv.Error, ValueError, IndexError):
        return False
    if not corner.size or not (corner >= 0).all():
        return False
    if labels == header[1:3] and _is_symmetric(corner):
        return True
    # Numbers are no evidence: they are also pandas' default labels.
    known = {*rows, *columns}
    return not all(label.isdigit() for label in header[1:]) and all(
        label in known or os.path.isfile(label) for label in labels + header[1:3]
    )


def _is_earlier_array(head: bytes, shape: tuple[int, int]) -> bool:
    found = re.search(
        rb"'[<>]f8', 'fortran_order': False, 'shape': \((\d+), (\d+)\).*\n", head[:256]
    )
    if not found:
        return False
    height, width = int(found[1]), int(found[2])
    values = np.frombuffer(head, count=(len(head) - found.end()) // 8, offset=found.end())
    if not (height and width and len(values) >= width and (values >= 0).all()):
        return False
    seen = min(height, len(values) // width)
    if height == width and _is_symmetric(values[: seen * width].reshape(seen, width)[:, :seen]):
        return True
    # With so few columns, it may as well be a diagram.
    return (height, width) == shape and height != width > 4


def _is_symmetric(block: Any) -> bool:
    return np.array_equal(block, block.T) and not block.diagonal().any()
