"""Warnings that point at the user's line, and advice in the syntax of the user's call."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

_program: ContextVar[str | None] = ContextVar("program", default=None)


def warn(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("pdmatch", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


@contextmanager
def called_as(program: Literal["command", "hera"]) -> Iterator[None]:
    """Within this context, `option` gives the flags of the command `pdmatch`."""
    token = _program.set(program)
    try:
        yield
    finally:
        _program.reset(token)


def on_command_line() -> bool:
    return _program.get() is not None


def option(name: str, value: str | int | tuple[str | None, ...]) -> str:
    """An option of `read` with its value, as it follows "pass" in an error message."""
    if not on_command_line():
        return f"{name}={value!r}".replace("'", '"')
    text = ",".join(item or "_" for item in value) if isinstance(value, tuple) else value
    return f"--{name} {text}{' to the command pdmatch' * (_program.get() == 'hera')}"
