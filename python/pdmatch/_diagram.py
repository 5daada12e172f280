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
    """An immutable persistence diagram, optionally with masses or positions.

    Every function also takes plain arrays. A `Diagram` is validated and sorted once, and keeps what
    the solvers prepare, so it is cheaper to use many times. It can be pickled. `len(diagram)` is
    its number of rows, and `numpy.asarray(diagram)` gives its points alone.

    Parameters
    ----------
    points : array_like of shape (n, 2), table or Diagram
        A row `[birth, death]` of real numbers for each point; `[]` is the empty diagram. A table or
        a list of records is read by the names of its columns.
    masses : array_like of shape (n,), optional
        The mass of each row, a number from 0, where mass k means the same as k equal rows. By
        default it is 1, or the value in a table's column `mass`.
    positions : array_like of shape (n, k), optional
        Where each feature lies in space, as 1 to 8 finite coordinates in the units of birth and
        death. Every mass must then be 1.

    Raises
    ------
    ValueError
        If an argument has the wrong shape, a point holds NaN, a mass is negative, a position is not
        finite, or positions come with a mass other than 1. Also for a table with a column of
        dimensions, for more than `2**28` rows, and for a total mass above `2**53`.
    TypeError
        If an argument does not hold real numbers.

    See Also
    --------
    read : Reads a diagram from a file.
    by_dimension : Splits another library's result into diagrams.

    Notes
    -----
    **Special points.** These rules hold for plain arrays too.

    - A point on the diagonal costs nothing. That includes (inf, inf) and (-inf, -inf).
    - A point below the diagonal is valid, and pays its distance to the diagonal like any other.
    - Other points with an infinite coordinate are essential. They form six classes: (x, inf), (x,
      -inf), (inf, y), (-inf, y), (-inf, inf) and (inf, -inf). Each class is matched within itself
      in sorted order, at the difference of the finite coordinate, and unequal counts give `inf`.
    - The largest `float32` and the largest `float64` are read as infinity. Any other number stays
      finite, however large it is.

    **Whole masses.** Repeated rows are merged automatically, so whole masses are needed only for
    diagrams that are too large to write out.

    **Real masses.** Masses that are not whole make the diagram a measure, as from
    :func:`mean_measure`. They work for the Wasserstein, sliced and heat distances, also in
    collections and in gradients. The bottleneck distance, :func:`barycenter`, :func:`track`,
    :class:`pdmatch.sklearn.KMeans` and the drop-in replacements raise `ValueError`, and so does a
    finite coordinate of 1e280 or more.

    - Masses are rounded for each pair, by at most `2**-50` of the larger total, and the result is
      exact for the rounded masses. So at order 2, two measures that are equal only up to rounding
      may be about 1e-8 times their points' persistence apart.
    - Essential points are matched class by class, as measures on a line. Totals that agree up to
      rounding count as equal, and any others make the distance infinite, so compute masses in
      `float64`.
    - Collections are slower. :func:`nearest` and :class:`Index` cannot skip pairs, and the sliced
      and heat distances prepare a diagram again for each pair.

    **Positions.** Positions tell similar features apart by where they are. The length of an edge is
    then the norm `internal_p` of the differences of birth, death and position together, while a
    point's distance to the diagonal does not change. Essential points are matched within their
    class, by the finite coordinate and the position. The result is a metric that is never below the
    one without positions, and has the same accuracy.

    - Positions count in the Wasserstein distance of any finite order, also in matchings, tracks,
      collections and the permutation test. In gradients they are constants.
    - :func:`simplify`, :meth:`snap`, :meth:`drop_below` and pickles keep them.
    - The bottleneck, sliced and heat distances, :func:`barycenter`, :func:`mean_measure`,
      :class:`pdmatch.sklearn.KMeans` and the drop-in replacements raise `ValueError`.
    - All diagrams of a comparison need positions with the same k, though an empty one fits any.
    - One pair uses one thread, and is fastest where partners are near each other. The time grows
      quadratically or worse where thousands of rows are equal, or where a dense cloud of points far
      from the diagonal has moved by many times its spacing. Subtract a known drift first.

    Examples
    --------
    >>> import pdmatch
    >>> pdmatch.Diagram([[0, 2], [1, 5]], masses=[3, 1])
    <pdmatch.Diagram: 2 rows, total mass 4: (0, 2), (1, 5)>

    Positions decide between features that have the same birth and death.

    >>> a = pdmatch.Diagram([[0, 9], [0, 9]], positions=[[0, 0], [5, 5]])
    >>> b = pdmatch.Diagram([[0, 9], [0, 9]], positions=[[5, 5], [0, 1]])
    >>> pdmatch.match(a, b).pairs.tolist()
    [[0, 1], [1, 0]]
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
        """The rows `[birth, death]` in their given order, as a read-only (n, 2) `float64` array."""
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
        """Round the finite points to a grid, and merge those that become equal.

        The result has fewer rows, so its distances are quicker to compute, at a known error.
        Essential points stay where they are. Rows of mass 0, and finite points that land on the
        diagonal, are left out. Rows with positions keep them, and are not merged.

        Parameters
        ----------
        step : float
            The spacing of the grid. Each coordinate is rounded to a multiple of it.

        Returns
        -------
        Diagram
            A new diagram, in which merged rows have the sum of their masses.

        Raises
        ------
        ValueError
            If `step` is not finite and above 0.

        Notes
        -----
        A distance of order q under the norm p changes by at most `step / 2 * 2**(1/p) * M**(1/q)`,
        where M is the mass of the finite points. That bounds the cost of matching every point to
        its grid point, and the triangle inequality does the rest. For the bottleneck distance under
        the maximum norm, the bound is `step / 2`. If you snap both diagrams, add their bounds.

        Examples
        --------
        >>> import pdmatch
        >>> snapped = pdmatch.Diagram([[0.1, 1.9], [-0.2, 2.2], [0.9, 1.1]]).snap(1)
        >>> snapped.points.tolist(), snapped.masses.tolist()
        ([[0.0, 2.0]], [2])
        """
        return self._of(self._prepared.snap(real("step", step)))

    def drop_below(self, persistence: float) -> "Diagram":
        """Remove the points of low persistence, which lie near the diagonal.

        Parameters
        ----------
        persistence : float
            The least `abs(death - birth)` that is kept.

        Returns
        -------
        Diagram
            A new diagram. The remaining rows keep their order, masses and positions.

        Raises
        ------
        ValueError
            If `persistence` is negative or NaN.

        See Also
        --------
        pdmatch.simplify : Does this for a whole collection.

        Notes
        -----
        A distance of order q under the norm p changes by at most
        `persistence / 2 * 2**(1/p) * M**(1/q)`, where M is the mass removed. That bounds the cost
        of matching every removed point to the diagonal, and the triangle inequality does the rest.
        For the bottleneck distance under the maximum norm, the bound is `persistence / 2`. If you
        simplify both diagrams, add their bounds.

        Examples
        --------
        >>> import pdmatch
        >>> pdmatch.Diagram([[0, 2], [1, 1.1]]).drop_below(0.5).points.tolist()
        [[0.0, 2.0]]
        """
        return self._of(self._prepared.drop_below(real("persistence", persistence)))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the points and the diagonal.

        The area of a mark grows with its mass. Infinite coordinates are drawn on a dashed, labelled
        line at the edge. So are a few finite ones that lie a thousand times as far out as all
        others.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, a new figure is created.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        ImportError
            If Matplotlib is missing. The extra `plot` installs it.

        Examples
        --------
        >>> import pdmatch
        >>> from matplotlib.figure import Figure
        >>> ax = pdmatch.Diagram([[0, 4], [1, 2]]).plot(Figure().subplots())
        >>> ax.get_xlabel(), ax.get_ylabel()
        ('birth', 'death')
        """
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
    return Diagram._of(Prepared(*_as_arrays(points, masses, positions)))


def _as_arrays(
    points: object, masses: ArrayLike | None, positions: ArrayLike | None
) -> tuple[NDArray[np.float64], NDArray[np.float64] | None, NDArray[np.float64] | None]:
    """The arguments of `Prepared`, each checked and converted."""
    rows = as_points(points)
    counts = None if masses is None else as_masses(masses, len(rows))
    places = None if positions is None else as_positions(positions, len(rows))
    return rows, counts, places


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
    rows, counts, places = _as_arrays(points, masses, positions)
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
