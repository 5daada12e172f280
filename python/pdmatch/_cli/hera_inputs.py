"""Reading a file as Hera does: the first two numbers of each line, up to any `#`."""

import re

import numpy as np

from pdmatch._diagram import Diagram, as_diagram
from pdmatch._read.dimensions import one_dimension
from pdmatch._read.files import content_table
from pdmatch._read.load import load
from pdmatch._warn import warn

# Hera stops reading a word where its number ends, so it takes "0, 4.5" too.
_NUMBER = rb"([-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?))[,;]?"
_LINE = re.compile(rb"\s*" + _NUMBER + rb"\s+" + _NUMBER + rb"(?:\s+(\S+)|\s*$)", re.IGNORECASE)
#: A first column of whole numbers below this may well be the homology dimension.
_DIMENSIONS = 20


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
    rows, always_more = [], True
    for line in data.splitlines():
        text = line.partition(b"#")[0]
        if found := _LINE.match(text):
            rows.append((float(found[1]), float(found[2])))
            always_more &= found[3] is not None
        elif text.strip():
            return None
    points = np.array(rows).reshape(-1, 2)
    if rows and always_more and np.isin(points[:, 0], range(_DIMENSIONS)).all():
        warn(
            f"{name}: as in Hera, the first two numbers of each line are birth and death; if the "
            "first is the dimension, use the command pdmatch with --dim"
        )
    return as_diagram(points, name)
