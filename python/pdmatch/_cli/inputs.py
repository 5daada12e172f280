"""From the paths on a command line to diagrams."""

import os
import re
import warnings
from collections.abc import Sequence

from pdmatch._diagram import Diagram
from pdmatch._read import read

# What Windows leaves in folders unasked. Other systems start such names with a dot.
_LITTER = ("thumbs.db", "desktop.ini")


def expand(paths: Sequence[str]) -> list[str]:
    """Replace each folder by the visible files in it, with "2" before "10"."""
    files = []
    for path in paths:
        if path == "-" or not os.path.isdir(path):
            files.append(path)
            continue
        names = [
            entry.name
            for entry in os.scandir(path)
            if not (entry.name.startswith(".") or entry.name.lower() in _LITTER or entry.is_dir())
        ]
        if not names:
            raise ValueError(f"{path}: the folder holds no files")
        files += [os.path.join(path, name) for name in sorted(names, key=_natural)]
    return files


def read_all(
    files: Sequence[str], dim: int | None = None, format: str | None = None
) -> list[Diagram]:
    """Read each file, and one that is named twice only once, as standard input requires."""
    diagrams = {file: read(file, dim=dim, format=format) for file in dict.fromkeys(files)}
    if dim is not None and not any(map(len, diagrams.values())):
        warnings.warn(f"no file has a point in dimension {dim}", stacklevel=1)
    elif dim is None and (empty := [file for file in diagrams if not len(diagrams[file])]):
        # Valid, but also what a failed export leaves, or a failed program before a pipe.
        others = f" and {len(empty) - 1} more" if len(empty) > 1 else ""
        warnings.warn(f"no points in {empty[0]}{others}", stacklevel=1)
    return [diagrams[file] for file in files]


def _natural(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", name)
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], name
