"""TTK's tables of cells and of points, as columns of dimensions, births and deaths.

TTK draws a pair as a line from (birth, birth) to (birth, death), and the diagonal as a pair with
the number -1. It ends an essential pair at the field's maximum, and marks it by `IsFinite` 0 or,
in old versions, by the type -1.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from pdmatch._table.names import key
from pdmatch._table.table import Locate, Table, present
from pdmatch._table.unused import leaving_out
from pdmatch._table.values import Column, Numbers, numbers
from pdmatch._warn import option

_CELLS = {"pairidentifier", "pairtype", "isfinite", "birth", "death", "persistence"}
_POINTS = {"criticaltype", "points0", "points1", "birth", "death", "coordinates2"}
_SIGNATURES = (
    ({"pairtype", "persistence", "pairidentifier"}, _CELLS),
    ({"pairtype", "persistence", "isfinite"}, _CELLS),
    ({"criticaltype", "points0", "points1"}, _POINTS),
)
_MINIMUM, _MAXIMUM = 0, 3


def own_columns(names: Sequence[str]) -> dict[str, int]:
    """The positions of the columns that are read here. None of them, unless the table is TTK's."""
    keys = {key(name): i for i, name in enumerate(names)}
    own = next((own for signature, own in _SIGNATURES if signature <= keys.keys()), set())
    return {name: i for name, i in keys.items() if name in own}


def ttk_table(
    columns: Sequence[Column], names: Sequence[str], as_ttk: bool, name: str, locate: Locate
) -> Table:
    """With `as_ttk`, the essential pairs keep their finite deaths."""
    own = own_columns(names)
    values = {x: present(numbers(columns[i]), names[i], locate) for x, i in own.items()}
    rows, dims, births, deaths, essential = (_cells if "pairtype" in own else _points)(values, name)
    deaths = deaths if as_ttk else np.where(essential, np.inf, deaths)
    kept = slice(len(rows)) if len(rows) - 1 in rows[-1:] else rows  # A slice copies nothing.
    pairs = {"dim": dims[kept], "birth": births[kept], "death": deaths[kept]}
    table = Table.from_columns(pairs, name, lambda i: locate(int(rows[i])))
    if "pairtype" in own:
        others = (i for i in range(len(names)) if i not in own.values())
        return leaving_out(table, [(names[i], columns[i][kept]) for i in others])
    cause = "in TTK's table of points, dimensions and essential pairs are guessed from CriticalType"
    advice = f"save the cell data or the .vtu file, or pass {option('format', 'ttk')}"
    return table if as_ttk else table.doubting(cause, advice)


def _cells(values: Mapping[str, Numbers], name: str) -> tuple[Column, ...]:
    if "birth" not in values:
        raise ValueError(
            f"{name}: the cell data of TTK's old versions hold no births; save the diagram as a "
            ".vtu file, or its point data as CSV"
        )
    types, births = values["pairtype"], values["birth"]
    with np.errstate(all="ignore"):
        deaths = values["death"] if "death" in values else births + values["persistence"]
    essential = (types == -1) | (values.get("isfinite", 1) == 0)
    # Without the pairs' numbers, the diagonal shows by its type.
    rows = np.flatnonzero(values.get("pairidentifier", types) != -1)
    return rows, types + (types == -1), births, deaths, essential


def _points(values: Mapping[str, Numbers], name: str) -> tuple[Column, ...]:
    x, y = values.get("birth", values["points0"]), values.get("death", values["points1"])
    if len(x) % 2 or (x[::2] != y[::2]).any() or (x[::2] != x[1::2]).any():
        raise ValueError(
            f"{name}: TTK's points do not come in pairs (birth, birth) and (birth, death), as when "
            "they are sorted or embedded in the domain; save the cell data, or the .vtu file"
        )
    first = np.roll(values["criticaltype"], 1)  # In the row of a death, the type of its birth.
    # In the plane, old versions give the saddle below a maximum the type 2.
    is_flat = len(np.unique(values.get("coordinates2", ()))) == 1
    essential = (first == _MINIMUM) & (values["criticaltype"] == _MAXIMUM)
    return np.arange(1, len(x), 2), np.minimum(first, 1 if is_flat else 3), x, y, essential
