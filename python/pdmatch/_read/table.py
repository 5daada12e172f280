"""From columns to a `Table`: the values are checked, and the rows are split by dimension."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdmatch._core import MAX_MASS
from pdmatch._read import tools
from pdmatch._read.cells import (
    Column,
    Numbers,
    distinct,
    is_blank,
    is_empty,
    mentions,
    numbers,
)
from pdmatch._read.columns import (
    DIM_LAST,
    find_layout,
    holds_labels,
    is_difference,
    is_placeholder,
    key,
    role_of,
)
from pdmatch._read.further import check_further, check_orientation, essential_rows
from pdmatch._read.positions import find_positions, name_cells
from pdmatch._read.request import MAX_DIMENSION, PERS, Layout, Request, check_columns

_DIMENSIONS = frozenset(range(MAX_DIMENSION + 1))


@dataclass(slots=True)
class Table:
    """The checked rows of one source. Each array has one entry a row, in the source's order."""

    name: str
    points: Numbers
    masses: Numbers | None = None
    #: The numbers of each dimension's rows, by rising dimension; None if the source states none.
    dims: dict[int, NDArray[np.intp]] | None = None
    #: Whether the source shows that no other dimension was computed.
    complete: bool = False
    #: The dimensions that a title or a name speaks of, where that does not decide the rows' own.
    mentioned: frozenset[int] = frozenset()
    #: The roles of the source's columns.
    layout: Layout = ()
    #: The diagrams of a long table, if the request names the column that tells them apart.
    groups: "dict[str, Table] | None" = None
    #: The positions of each dimension's rows that have any; under `None` if it states none.
    positions: dict[int | None, Numbers] = field(default_factory=dict)

    def rows(self, dim: int | None) -> tuple[Numbers, Numbers | None, Numbers | None]:
        """The points, masses and positions of one dimension, or of the table's only diagram."""
        if dim is None or self.dims is None:
            return self.points, self.masses, next(iter(self.positions.values()), None)
        if (rows := self.dims.get(dim)) is None:
            return self.points[:0], None, None
        if len(rows) == len(self.points):
            return self.points, self.masses, self.positions.get(dim)
        masses = None if self.masses is None else self.masses[rows]
        return self.points.take(rows, 0), masses, self.positions.get(dim)


class Columns(NamedTuple):
    """The columns of a source, which are equally long."""

    values: Sequence[Column]
    names: Sequence[str] | None = None
    #: The line of each row, if the source is text.
    lines: Column | None = None
    #: Named columns that stand outside the layout: headings, a frame's index, or further keys.
    beside: Sequence[tuple[str, Column]] = ()

    def take(self, rows: Column) -> "Columns":
        lines = None if self.lines is None else self.lines[rows]
        beside = [(name, column[rows]) for name, column in self.beside]
        return Columns([column[rows] for column in self.values], self.names, lines, beside)

    def place(self, request: Request, row: int) -> str:
        if self.lines is None:
            return f"{request.name}, row {row}"
        return f"{request.name}, line {self.lines[row]}" if len(self.lines) else request.name


def empty_table(name: str) -> Table:
    return Table(name, np.empty((0, 2)))


def make_table(columns: Columns, request: Request) -> Table:
    """Find the roles of the columns, and check them."""
    layout = request.layout
    check_columns(len(columns.values), request.name)
    if layout is None and columns.names and tools.is_ttk(columns.names):
        plain, rows = tools.ttk_columns(
            dict(zip(columns.names, columns.values, strict=True)), request
        )
        columns = columns._replace(values=[]).take(rows)
        columns = columns._replace(values=list(plain.values()), names=list(plain))
    if layout is None:
        place = request.name if columns.lines is None else columns.place(request, 0)
        layout = find_layout(columns.values, columns.names, request, place)
    elif len(layout) != len(columns.values):
        raise ValueError(
            f"{request.name}: there are {len(columns.values)} columns, but {len(layout)} are listed"
        )
    if request.by is None:
        return _checked(columns, layout, request)
    table = empty_table(request.name)
    table.groups = {
        label: _checked(columns.take(rows), layout, request.inside(label))
        for label, rows in _groups(columns, request).items()
    }
    return table


