"""Checks the types of the options, and puts them in the form that the core takes."""

import math
import numbers
import reprlib
import sys
from collections.abc import Collection, Mapping, Set
from functools import lru_cache
from itertools import compress, islice
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from pdmatch import _core
from pdmatch._read.request import MAX_DIMENSION

Metric: TypeAlias = Literal["wasserstein", "bottleneck", "sliced", "heat"]
Essential: TypeAlias = Literal["match", "ignore"]
Dim: TypeAlias = int | Collection[int] | Literal["all"] | None
#: The option `dim` once it is checked: several dimensions are a rising tuple.
Choice: TypeAlias = int | tuple[int, ...] | Literal["all"] | None
Directions: TypeAlias = int | Collection[float]

DEFAULT_DIRECTIONS = 50


class Traits(NamedTuple):
    """What a metric offers."""

    #: Its options, apart from `essential` and `dim`.
    options: tuple[str, ...]
    #: Only a matching gives the lower bounds by which a search skips pairs.
    has_matching: bool
    has_gradient: bool


METRICS = {
    "wasserstein": Traits(("order", "internal_p", "delta"), True, True),
    "bottleneck": Traits(("order", "internal_p", "delta"), True, True),
    "sliced": Traits(("directions",), False, True),
    "heat": Traits(("sigma",), False, False),
}


class Distance(NamedTuple):
    """Which distance is meant, as the core takes it. Options that it lacks have their defaults."""

    metric: Metric
    order: float = 1.0
    internal_p: float = math.inf
    delta: float = 0.0
    directions: int | tuple[float, ...] | None = None
    sigma: float | None = None
    essential: Essential = "match"

    @property
    def traits(self) -> Traits:
        return METRICS[self.metric]

    def settings(self) -> dict[str, object]:
        """The options that this metric has, by name."""
        return {name: getattr(self, name) for name in (*self.traits.options, "essential")}


def real(name: str, value: object) -> float:
    if type(value) is float:
        return value
    if type(value) is int and 0 <= value <= sys.maxsize:
        return float(value)
    value = _scalar(value)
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


def check_word(name: str, value: object, words: Collection[str]) -> None:
    if not (isinstance(value, str) and value in words):
        *first, last = map(repr, words)
        kind = ValueError if isinstance(value, str) else TypeError
        raise kind(f"{name} must be {', '.join(first)} or {last}, not {value!r}")


def traits(metric: Metric) -> Traits:
    check_word("metric", metric, METRICS)
    return METRICS[metric]


def options(
    metric: Metric,
    order: float | None = None,
    internal_p: float = math.inf,
    delta: float = 0.0,
    essential: Essential = "match",
    directions: Directions | None = None,
    sigma: float | None = None,
) -> Distance:
    """Checks the options of a call. One that is at its default counts as left out."""
    offers = traits(metric)
    check_word("essential", essential, ("match", "ignore"))
    internal_p, delta = real("internal_p", internal_p), real("delta", delta)
    if not offers.has_matching or directions is not None or sigma is not None:
        given = order is not None, internal_p != math.inf, delta != 0
        _refuse_others(metric, *given, directions is not None, sigma is not None)
    bottleneck = metric == "bottleneck"
    q = (math.inf if bottleneck else 1.0) if order is None else real("order", order)
    if bottleneck and q != math.inf:
        raise ValueError(
            f"metric='bottleneck' has no finite order, but order={order!r} was given; "
            "leave it out, or use metric='wasserstein'"
        )
    angles = _directions(directions) if metric == "sliced" else None
    time = _sigma(sigma) if metric == "heat" else None
    checked = Distance(metric, q, internal_p, delta, angles, time, essential)
    _core.check_options(checked)
    return checked


_remembered_options = lru_cache(maxsize=64, typed=True)(options)


def matching_options(
    metric: Metric, order: float | None, internal_p: float, delta: float, essential: Essential
) -> Distance:
    """`options`, remembered: checking them takes as long as solving a tiny pair."""
    try:
        return _remembered_options(metric, order, internal_p, delta, essential)
    except TypeError:  # An array has no hash, and any other fault is raised again below.
        pass
    return options(metric, order, internal_p, delta, essential)


def _refuse_others(metric: Metric, *given: bool) -> None:
    names = ("order", "internal_p", "delta", "directions", "sigma")
    for name in compress(names, given):
        if name not in METRICS[metric].options:
            owner = next(each for each in METRICS if name in METRICS[each].options)
            raise ValueError(
                f"metric={metric!r} has no option {name}; leave it out, or use metric={owner!r}"
            )


def _directions(directions: object) -> int | tuple[float, ...]:
    if directions is None:
        return DEFAULT_DIRECTIONS
    given = _scalar(directions)
    if isinstance(given, numbers.Integral) and not isinstance(given, bool):
        if not 0 < (count := int(given)) <= _core.MAX_DIRECTIONS:
            raise ValueError(f"directions must be from 1 to {_core.MAX_DIRECTIONS}, not {count}")
        return count
    # An iterator would be used up by the first of several calls, as in a transformer.
    if not isinstance(given, Collection) or isinstance(given, str | bytes | Mapping | Set):
        raise TypeError(
            f"directions must be a count or a list of angles in radians, not {directions!r}"
        )
    if len(given) > _core.MAX_DIRECTIONS:
        raise ValueError(f"directions must have at most {_core.MAX_DIRECTIONS} angles")
    return tuple(real(f"directions[{index}]", angle) for index, angle in enumerate(given))


def _scalar(value: object) -> Any:
    """The number in an array without axes; any other value as it is."""
    return value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value


def _sigma(sigma: object) -> float:
    if sigma is None:
        raise ValueError(
            "metric='heat' needs sigma, the time of diffusion; its root is about the distance "
            "below which points blur together, so try (range of the coordinates / 20) ** 2"
        )
    return real("sigma", sigma)


def dimensions(dim: Dim) -> Choice:
    """Checks the option `dim`."""
    if dim is None or (type(dim) is int and 0 <= dim <= MAX_DIMENSION):
        return dim
    expected = (
        f"dim must be a whole number from 0 to {MAX_DIMENSION}, a list of them, or 'all', "
        f"not {reprlib.repr(dim)}"
    )
    if isinstance(dim, str):
        if dim == "all":
            return "all"
        raise ValueError(expected)
    given = _scalar(dim)
    is_list = isinstance(given, Collection) and not isinstance(given, Mapping | bytes)
    try:
        listed = islice(given, MAX_DIMENSION + 2) if is_list else [given]
        dims = sorted(whole("dim", each) for each in listed)
    except TypeError:
        raise TypeError(expected) from None
    if not dims or dims[0] < 0 or dims[-1] > MAX_DIMENSION:
        raise ValueError(expected)
    if len(set(dims)) < len(dims):
        raise ValueError(f"dim must name each dimension once, not {reprlib.repr(dim)}")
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
