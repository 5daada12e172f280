"""Turns a user's points, masses and positions into the core's arrays, or says what is wrong."""

import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdmatch._core import MAX_MASS

CHOOSE_DIMENSION = (
    "choose one, as in pdmatch.wasserstein(a, b, dim=1) or pdmatch.by_dimension(a)[1]"
)
#: Many programs write the largest float for infinity. These are the largest `float32`, printed with
#: six digits or more, and the largest `float64` with six.
LARGEST_FLOAT32 = 3.40282e38, 3.4028235e38
LARGEST_FLOAT64 = 1.79769e308
_FLOAT64 = np.dtype(np.float64)


def as_points(points: object) -> NDArray[np.float64]:
    """An aligned, C-contiguous (n, 2) array. It may be the input itself."""
    if type(points) is np.ndarray and points.dtype is _FLOAT64:
        array = points
    else:
        array = _to_float(_as_array(points, "points"))
    if array.ndim != 2 or array.shape[1] != 2:
        if array.shape != (0,):
            raise ValueError(_wrong_shape(array.shape))
        array = array.reshape(0, 2)
    flags = array.flags
    return array if flags.c_contiguous and flags.aligned else array.copy()


def as_masses(masses: object, rows: int) -> NDArray[np.float64]:
    array = _as_array(masses, "masses")
    if array.shape != (rows,):
        raise ValueError(f"masses must have shape ({rows},), one for each row, not {array.shape}")
    if array.dtype.kind == "f" and isinstance(masses, list | tuple):
        # One float in a list would round the large integers beside it.
        array = np.array(masses, dtype=object)
    elif array.dtype == np.float64 or (
        array.dtype.kind == "i" and array.max(initial=0) <= MAX_MASS
    ):
        # The conversion loses nothing, so the core can check the range, which is much faster.
        return np.array(array, dtype=np.float64)
    elif array.dtype.kind in "bf":
        array = array.astype(np.promote_types(array.dtype, np.float64))
    with np.errstate(invalid="ignore"):
        good = (array >= 0) & (array <= MAX_MASS)
    if not good.all():
        row = int(np.argmin(good))
        raise ValueError(
            f"the mass of row {row} is {array[row]}; masses are numbers from 0 to 2^53"
        )
    return np.array(array, dtype=np.float64)


def as_positions(positions: object, rows: int) -> NDArray[np.float64] | None:
    """An aligned, C-contiguous (rows, k) array. The core checks k and the values."""
    array = _to_float(_as_array(positions, "positions"))
    if array.shape == (0,) == (rows,):
        return None
    if array.ndim != 2 or len(array) != rows:
        hint = "; for a single coordinate, pass positions[:, None]" * (array.shape == (rows,))
        raise ValueError(
            f"positions must have shape ({rows}, k), one for each row, not {array.shape}{hint}"
        )
    return array


def with_infinities(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """A copy with infinity in place of the largest `float32` and `float64`."""
    sizes, (low, high) = np.abs(points), LARGEST_FLOAT32
    are_largest = (sizes >= LARGEST_FLOAT64) | ((sizes >= low) & (sizes <= high))
    return np.where(are_largest, np.copysign(np.inf, points), points)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A copy that cannot be written to, or made writeable."""
    return np.frombuffer(array.tobytes(), array.dtype).reshape(array.shape)


def _as_array(value: object, what: str) -> NDArray[Any]:
    """An array of real numbers, of any shape."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        row = np.argwhere(np.atleast_1d(value.mask))[0, 0]
        raise ValueError(f"row {row} of the {what} is masked; remove or fill the masked rows")
    if hasattr(value, "in_dimension"):
        raise TypeError(
            f"a {type(value).__name__} is not a diagram; if it holds dimensions, {CHOOSE_DIMENSION}"
        )
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(_ragged(value, what)) from None
    except RuntimeError as error:
        raise TypeError(f"cannot convert the {what} ({error}); see pdmatch.torch") from None
    if array.ndim == 0 and array.dtype.kind not in "biuf":
        path = isinstance(value, str | bytes) or hasattr(value, "__fspath__")
        hint = "; read a file with pdmatch.read" if path else ""
        raise TypeError(f"{what} must be an array of numbers, not {type(value).__name__}{hint}")
    if array.dtype.kind == "O":
        for index, item in np.ndenumerate(array):
            if isinstance(item, tuple | list | np.ndarray) or hasattr(item, "birth"):
                raise ValueError(_ragged(value, what))
            if not isinstance(item, numbers.Real | Decimal):
                raise TypeError(f"row {index[0]} of the {what} holds {item!r}, not a real number")
    elif array.dtype.kind not in "biuf":
        raise TypeError(f"{what} must be real numbers, not {array.dtype}; convert them to floats")
    return array


def _to_float(array: NDArray[Any]) -> NDArray[np.float64]:
    try:
        with np.errstate(over="raise"):
            return array.astype(np.float64, order="C")
    except (OverflowError, FloatingPointError):
        raise ValueError("a coordinate is too large for float64; rescale the points") from None


def _wrong_shape(shape: tuple[int, ...]) -> str:
    message = f"points must have shape (n, 2), not {shape}"
    if len(shape) == 3 and shape[0] > 1 and shape[2] == 3:
        return f"{message}; pass giotto-tda's batch whole, as in pdmatch.pairwise(batch, dim=1)"
    if len(shape) == 3:
        return f"{message}; if it holds several dimensions, {CHOOSE_DIMENSION}"
    if len(shape) == 2 and shape[1] in (3, 4, 9, 11):
        return f"{message}; if one column holds dimensions, {CHOOSE_DIMENSION}; if not, " + (
            "transpose it" if shape[0] == 2 else "pass the births and deaths only"
        )
    if len(shape) == 2 and shape[0] == 2:
        return f"{message}; transpose it"
    return f"{message}; write each point as a row [birth, death]"


def _ragged(value: Any, what: str) -> str:
    if what == "masses":
        return "masses must be a flat list with one number for each row"
    if what == "positions":
        return "positions must all have the same number of coordinates"
    for row, item in enumerate(value):
        if _holds_points(item):
            return f"this looks like a list of all dimensions; {CHOOSE_DIMENSION}"
        if not hasattr(item, "__len__") or len(item) != 2:
            return f"row {row} is {item!r}; write each point as a row [birth, death]"
    return "points must have shape (n, 2); write each point as a row [birth, death]"


def _holds_points(item: Any) -> bool:
    if hasattr(item, "points") or hasattr(item, "columns"):
        return True
    parts = item if np.iterable(item) and not isinstance(item, str) else ()
    return any(hasattr(part, "__len__") or hasattr(part, "birth") for part in parts)
