"""Allocates a result matrix, or refuses at once.

The system may grant more memory than it has, and kill the process when it is used. So a large
request is first compared with the memory that exists.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from math import inf
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

#: Entries filled between two chances for Ctrl-C; a smaller matrix is not worth checking.
_SLICE = 1 << 22


def nan_matrix(rows: int, columns: int) -> NDArray[np.float64]:
    size = rows * columns
    try:
        if size > _SLICE and 8 * size > capacity():
            raise MemoryError
        entries = np.empty((rows, columns))
    except MemoryError:
        raise MemoryError(
            f"cannot allocate {8 * size / 2**30:.1f} GiB for a matrix of {rows} by {columns}; use "
            "pdmatch.nearest, or compute it in blocks with pdmatch.dask.pairwise"
        ) from None
    for start in range(0, size, _SLICE):
        entries.ravel()[start : start + _SLICE].fill(np.nan)
    return entries


def capacity(root: Path = Path("/")) -> float:
    """The bytes of memory that the machine has and this process may use, where they are known."""
    limits = [inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in _limit_files(root):
        with suppress(ValueError, OSError):  # No limit is "max", or no file.
            limits.append(int(file.read_text()))
    return min(limit for limit in limits if limit > 0)


def _limit_files(root: Path) -> Iterator[Path]:
    """Where Linux keeps the limits of this process's control group and of all that contain it.

    Slurm and systemd set the limit on a group above the process's own. A container may see only
    its own group, mounted as the top one.
    """
    groups = {"": "/", "memory": "/"}
    with suppress(OSError, ValueError):
        for line in os.fsdecode((root / "proc/self/cgroup").read_bytes()).splitlines():
            _, controllers, path = line.split(":", 2)
            groups.update(dict.fromkeys(controllers.split(","), path))
    # Version 2 has one tree, listed without a controller. Version 1 has a tree for each.
    for controller, name in [("", "memory.max"), ("memory", "memory.limit_in_bytes")]:
        group = Path(groups[controller].lstrip("/"))
        for folder in (group, *group.parents):
            yield root / "sys/fs/cgroup" / controller / folder / name
