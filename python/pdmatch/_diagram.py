"""The `Diagram` class, and the one way from a user's argument to a prepared diagram."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from pdmatch._arrays import CHOOSE_DIMENSION, as_masses, as_points, read_only, warn_of_largest_float
from pdmatch._core import Prepared
from pdmatch._options import real
from pdmatch._table.frames import named_table

_PICKLE_VERSION = 1


class Diagram:
    """An immutable persistence diagram: rows `[birth, death]` with whole masses.

    A table or a list of records is read by the names of its columns. Mass k means the same as k
    equal rows. A diagram is validated once and keeps its sorted points and its k-d tree, so using
    it again is cheaper than passing an array.

    >>> diagram = Diagram([[0, 2], [1, 5]], masses=[3, 1])
    >>> len(diagram), diagram.masses.tolist()
    (2, [3, 1])
    """

    __module__ = "pdmatch"
    __slots__ = ("_masses", "_points", "_prepared")
    _prepared: Prepared
    _points: NDArray[np.float64] | None
    _masses: NDArray[np.int64] | None

    def __new__(cls, points: "DiagramLike", masses: ArrayLike | None = None) -> "Diagram":
        if isinstance(points, Diagram) and masses is None:
            return cls._of(points._prepared)
        return cls._of(_convert(points, masses, "points"))

    @classmethod
    def _of(cls, prepared: Prepared) -> "Diagram":
        diagram = object.__new__(cls)
        diagram._prepared, diagram._points, diagram._masses = prepared, None, None
        return diagram

    @property
    def points(self) -> NDArray[np.float64]:
        """The rows as given: a read-only (n, 2) array."""
        if self._points is None:
            self._points = read_only(self._prepared.points())
        return self._points.view()

    @property
    def masses(self) -> NDArray[np.int64]:
        """The mass of each row: a read-only (n,) array, all ones unless masses were given."""
        if self._masses is None:
            self._masses = read_only(self._prepared.masses())
        return self._masses.view()

    def snap(self, step: float) -> "Diagram":
        """Round the finite points to multiples of `step`, and merge equal rows.

        Essential points stay where they are. Rows of mass 0, and finite points that land on the
        diagonal, are left out. A distance of order q under the norm p changes by at most
        `step / 2 * 2**(1/p) * M**(1/q)`, where M is the mass of the finite points.

        >>> snapped = Diagram([[0.1, 1.9], [-0.2, 2.2], [0.9, 1.1]]).snap(1)
        >>> snapped.points.tolist(), snapped.masses.tolist()
        ([[0.0, 2.0]], [2])
        """
        return self._of(self._prepared.snap(real("step", step)))

    def drop_below(self, persistence: float) -> "Diagram":
        """Remove the rows with `|death - birth| < persistence`.

        A distance of order q under the norm p changes by at most
        `persistence / 2 * 2**(1/p) * M**(1/q)`, where M is the mass removed.

        >>> Diagram([[0, 2], [1, 1.1]]).drop_below(0.5).points.tolist()
        [[0.0, 2.0]]
        """
        return self._of(self._prepared.drop_below(real("persistence", persistence)))

    def __len__(self) -> int:
        return len(self._prepared)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        """The points, without their masses."""
        array = self.points.astype(self.points.dtype if dtype is None else dtype, copy=bool(copy))
        if copy is False and array.dtype != self.points.dtype:
            raise ValueError(f"converting a Diagram to {array.dtype} needs a copy")
        return array

    def __repr__(self) -> str:
        mass = "" if (self.masses == 1).all() else f", total mass {self.masses.sum()}"
        return f"<pdmatch.Diagram: {len(self)} rows{mass}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain little-endian bytes: NumPy's own pickles do not open under every NumPy.
        masses = None if (self.masses == 1).all() else self.masses.astype("<i8").tobytes()
        return _restore, (_PICKLE_VERSION, self.points.astype("<f8").tobytes(), masses)


DiagramLike: TypeAlias = Diagram | ArrayLike


def _restore(version: int, *stored: Any) -> Diagram:
    """Opens a pickle. Stored pickles name this function: it must keep its name and module."""
    if version != _PICKLE_VERSION:
        raise ValueError(f"this Diagram was pickled in format {version}; upgrade pdmatch")
    points, masses = stored
    weights = None if masses is None else np.frombuffer(masses, "<i8")
    return literal_diagram(np.frombuffer(points, "<f8").reshape(-1, 2), weights)


def literal_diagram(points: NDArray[np.float64], masses: ArrayLike | None) -> Diagram:
    """A diagram of points that were read before, and so need no warning."""
    rows = as_points(points)
    return Diagram._of(Prepared(rows, None if masses is None else as_masses(masses, len(rows))))


def prepare(diagram: DiagramLike, name: str) -> Prepared:
    """The core's form of an argument. Errors start with the argument's name."""
    if isinstance(diagram, Diagram):
        return diagram._prepared
    try:
        return _convert(diagram, None, name)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        named = str(error).startswith((f"{name}: ", f"{name}, row "))
        raise kind(str(error) if named else f"{name}: {error}") from None


def _convert(points: Any, masses: ArrayLike | None, name: str) -> Prepared:
    """Read a table by the names of its columns, and anything else as rows `[birth, death]`."""
    kind = type(points)
    is_plain = (kind is np.ndarray and points.ndim == 2) or (
        kind is list and points and type(points[0]) in (list, tuple)
    )
    if not is_plain and (table := named_table(points, name)) is not None:
        if table.dims is not None:
            raise ValueError(f"{name}: the table has a column of dimensions; {CHOOSE_DIMENSION}")
        if table.masses is not None and masses is not None:
            raise ValueError(f"{name}: the table has a column of masses, so leave out masses=")
        points, masses = table.announce().points, table.masses if masses is None else masses
    array = as_points(points)
    prepared = Prepared(array, None if masses is None else as_masses(masses, len(array)))
    warn_of_largest_float(prepared, name)
    return prepared


def as_diagram(diagram: DiagramLike, name: str) -> Diagram:
    return diagram if isinstance(diagram, Diagram) else Diagram._of(prepare(diagram, name))
