"""From the paths on a command line to diagrams."""

import os
import re
from argparse import Namespace
from collections.abc import Mapping, Sequence
from typing import Any

from pdmatch._collection import simplify
from pdmatch._read import Table, parse_layout, parse_positions, read_table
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


class Inputs:
    """The diagrams of a command's two lists of files, of which the second may be empty.

    Attributes:
        labels: For each list, its files; with `--by`, the samples in them.
        diagrams: For each label a `Diagram`, or with several dimensions a dictionary of them.
    """

    def __init__(self, args: Namespace, first: Sequence[str], second: Sequence[str]) -> None:
        self._args = args
        # A file that is named twice is read once, as standard input requires.
        with called_as("command"):
            read = {file: self._read(file) for file in dict.fromkeys([*first, *second])}
        self.labels = [
            [
                file if key is None else key if len(files) == 1 else f"{file}:{key}"
                for file in files
                for key in read[file]
            ]
            for files in (first, second)
        ]
        self._tables = [table for file in (*first, *second) for table in read[file].values()]
        for table in () if isinstance(args.dim, int | None) else self._tables:
            if table.dims is None and len(table.points):
                raise ValueError(
                    f"{table.name}: no column holds the dimension, so several cannot be compared; "
                    "give --dim a single one, or leave it out"
                )
        if empty := list(dict.fromkeys(x.name for x in self._tables if not len(x.points))):
            # Valid, but also what a failed export leaves, or a failed program before a pipe.
            others = f" and {len(empty) - 1} more" if len(empty) > 1 else ""
            warn(f"no points in {empty[0]}{others}")
        diagrams = self._simplified(**simplifications(args))
        self.diagrams = diagrams[: len(self.labels[0])], diagrams[len(self.labels[0]) :]

    def before_dropping(self) -> list[Any]:
        """All diagrams with every row, clipped as `diagrams` are."""
        return self._simplified(clip=self._args.clip)

    def _read(self, file: str) -> Mapping[Any, Table]:
        args = self._args
        positions = parse_positions(args.positions, args.position_weight)
        table = read_table(file, args.format, parse_layout(args.columns), positions, args.by)
        return table.groups or {None: table}

    @called_as("command")
    def _simplified(self, **steps: Any) -> list[Any]:
        return simplify(self._tables, dim=self._args.dim, **steps)


def simplifications(args: Namespace) -> dict[str, Any]:
    """The options of `simplify` that were given."""
    given = {name: getattr(args, name) for name in ("clip", "min_persistence", "max_points")}
    return {name: value for name, value in given.items() if value is not None}


def _natural(name: str) -> tuple[list[str | int], str]:
    parts = re.split(r"([0-9]+)", name)
    return [int(part) if i % 2 else part for i, part in enumerate(parts)], name