def join(parts: Sequence[tuple[int, Table]], name: str, complete: bool) -> Table:
    """Join tables that hold one dimension each."""
    dims, start = {}, 0
    for dim, part in parts:
        if dim in dims or dim not in _DIMENSIONS:
            cause = "is given twice" if dim in dims else f"is not from 0 to {MAX_DIMENSION}"
            raise ValueError(f"{part.name}: dimension {dim} {cause}; keep one computation only")
        if part.dims and list(part.dims) != [dim]:
            raise ValueError(
                f"{part.name}: stands for dimension {dim}, but has rows of another; pass the "
                "output of one computation at a time"
            )
        dims[dim], start = np.arange(start, start + len(part.points)), start + len(part.points)
    masses = None
    if any(part.masses is not None for _, part in parts):
        each = [np.ones(len(x.points)) if x.masses is None else x.masses for _, x in parts]
        masses = np.concatenate(each, dtype=np.float64)
    points = np.concatenate([part.points for _, part in parts])
    positions: dict[int | None, Numbers] = {
        dim: x for dim, part in parts for x in part.positions.values()
    }
    return Table(name, points, masses, dict(sorted(dims.items())), complete, positions=positions)


def _checked(columns: Columns, layout: Layout, request: Request) -> Table:
    used = {role: column for role, column in zip(layout, columns.values, strict=True) if role}
    further = []
    if columns.names and request.layout is None and None in layout:
        named = zip(columns.names, layout, columns.values, strict=True)
        further = [(name, column) for name, role, column in named if not role]
        if columns.names[0] == "#":  # In front it numbers the rows, and elsewhere it may count.
            further[0] = "", further[0][1]
        if is_placeholder(columns.names[layout.index("birth")]):
            further = [each for each in further if not is_placeholder(each[0])]
    for name, column in columns.beside:
        role = "dim" if name != request.by and holds_labels(column) else role_of(name)
        if role in ("dim", "mass") and role not in used:
            used[role] = column
        else:
            further.append((name, column))

    def place(row: int) -> str:
        return columns.place(request, row)

    flags = {name: x for name, column in further if (x := essential_rows(name, column)) is not None}
    table = Table(request.name, _points(used, list(flags.values()), request, place), layout=layout)
    if "mass" in used and not is_empty(used["mass"]):
        # From 2^53 on, a number may have been rounded on its way to a float.
        table.masses = _in_range(used["mass"], "mass", MAX_MASS - 1, place)
    if "dim" in used:
        table.dims = _split(used["dim"], place)
    if wanted := request.positions:
        by_name = name_cells(columns.values, columns.names, layout) | dict(columns.beside)
        dims = None if table.dims is None else used["dim"]
        found = find_positions(by_name, table.points, dims, wanted, request.name, place)
        table.positions = (
            {None: found}
            if table.dims is None
            else {dim: found[rows] for dim, rows in table.dims.items()}
        )
        if not isinstance(wanted.source, str):
            further = [each for each in further if each[0] not in wanted.source]
    if columns.names:
        _check_short_death(columns, layout, request)
        if table.dims is None:
            table.mentioned = mentions([columns.names[layout.index("birth")]])
    for name, column in further:
        if columns.names and is_placeholder(columns.names[layout.index("birth")]):
            check_orientation(column, request)
        if name not in flags and name != request.by:
            check_further(name, column, table.dims, len(table.points), request)
    return table


