"""From any source to one `Diagram` for each homology dimension."""

import os
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from pdmatch._arrays import INFINITE_FROM, as_points, has_largest_float
from pdmatch._diagram import Diagram, literal_diagram
from pdmatch._read.files import read_table
from pdmatch._read.objects import Parts, object_table, parts_of
from pdmatch._table.names import Layout
from pdmatch._table.table import Table, check_dimensions
from pdmatch._warn import called_as, option


class Dimensions(NamedTuple):
    """The diagrams of one computation."""

    #: What messages call the source.
    name: str
    #: By increasing dimension.
    diagrams: dict[int, Diagram]
    #: One more than the highest dimension, if the source shows that no other was computed.
    computed: int | None

    def take(self, dim: int) -> Diagram:
        """One dimension's diagram, which is empty if it has no rows."""
        if dim in self.diagrams:
            return self.diagrams[dim]
        if self.computed is not None:
            raise _not_computed(self.name, dim, self.diagrams)
        return Diagram(np.empty((0, 2)))


def split_dimensions(
    source: Any, name: str = "source", layout: Layout | None = None, format: str | None = None
) -> Dimensions | None:
    """Split whatever `by_dimension` takes or returns. None for a diagram without dimensions."""
    shape = source.shape if type(source) is np.ndarray and source.dtype.kind == "f" else ()
    if isinstance(source, Diagram) or (shape[1:] == (2,) and layout is None):
        return None
    if layout is None and (parts := parts_of(source, name)) and (diagrams := _plain(parts)):
        return Dimensions(name, diagrams, max(diagrams) + 1 if parts.complete else None)
    if isinstance(source, str | os.PathLike):
        with called_as("path"):
            table = read_table(source, format=format, layout=layout)
    else:
        table = object_table(source, name, layout)
    if table.dims is None and len(table.points):
        return None
    table.announce()
    diagrams = {dim: _diagram(*table.rows(dim), table.name) for dim in table.dimensions()}
    return Dimensions(table.name, diagrams, max(diagrams) + 1 if table.complete else None)


def one_dimension(table: Table, dim: int | None) -> Diagram:
    """The diagram of `dim` in a file, or of its only dimension."""
    if dim is None and table.dims is not None and len(present := table.dimensions()) > 1:
        other = table.dims != table.dims[:1]
        place = table.locate(int(other.argmax())) if other.any() else table.name
        raise ValueError(
            f"{place}: the file holds several dimensions ({_listed(present)}); "
            f"to choose one, pass {option('dim')}"
        )
    if dim is not None and table.complete and dim not in table.listed:
        raise _not_computed(table.name, dim, table.listed)
    if dim is not None and set(table.mentioned) - {dim}:
        table = table.doubting(
            f"{'all' if table.dims is None else 'no'} rows are read as dimension {dim}, and a "
            f"comment, title or name speaks of dimension {_listed(table.mentioned)}",
            f"to read all rows, pass no {option('dim')}",
        )
    return _diagram(*table.announce().rows(dim), table.name)


def _plain(parts: Parts) -> dict[int, Diagram] | None:
    """The usual case: diagrams and arrays of floats need no table, unless there is a message."""
    diagrams = {}
    for dim, points, _ in parts.items:
        if type(points) is np.ndarray and points.dtype == np.float64:
            with suppress(ValueError):
                points = _diagram(as_points(points), None, "")
        if not isinstance(points, Diagram) or parts.doubts:
            return None
        diagrams[dim] = points
    return {dim: diagrams[dim] for dim in check_dimensions([(x[0], x[2]) for x in parts.items])}


def _diagram(points: Any, masses: Any, name: str) -> Diagram:
    if has_largest_float(points):
        points = np.where(np.abs(points) >= INFINITE_FROM, np.copysign(np.inf, points), points)
    try:
        return literal_diagram(points, masses)
    except ValueError as error:  # From a table, only the limits on a whole diagram can fail here.
        raise ValueError(f"{name}: {error}") from None


def _not_computed(name: str, dim: int, computed: Iterable[int]) -> ValueError:
    return ValueError(f"{name}: dimension {dim} was not computed, only {_listed(computed)}")


def _listed(dims: Iterable[int]) -> str:
    return ", ".join(map(str, dims))
