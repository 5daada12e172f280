"""Reads files and other libraries' objects into a `Table`, or raises an error with a remedy.

A reading never guesses and never warns. `docs/formats.md` states the grammar. Each step is one
module, and imports only those below it:

    files     bytes, gzip, signatures, decoding, JSON and NumPy's files
    text      delimited text to columns
    dialect   the delimiter, the header and the decimal mark of a text
    objects   lists and mappings to the tables in them
    lines     what one line of text is
    frames    arrays, data frames and records to columns
    table     validation, and the split by dimension
    further   the columns that are not read
    tools     Ripser, GUDHI, DIPHA and TTK to plain columns
    positions the positions of the rows
    columns   the role of each column
    cells     numbers and labels
    request   the caller's options, and the limits
"""

from pdmatch._read.files import content_table, load, read_table
from pdmatch._read.request import FORMATS, parse_layout, parse_positions
from pdmatch._read.table import Table

__all__ = [
    "FORMATS",
    "Table",
    "content_table",
    "load",
    "parse_layout",
    "parse_positions",
    "read_table",
]