def _points(
    used: dict[str, Column], flags: list[Column], request: Request, place: Callable[[int], str]
) -> Numbers:
    end = "death" if "death" in used else "persistence"
    points = np.empty((len(used["birth"]), 2))
    points[:, 0], points[:, 1] = numbers(used["birth"]), numbers(used[end])
    if request.origin == "json" and used[end].dtype.kind == "O":
        points[[cell is None for cell in used[end]], 1] = np.inf
    if end == "persistence":
        with np.errstate(all="ignore"):
            points[:, 1] += points[:, 0]
    for essential in flags:
        points[essential & (points[:, 1] != -np.inf), 1] = np.inf
    if np.count_nonzero(missing := np.isnan(points)):
        row, side = divmod(int(missing.argmax()), 2)
        role = end if side else "birth"
        cell = str(used[role][row]).strip()[:80]
        raise ValueError(
            f"{place(row)}: the {role} is {'NaN or missing' if is_blank(cell) else repr(cell)}, "
            "which is not a real number; write inf for a class that never dies, or mend the row"
        )
    if request.format == "perseus":
        points[numbers(used[end]) == -1, 1] = np.inf
    elif request.origin != "memory" and request.format in (None, PERS):
        below = points[:, 1] < points[:, 0]
        if np.count_nonzero(below) and (numbers(used[end][below]) == -1).all():
            literal = "giotto" if list(used) == list(DIM_LAST) else "gudhi"
            raise ValueError(
                f"{place(int(below.argmax()))}: a {end} of -1 may stand for infinity; if it does, "
                f"{request.pass_option('format', 'perseus')}, and if it is that number, "
                f"{request.pass_option('format', literal)}"
            )
    return points


def _in_range(column: Column, role: str, most: int, place: Callable[[int], str]) -> Numbers:
    """The masses or the dimensions. Only the latter must be whole."""
    values = numbers(column, labels=role == "dim")
    with np.errstate(invalid="ignore"):
        good = (values >= 0) & (values <= most) & ((role == "mass") | (values == np.floor(values)))
    if not good.all():
        row = int(good.argmin())
        raise ValueError(
            f"{place(row)}: the {role} is {str(column[row])[:80]!r}, but must be a "
            f"{'whole ' * (role == 'dim')}number from 0 to {most}"
        )
    return values


def _split(column: Column, place: Callable[[int], str]) -> dict[int, NDArray[np.intp]] | None:
    values = numbers(column, labels=True)
    if not _DIMENSIONS.issuperset(found := distinct(values)):
        if is_empty(column):
            return None
        _in_range(column, "dim", MAX_DIMENSION, place)  # Raises, and names the row.
    return {int(dim): (values == dim).nonzero()[0] for dim in found}


def _check_short_death(columns: Columns, layout: Layout, request: Request) -> None:
    """Beside a persistence that contradicts it, the name "d" may as well mean the dimension."""
    names, values = columns.names or (), columns.values
    if request.layout or "death" not in layout or key(names[layout.index("death")]) != "d":
        return
    point = values[layout.index("birth")], values[layout.index("death")]
    for name, column in zip(names, values, strict=True):
        if role_of(name) == "persistence" and not is_difference(column, *point):
            raise ValueError(
                f"{request.name}: {name!r} is not 'd' minus the birth, so 'd' may be no death; "
                f"{request.name_the_columns()}"
            )


def _groups(columns: Columns, request: Request) -> dict[str, Column]:
    """The rows of each label in the column `request.by`, in the order of first appearance."""
    named = [*zip(columns.names or (), columns.values, strict=False), *columns.beside]
    column = next((column for name, column in named if name == request.by), None)
    if column is None:
        names = [name for name, _ in named[:20]]
        raise ValueError(f"{request.name}: no column is named {request.by!r} among {names}")
    groups: dict[str, list[int]] = {}
    for row, cell in enumerate(column.tolist()):
        if cell is None or not (label := str(cell).strip()):
            raise ValueError(f"{columns.place(request, row)}: {request.by!r} is empty; fill it in")
        groups.setdefault(label, []).append(row)
    return {label: np.array(rows) for label, rows in groups.items()}
