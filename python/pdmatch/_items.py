"""From the arguments of a comparison to the diagrams that the core compares."""

from collections.abc import Iterable, Mapping
from typing import Any

from pdmatch._core import Prepared
from pdmatch._diagram import Diagram, prepare


def prepare_all(collection: Any, name: str, seen: dict[int, Prepared]) -> list[Prepared]:
    """Validates a whole collection. An object whose `id` is in `seen` is not prepared again."""
    if type(collection) not in (list, tuple):
        check_collection(collection, name)
        # An iterator may reuse an object, or its address, for another diagram.
        return [prepare(item, f"{name}[{index}]") for index, item in enumerate(collection)]
    found: list[Prepared] = []
    for item in collection:
        if type(item) is Diagram:
            prepared = item._prepared
        elif id(item) in seen:
            prepared = seen[id(item)]
        else:
            prepared = seen[id(item)] = prepare(item, f"{name}[{len(found)}]")
        found.append(prepared)
    return found


def check_collection(collection: object, name: str) -> None:
    if isinstance(collection, Mapping | str | bytes) or not isinstance(collection, Iterable):
        raise TypeError(f"{name} must be a list of diagrams, not {type(collection).__name__}")
