"""From the paths on a command line to diagrams."""

import os
import re
from argparse import Namespace
from collections.abc import Sequence

from pdmatch._diagram import Diagram
from pdmatch._items import compared
from pdmatch._options import dimensions
from pdmatch._read import parse_layout, read_table
from pdmatch._sources import Dimensions, all_dimensions, read
from pdmatch._warn import called_as, warn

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


@called_as("command")
def read_all(files: Sequence[str], args: Namespace) -> list[Diagram | dict[int, Diagram]]:
    """Read each file, and one that is named twice only once, as standard input requires.

    With several dimensions, a file gives a dictionary of exactly those that are compared.
    """
    dim = dimensions(args.dim)
    if dim is None or isinstance(dim, int):
        options = {"dim": dim, "format": args.format, "columns": args.columns}
        diagrams = {file: read(file, **options) for file in dict.fromkeys(files)}
        _warn_if_empty(diagrams, dim)
        return [diagrams[file] for file in files]
    split = {file: _split(file, args) for file in dict.fromkeys(files)}
    dims = compared(dim, split.values())
    taken = {file: {each: found.take(each) for each in dims} for file, found in split.items()}
    for each in () if dim == "all" else dims:
        _warn_if_empty({file: taken[file][each] for file in taken}, each)
    _warn_if_empty({file: Diagram([]) for file in split if not split[file].diagrams}, None)
    return [taken[file] for file in files]


def _split(file: str, args: Namespace) -> Dimensions:
    found = read_table(file, args.format, parse_layout(args.columns))
    if found.dims is None and len(found.points):
        raise ValueError(
            f"{file}: no column holds the dimension, so several cannot be compared; give --dim a "
            "single one, or leave it out"
        )
    return all_dimensions(found)


def _warn_if_empty(diagrams: dict[str, Diagram], dim: int | None) -> None:
    if dim is not None and not any(map(len, diagrams.values())):
        warn(f"no file has a point in dimension {dim}")
    elif dim is None and (empty := [file for file in diagrams if not len(diagrams[file])]):
        # Valid, but also what a failed export leaves, or a failed program before a pipe.
        others = f" and {len(empty) - 1} more" if len(empty) > 1 else ""
        warn(f"no points in {empty[0]}{others}")


def _natural(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", name)
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], name
