"""The numbers and the labels of dimensions in cells."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: A column as its source has it: numbers, text or other objects.
Column = NDArray[Any]
Numbers = NDArray[np.float64]

#: Stricter than `float`, which also takes "1_0" and the digits of other scripts.
NUMBER = r"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?|(?ai:inf(?:inity)?|nan))"
_NUMBER = re.compile(NUMBER)

_AFTER_DIMENSION = r"(?:-dim(?:ensional)?|-?(?:st|nd|rd|th) homology)"
#: Matches "H1", "$H_1$", "dim=1", "1-dimensional" and the like. Its one group is the number.
DIMENSION_LABEL = (
    r"\$?(?:h[_^]?[{(]?"
    r"|(?:(?:hom(?:ology)?_?)?(?:dim|dimension|degree)|homology(?: group)?|betti)"
    r"[ \t_=:.(\[-]{0,12}"
    rf"|(?=[0-9]{{1,9}}{_AFTER_DIMENSION}))"
    rf"([0-9]{{1,9}}){_AFTER_DIMENSION}?[}})\]]?\$?"
)
_DIMENSION_LABEL = re.compile(DIMENSION_LABEL, re.IGNORECASE)
_MENTION = re.compile(
    rf"(max\w{{0,9}}|ambient|embedding|up to)?[\s_-]?(?<![^\W_]){DIMENSION_LABEL}(?![^\W_]|\.\d)",
    re.IGNORECASE,
)


def number(cell: str) -> float | None:
    """The value of a cell of text. Fortran writes the exponent with a D."""
    return float(cell.lower().replace("d", "e")) if _NUMBER.fullmatch(cell) else None


def labelled_dimension(cell: object) -> int | None:
    """The dimension that a label such as "H1" stands for."""
    if not isinstance(cell, str):
        return None
    label = _DIMENSION_LABEL.fullmatch(unicodedata.normalize("NFKC", cell[:80]).strip())
    return int(label[1]) if label else None


def mentions(texts: Iterable[str]) -> frozenset[int]:
    """The dimensions that titles or names speak of, as "the H1 bars" and "birth_h1" do."""
    found = (x for text in texts for x in _MENTION.finditer(unicodedata.normalize("NFKC", text)))
    return frozenset(int(match[2]) for match in found if not match[1])


def numbers(column: Column, *, labels: bool = False) -> Numbers:
    """A column as floats, with NaN for what is no real number. With `labels`, "H1" counts as 1."""
    if column.dtype == np.float64:
        return column
    if column.dtype.kind in "biuf":
        with np.errstate(all="ignore"):
            return column.astype(np.float64)
    if column.dtype.kind not in "OUT":
        return np.full(len(column), np.nan)
    kinds = set(map(type, cells := column.tolist()))
    if kinds == {str}:
        return for_each_text(cells, lambda cell: _from_cell(cell, labels))
    return np.array(cells if kinds == {float} else [_from_cell(x, labels) for x in cells], float)


def for_each_text(cells: list[str], value: Callable[[str], float | None]) -> Numbers:
    """The values of cells, each distinct one computed once. None becomes NaN."""
    known = {cell: np.nan if (x := value(cell)) is None else float(x) for cell in set(cells)}
    return np.fromiter(map(known.__getitem__, cells), float, len(cells))


def distinct(values: Numbers) -> list[float]:
    """The distinct values in rising order."""
    if len(values) > 255:  # For a small diagram, a set alone is quicker than NumPy.
        values = np.unique(np.append(values[1:][values[1:] != values[:-1]], values[0]))
    found: list[float] = values.tolist()
    return sorted(set(found))


def is_whole(values: Numbers) -> bool:
    if len(values) and not values.item(0).is_integer():
        return False  # The first value settles most cases, and is much quicker than NumPy.
    with np.errstate(invalid="ignore"):
        return bool((np.isfinite(values) & (values == np.floor(values))).all())


def is_blank(cell: object) -> bool:
    """Whether a cell is empty, or holds a missing value of R, pandas or NumPy."""
    return str(cell).strip().lower() in ("", "none", "nan", "na", "<na>", "nat")


def is_empty(column: Column) -> bool:
    return len(column) > 0 and all(map(is_blank, column))


def _from_cell(cell: Any, labels: bool) -> float | None:
    if isinstance(cell, str):
        value = number(cell.strip())
        return labelled_dimension(cell) if value is None and labels else value
    # Converting a tensor would lose its gradient, and a complex number its imaginary part.
    if isinstance(cell, np.ndarray | np.complexfloating) or getattr(cell, "requires_grad", False):
        return None
    try:
        return float(cell)
    except (TypeError, ValueError, OverflowError):
        return None
