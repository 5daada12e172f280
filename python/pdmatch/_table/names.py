"""What the names of columns say.

A layout gives each column a role: "birth", "death", "persistence", "dim", "mass", or None if it
is not used. TTK's tables add "pair" and "finite".
"""

import re
from collections.abc import Sequence
from functools import lru_cache

Layout = tuple[str | None, ...]

COLUMNS_OPTION = (
    "columns= to read (--columns on the command line) or, if there are dimensions, to by_dimension"
)

# Patterns for names, in lower case and without punctuation. A later pattern counts only if the
# earlier ones match no column: "d" is the death unless there is a "death".
_PATTERNS = {
    "birth": ("births?(times?|values?)?", "(?!.*death).*birth.*", "b|start|appear"),
    "death": ("deaths?(times?|values?)?", "(?!.*birth).*death.*", "d|end|stop|disappear"),
    "dim": (
        "(hom|homology|homological)?(dims?|dimensions?|deg|degree)",
        "homology|h|q",
        "homologygroup|p?hdim",
    ),
    "mass": ("mass|masses|mult|multiplicity|multiplicities", "counts?|weights?"),
    "persistence": (
        "(pers|persistences?|life(times?|spans?)?)(values?)?",
        "(bar)?lengths?|durations?",
    ),
}
ROLES = tuple(_PATTERNS)
#: The rank of "birth_simplex" and the like, which serve only if nothing else does.
_LAST_RESORT = 9

_WHERE = (
    r"(?:(?:simplex|simplices|cell|vertex|vertices|edge|face|node|pixel|voxel|index|indices|idx|id"
    r"|coord|coordinate|pos|position|loc|location|point|generator|label|dim|[xyzwijk])s?\d?){1,3}"
)
# What else a name with "birth" or "death" in it may say, if it is of a filtration's values.
_WHEN = re.compile(
    r"(births?|deaths?|time|val(ue)?|filt(ration)?|level|scale|radius|thresh(old)?|h\d|[ftr])+"
)
# Where in the complex a class is born or dies, as opposed to when.
_LOCATION = re.compile(
    rf"(birth|death|creator|destroyer){_WHERE}|{_WHERE}(birth|death)|[bd][xyzw]|[xyzw][12bd]"
    "|(creator|destroyer|generator|representative|cocycle)s?"
)
_DERIVED = re.compile("(pers|persistence|life(time|span)?|length|midlife|midpoint)[sxy]?|field")
_INDEX = re.compile(r"#?|index|idx|i|id|row|unnamed: \d+|__index_level_0__")
_PLACEHOLDER = re.compile(r"[a-z]|(v|x|f|var|col|column|field)?\d+")
SAMPLE_WORDS = "sample|subject|patient|group|class|file|image|trial|frame|epoch|diagram|dataset"
_SAMPLE = re.compile(f".*({SAMPLE_WORDS}).*|(run|time|step|window|seed)(id|index)?")
# The cell data of TTK's diagrams. "pair_type" alone could be anything.
_TTK = {"pairidentifier": "pair", "pairtype": "dim", "isfinite": "finite"}
_VTK_CELLS = ("celltype", "cellid", "vtkoriginalcellids")


def layout_from_names(names: Sequence[str], place: str) -> Layout | None:
    """The layout that the names give, or None if they say nothing."""
    if len(names) == 2 and all(map(is_placeholder, names)) and not names_a_point(names):
        return None
    keys = [_key(name) for name in names]
    is_ttk = {"pairtype", "birth", "persistence"} <= set(keys) and len(_TTK.keys() & keys) > 1
    layout = [_TTK.get(key) if is_ttk else None for key in keys]
    for role in ("birth", _end_role(names), "dim", "mass"):
        found = [i for i in _best_named(role, names) if layout[i] is None]
        if len(found) > 1:
            raise ValueError(
                f"{place}: both {names[found[0]]!r} and {names[found[1]]!r} could be the {role}; "
                f"rename one, or pass {COLUMNS_OPTION}"
            )
        if found and role not in layout:
            layout[found[0]] = role
    if not any(layout) and all(is_placeholder(name) or is_index(name) for name in names):
        return None
    rest = [i for i, name in enumerate(names) if layout[i] is None and not is_known(name)]
    missing = [role for role in ("birth", _end_role(names)) if role not in layout]
    if "birth" in missing and "death" not in layout and len(rest) == 2:
        layout = [None if role == "persistence" else role for role in layout]
        layout[rest[0]], layout[rest[1]] = "birth", "death"
    elif rest and layout in (["birth", None], [None, "death"]):
        return "birth", "death"
    elif not any(layout) and len(rest) > 2:
        return None
    elif missing:
        raise ValueError(
            f"{place}: no column is named {missing[0]!r} among {list(names)}; "
            f"rename one, or pass {COLUMNS_OPTION}"
        )
    return tuple(layout)


