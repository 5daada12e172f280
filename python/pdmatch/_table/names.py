"""What the names of columns say. Patterns are for names in lower case and without punctuation."""

import re
from collections.abc import Sequence
from functools import lru_cache

from pdmatch._warn import option

#: For each column, one of `ROLES`, or None if it is left out.
Layout = tuple[str | None, ...]

_WHEN = "(radius|radii|scale|level|threshold|filtration)"
# A later pattern counts only if the earlier ones match no column.
_EXACT = {
    "birth": ("births?(times?|values?)?", f"birth{_WHEN}|tbirth", "b|start|appear"),
    "death": ("deaths?(times?|values?)?", f"death{_WHEN}|tdeath", "d|end|stop|disappear"),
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
_PARTIAL = {
    "birth": "(?!.*death).*birth.*",
    "death": "(?!.*birth).*death.*",
    "persistence": "(?!.*(birth|death)).*(persist|life|length|duration).*",
}
ROLES = tuple(_EXACT)
#: The ranks after those of exact names: "birth_h1", and then "birth_simplex".
PARTIAL, _LOCATION = 3, 4

_WHERE = (
    r"(?:(?:simplex|simplices|cell|vertex|vertices|edge|face|node|pixel|voxel|index|indices|idx|id"
    r"|coord|coordinate|pos|position|loc|location|point|generator|label|dim|[xyzwijk])s?\d?){1,3}"
)
# The listed names of columns without a role. `unused.py` says when each kind is passed over.
_KINDS = {
    "location": rf"(birth|death|creator|destroyer){_WHERE}|{_WHERE}(birth|death)|[bd][xyzw]"
    "|[xyzw][12bd]|(creator|destroyer|generator|representative|cocycle)s?",
    "detail": "(pers|persistence|life(time|span)?|length|midlife|midpoint)[sxy]?|field"
    "|(death|persistence)?ratio|celltype|cellid|vtkoriginalcellids",
    "label": "(interval|pair|bar|point|feature|row)?(index|idx|id|label|name)",
    "sample": "(sample|subject|patient|file|image|trial|frame|epoch|dataset|run)(id|index|name)?",
    "kind": "kind|type",
    "essential": "(is)?(essential|infinite|inf)",
    "finite": "(is)?finite",
}
_INDEX = re.compile(r"#?|index|idx|i|id|row|unnamed: \d+|__index_level_0__")
_PLACEHOLDER = re.compile(r"(v|x|f|var|col|column|field)?\d+")


def layout_from_names(names: Sequence[str], place: str) -> Layout | None:
    """The layout that the names give, or None if they say nothing."""
    layout: list[str | None] = [None] * len(names)
    chosen = _chosen(names)
    for role, found in chosen.items():
        if len(found) > 1:
            raise ValueError(
                f"{place}: both {names[found[0]]!r} and {names[found[1]]!r} could be the {role}; "
                f"rename one, or pass {option('columns')}"
            )
        if found:
            layout[found[0]] = role
    missing = [role for role in list(chosen)[:2] if role not in layout]
    if not missing:
        return tuple(layout)
    unknown = [i for i, name in enumerate(names) if not layout[i] and not is_known(name)]
    are_letters = len(names) == 2 and all(len(name) == 1 for name in names)
    if are_letters or (not any(layout) and (len(unknown) > 2 or are_bare(names))):
        return None
    if len(names) == 2 and unknown and layout[0] in ("birth", None) and layout[1] != "birth":
        return "birth", "persistence" if layout[1] == "persistence" else "death"
    if "birth" in missing and "death" not in layout and len(unknown) == 2:
        layout = [None if role == "persistence" else role for role in layout]
        layout[unknown[0]], layout[unknown[1]] = "birth", "death"
        return tuple(layout)
    raise ValueError(
        f"{place}: no column is named {missing[0]!r} among {list(names)}; "
        f"rename one, or pass {option('columns')}"
    )


def names_a_point(names: Sequence[str]) -> bool:
    """Whether there is a name for the birth, and another for the death or the persistence."""
    return all(list(_chosen(names).values())[:2])


@lru_cache(maxsize=1024)
def rank(role: str, name: str) -> int | None:
    """How well a name fits a role: 0 is best, and None not at all."""
    text, kind = key(name), kind_of(name)
    if kind == "location":
        return _LOCATION if role in text else None
    exact = next((i for i, word in enumerate(_EXACT[role]) if re.fullmatch(word, text)), None)
    is_partial = exact is None and not kind and re.fullmatch(_PARTIAL.get(role, "$."), text)
    return PARTIAL if is_partial else exact


def is_exact(role: str, name: str) -> bool:
    return rank(role, name) in range(PARTIAL)


@lru_cache(maxsize=1024)
def kind_of(name: str) -> str | None:
    """The key of `_KINDS` that lists a name."""
    found = (kind for kind, words in _KINDS.items() if re.fullmatch(words, key(name)))
    return "label" if is_index(name) else next(found, None)


def is_known(name: str) -> bool:
    """Whether a word is so surely a column's name that a line of such words is a header."""
    is_listed = is_index(name) or kind_of(name) in ("location", "detail")
    is_coordinate = PARTIAL in (rank("birth", name), rank("death", name))
    return is_listed or is_coordinate or any(is_exact(role, name) for role in ROLES)


def is_index(name: str) -> bool:
    """Whether a name is one that programs give to the numbers of rows."""
    return bool(_INDEX.fullmatch(name.lower()))


def are_bare(names: Sequence[str]) -> bool:
    """Whether names, beside an index, only stand in for none, as "V1", "0" and "x", "y" do."""
    keys = [key(name) for name in names if not is_index(name)]
    return keys == ["x", "y"] or all(map(_PLACEHOLDER.fullmatch, keys))


@lru_cache(maxsize=1024)
def key(name: str) -> str:
    """A name's letters and digits, without a unit in brackets."""
    # R's write.csv calls the columns of TDA's result "diagram.Birth" and so on.
    name = re.sub(r"^diagram\.(?=dimension|birth|death)", "", name[:80].lower())
    name = re.sub("death ?- ?birth", "persistence", name)
    # Other brackets change the meaning, as in "death (log)" or "death[1]".
    return re.sub(r"(?<=.)[(\[](?!log|\d+[)\]]).*|[\W_]", "", name)


def _chosen(names: Sequence[str]) -> dict[str, list[int]]:
    """The best-named columns for the birth, the death or the persistence, dimension and mass."""
    best, found = {}, {}
    for role in ROLES:
        ranks = [rank(role, name) for name in names]
        best[role] = min((each for each in ranks if each is not None), default=_LOCATION + 1)
        if role == "death" and best["birth"] == PARTIAL and PARTIAL in ranks and best[role] > 1:
            best[role] = PARTIAL  # "birth_h1" goes with "death_h1", not with "d".
        found[role] = [i for i, each in enumerate(ranks) if each == best[role]]
    # An exact persistence beats a partial death, unless the birth is named in the same way.
    beaten = best["death"] >= PARTIAL and best["persistence"] < best["death"]
    end = "persistence" if beaten and not best["birth"] == best["death"] == PARTIAL else "death"
    return {role: found[role] for role in ("birth", end, "dim", "mass")}
