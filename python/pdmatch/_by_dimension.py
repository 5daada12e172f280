"""The dictionary that `by_dimension` returns."""

import numbers
from collections.abc import Mapping
from typing import Any

from pdmatch._diagram import Diagram

_PICKLE_VERSION = 1


class ByDimension(dict[int, Diagram]):
    """Diagrams by dimension. One without rows is no key, but indexing gives its empty diagram.

    With `is_complete`, the source showed that no other dimension was computed, so that is an error.
    """

    def __init__(self, diagrams: Mapping[int, Diagram], is_complete: bool = False) -> None:
        super().__init__(diagrams)
        self._is_complete = is_complete

    def __missing__(self, dim: Any) -> Diagram:
        if not isinstance(dim, numbers.Integral) or dim < 0:
            raise KeyError(dim)
        if self._is_complete:
            raise KeyError(f"dimension {dim} was not computed, only {', '.join(map(str, self))}")
        return Diagram([])

    def copy(self) -> "ByDimension":
        return ByDimension(self, self._is_complete)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (_PICKLE_VERSION, dict(self), self._is_complete)


def _restore(version: int, *stored: Any) -> ByDimension:
    """Opens a pickle. Stored pickles name this function: it must keep its name and module."""
    if version != _PICKLE_VERSION:
        raise ValueError(f"these diagrams were pickled in format {version}; upgrade pdmatch")
    return ByDimension(*stored)
