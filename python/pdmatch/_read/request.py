"""What the caller says about a source, and the limits on any source."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from pdmatch._warn import on_command_line, option

#: For each column, one of `ROLES`, or None for a column that is not read.
Layout = tuple[str | None, ...]

ROLES = ("birth", "death", "persistence", "dim", "mass")
#: The values of `format`. Each says something that the content cannot.
FORMATS = ("gudhi", "giotto", "perseus", "ttk")
#: The cells of a cubical or a TTK diagram that can serve as positions.
CELLS = ("birth", "death", "extremum")
#: The format that GUDHI's signatures give. Unlike "gudhi", it leaves a death of -1 suspect.
PERS = "pers"

MAX_BYTES = 1 << 30
MAX_UNPACKED_BYTES = 1 << 28
MAX_LINES = 1 << 24
MAX_LINE_LENGTH = 1 << 20
MAX_COLUMNS = 1024
MAX_JSON_BYTES = 1 << 27
MAX_JSON_DEPTH = 32
MAX_DIMENSION = 255


class Positions(NamedTuple):
    """Which columns give the rows' positions."""

    #: One of `CELLS`, or the names of columns.
    source: str | tuple[str, ...]
    weight: float


class Request(NamedTuple):
    #: What error messages call the source.
    name: str
    layout: Layout | None = None
    format: str | None = None
    #: The name of the column that tells the diagrams of a long table apart.
    by: str | None = None
    #: A death of -1 is suspect in a file, and a death of None is infinite in JSON.
    origin: Literal["memory", "file", "json"] = "memory"
    positions: Positions | None = None

    def inside(self, key: object) -> "Request":
        return Request(f"{self.name}[{key!r}]", *self[1:])

    def without_dim(self) -> "Request":
        """The request for rows whose dimension is given outside their columns."""
        if self.layout is None:
            return self
        return self._replace(layout=tuple(role for role in self.layout if role != "dim"))

    def pass_option(self, name: str, value: str | Layout) -> str:
        function = "pdmatch.by_dimension" if self.origin == "memory" else "pdmatch.read"
        return f"pass {option(name, value)}{f' to {function}' * (not on_command_line())}"

    def name_the_columns(self) -> str:
        example = self.pass_option("columns", (None, "dim", "birth", "death"))
        return (
            "name the columns 'birth', 'death' and, if present, 'dim' and 'mass'; or list what "
            f"each holds: for an index, a dimension, a birth and a death, {example}"
        )


def parse_layout(columns: Sequence[str | None] | None) -> Layout | None:
    """Check the argument `columns`."""
    if columns is None:
        return None
    example = 'such as ("dim", "birth", "death")'
    if isinstance(columns, str) or not isinstance(columns, Sequence):
        raise TypeError(f"columns must be a list or tuple of names, {example}, not {columns!r}")
    roles = [role for role in columns if role is not None]
    known = all(isinstance(role, str) and role in ROLES for role in roles)
    if not known or not has_point(roles) or len(set(roles)) < len(roles):
        raise ValueError(
            'columns must name "birth", and "death" or "persistence", once each, and may add '
            f'"dim", "mass" and None for a column to ignore, {example}, not {columns!r}'
        )
    return tuple(columns)


def parse_positions(positions: str | Sequence[str] | None, weight: float) -> Positions | None:
    """Check the arguments `positions` and `position_weight`."""
    if not 0 <= weight < math.inf:
        raise ValueError(f"position_weight must be finite and at least 0, not {weight}")
    if positions is None:
        if weight != 1:
            raise ValueError("position_weight has nothing to weigh; choose the positions too")
        return None
    expected = f"positions must be one of {', '.join(map(repr, CELLS))}, or a list of column names"
    if not isinstance(positions, Sequence) or not all(isinstance(x, str) for x in positions):
        raise TypeError(f"{expected}; an array goes to pdmatch.Diagram(points, positions=...)")
    if not positions or (isinstance(positions, str) and positions not in CELLS):
        raise ValueError(f"{expected}, not {positions!r}")
    return Positions(positions if isinstance(positions, str) else tuple(positions), weight)


def check_format(format: str | None) -> None:
    if format is not None and format not in FORMATS:
        raise ValueError(
            f"format must be None or one of {', '.join(map(repr, FORMATS))}, not {format!r}; "
            "every other format is recognised by its content"
        )


def has_point(layout: Sequence[str | None]) -> bool:
    return "birth" in layout and ("death" in layout or "persistence" in layout)


def check_limit(count: int, limit: int, unit: str, place: str, advice: str) -> None:
    if count > limit:
        raise ValueError(f"{place}: past the limit of {limit:,} {unit}; {advice}")


def check_columns(count: int, place: str) -> None:
    advice = "keep one diagram, with a row for each point, and transpose it if need be"
    check_limit(count, MAX_COLUMNS, "columns or keys", place, advice)
