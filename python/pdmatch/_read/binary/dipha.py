"""DIPHA's binary diagrams.

All fields are little-endian and 8 bytes wide: a magic number, the file type, the number of
points, and then dimension, birth and death for each. A dimension d < 0 marks an essential class
of dimension -d - 1, whose stored death is only the largest value of the filtration.
"""

import struct

import numpy as np

from pdmatch._table.layout import Given, assemble, within_dimension
from pdmatch._table.table import Table, rows_of

MAGIC = struct.pack("<q", 8067171840)

_HEADER = struct.Struct("<qqq")
_DIAGRAM_TYPE = 2
_POINT = np.dtype([("dim", "<i8"), ("birth", "<f8"), ("death", "<f8")])


def dipha_table(data: bytes, name: str, given: Given) -> Table:
    """Read a file that starts with `MAGIC`."""
    if len(data) < _HEADER.size:
        raise ValueError(f"{name}: the DIPHA header is cut off")
    _, file_type, count = _HEADER.unpack_from(data)
    if file_type != _DIAGRAM_TYPE:
        raise ValueError(
            f"{name}: a DIPHA file of type {file_type}, not a persistence diagram "
            f"(type {_DIAGRAM_TYPE})"
        )
    size = len(data) - _HEADER.size
    if size != count * _POINT.itemsize:
        raise ValueError(
            f"{name}: the DIPHA header announces {count} points of {_POINT.itemsize} bytes, "
            f"but {size} bytes follow"
        )
    points = np.frombuffer(data, _POINT, offset=_HEADER.size)
    essential = points["dim"] < 0
    dims = np.where(essential, -1 - points["dim"], points["dim"])
    columns = [dims, points["birth"], np.where(essential, np.inf, points["death"])]
    layout = ("dim", *(within_dimension(given) or ("birth", "death")))
    return assemble(columns, None, layout, name, rows_of(name))
