"""Where a result goes, and in which format. No file of the user's is lost on the way.

A file is replaced in one step, once the result is complete. Without `--force` it must be an earlier
result of the same kind, and it is never an input or read-only.
"""

import contextlib
import os
import re
import secrets
import shutil
import signal
import stat
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import BinaryIO

#: Endings that name no format, and so get the default one.
_PLAIN = ("", "txt", "dat", "out", "log", "tmp")
#: Any other ending is only a part of the name, as in `order_1.5` or a name from `mktemp`.
_ENDING = re.compile(r"\.([a-z][a-z0-9]{0,7})$")
#: The bytes of an existing file that are searched for the signs of an earlier result.
_HEAD = 1 << 24


def choose_format(path: str | None, formats: Collection[str], default: str) -> str:
    """The format that the ending of `path` names. One outside `formats` is an error."""
    found = _ENDING.search(os.path.basename(path or "").lower())
    ending = found[1] if found else ""
    if ending in formats:
        return ending
    if ending in _PLAIN:
        return default
    *others, last = (f".{each}" for each in formats)
    raise ValueError(f"{path}: cannot write a .{ending} file; use {', '.join(others)} or {last}")


def check_destination(
    path: str | None, inputs: Sequence[str], is_earlier_result: Callable[[bytes], bool], force: bool
) -> None:
    """Refuse a path that must not or cannot be written. Call this before any long work."""
    if path is None or path == "-":
        return
    if not os.path.basename(path) or os.path.isdir(path):
        raise ValueError(f"{path!r} is not the name of a file")
    if os.path.isfile(path):
        status = os.stat(path)
        if any(_is_same(status, 0 if other == "-" else other) for other in inputs):
            raise ValueError(f"{path} is one of the inputs; write the result somewhere else")
    if _stream(path) is not None:
        return
    if os.path.exists(path):
        # The superuser has access to every file, so the mode is checked too.
        if not (os.access(path, os.W_OK) and os.stat(path).st_mode & 0o222):
            raise ValueError(f"{path} is read-only; write the result somewhere else")
        with open(path, "rb") as file:
            if not (force or is_earlier_result(file.read(_HEAD))):
                raise ValueError(
                    f"{path} exists, and is not an earlier result of this kind; choose another "
                    "name, or pass --force to replace it"
                )
    with _naming(path):
        tempfile.TemporaryFile(dir=os.path.dirname(os.path.realpath(path))).close()


@contextlib.contextmanager
def open_destination(path: str | None) -> Iterator[BinaryIO]:
    """Open a checked path, or standard output. A file is replaced only if the block succeeds."""
    if path is None or path == "-":
        yield sys.stdout.buffer
        return
    if (stream := _stream(path)) is not None:
        with open(stream, "wb", closefd=stream is path) as file:
            yield file
        return
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".pdmatch-{secrets.token_hex(6)}.tmp")
    with _unwinding_on_signals(), _naming(path):
        try:
            with open(draft, "xb") as file:
                if os.path.exists(target):
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            with contextlib.suppress(OSError):
                os.remove(draft)


def _stream(path: str) -> int | str | None:
    """What to open if `path` is written in place: a descriptor of ours, a pipe or a device.

    Opening `/dev/stdout` or `/dev/fd/3` by its name would empty a file that the shell appends to.
    """
    if not os.path.exists(path):
        return None
    status, name = os.stat(path), os.path.basename(path)
    for descriptor in (1, 2, *([int(name)] if re.fullmatch("[0-9]{1,6}", name) else [])):
        if _is_same(status, descriptor):
            return descriptor
    return None if stat.S_ISREG(status.st_mode) else path


def _is_same(status: os.stat_result, other: str | int) -> bool:
    try:
        return os.path.samestat(status, os.stat(other))
    except OSError:
        return False


@contextlib.contextmanager
def _naming(path: str) -> Iterator[None]:
    """An error names the user's path, not a temporary file."""
    try:
        yield
    except OSError as error:
        if error.strerror:
            error.filename = path
        raise


@contextlib.contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """A signal that would end the process at once raises `SystemExit`, so that cleanup runs."""
    ending = (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM))  # Windows has no SIGHUP.
    numbers = {number for number in ending if signal.getsignal(number) == signal.SIG_DFL}
    for number in numbers:
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
