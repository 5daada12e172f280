"""Distance matrices as lazy Dask arrays. Needs the extra `dask`.

The diagrams enter the graph in groups, each under one key, and a block refers to two keys.
Unlike scattered data, a group that is part of the graph survives the loss of its worker.
"""

from collections.abc import Iterable
from functools import partial
from math import inf
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._collection.fingerprint import fingerprint
from pdmatch._collection.matrix import solve_matrix
from pdmatch._diagram import Diagram
from pdmatch._essential import warn_of_unequal_counts
from pdmatch._extras import require
from pdmatch._items import Source, read_sides
from pdmatch._options import (
    Dim,
    Directions,
    Distance,
    Essential,
    Metric,
    dimensions,
    options,
    whole,
)

if TYPE_CHECKING:
    from dask.array import Array

__all__ = ["pairwise"]

_array = require("dask.array", "dask")
_base = require("dask.base", "dask")

#: By default, enough groups to keep a small cluster busy,
_GROUPS = 16
#: and blocks small enough that a lost worker costs little.
_LARGEST_GROUP = 256
#: About what a prepared diagram takes for each row.
_ROW_BYTES = 100


def pairwise(
    xs: Iterable[Source],
    ys: Iterable[Source] | None = None,
    *,
    chunks: int | None = None,
    metric: Metric = "wasserstein",
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    directions: Directions | None = None,
    sigma: float | None = None,
    essential: Essential = "match",
    dim: Dim = None,
) -> "Array":
    """`pdmatch.pairwise` as a lazy Dask array, with the same bits.

    The diagrams and options are checked at once. Each block is a task that uses one thread, so
    the scheduler's settings decide how many run. Without `ys`, a block below the diagonal is the
    transpose of the one above.

    `chunks` is the number of diagrams along each side of a block. By default it is a sixteenth of
    the longer list, and at most 256.

    >>> pairwise([[[0, 4]], [[0, 5]]]).compute().tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    checked = options(metric, order, internal_p, delta, essential, directions, sigma)
    first, second, dims = read_sides(xs, ys, dimensions(dim), "pdmatch.dask.pairwise(xs, {})")
    width = len(dims) or 1
    if chunks is None:
        longer = max(len(first), len(second or []), width) // width
        chunks = min(-(-longer // _GROUPS), _LARGEST_GROUP)
    elif whole("chunks", chunks) < 1:
        raise ValueError(f"chunks must be at least 1 diagram, not {chunks}")
    warn_of_unequal_counts(first, second, dims, checked)
    rows = _split(first, chunks * width)
    columns = rows if second is None else _split(second, chunks * width)

    name = "pdmatch-pairwise-" + _base.tokenize(
        rows, None if ys is None else columns, width, checked, _core.__version__
    )
    solve = partial(_block, width=width, checked=checked)
    graph: dict[Any, Any] = {group.key: group for group in rows + columns}
    for i, row in enumerate(rows):
        for j, column in enumerate(columns):
            if ys is not None or i < j:
                graph[name, i, j] = (solve, row.key, column.key)
            elif i == j:
                graph[name, i, j] = (solve, row.key)
            else:
                graph[name, i, j] = (np.transpose, (name, j, i))
    sizes = tuple(tuple(len(group.diagrams) // width for group in side) for side in (rows, columns))
    return _as_array(graph, name, sizes)


def _as_array(graph: dict[Any, Any], name: str, sizes: tuple[tuple[int, ...], ...]) -> "Array":
    """The array whose block (i, j) is the task `(name, i, j)`."""
    if not (hasattr(_array, "array_expr_enabled") and _array.array_expr_enabled()):
        return cast("Array", _array.Array(graph, name, sizes, meta=np.empty((0, 0))))
    # Under query planning no constructor takes a graph, but any array can be rebuilt from one.
    model = _array.empty(tuple(map(sum, sizes)), chunks=sizes, name=f"{name}-blocks")
    rebuild, arguments = model.__dask_postpersist__()
    blocks = {key: (name, *key[1:]) for row in model.__dask_keys__() for key in row}
    return cast("Array", rebuild(graph | blocks, *arguments))


class _Group:
    """Diagrams that travel together. Dask would search a plain list for tasks."""

    def __init__(self, diagrams: list[_core.Prepared]) -> None:
        # A `Diagram` can be pickled.
        self.diagrams = list(map(Diagram._of, diagrams))
        self.key = f"pdmatch-diagrams-{fingerprint(diagrams).hex()[:32]}"

    def prepared(self) -> list[_core.Prepared]:
        return [diagram._prepared for diagram in self.diagrams]

    def __dask_tokenize__(self) -> str:
        return self.key

    def __sizeof__(self) -> int:
        # The scheduler weighs this when it chooses between moving a task and moving its data.
        return _ROW_BYTES * sum(map(len, self.diagrams))


def _split(diagrams: list[_core.Prepared], size: int) -> list[_Group]:
    # Dask describes an empty axis by one empty chunk.
    starts = range(0, max(len(diagrams), 1), size)
    return [_Group(diagrams[start : start + size]) for start in starts]


def _block(
    rows: _Group, columns: _Group | None = None, *, width: int, checked: Distance
) -> NDArray[np.float64]:
    against = None if columns is None else columns.prepared()
    return solve_matrix(rows.prepared(), against, width, checked, count=1)
