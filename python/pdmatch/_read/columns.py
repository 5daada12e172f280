"""The role of each column, from its name or, where there are no names, from the values."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from pdmatch._arrays import LARGEST_FLOAT64
from pdmatch._read.cells import Column, distinct, is_whole, labelled_dimension, numbers
from pdmatch._read.request import MAX_COLUMNS, MAX_DIMENSION, PERS, Layout, Request, has_point

POINT: Layout = ("birth", "death")
DIM_FIRST: Layout = ("dim", *POINT)
DIM_LAST: Layout = (*POINT, "dim")
#: The layouts of unnamed columns, by format and by the number of columns.
_POSITIONAL: dict[str | None, dict[int, Layout]] = {
    "gudhi": {2: POINT, 3: DIM_FIRST, 4: (None, *DIM_FIRST)},
    "giotto": {2: POINT, 3: DIM_LAST},
}
_POSITIONAL[PERS] = _POSITIONAL["gudhi"]

_SCALE = "(radius|radii|scale|level|threshold|filtration)"
#: The patterns for each role's `key`. A later one counts only if no column matches an earlier one.
_NAMES = {
    "birth": ("births?(times?|values?)?", f"birth{_SCALE}|tbirth", "b|start|appear"),
    "death": ("deaths?(times?|values?)?", f"death{_SCALE}|tdeath", "d|end|stop|disappear"),
    "dim": (
        "(hom|homology|homological)?(dims?|dimensions?|deg|degree)",
        "homology|h|q",
        "homologygroup|p?hdim",
    ),
    "mass": ("mass|masses|mult|multiplicity|multiplicities", "counts?"),
    "persistence": (
        "(pers|persistences?|life(times?|spans?)?)(values?)?",
        "(bar)?lengths?|durations?",
    ),
}
_INDEX = re.compile(r"#?|index|idx|i|id|row|unnamed: \d+|__index_level_0__")
_PLACEHOLDER = re.compile(r"(v|x|f|var|col|column|field)?\d+|[xy]")

#: The words for a place in the data. "birth_simplex,death_simplex" are no coordinates.
LOCATION = (
    "simplex|simplices|simplexe|vertex|vertices|edge|face|node|pixel|voxel|coord|coordinate|pos"
    "|position|loc|location|generator|representative|(co)?cycle|creator|destroyer|[bd]?[xyz]"
)
_NOT_A_UNIT = re.compile(
    f"({LOCATION}|cell|point|index|indices|idx|id|label|rank|order|rate|count|dim|[wijk])s?\\d*$"
)


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A name's letters and digits in lower case, without a unit in brackets."""
    # R's write.csv calls the columns of TDA's result "diagram.Birth" and so on.
    name = re.sub(r"^diagram\.(?=dimension|birth|death)", "", name[:80].lower().strip())
    name = re.sub("death ?- ?birth", "persistence", name)
    # Other brackets change the meaning, as in "death (log)" or "death[1]".
    return re.sub(r"(?<=.)[(\[\uff08](?!log|\d+[)\]]).*|[\W_]", "", name)


@lru_cache(maxsize=4096)
def _listed(name: str) -> tuple[str | None, float]:
    """The role that a name is listed for, and the position of its pattern in `_NAMES`."""
    for role, patterns in _NAMES.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, key(name)):
                return role, rank
    return None, 0


def role_of(name: str) -> str | None:
    return _listed(name)[0]


@lru_cache(maxsize=256)
def named_layout(names: tuple[str, ...]) -> Layout:
    """The roles that the names give. A role may be missing, or may occur twice."""
    keys, listed = list(map(key, names)), list(map(_listed, names))
    # A shared suffix, as in "birth_nm,death_nm", ranks between the long names and the short ones.
    if not any(role in POINT and rank < 2 for role, rank in listed):
        for i, text in enumerate(keys):
            role, suffix = text[:5], text[5:]
            is_shared = role in POINT and f"birth{suffix}" in keys and f"death{suffix}" in keys
            if is_shared and not _NOT_A_UNIT.match(suffix):
                listed[i] = role, 1.5
    best = dict(sorted(listed, key=lambda each: -each[1]))
    if "death" in best:
        best.pop("persistence", None)
    return tuple(role if best.get(role) == rank else None for role, rank in listed)


def names_a_point(names: Sequence[object]) -> bool:
    return len(names) <= MAX_COLUMNS and has_point(named_layout(tuple(map(str, names))))


def is_index(name: str) -> bool:
    """Whether a name is one that programs give to the numbers of rows."""
    return bool(_INDEX.fullmatch(name.lower()))


def is_placeholder(name: str) -> bool:
    return bool(_PLACEHOLDER.fullmatch(key(name)))


def find_layout(
    columns: Sequence[Column], names: Sequence[str] | None, request: Request, place: str
) -> Layout:
    """The roles of the columns where the caller gave none. `place` starts an error message."""
    if names is None:
        return _unnamed_layout(columns, request, place)
    layout = list(named_layout(tuple(names)))
    for role in filter(None, layout):
        if layout.count(role) > 1:
            first, second, *_ = (x for x, its in zip(names, layout, strict=True) if its == role)
            raise ValueError(
                f"{place}: both {first!r} and {second!r} could be the {role}; "
                f"{request.name_the_columns()}"
            )
    if "dim" not in layout:
        for i, column in enumerate(columns):
            if not layout[i] and names[i] != request.by and holds_labels(column):
                layout[i] = "dim"
                break
    if has_point(layout):
        return tuple(layout)
    others = [i for i, name in enumerate(names) if layout[i] != "dim" and name != request.by]
    unnamed = [i for i in others if len(names) < 3 or not is_index(names[i])]
    are_bare = all(is_placeholder(names[i]) for i in unnamed)
    order = [(len(names[i]), key(names[i])) for i in unnamed]
    is_swapped = order != sorted(order)
    if not unnamed or not are_bare or is_swapped or ("dim" in layout and len(unnamed) != 2):
        missing = "death" if "birth" in layout else "birth"
        raise ValueError(
            f"{place}: no column is named {missing!r} among {list(names[:20])}; "
            f"{request.name_the_columns()}"
        )
    roles = _unnamed_layout([columns[i] for i in unnamed], request, place)
    for i, found in zip(unnamed, roles, strict=True):
        layout[i] = found
    return tuple(layout)


