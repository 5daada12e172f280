"""Checks the types of the options, and puts them in the form that the core takes."""

import math
import numbers
import sys
from collections.abc import Collection, Mapping
from typing import Literal, TypeAlias

import numpy as np

from pdmatch import _core

Metric: TypeAlias = Literal["wasserstein", "bottleneck"]
Essential: TypeAlias = Literal["match", "ignore"]
Dim: TypeAlias = int | Collection[int] | Literal["all"] | None
#: The option `dim` once it is checked: several dimensions are a rising tuple.
Choice: TypeAlias = int | tuple[int, ...] | Literal["all"] | None
#: order, internal_p, delta, and whether essential points are ignored
Options: TypeAlias = tuple[float, float, float, bool]


def real(name: str, value: object) -> float:
    if type(value) is float:
        return value
    if type(value) is int and 0 <= value <= sys.maxsize:
        return float(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, int | numbers.Real):
        hint = "; for infinity pass math.inf" if isinstance(value, str) else ""
        raise TypeError(f"{name} must be a real number, not {value!r}{hint}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None


def whole(name: str, value: object) -> int:
    if type(value) is int:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    return int(value)


def _choice(name: str, value: object, first: str, second: str) -> bool:
    """Whether the value is the second of two words."""
    if isinstance(value, str) and value in (first, second):
        return value == second
    kind = ValueError if isinstance(value, str) else TypeError
    raise kind(f"{name} must be {first!r} or {second!r}, not {value!r}")


def options(
    metric: Metric, order: float | None, internal_p: float, delta: float, essential: Essential
) -> Options:
    bottleneck = _choice("metric", metric, "wasserstein", "bottleneck")
    q = (math.inf if bottleneck else 1.0) if order is None else real("order", order)
    if bottleneck and q != math.inf:
        raise ValueError(
            f"metric='bottleneck' has no finite order, but order={order!r} was given; "
            "leave it out, or use metric='wasserstein'"
        )
    ignore = _choice("essential", essential, "match", "ignore")
    checked = (q, real("internal_p", internal_p), real("delta", delta), ignore)
    _core.check_options(checked)
    return checked


def dimensions(dim: Dim) -> Choice:
    """Checks the option `dim`."""
    if dim is None:
        return None
    expected = f"dim must be a whole number from 0, a list of them, or 'all', not {dim!r}"
    if isinstance(dim, str):
        if dim == "all":
            return "all"
        raise ValueError(expected)
    given = dim.tolist() if isinstance(dim, np.ndarray) else dim
    is_list = isinstance(given, Collection) and not isinstance(given, Mapping | bytes)
    try:
        dims = sorted(whole("dim", each) for each in (given if is_list else [given]))  # type: ignore[union-attr]
    except TypeError:
        raise TypeError(expected) from None
    if not dims or dims[0] < 0:
        raise ValueError(expected)
    if len(set(dims)) < len(dims):
        raise ValueError(f"dim must name each dimension once, not {dim!r}")
    return tuple(dims) if is_list else dims[0]


def single_dimension(dim: int | None, function: str) -> int | None:
    choice = dimensions(dim)
    if choice is None or isinstance(choice, int):
        return choice
    raise ValueError(f"{function} takes a single dimension, not dim={dim!r}; call it once for each")


def threads(n_jobs: int | None) -> int | None:
    """The number of threads, or `None` for all usable cores, which the core counts if it must.

    As in scikit-learn, -1 is all of them, -2 all but one, and so on.
    """
    if n_jobs is None or (count := whole("n_jobs", n_jobs)) == -1:
        return None
    if count == 0:
        raise ValueError("n_jobs must not be 0; pass 1 for one thread, or None for every core")
    return min(count, sys.maxsize) if count > 0 else max(_core.available_threads() + 1 + count, 1)
