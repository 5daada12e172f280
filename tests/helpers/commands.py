"""What the tests of the commands share."""

import csv
import io
from pathlib import Path

#: The diagrams in the files `a`, `b` and `set/d10`.
A, B, C = [[0, 4], [1, 2]], [[0.1, 5 + 1 / 3]], [[0, 4.5]]


def table(text, separator=","):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))


def snapshot():
    """The content of every file under the working folder."""
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
