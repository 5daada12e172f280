"""Telling a file's format by its content, and handing it to that format's reader."""

import os
import warnings
from dataclasses import replace

import numpy as np

from pdmatch._read.binary import dipha, npy
from pdmatch._read.columns import POSITIONAL, Layout
from pdmatch._read.load import load
from pdmatch._read.objects import object_table
from pdmatch._read.table import Table
from pdmatch._read.text import intervals
from pdmatch._read.text.decode import decode
from pdmatch._read.text.delimited import delimited_table

#: The values of `format`: each says something that a file's content cannot.
FORMATS = (*POSITIONAL, "perseus")


def read_table(
    path: str | os.PathLike[str], *, format: str | None = None, layout: Layout | None = None
) -> Table:
    """Read a file of any supported format."""
    if format is not None and format not in FORMATS:
        raise ValueError(
            f"format must be None or one of {', '.join(map(repr, FORMATS))}, not {format!r}; "
            "every other format is recognised by its content"
        )
    data, name = load(path)
    if format is None and name.lower().endswith((".pers", ".pers.gz")):
        format = "gudhi"
    given = layout or (format if format in POSITIONAL else None)

    if data.startswith(dipha.MAGIC):
        table = dipha.dipha_table(data, name)
    elif data.startswith(npy.NPY_MAGIC):
        table = object_table(npy.load_npy(data, name), name, given)
    elif data.startswith(npy.ZIP_MAGIC):
        table = object_table(npy.load_npz(data, name), name, given)
    else:
        text = decode(data, name)
        del data
        if headings := intervals.headings(text):
            table = intervals.ripser_table(text, headings, name)
        else:
            table = delimited_table(text, name, given)

    if format == "perseus":
        points = table.points.copy()
        points[points[:, 1] == -1, 1] = np.inf
        return replace(table, points=points)
    if format is None and table.dims is None:
        _warn_if_like_perseus(table)
    return table


def _warn_if_like_perseus(table: Table) -> None:
    """Warn if deaths of -1 are the only negative values, and the only ones before their birth."""
    birth, death = table.points.T
    marked = death == -1
    if marked.any() and (birth >= 0).all() and (marked | (death >= birth)).all():
        warnings.warn(
            f"{table.locate(int(marked.argmax()))}: a death of -1 is read as that number. If it "
            'stands for infinity pass format="perseus"; if not, format="gudhi" silences this',
            stacklevel=4,
        )
