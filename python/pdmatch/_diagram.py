"""The `Diagram` class, and the one way from a user's argument to a prepared diagram."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from pdmatch._arrays import (
    CHOOSE_DIMENSION,
    LARGEST_FLOAT32,
    as_masses,
    as_points,
    as_positions,
    read_only,
    with_infinities,
)
from pdmatch._core import Prepared
from pdmatch._options import real
from pdmatch._plot import plot_diagram
from pdmatch._read.objects import named_table, unwrapped
from pdmatch._read.request import Request

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Version 2 has real masses or positions. A diagram without either is still written as version 1.
_PLAIN_VERSION, _PICKLE_VERSION = 1, 2
#: The number of points in a `repr`.
_SHOWN = 4


class Diagram:
    """An immutable persistence diagram: rows `[birth, death]` with masses or positions.

    A table or a list of records is read by the names of its columns. A diagram is validated once
    and keeps its sorted points and k-d tree, so using it again is cheaper than passing an array.

    Args:
        masses: A number from 0 for each row. Mass k means the same as k equal rows. Masses need not
            be whole, except for the bottleneck distance, barycenters and k-means.
        positions: An (n, k) array with k from 1 to 8, in the units of the diagram, such as the
            scaled pixel of each birth. An edge's length then includes the difference of its ends'
            positions. Only Wasserstein distances take positions, and every mass must be 1.

    >>> diagram = Diagram([[0, 2], [1, 5]], masses=[3, 1])
    >>> diagram
    <pdmatch.Diagram: 2 rows, total mass 4: (0, 2), (1, 5)>
    """

    __module__ = "pdmatch"
    __slots__ = ("_masses", "_points", "_positions", "_prepared")
    _prepared: Prepared
    _points: NDArray[np.float64] | None
    _masses: NDArray[Any] | None
    _positions: NDArray[np.float64] | None

    def __new__(
        cls,
        points: "DiagramLike",
        masses: ArrayLike | None = None,
        *,
        positions: ArrayLike | None = None,
    ) -> "Diagram":
        if isinstance(points, Diagram):
            if masses is None and positions is None:
                return cls._of(points._prepared)
            masses = points.masses if masses is None else masses
            positions = points.positions if positions is None else positions
        return cls._of(_convert(points, masses, positions, "points"))

    @classmethod
    def _of(cls, prepared: Prepared) -> "Diagram":
        diagram = object.__new__(cls)
        diagram._prepared = prepared
        diagram._points = diagram._masses = diagram._positions = None
        return diagram

    @property
    def points(self) -> NDArray[np.float64]:
        """The rows as given: a read-only (n, 2) array."""
        if self._points is None:
            self._points = read_only(self._prepared.points())
        return self._points.view()

    @property
    def masses(self) -> NDArray[Any]:
        """The mass of each row: a read-only (n,) array, all ones unless masses were given.

        It is `int64` if all masses are whole, and `float64` otherwise.
        """
        if self._masses is None:
            self._masses = read_only(self._prepared.masses())
        return self._masses.view()

    @property
    def positions(self) -> NDArray[np.float64] | None:
        """The position of each row: a read-only (n, k) array, or `None` if none were given."""
        if self._positions is None:
            if (positions := self._prepared.positions()) is None:
                return None
            self._positions = read_only(positions)
        return self._positions.view()

    def snap(self, step: float) -> "Diagram":
        """Round the finite points to multiples of `step`, and merge equal rows.

        Essential points stay where they are. Rows of mass 0, and finite points that land on the
        diagonal, are left out. Rows with positions keep them, and are not merged. A distance of
        order q under the norm p changes by at most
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

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the points and the diagonal on `ax` or a new figure. Needs the extra `plot`."""
        return plot_diagram(self, ax)

    def __len__(self) -> int:
        return len(self._prepared)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        """The points, without their masses and positions."""
        array = self.points.astype(self.points.dtype if dtype is None else dtype, copy=bool(copy))
        if copy is False and array.dtype != self.points.dtype:
            raise ValueError(f"converting a Diagram to {array.dtype} needs a copy")
        return array

    def __repr__(self) -> str:
        mass = "" if (self.masses == 1).all() else f", total mass {self.masses.sum()}"
        if self.masses.dtype.kind == "f":
            mass = f", total mass {self.masses.sum():g}"
        elif self.positions is not None:
            mass = f" with {self.positions.shape[1]}-D positions"
        shown = [f"({birth:g}, {death:g})" for birth, death in self.points[:_SHOWN]]
        points = ", ".join(shown + ["..."] * (len(self) > _SHOWN))
        return f"<pdmatch.Diagram: {len(self)} rows{mass}{': ' * bool(points)}{points}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain little-endian bytes: NumPy's own pickles do not open under every NumPy.
        points = self.points.astype("<f8").tobytes()
        if self.positions is not None:
            positions = self.positions.astype("<f8").tobytes(), self.positions.shape[1]
            return _restore, (_PICKLE_VERSION, points, None, positions)
        if self.masses.dtype.kind == "f":
            return _restore, (_PICKLE_VERSION, points, self.masses.astype("<f8").tobytes(), None)
        masses = None if (self.masses == 1).all() else self.masses.astype("<i8").tobytes()
        return _restore, (_PLAIN_VERSION, points, masses)


DiagramLike: TypeAlias = Diagram | ArrayLike


def _restore(version: int, *stored: Any) -> Diagram:
    """Opens a pickle. Stored pickles name this function: it must keep its name and module."""
    if version not in (_PLAIN_VERSION, _PICKLE_VERSION):
        raise ValueError(f"this Diagram was pickled in format {version}; upgrade pdmatch")
    points, masses = stored[:2]
    positions = None if version == _PLAIN_VERSION else stored[2]
    if masses is not None:
        masses = np.frombuffer(masses, "<i8" if version == _PLAIN_VERSION else "<f8")
    if positions is not None:
        positions = np.frombuffer(positions[0], "<f8").reshape(-1, positions[1])
    return literal_diagram(np.frombuffer(points, "<f8").reshape(-1, 2), masses, positions)


def literal_diagram(
    points: NDArray[np.float64], masses: ArrayLike | None, positions: ArrayLike | None
) -> Diagram:
    """A diagram of points that were read before, in which the largest float is a number."""
    rows = as_points(points)
    counts = None if masses is None else as_masses(masses, len(rows))
    places = None if positions is None else as_positions(positions, len(rows))
    return Diagram._of(Prepared(rows, counts, places))


def prepare(diagram: DiagramLike, name: str) -> Prepared:
    """The core's form of an argument. Errors start with the argument's name."""
    if isinstance(diagram, Diagram):
        return diagram._prepared
    try:
        return _convert(diagram, None, None, name)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        named = str(error).startswith((f"{name}: ", f"{name}, row ", f"{name}["))
        raise kind(str(error) if named else f"{name}: {error}") from None


def prepare_rows(
    points: object, masses: ArrayLike | None, positions: ArrayLike | None = None
) -> Prepared:
    """The core's form of (n, 2) points, with the largest float as infinity."""
    rows = as_points(points)
    counts = None if masses is None else as_masses(masses, len(rows))
    places = None if positions is None else as_positions(positions, len(rows))
    prepared = Prepared(rows, counts, places)
    if prepared.reaches(LARGEST_FLOAT32[0]):
        return Prepared(with_infinities(rows), counts, places)
    return prepared


