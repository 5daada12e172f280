"""Warnings that point at the user's line, and advice in the words of the user's call."""

import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import ParamSpec, TypeVar

_P = ParamSpec("_P")
_R = TypeVar("_R")

# How each kind of call reaches an option of `read`.
_OPTIONS = {
    "read": "{keyword}",
    "by_dimension": "{keyword} to pdmatch.read",
    "path": "{keyword} to pdmatch.read",  # Any other function that was given a file,
    "object": "{keyword} to pdmatch.by_dimension, if there are dimensions",  # or an object.
    "tensor": "x[None] for x, which says that the dimension is last",
    "command": "{flag}",
    "hera": "{flag} to the command pdmatch",
}
_caller = ContextVar("caller", default="object")
_gathered: ContextVar[dict[str, list[str]] | None] = ContextVar("gathered", default=None)


def warn(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("pdmatch", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def warn_of(name: str, message: str) -> None:
    """Warn of one input. While `gathering`, inputs with the same message share a warning."""
    if (names := _gathered.get()) is None:
        warn(f"{name}: {message}")
    else:
        names.setdefault(message, []).append(name)


def gathering(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Decorates a function that reads a collection."""

    @wraps(function)
    def call(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        names: dict[str, list[str]] = {}
        token = _gathered.set(names)
        try:
            result = function(*args, **kwargs)
        finally:
            _gathered.reset(token)
        for message, (first, *others) in names.items():
            warn_of(f"{first} and {len(others)} more" if others else first, message)
        return result

    return call


@contextmanager
def called_as(caller: str) -> Iterator[None]:
    """Word advice for this key of `_OPTIONS`, unless an outer call has named its own."""
    token = _caller.set(caller if _caller.get() == "object" else _caller.get())
    try:
        yield
    finally:
        _caller.reset(token)


def option(name: str, value: str = "") -> str:
    """What follows "pass" in advice to use an option of `read`."""
    caller = "read" if (_caller.get(), name) == ("by_dimension", "columns") else _caller.get()
    keyword = f'{name}="{value}"' if value else f"{name}="
    return _OPTIONS[caller].format(keyword=keyword, flag=f"--{name} {value}".strip())


def on_command_line() -> bool:
    return _caller.get() in ("command", "hera")
