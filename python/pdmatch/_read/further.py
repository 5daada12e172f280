"""A further column, key or index is passed over, unless it may change what the rows mean."""

import re
from functools import lru_cache

import numpy as np

from pdmatch._read.cells import (
    Column,
    for_each_text,
    is_blank,
    is_empty,
    is_whole,
    mentions,
    numbers,
)
from pdmatch._read.columns import LOCATION, key, names_a_point
from pdmatch._read.request import Request
from pdmatch._warn import on_command_line, option

# The words in the names of further columns.
_MEASURE = (
    "pers|persistence|life(time|span)?|length|duration|midlife|midpoint|ratio|threshold|radius"
    "|size|area|volume|height|points|field|characteristic|note|comment|remark"
)
_FLAG = "essential|infinite|infinity|inf|immortal|censored|unbounded|finite"
_COUNT = (
    "count|copies|copy|freq|frequency|frequencies|weight|wt|occurrence|repeat|mult|multiplicity"
    "|quantity|qty|amount"
)
_SAMPLE = (
    "sample|subject|patient|participant|animal|mouse|specimen|file|image|img|trial|frame|epoch"
    "|dataset|run|diagram|dgm|offset|(ind)?ptr|starts|split|batch|t|method|model|time(step|point|stamp)?|step|group|condition|replicate"
    "|session|seed|window|layer|experiment|case|graph|cloud|noise|temperature|param(eter)?"
)

#: A column that starts with this many different values labels the rows, and not samples.
_MANY = 1 << 16
#: The cells of a flag.
_TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), 1)
_TRUTH |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), 0)
#: The labels that mark essential bars in a column of any name.
_KINDS = {"essential": 1, "infinite": 1, "finite": 0, "ordinary": 0, "regular": 0, "": 0}


@lru_cache(maxsize=4096)
def kind_of(name: str) -> str | None:
    """What the name of a further column says that it holds."""
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name[:80])).lower()

    def has(pattern: str) -> bool:
        return bool(re.search(rf"\b(is)?({pattern})(s|id|name|index|idx|no)?\b", words))

    if re.fullmatch(f"(is|death|bar|class)*({_FLAG})(death|bar|pair|class|flag)?", key(name)):
        return "flag"
    if re.fullmatch(r"(birth|death)s?(h|dim)?\d+", key(name)):
        return "second diagram"
    if has("dim|dimension|homology") and not has("max|ambient|embedding|data|space"):
        return "dimension"
    is_measure = has(f"{LOCATION}|{_MEASURE}")
    if has(_FLAG) and not is_measure:
        return "essential"
    if key(name).startswith(("birth", "death")) or has("birth|death"):
        return "measure"
    if has(_COUNT) and not is_measure:
        return "count"
    if has(_SAMPLE) and key(name) != "times":
        return "sample"
    if is_measure:
        return "measure"
    is_count = name == "#" or re.fullmatch(r"(n|num|number)( .*)?|w|times", words)
    return "count" if is_count else None


def essential_rows(name: str, column: Column) -> Column | None:
    """Which rows a column marks as essential, or None if it is not such a column."""
    is_flag, is_text = kind_of(name) == "flag", column.dtype.kind in "OUT"
    if not (is_flag or (is_text and all(str(x).strip().lower() in _KINDS for x in column[:1]))):
        return None
    words = _TRUTH if is_flag else _KINDS
    cells = list(map(str, column.tolist())) if is_text else []
    values = (
        for_each_text(cells, lambda x: words.get(x.strip().lower())) if cells else numbers(column)
    )
    mark = 0 if is_flag and "finite" in key(name).replace("infinite", "") else 1
    return values == mark if ((values == 0) | (values == 1)).all() else None


