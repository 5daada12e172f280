"""What every reader returns: checked points, with their masses and dimensions if it has them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pdmatch._arrays import MAX_MASS

Column = NDArray[np.float64]

#: Names the place of a row for a message, such as "a.txt, line 7".
Locate = Callable[[int], str]

#: The largest homology dimension. A bound keeps a column of whole-numbered births or deaths from
#: passing for dimensions.
MAX_DIMENSION = 255


def is_whole(values: Column, most: float) -> NDArray[np.bool_]:
    """Tell which values are whole numbers from 0 to `most`."""
    with np.errstate(invalid="ignore"):  # Binary files can hold signalling NaNs.
        return (values >= 0) & (values <= most) & (values <= np.floor(values))


@dataclass(frozen=True)
class Table:
    """The rows of one source. No value is NaN, and masses and dimensions are whole numbers."""

    name: str
    locate: Locate
    points: NDArray[np.float64]
    masses: NDArray[np.int64] | None = None
    dims: NDArray[np.int64] | None = None
    #: The dimensions that were computed, with points or without, if the source lists them.
    computed: tuple[int, ...] | None = None

    @classmethod
    def from_columns(cls, columns: Mapping[str, Column], name: str, locate: Locate) -> Table:
        """Check the columns "birth", "death" and, where present, "dim" and "mass"."""
        for role in ("birth", "death"):
            missing = np.isnan(columns[role])
            if missing.any():
                raise ValueError(
                    f"{locate(int(missing.argmax()))}: the {role} is NaN, missing or not a real "
                    "number; write inf for a class that never dies, or remove the row"
                )

        def whole(role: str, most: int) -> NDArray[np.int64] | None:
            if role not in columns:
                return None
            good = is_whole(columns[role], most)
            if not good.all():
                row = int(good.argmin())
                raise ValueError(
                    f"{locate(row)}: the {role} is {columns[role][row]}, "
                    f"but must be a whole number from 0 to {most}"
                )
            return columns[role].astype(np.int64)

        points = np.column_stack([columns["birth"], columns["death"]])
        return cls(name, locate, points, whole("mass", MAX_MASS), whole("dim", MAX_DIMENSION))

    @classmethod
    def from_parts(cls, parts: Sequence[tuple[int, Table]], name: str) -> Table:
        """Join tables that hold one dimension each."""
        computed = sorted(dim for dim, _ in parts)
        for dim, part in parts:
            if dim > MAX_DIMENSION:
                raise ValueError(f"{part.name}: dimension {dim} is above {MAX_DIMENSION}")
            if computed.count(dim) > 1:
                raise ValueError(
                    f"{part.name}: dimension {dim} is given more than once; "
                    "keep each computation in a file of its own"
                )
        sizes = [len(part.points) for _, part in parts]
        starts = np.cumsum([0, *sizes])

        def locate(row: int) -> str:
            index = int(np.searchsorted(starts, row, side="right")) - 1
            return parts[index][1].locate(row - int(starts[index]))

        points = np.concatenate([part.points for _, part in parts])
        dims = np.repeat(np.array([dim for dim, _ in parts], dtype=np.int64), sizes)
        return cls(name, locate, points, dims=dims, computed=tuple(computed))

    def only_dimension(self) -> Table:
        """Return the table, after making sure that it does not hold several dimensions."""
        present = self._dimensions()
        if self.dims is None or len(present) <= 1:
            return self
        other = self.dims != self.dims[:1]
        place = self.locate(int(other.argmax())) if other.any() else self.name
        raise ValueError(
            f"{place}: the file holds several dimensions ({_listed(present)}); "
            "choose one with dim= (--dim on the command line)"
        )

    def select(self, dim: int) -> Table:
        """Return the rows of one dimension, or all rows if they have no dimensions."""
        if self.dims is None:
            return self
        if self.computed is not None and dim not in self.computed:
            raise ValueError(
                f"{self.name}: dimension {dim} was not computed, only {_listed(self.computed)}"
            )
        chosen = self.dims == dim
        if chosen.all():
            return replace(self, computed=(dim,))
        rows = np.flatnonzero(chosen)
        return replace(
            self,
            locate=lambda row: self.locate(int(rows[row])),
            points=self.points.take(rows, axis=0),
            masses=None if self.masses is None else self.masses[rows],
            dims=self.dims[rows],
            computed=(dim,),
        )

    def split(self) -> dict[int, Table]:
        """Return the rows of each dimension."""
        if self.dims is None and len(self.points):
            raise ValueError(
                f"{self.name}: no column holds the dimension. A single diagram needs no "
                "splitting: use read for a file, or pass an array as it is"
            )
        return {dim: self.select(dim) for dim in self._dimensions()}

    def _dimensions(self) -> Sequence[int]:
        if self.computed is not None:
            return self.computed
        if self.dims is None:
            return ()
        return [int(dim) for dim in np.flatnonzero(np.bincount(self.dims))]


def _listed(dims: Sequence[int]) -> str:
    return ", ".join(map(str, dims))
