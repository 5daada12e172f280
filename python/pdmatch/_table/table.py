"""What every reader returns: checked points, with their masses and dimensions if it has them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from pdmatch._core import MAX_MASS
from pdmatch._table.values import MAX_DIMENSION, Column, Numbers, is_whole, numbers
from pdmatch._warn import option, warn_of

#: Names the place of a row for a message, such as "a.txt, line 7".
Locate = Callable[[int], str]
#: Why a reading may be wrong, and what to do about it.
Doubt = tuple[str, str]

#: From here on, the nearest float can be a valid mass where the number itself is none.
ROUNDED_MASSES = MAX_MASS // 2


def rows_of(name: str) -> Locate:
    return lambda row: f"{name}, row {row}"


def name_the_columns() -> str:
    return f"name the columns, as in 'dim', 'birth' and 'death', or pass {option('columns')}"


@dataclass(frozen=True)
class Table:
    """The rows of one source. No value is NaN, and masses and dimensions are whole numbers."""

    name: str
    locate: Locate
    points: NDArray[np.float64]
    masses: NDArray[np.int64] | None = None
    dims: NDArray[np.int64] | None = None
    #: The dimensions that the source lists, with points or without.
    listed: tuple[int, ...] = ()
    #: Whether no other dimension was computed.
    complete: bool = False
    #: The dimensions that titles or keys speak of, where that leaves doubt.
    mentioned: tuple[int, ...] = ()
    #: What messages call each column, and its role.
    layout: tuple[tuple[str, str | None], ...] = ()
    doubts: tuple[Doubt, ...] = ()

    @classmethod
    def empty(cls, name: str) -> Table:
        return cls(name, lambda row: name, np.empty((0, 2)))

    @classmethod
    def from_columns(cls, columns: Mapping[str, Column], name: str, locate: Locate) -> Table:
        """Check columns that are keyed by their roles."""
        birth = present(numbers(columns["birth"]), "birth", locate)
        if "death" in columns:
            death = present(numbers(columns["death"]), "death", locate)
        else:
            with np.errstate(all="ignore"):
                death = present(birth + numbers(columns["persistence"]), "persistence", locate)
        masses = _whole(columns["mass"], "mass", MAX_MASS, locate) if "mass" in columns else None
        dims = _whole(columns["dim"], "dim", MAX_DIMENSION, locate) if "dim" in columns else None
        return cls(name, locate, np.column_stack([birth, death]), masses, dims)

    @classmethod
    def from_parts(cls, parts: Sequence[tuple[int, Table]], name: str, complete: bool) -> Table:
        """Join tables that hold one dimension each."""
        listed = check_dimensions([(dim, part.name) for dim, part in parts])
        sizes = [len(part.points) for _, part in parts]
        starts = np.cumsum([0, *sizes])

        def locate(row: int) -> str:
            index = int(np.searchsorted(starts, row, side="right")) - 1
            return parts[index][1].locate(row - int(starts[index]))

        points = np.concatenate([part.points for _, part in parts])
        masses = None
        if any(part.masses is not None for _, part in parts):
            each = [np.ones(len(x.points), int) if x.masses is None else x.masses for _, x in parts]
            masses = np.concatenate(each, dtype=np.int64)
        dims = np.repeat(np.array([dim for dim, _ in parts], dtype=np.int64), sizes)
        doubts = tuple(doubt for _, part in parts for doubt in part.doubts)
        layout = max((part for _, part in parts), key=lambda x: (x.doubts, x.layout != ())).layout
        return cls(name, locate, points, masses, dims, listed, complete, (), layout, doubts)

    def doubting(self, cause: str, advice: str) -> Table:
        return replace(self, doubts=tuple(dict.fromkeys([*self.doubts, (cause, advice)])))

    def announce(self) -> Table:
        """Give the one warning of a reading that is in doubt."""
        if self.doubts:
            roles = [f"{x} as the {role}" for x, role in self.layout if role]
            if unused := [x for x, role in self.layout if not role]:
                roles.append(f"leaving out {' and '.join(unused)}")
            causes, advice = ("; ".join(dict.fromkeys(x)) for x in zip(*self.doubts, strict=True))
            read = (
                ", ".join(roles).replace(" the dim", " the dimension")
                or f"{len(self.points)} points"
            )
            warn_of(self.name, f"read {read}, but {causes}. {advice[0].upper()}{advice[1:]}")
        return self

    def dimensions(self) -> Sequence[int]:
        """The dimensions that are listed or have rows, in order."""
        if self.listed or self.dims is None:
            return self.listed
        return [int(dim) for dim in np.flatnonzero(np.bincount(self.dims))]

    def rows(self, dim: int | None) -> tuple[Numbers, NDArray[np.int64] | None]:
        """The points and masses of one dimension; all of them if there is none to choose by."""
        if dim is None or self.dims is None or (chosen := self.dims == dim).all():
            return self.points, self.masses
        rows = np.flatnonzero(chosen)
        return self.points.take(rows, axis=0), None if self.masses is None else self.masses[rows]


def check_dimensions(parts: Sequence[tuple[int, str]]) -> tuple[int, ...]:
    """Sort the dimensions of a source's parts, each given with its place."""
    listed = sorted(dim for dim, _ in parts)
    for dim, place in parts:
        if dim > MAX_DIMENSION:
            raise ValueError(f"{place}: dimension {dim} is above {MAX_DIMENSION}")
        if listed.count(dim) > 1:
            raise ValueError(
                f"{place}: dimension {dim} is given more than once; "
                "keep each computation in a file of its own"
            )
    return tuple(listed)


def present(values: Numbers, role: str, locate: Locate) -> Numbers:
    missing = np.isnan(values)
    if missing.any():
        raise ValueError(
            f"{locate(int(missing.argmax()))}: the {role} is NaN, missing or not a real "
            "number; write inf for a class that never dies, or remove the row"
        )
    return values


def _whole(column: Column, role: str, most: int, locate: Locate) -> NDArray[np.int64]:
    values = numbers(column, labels=role == "dim")
    good = is_whole(values, most)
    if column.dtype.kind != "f":
        for large in np.flatnonzero(good & (values >= ROUNDED_MASSES)):
            exact = column[large]
            exact = Decimal(exact.lower().replace("d", "e")) if isinstance(exact, str) else exact
            good[large] = exact == int(values[large])
    if not good.all():
        row = int(good.argmin())
        raise ValueError(
            f"{locate(row)}: the {role} is {str(column[row])[:80]}, "
            f"but must be a whole number from 0 to {most}"
        )
    return values.astype(np.int64)