def check_further(
    name: str, column: Column, dims: dict[int, Column] | None, size: int, request: Request
) -> None:
    """Refuse a column or a key that is not read, if it may change what the rows mean.

    `dims` has the rows of each dimension, and `size` is the number of all rows.
    """
    kind = kind_of(name)
    if len(column) != size and kind in (None, "measure") and _partitions(column, dims, size):
        kind = "sample"
    if kind == "measure" or not len(column) or is_empty(column):
        return
    if kind in ("flag", "essential"):
        cause = "may hold essential bars; add those to the rows with a death of inf, and remove it"
    elif kind == "second diagram":
        cause = "may belong to a second diagram; keep the columns of one diagram only"
    elif kind == "count":
        cause = "may count the points; if it does, name it 'mass', and otherwise remove it"
    elif dims is None and (kind == "dimension" or _speaks_of_dimensions(column)):
        cause = "may hold dimensions; if it does, name it 'dim', and otherwise remove it"
    elif _separates(column, kind, dims, size):
        split = f"pass {option('by', name)}" if on_command_line() else "use pandas' groupby"
        cause = (
            f"may tell several samples apart; if it does, {split} to compare them; if it holds "
            "dimensions, name it 'dim'; and if it does not matter, remove it"
        )
    else:
        return
    shown = f"the column or key {name!r}" if name else "the index, which has no name,"
    raise ValueError(f"{request.name}: {shown} {cause}")


def check_orientation(labels: Column, request: Request) -> None:
    """Refuse the header of a transposed table. The letters "b" and "d" may label any rows."""
    cells = list(map(str, labels)) if labels.dtype.kind in "OUT" and len(labels) < 20 else []
    if names_a_point([cell for cell in cells if len(cell) > 1]):
        raise ValueError(
            f"{request.name}: the rows are labelled {cells}; transpose the table, so that each row "
            "is a point"
        )


def _speaks_of_dimensions(column: Column) -> bool:
    """Whether labels such as "H0_7" and "H1_2" name several dimensions, judged at both ends."""
    ends = [*column[:50], *column[-50:]] if column.dtype.kind in "OUT" else []
    return len(mentions(cell[:80] for cell in ends if isinstance(cell, str))) > 1


def _partitions(column: Column, dims: dict[int, Column] | None, size: int) -> bool:
    """Whether an array holds the sizes or the offsets of blocks of rows, other than dimensions."""
    sizes = numbers(column)
    if not is_whole(sizes) or not len(sizes) or np.abs(sizes).max() > size:
        return False
    if sizes[-1] == size:
        sizes = np.diff(sizes, prepend=0)
    blocks = sizes[sizes != 0].tolist()
    are_dimensions = blocks == list(map(len, (dims or {}).values()))
    return len(blocks) > 1 and min(blocks) > 0 and sum(blocks) == size and not are_dimensions


def _separates(column: Column, kind: str | None, dims: dict[int, Column] | None, size: int) -> bool:
    """Whether a column has several values, which repeat unless its name is one for samples."""
    if kind == "sample":
        return _census(column)[0] > 1
    if len(column) != size or isinstance(column[0], list | tuple | np.ndarray):
        return False
    if _census(column[:_MANY])[0] == min(len(column), _MANY):
        return False
    if not np.isnan(numbers(column[:1])[0]):
        values = numbers(column)
        if not is_whole(values[np.isfinite(values)]):
            return False
    parts = [column] if dims is None else [column[rows] for rows in dims.values()]
    return any(1 < different < count for different, count in map(_census, parts))


def _census(column: Column) -> tuple[int, int]:
    """The number of distinct cells that are not blank, and of the rows that they label."""
    if column.dtype.kind in "biuf":
        values = column[column == column]
        different, count = len(np.unique(values)), len(values)
    else:
        cells = list(map(str.strip, map(str, column.tolist())))
        blanks = (texts := set(cells)) & {"", "None", "nan", "NA", "<NA>"}
        different, count = len(texts) - len(blanks), len(cells) - sum(map(cells.count, blanks))
    # A spreadsheet saves a merged cell as one label with blanks below it.
    is_merged = 0 < 2 * count <= len(column) and not is_blank(column[0])
    return different, len(column) if is_merged else count