def is_plain(source: Any) -> bool:
    """Whether a source is a `Diagram`, or rows without names."""
    kind = type(source)
    if kind is np.ndarray:
        return bool(source.ndim == 2)
    return kind is Diagram or (kind is list and bool(source) and type(source[0]) in (list, tuple))


def _convert(
    points: Any, masses: ArrayLike | None, positions: ArrayLike | None, name: str
) -> Prepared:
    """Read a table by the names of its columns, and anything else as rows `[birth, death]`."""
    if not is_plain(points):
        points = unwrapped(points)
        if (table := named_table(points, Request(name))) is not None:
            if table.dims is not None:
                raise ValueError(f"{name}: a column or key states dimensions; {CHOOSE_DIMENSION}")
            if table.masses is not None and masses is not None:
                raise ValueError(f"{name}: the table has a column of masses, so leave out masses=")
            points, masses = table.points, table.masses if masses is None else masses
            positions = table.positions.get(None) if positions is None else positions
    return prepare_rows(points, masses, positions)


def as_diagram(diagram: DiagramLike, name: str) -> Diagram:
    """An argument of a drop-in replacement, whose original has no positions or real masses."""
    found = diagram if isinstance(diagram, Diagram) else Diagram._of(prepare(diagram, name))
    if not found._prepared.is_plain():
        raise ValueError(
            f"{name}: a drop-in replacement takes neither positions nor real masses; use pdmatch's "
            "own functions, such as pdmatch.wasserstein"
        )
    return found
