"""Telling a file's format by its content, and handing it to that format's reader."""

import os
from dataclasses import replace

import numpy as np

from pdmatch._read.binary import dipha, foreign, npy, vtu
from pdmatch._read.load import load
from pdmatch._read.objects import object_table
from pdmatch._read.text.bracketed import without_brackets
from pdmatch._read.text.decode import decode
from pdmatch._read.text.delimited import delimited_table
from pdmatch._read.text.headings import find_headings
from pdmatch._read.text.intervals import holds_intervals, intervals_table
from pdmatch._read.text.json_text import is_json, load_json
from pdmatch._table.layout import Given
from pdmatch._table.names import Layout
from pdmatch._table.table import Table
from pdmatch._warn import option

#: The values of `format`: each says something that a file's content cannot.
FORMATS = ("gudhi", "giotto", "perseus", "ttk")


def read_table(
    path: str | os.PathLike[str], *, format: str | None = None, layout: Layout | None = None
) -> Table:
    """Read a file of any supported format."""
    if format is not None and format not in FORMATS:
        raise ValueError(
            f"format must be None or one of {', '.join(map(repr, FORMATS))}, not {format!r}; "
            "every other format is recognised by its content"
        )
    return content_table(*load(path), format=format, layout=layout)


def content_table(
    data: bytes, name: str, *, format: str | None = None, layout: Layout | None = None
) -> Table:
    """Read what `load` returned."""
    if format is None and name.lower().endswith((".pers", ".pers.gz")):
        format = "gudhi"
    given = layout or (None if format == "perseus" else format)

    foreign.refuse(name, data)
    if vtu.SIGNATURE.match(data):
        table = vtu.vtu_table(data, name, given)
    elif data.startswith(dipha.MAGIC):
        table = dipha.dipha_table(data, name, given)
    elif data.startswith(npy.NPY_MAGIC):
        table = object_table(npy.load_npy(data, name), name, given)
    elif data.startswith(npy.ZIP_MAGIC):
        table = object_table(npy.load_npz(data, name), name, given)
        table = replace(table, complete=bool(table.listed))
    else:
        text = decode(data, name)
        del data
        table = _text_table(text, name, given)

    if format == "perseus":
        points = table.points.copy()
        points[points[:, 1] == -1, 1] = np.inf
        return replace(table, points=points)
    return _with_doubt_of_perseus(table) if format is None else table


def _text_table(text: str, name: str, given: Given) -> Table:
    text, given, doubt = without_brackets(text, name, given)
    if is_json(text):
        try:
            return object_table(load_json(text, name), name, given)
        except (TypeError, RecursionError) as error:  # The file is at fault, not the call.
            raise ValueError(f"{name}: this JSON is no diagram ({error})") from None
    headings = find_headings(text)
    if holds_intervals(text, headings):
        return intervals_table(text, headings, name, given)
    table = delimited_table(text, headings, name, given)
    return table.doubting(*doubt) if doubt else table


def _with_doubt_of_perseus(table: Table) -> Table:
    """Doubt deaths of -1 that are the only negative values, and the only ones before a birth."""
    birth, death = table.points.T
    marked = death == -1
    if not (marked.any() and (birth >= 0).all() and (marked | (death >= birth)).all()):
        return table
    return table.doubting(
        "a death of -1 is read as that number",
        f"if it stands for infinity, pass {option('format', 'perseus')}; if not, pass "
        f"{option('format', 'gudhi')}",
    )
