"""Writing results: all of a file or none of it, and every number at full precision."""

import contextlib
import csv
import io
import json
import math
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

# A spreadsheet runs a cell that starts with one of these, even after white space.
_FORMULA_STARTS = ("=", "+", "-", "@")


@contextlib.contextmanager
def destination(path: str | None, inputs: Sequence[str]) -> Iterator[BinaryIO]:
    """Open `path`, or standard output, for writing.

    The file is replaced only when the block succeeds. Enter the block before any long work, so
    that a path which cannot be written fails at once.
    """
    if path is None or path == "-":
        yield sys.stdout.buffer
        return
    if not os.path.basename(path):
        raise ValueError(f"{path!r} is not the name of a file")
    if os.path.exists(path):
        if not os.path.isfile(path):  # A pipe or a device must not be replaced.
            with open(path, "wb") as file:
                yield file
            return
        if any(os.path.exists(other) and os.path.samefile(path, other) for other in inputs):
            raise ValueError(f"{path} is one of the inputs; write the result somewhere else")
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".pdmatch-{secrets.token_hex(6)}.tmp")
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        if error.filename == draft:
            error.filename = path
        raise
    finally:
        with contextlib.suppress(OSError):
            os.remove(draft)


def write_csv(file: BinaryIO, rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 CSV in which text stays text in a spreadsheet."""
    for row in rows:
        line = io.StringIO()
        # The writer quotes only the line ends that it would write itself, so let it write both.
        csv.writer(line).writerow([_inert(c) if isinstance(c, str) else c for c in row])
        file.write(line.getvalue()[:-2].encode(errors="backslashreplace") + b"\n")


def write_json(file: BinaryIO, value: object) -> None:
    """Write strict JSON, in which infinity has to be the string "Infinity"."""
    file.write(json.dumps(_finite(value), allow_nan=False).encode() + b"\n")


def _inert(text: str) -> str:
    runs = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return f"'{text}" if runs else text


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return "Infinity" if value == math.inf else value
