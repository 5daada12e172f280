"""Reading a file as Hera does: the first two numbers of each line, up to any `#`."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pdmatch._diagram import Diagram, as_diagram
from pdmatch._read import content_table, load
from pdmatch._sources import one_dimension
from pdmatch._warn import called_as, warn

# Hera stops reading a word where its number ends, so it takes "0, 4.5" too.
_NUMBER = r"([-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?))[,;]?"
_LINE = re.compile(rf"\s*{_NUMBER}\s+{_NUMBER}(?!\S)", re.IGNORECASE)
#: A first column of whole numbers below this may well be the homology dimension.
_DIMENSIONS = 20


@called_as("hera")
def read_as_hera(path: str) -> Diagram:
    """A file that Hera could not read, such as CSV with a header, is read as `pdmatch` reads it."""
    data, name = load(path)
    diagram = _first_two_numbers(data, name)
    if diagram is None:
        diagram = one_dimension(content_table(data, name), None)
    if not len(diagram):
        # Valid, but also what a failed export leaves, or a failed program before a pipe.
        warn(f"no points in {name}")
    return diagram


def _first_two_numbers(data: bytes, name: str) -> Diagram | None:
    text = data.decode("ascii", errors="replace")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    points = _in_bulk(text)
    if points is None and (points := _line_by_line(text)) is None:
        return None
    always_more = all(len(line.split(None, 2)) > 2 for line in _rows(text))
    if len(points) and always_more and np.isin(points[:, 0], range(_DIMENSIONS)).all():
        warn(
            f"{name}: as in Hera, the first two numbers of each line are birth and death; if the "
            "first is the dimension, use the command pdmatch with --dim"
        )
    return as_diagram(points, name)


def _rows(text: str) -> Iterator[str]:
    return filter(None, (line.partition("#")[0].strip() for line in text.split("\n")))


def _in_bulk(text: str) -> NDArray[np.float64] | None:
    """What `_line_by_line` would return, but faster; or None, which leaves the text to that."""
    if not any(_rows(text)):
        return None
    try:
        points = np.loadtxt(text.split("\n"), usecols=(0, 1), ndmin=2)
    except ValueError:
        return None
    return None if np.isnan(points).any() else points


def _line_by_line(text: str) -> NDArray[np.float64] | None:
    rows = []
    for line in _rows(text):
        if not (found := _LINE.match(line)):
            return None
        rows.append((float(found[1]), float(found[2])))
    return np.array(rows).reshape(-1, 2)
