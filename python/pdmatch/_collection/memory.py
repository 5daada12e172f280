"""Allocates a result matrix, or refuses at once.

The system may grant more memory than it has, and kill the process when it is used. So a large
request is first compared with the memory that exists.
"""

import os
from contextlib import suppress
from math import inf
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

#: Entries filled between two chances for Ctrl-C; a smaller matrix is not worth checking.
_SLICE = 1 << 22
#: A container's limit, under versions 2 and 1 of Linux's control groups.
_LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def nan_matrix(rows: int, columns: int) -> NDArray[np.float64]:
    size, entries = rows * columns, None
    if size <= _SLICE or 8 * size <= _capacity():
        with suppress(MemoryError):
            entries = np.empty((rows, columns))
    if entries is None:
        raise MemoryError(
            f"cannot allocate {8 * size / 2**30:.1f} GiB for a matrix of {rows} by {columns}; use "
            "pdmatch.nearest, or compute it in blocks with pdmatch.dask.pairwise"
        )
    for start in range(0, size, _SLICE):
        entries.reshape(-1)[start : start + _SLICE] = np.nan
    return entries


def _capacity() -> float:
    """The bytes of memory of this machine or container, where they are known."""
    limits = [inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in _LIMIT_FILES:
        with suppress(ValueError, OSError):
            limits.append(int(Path(name).read_text()))
    return min(limit for limit in limits if limit > 0)