def names_a_point(names: Sequence[str]) -> bool:
    """Whether there is a name for the birth, and another for the death or the persistence."""
    births, ends = _best_named("birth", names), _best_named(_end_role(names), names)
    return bool(births and ends) and births != ends


@lru_cache(maxsize=1024)
def rank(role: str, name: str) -> int | None:
    """How well a name fits a role: 0 is best, and None not at all."""
    key = _key(name)
    if _LOCATION.fullmatch(key):
        return _LAST_RESORT if role in key else None
    return next((i for i, text in enumerate(_PATTERNS[role]) if re.fullmatch(text, key)), None)


def is_known(name: str) -> bool:
    """Whether a column's name says what it holds."""
    if is_index(name) or _DERIVED.fullmatch(_key(name)):
        return True
    return any(rank(role, name) is not None for role in ROLES)


def describes_points(name: str) -> bool:
    """Whether a column of this name only adds detail to each point, as its midpoint does."""
    key = _key(name)
    return bool(_LOCATION.fullmatch(key) or _DERIVED.fullmatch(key)) or key in _VTK_CELLS


def is_guess(role: str, name: str, whole: bool, alone: bool) -> bool:
    """Whether a coordinate's name leaves doubt.

    `whole`: its values could be numbers of cells. `alone`: the other coordinate has a name that
    fits, so that the "p" of "birth,p" is no placeholder.
    """
    fit = rank(role, name)
    if fit == 1:
        return whole and not _WHEN.fullmatch(_key(name))
    return fit in (None, _LAST_RESORT) and (alone or not is_placeholder(name))


def is_index(name: str) -> bool:
    """Whether a column's name is that of row labels."""
    return bool(_INDEX.fullmatch(name.lower()))


def is_placeholder(name: str) -> bool:
    """Whether a name is one that stands in for none, such as "x", "V1" or "0"."""
    return bool(_PLACEHOLDER.fullmatch(_key(name)))


def names_essentials(name: str) -> bool:
    return bool(re.fullmatch("(is)?(essential|(in)?finite|inf)", _key(name)))


def hints_at_dimensions(name: str) -> bool:
    return bool(re.search("dim|betti|^hom|^(k|d|order)$", _key(name)))


def names_another_diagram(name: str) -> bool:
    """Whether a spare column is a further birth or death, such as "birth.1" or "H1_death"."""
    return bool(
        re.fullmatch(r"(births?|deaths?)(h|dim)?\d+|(h|dim)\d+(births?|deaths?)", _key(name))
    )


def names_samples(name: str) -> bool:
    return bool(_SAMPLE.fullmatch(_key(name)))


def _key(name: str) -> str:
    """A name's letters and digits, without a unit in brackets."""
    # R's write.csv calls the columns of TDA's result "diagram.Birth" and so on.
    name = re.sub(r"^diagram\.(?=dimension|birth|death)", "", name[:80].lower())
    name = re.sub("death ?- ?birth", "persistence", name)
    return re.sub(r"(?<=.)[(\[].*|[\W_]", "", name)


def _best_named(role: str, names: Sequence[str]) -> list[int]:
    ranks = [rank(role, name) for name in names]
    best = min((found for found in ranks if found is not None), default=-1)
    return [i for i, found in enumerate(ranks) if found == best]


def _end_role(names: Sequence[str]) -> str:
    """The role that tells where a point ends: the persistence only for want of a death."""
    has_death = any(rank("death", name) not in (None, _LAST_RESORT) for name in names)
    return "persistence" if not has_death and _best_named("persistence", names) else "death"
