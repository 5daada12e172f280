"""Reading a file as Hera does: the first two numbers of each line, up to any `#`."""

import re

import numpy as np
from numpy.typing import NDArray

from pdmatch._diagram import Diagram, as_diagram
from pdmatch._read import content_table, load
from pdmatch._sources import one_dimension
from pdmatch._warn import called_as, warn
from pdmatch.compat._conventions import starts_with_dimension

_ROW = re.compile(r"^[^\S\n]*[^\s#]", re.MULTILINE)
# Hera stops reading a word where its number ends, so it takes "0, 4.5" too.
_PUNCTUATION = re.compile(r"[,;](?!\S)")


@called_as("hera")
def read_as_hera(path: str, dim: int | None = None) -> Diagram:
    """A file that Hera could not read, such as CSV with a header, is read as `pdmatch` reads it.

    So is any file with `dim`, which is for DIPHA's.
    """
    data, name = load(path)
    diagram = _first_two_numbers(data, name) if dim is None else None
    if diagram is None:
        diagram = one_dimension(content_table(data, name), dim)
    if not len(diagram):
        # Valid, but also what a failed export leaves, or a failed program before a pipe.
        warn(f"no points in {name}" if dim is None else f"no points of dimension {dim} in {name}")
    return diagram


def _first_two_numbers(data: bytes, name: str) -> Diagram | None:
    text = data.decode("ascii", errors="replace").replace("\r", "\n")
    if "," in text or ";" in text:  # This test is far quicker than the pattern's search.
        text = _PUNCTUATION.sub("", text)
    if not _ROW.search(text):
        return Diagram([])
    if (points := _columns(text, 2)) is None:
        return None
    if _has_dimensions(text):
        raise ValueError(
            f"{name}: the rows start with the dimension, but Hera's programs take the first two "
            "columns for birth and death. Use the command pdmatch with --dim; or, if those two "
            "are birth and death, remove the other columns"
        )
    return as_diagram(points, name)


def _has_dimensions(text: str) -> bool:
    if (rows := _columns(text, 3)) is None:
        return False
    if starts_with_dimension(rows):
        return True
    # GUDHI may write the characteristic of its field before the dimension.
    has_field = (rows[:, 0] == rows[0, 0]).all() and rows[0, 0] >= 2
    wider = _columns(text, 4) if has_field else None
    return wider is not None and starts_with_dimension(wider[:, 1:])


def _columns(text: str, count: int) -> NDArray[np.float64] | None:
    """The first `count` numbers of each line, or `None` if a line has fewer."""
    try:
        rows = np.loadtxt(text.split("\n"), usecols=range(count), ndmin=2)
    except ValueError:
        return None
    return None if np.isnan(rows).any() else rows
