"""Which column is which: from the caller's word, else from the names, else from the values.

A layout gives each column a role: "birth", "death", "dim", "mass", or None if it is ignored.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from pdmatch._read.table import MAX_DIMENSION, Column, Locate, Table, is_whole

Layout = tuple[str | None, ...]

#: The layouts of unnamed columns, by the tool that writes them and the number of columns.
POSITIONAL: Mapping[str, Mapping[int, Layout]] = {
    "gudhi": {
        2: ("birth", "death"),
        3: ("dim", "birth", "death"),
        4: (None, "dim", "birth", "death"),
    },
    "giotto": {2: ("birth", "death"), 3: ("birth", "death", "dim")},
}

# Patterns for names, in lower case and without punctuation. A later pattern counts only if the
# earlier ones match no column: "d" is the death unless there is a "death".
_NAMES = {
    "birth": ("births?(times?|values?)?", ".*birth.*", "b|start|appear"),
    "death": ("deaths?(times?|values?)?", ".*death.*", "d|end|disappear"),
    "dim": ("(hom|homology|homological)?(dims?|dimensions?|deg|degree)", "homology|h|q"),
    "mass": ("mass|masses|mult|multiplicity|multiplicities", "counts?|weights?"),
}
_INDEX = re.compile(r"#?|index|idx|i|id|row|unnamed: \d+")
_DERIVED = re.compile("pers|persistence|lifetime|lifespan|length|field")

_WAY_OUT = (
    'name the columns in a header, or pass columns= to by_dimension or format="gudhi" or '
    '"giotto" to read (--format on the command line)'
)


def parse_layout(columns: Sequence[str | None]) -> Layout:
    """Check the `columns` argument of `by_dimension`."""
    example = 'such as ("dim", "birth", "death")'
    if isinstance(columns, str) or not isinstance(columns, Sequence):
        raise TypeError(f"columns must be a list or tuple of names, {example}, not {columns!r}")
    roles = [role for role in columns if role is not None]
    known = all(isinstance(role, str) and role in _NAMES for role in roles)
    if not known or len(set(roles)) < len(roles) or not {"birth", "death"} <= set(roles):
        raise ValueError(
            'columns must name "birth" and "death" once each, and may add "dim", "mass" and '
            f"None for a column to ignore, {example}, not {columns!r}"
        )
    return tuple(columns)


def names_a_point(names: Sequence[str]) -> bool:
    """Tell whether there is a name for the birth and another for the death."""
    births, deaths = _named("birth", names), _named("death", names)
    return bool(births and deaths) and births != deaths


def is_known(name: str) -> bool:
    """Tell whether a column's name says what it holds."""
    return _is_harmless(name) or any(_named(role, [name]) for role in _NAMES)


def is_index(name: str) -> bool:
    """Tell whether a column's name is that of row labels."""
    return bool(_INDEX.fullmatch(name.lower()))


def layout_from_names(names: Sequence[str], place: str) -> Layout | None:
    """Return the layout that the names give, or None if they name nothing that has a role."""
    layout: list[str | None] = [None] * len(names)
    for role in _NAMES:
        found = [i for i in _named(role, names) if layout[i] is None]
        if len(found) > 1:
            raise ValueError(
                f"{place}: both {names[found[0]]!r} and {names[found[1]]!r} could be the {role}; "
                "rename one, or pass columns= to by_dimension"
            )
        if found:
            layout[found[0]] = role
    if not any(layout):
        return None
    rest = [i for i, name in enumerate(names) if layout[i] is None and not is_known(name)]
    if "birth" not in layout and "death" not in layout and len(rest) == 2:
        layout[rest[0]], layout[rest[1]] = "birth", "death"
    for role in ("birth", "death"):
        if role not in layout:
            raise ValueError(
                f"{place}: no column is named {role!r} among {list(names)}; "
                "rename one, or pass columns= to by_dimension"
            )
    return tuple(layout)


def assemble(
    values: Sequence[Column],
    names: Sequence[str] | None,
    given: Layout | str | None,
    name: str,
    locate: Locate,
) -> Table:
    """Make a table of columns. `given` is a layout, or a key of `POSITIONAL`, or None."""
    first = locate(0) if len(values[0]) else name
    if isinstance(given, tuple):
        if len(given) != len(values):
            raise ValueError(f"{first}: {len(values)} columns, but columns= names {len(given)}")
        layout = given
    elif names is not None and (named := layout_from_names(names, name)):
        layout = named
        if "dim" not in layout:
            _refuse_hidden_dimensions(values, names, layout, name)
    else:
        if names is not None:
            values = [v for v, label in zip(values, names, strict=True) if not is_index(label)]
        layout = _layout_from_values(values, given, first)
    columns = {role: column for role, column in zip(layout, values, strict=True) if role}
    return Table.from_columns(columns, name, locate)


def _key(name: str) -> str:
    """Reduce a name to its letters and digits, without a unit in brackets."""
    return re.sub(r"(?<=.)[(\[].*|[\W_]", "", name[:80].lower())


def _is_harmless(name: str) -> bool:
    """Tell whether a column of this name can be ignored without changing the diagram."""
    return is_index(name) or bool(_DERIVED.fullmatch(_key(name)))


def _named(role: str, names: Sequence[str]) -> list[int]:
    keys = [_key(name) for name in names]
    for pattern in _NAMES[role]:
        if found := [i for i, key in enumerate(keys) if re.fullmatch(pattern, key)]:
            return found
    return []


def _refuse_hidden_dimensions(
    values: Sequence[Column], names: Sequence[str], layout: Layout, place: str
) -> None:
    """To ignore a column of dimensions under a name that we do not know would pool them."""
    for column, name, role in zip(values, names, layout, strict=True):
        if role or _is_harmless(name):
            continue
        if _could_be_dimensions(column) and len(np.unique(column)) > 1:
            raise ValueError(
                f"{place}: the column {name!r} could hold dimensions or masses; name it 'dim' or "
                "'mass' if it does, and 'index' if it is to be ignored"
            )


def _could_be_dimensions(column: Column) -> bool:
    if not is_whole(column, MAX_DIMENSION).all():
        return False
    # Five rows or more that count up by one are an index, not one point in each dimension.
    return len(column) < 5 or not (np.diff(column) == 1).all()


def _layout_from_values(values: Sequence[Column], tool: str | None, place: str) -> Layout:
    width = len(values)
    if tool is not None:
        if width not in POSITIONAL[tool]:
            raise ValueError(f"{place}: {width} unnamed columns do not fit the {tool} format")
        return POSITIONAL[tool][width]
    gudhi, giotto = POSITIONAL["gudhi"], POSITIONAL["giotto"]
    if width == 2 or (width in gudhi and len(values[0]) == 0):
        return gudhi[width]
    if width == 3:
        first, last = _could_be_dimensions(values[0]), _could_be_dimensions(values[2])
        if first != last:
            return gudhi[3] if first else giotto[3]
        cause = (
            "the dimension could be the first column or the last"
            if first
            else "neither the first of the three columns nor the last holds only dimensions"
        )
        raise ValueError(f"{place}: {cause}; {_WAY_OUT}")
    # A field's characteristic is at least 2, which tells it from an index or a dimension.
    if width == 4 and (values[0] >= 2).all() and is_whole(values[0], np.inf).all():
        return gudhi[4]
    raise ValueError(f"{place}: cannot tell the birth and death among {width} columns; {_WAY_OUT}")
