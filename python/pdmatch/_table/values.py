"""The numbers in a column, and in a cell of text."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: A column as its source has it: numbers, text or other objects.
Column = NDArray[Any]
Numbers = NDArray[np.float64]

#: The largest homology dimension. A bound keeps a column of whole-numbered births or deaths from
#: passing for dimensions.
MAX_DIMENSION = 255

# Stricter than float(), which also takes "1_0" and the digits of other scripts.
_NUMBER = re.compile(
    r"[-+]?(?:(?:\d+(?:[.,]\d*)?|\.\d+)(?:[ed][-+]?\d+)?|inf(?:inity)?|nan)",
    re.ASCII | re.IGNORECASE,
)
_AFTER_DIMENSION = r"(?:-dim(?:ensional)?|-?(?:st|nd|rd|th) homology)"
#: A pattern for "H1", "$H_1$", "dim=1", "1-dimensional" and the like. Its one group is the number.
DIMENSION_LABEL = (
    r"\$?(?:h[_^]?[{(]?"
    r"|(?:(?:hom(?:ology)?_?)?(?:dim|dimension|degree)|homology(?: group)?|betti)"
    r"[ \t_=:.(\[-]{0,12}"
    rf"|(?=[0-9]{{1,9}}{_AFTER_DIMENSION}))"
    rf"([0-9]{{1,9}}){_AFTER_DIMENSION}?[}})\]]?\$?"
)
_DIMENSION_LABEL = re.compile(DIMENSION_LABEL, re.IGNORECASE)
_MENTION = re.compile(
    rf"(max\w*|ambient|embedding|up to)?[\s_-]?(?<![^\W_]){DIMENSION_LABEL}(?![^\W_]|\.\d)",
    re.IGNORECASE,
)


def number(cell: str) -> float | None:
    """The value of a cell, or None. A comma is a decimal mark; "D" is Fortran's "E"."""
    if cell.endswith(",") or not _NUMBER.fullmatch(cell):
        return None
    return float(cell.lower().replace(",", ".").replace("d", "e"))


def labelled_dimension(item: object) -> float | None:
    """The dimension that a label such as "H1" stands for, or None."""
    if not isinstance(item, str):
        return None
    label = _DIMENSION_LABEL.fullmatch(unicodedata.normalize("NFKC", item).strip())
    return float(label[1]) if label else None


def mentions(texts: Iterable[str]) -> tuple[int, ...]:
    """The dimensions that comments or names speak of, as "H1 of the torus" and "birth_h1" do."""
    found = (match for text in texts for match in _MENTION.finditer(text))
    return tuple(sorted({int(match[2]) for match in found if not match[1]}))


def numbers(column: Column, *, labels: bool = False) -> Numbers:
    """A column as floats, NaN for what is no real number. With `labels`, "H1" counts as 1."""
    if column.dtype.kind in "biuf":
        with np.errstate(all="ignore"):
            return column.astype(np.float64, copy=False)
    if column.dtype.kind not in "OUT":
        return np.full(len(column), np.nan)
    items = column.tolist()
    texts = {item: _text(item, labels) for item in {x for x in items if isinstance(x, str)}}
    return np.array([texts[x] if isinstance(x, str) else _real(x) for x in items], np.float64)


def is_whole(values: Numbers, most: float) -> NDArray[np.bool_]:
    """Which values are whole numbers from 0 to `most`."""
    with np.errstate(invalid="ignore"):  # Binary files can hold signalling NaNs.
        return (values >= 0) & (values <= most) & (values <= np.floor(values))


def could_be_dimensions(column: Column) -> bool:
    # The first row alone rules out most columns, and spares converting the rest.
    if column.dtype.kind == "b" or not _are_dimensions(numbers(column[:1], labels=True)):
        return False
    values = numbers(column, labels=True)
    # Five rows or more that count up by one are an index, not one point in each dimension.
    return _are_dimensions(values) and (len(values) < 5 or not (np.diff(values) == 1).all())


def is_persistence(column: Column, birth: Column, death: Column) -> bool:
    """Whether a column is the distance between two others, to six digits, and not all zero."""
    for rows in (slice(64), slice(None)):  # A few rows settle most cases.
        given, start, end = (numbers(values[rows]) for values in (column, birth, death))
        with np.errstate(all="ignore"):
            length, size = np.abs(end - start), np.abs(start) + np.abs(end)
            close = np.isfinite(length) & (np.abs(np.abs(given) - length) <= 1e-5 * size)
        if not (close | (np.abs(given) == length)).all():
            return False
    return bool(length.any())


def _are_dimensions(values: Numbers) -> bool:
    return bool(is_whole(values, MAX_DIMENSION).all())


def _text(cell: str, labels: bool) -> float | None:
    # One cell does not tell whether its comma marks decimals or thousands.
    value = None if "," in cell else number(cell.strip())
    return labelled_dimension(cell) if value is None and labels else value


def _real(item: Any) -> float | None:
    try:
        return None if isinstance(item, np.ndarray | np.complexfloating) else float(item)
    except (TypeError, ValueError, OverflowError):
        return None