def holds_labels(column: Column) -> bool:
    """Whether a column holds labels such as "H1"."""
    if column.dtype.kind not in "OUT" or not len(column) or labelled_dimension(column[0]) is None:
        return False
    return not np.isnan(numbers(column, labels=True)).any()


def is_difference(column: Column, birth: Column, death: Column) -> bool:
    """Whether a column is the distance between two others, to six digits."""
    given, start, end = numbers(column), numbers(birth), numbers(death)
    for value, low, high in zip(
        given[:1].tolist(), start[:1].tolist(), end[:1].tolist(), strict=True
    ):
        if abs(abs(value) - abs(high - low)) > 1e-5 * (abs(low) + abs(high)):
            return False  # The first row settles most cases, and is much quicker than NumPy.
    with np.errstate(all="ignore"):
        length, tolerance = np.abs(end - start), 1e-5 * (np.abs(start) + np.abs(end))
        is_close = np.isfinite(length) & (np.abs(np.abs(given) - length) <= tolerance)
    return bool((is_close | (np.abs(given) == length)).all())


def _unnamed_layout(columns: Sequence[Column], request: Request, place: str) -> Layout:
    width = len(columns)
    if layout := _POSITIONAL.get(request.format, {}).get(width):
        return layout
    if width == 2 or (width in (3, 4) and not len(columns[0])):
        return _POSITIONAL["gudhi"][width]
    if width == 3:
        return _three_columns(columns, request, place)
    if width == 4 and distinct(numbers(columns[0])) == [11] and is_dim_first(columns[1:]):
        return (None, *DIM_FIRST)  # GUDHI's default field of coefficients.
    if width in (9, 11) and _is_cubical_ripser(columns):
        return DIM_FIRST + (None,) * (width - 3)
    raise _unknown_layout(columns, f"cannot tell what the {width} columns hold", request, place)


def _three_columns(columns: Sequence[Column], request: Request, place: str) -> Layout:
    first, _, last = columns
    if holds_labels(first) or holds_labels(last):
        return DIM_FIRST if holds_labels(first) else DIM_LAST
    in_first, in_last = _dimensions_in(first), _dimensions_in(last)
    if is_difference(last, *columns[:2]):
        cause = "the last column could be the persistence, since it is the others' difference"
    elif in_last and not (np.diff(numbers(last)) < 0).any():
        if not in_first:
            return DIM_LAST
        cause = "the dimension could be the first column or the last"
    elif not in_first:
        cause = "neither the first column nor the last looks like sorted dimensions"
    elif len(in_first) == len(first) > 1 and (np.diff(numbers(first)) == 1).all():
        cause = "the first column could number the rows, or hold the dimensions"
    elif is_whole(numbers(last)) and (in_first == [0] or not is_dim_first(columns)):
        cause = "the first column could hold the births, and the last one counts or dimensions"
    else:
        return DIM_FIRST
    if LARGEST_FLOAT64 <= numbers(last).max() < np.inf and is_dim_first(columns):
        return DIM_FIRST  # CubicalRipser ends an essential class at the largest float.
    raise _unknown_layout(columns, cause, request, place)


def _dimensions_in(column: Column) -> list[float]:
    """A column's distinct values if they are whole numbers from 0 or 1 without gaps, else none."""
    values = numbers(column)
    if column.dtype.kind == "b" or not len(values) or not values.item(0).is_integer():
        return []
    found = distinct(values)
    start = int(found[0] == 1)
    is_run = len(found) <= MAX_DIMENSION and found == list(range(start, start + len(found)))
    return found if is_run else []


def is_dim_first(columns: Sequence[Column]) -> bool:
    """Whether low dimensions stand before points above the diagonal, as a tool would write them."""
    dims, births, deaths = map(numbers, columns[:3])
    return set(distinct(dims)) <= set(range(11)) and not np.count_nonzero(deaths < births)


def _is_cubical_ripser(columns: Sequence[Column]) -> bool:
    """CubicalRipser adds the voxels of the birth and of the death, in three or four axes."""
    voxels = (column.item(0) for column in columns[3:] if len(column))
    are_whole = all(isinstance(x, float | int) and x % 1 == 0 for x in voxels)
    return are_whole and is_dim_first(columns)


def _unknown_layout(
    columns: Sequence[Column], cause: str, request: Request, place: str
) -> ValueError:
    advice = request.name_the_columns()
    if len(columns) == 3:
        first, last = (request.pass_option("columns", x) for x in (DIM_FIRST, DIM_LAST))
        advice = f"if the first is the dimension, {first}; if the last is, {last}"
        if request.origin == "memory":
            advice += ", or pass x[None] for x; if neither is, keep the births and deaths only"
        else:
            advice += f"; if neither is, {request.name_the_columns()}"
    if len(columns[0]) == 2:
        advice += ". If the two rows are the births and the deaths, transpose them"
    return ValueError(f"{place}: {cause}; {advice}")
