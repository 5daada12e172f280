"""From any source to one `Diagram` for each homology dimension."""

import os
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pdmatch._diagram import Diagram
from pdmatch._read.files import read_table
from pdmatch._read.objects import object_table, part_table, parts_of
from pdmatch._table.names import Layout
from pdmatch._table.table import Table, check_dimensions
from pdmatch._warn import warn

# CubicalRipser writes the largest float for infinity, and rounds it to six digits in text.
_INFINITE_FROM = 1.79769e308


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
    if parts := parts_of(source, name):
        listed = check_dimensions([(dim, place) for dim, _, place in parts.items])
        found = {dim: _part(points, dim, place, layout) for dim, points, place in parts.items}
        diagrams, complete = {dim: found[dim] for dim in listed}, parts.complete
    else:
        if isinstance(source, str | os.PathLike):
            table = read_table(source, format=format, layout=layout)
        else:
            table = object_table(source, name, layout)
        if table.dims is None and len(table.points):
            return None
        diagrams = {dim: _diagram(table.select(dim)) for dim in table.dimensions()}
        name, complete = table.name, table.complete
    return Dimensions(name, diagrams, max(diagrams) + 1 if complete else None)


def one_dimension(table: Table, dim: int | None) -> Diagram:
    """The diagram of `dim` in a file, or of its only dimension."""
    if dim is None:
        if table.dims is not None and len(present := table.dimensions()) > 1:
            other = table.dims != table.dims[:1]
            place = table.locate(int(other.argmax())) if other.any() else table.name
            raise ValueError(
                f"{place}: the file holds several dimensions ({_listed(present)}); "
                "choose one with dim= (--dim on the command line)"
            )
        return _diagram(table)
    if table.complete and dim not in table.listed:
        raise _not_computed(table.name, dim, table.listed)
    if table.mentioned and dim not in table.mentioned:
        warn(
            f"{table.name}: {'all' if table.dims is None else 'no'} rows are read as dimension "
            f"{dim}, and a comment, title or name speaks of dimension "
            f"{_listed(table.mentioned)}; to read all rows, leave out dim= (--dim)"
        )
    return _diagram(table.select(dim))


def _part(points: Any, dim: int, name: str, layout: Layout | None) -> Diagram:
    if isinstance(points, Diagram):
        return points
    if layout is None and type(points) is np.ndarray and points.dtype == np.float64:
        try:  # The usual case, which needs no table unless there is an error to word.
            return Diagram(_with_infinities(points))
        except ValueError:
            pass
    return _diagram(part_table(points, dim, name, layout))


def _diagram(table: Table) -> Diagram:
    try:
        return Diagram(_with_infinities(table.points), table.masses)
    except ValueError as error:  # Only the limits on a whole diagram are left to fail here.
        raise ValueError(f"{table.name}: {error}") from None


def _with_infinities(points: Any) -> Any:
    huge = (points >= _INFINITE_FROM) | (points <= -_INFINITE_FROM)
    if not np.count_nonzero(huge):
        return points
    points = points.copy()
    points[huge] *= np.inf
    return points


def _not_computed(name: str, dim: int, computed: Iterable[int]) -> ValueError:
    return ValueError(f"{name}: dimension {dim} was not computed, only {_listed(computed)}")


def _listed(dims: Iterable[int]) -> str:
    return ", ".join(map(str, dims))
