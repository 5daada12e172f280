"""Distance matrices as lazy Dask arrays, for collections that need more than one machine.

This module needs the extra `dask`. With a `distributed.Client` open, the blocks of a matrix run on
its cluster, whose workers need the same version of pdmatch.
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
    """Build the matrix of distances between many diagrams as a lazy Dask array.

    The entries are those of :func:`pdmatch.pairwise`. There is no `n_jobs`, `progress` or
    `checkpoint`, because Dask's scheduler runs the work.

    Parameters
    ----------
    xs : collection of diagrams
        The diagrams of the rows, in any form that :func:`pdmatch.pairwise` takes.
    ys : collection of diagrams, optional
        The diagrams of the columns. By default `xs` is compared with itself, and a block below the
        diagonal is the transpose of the one above.
    chunks : int, optional
        The number of diagrams along each side of a block. By default it is a sixteenth of the
        longer collection, and at most 256.
    metric : {"wasserstein", "bottleneck", "sliced", "heat"}, default "wasserstein"
        The distance to compute. Leave out the options that belong to other metrics.
    order : float, optional
        The exponent of the Wasserstein distance, from 1 to `inf`. It is 1 if left out.
    internal_p : float, default inf
        The norm that measures the distance between two points, from 1 to `inf`. Only for
        "wasserstein" and "bottleneck".
    delta : float, default 0
        The relative error allowed, where 0 is exact. Only for "wasserstein" and "bottleneck".
    directions : int or sequence of float, optional
        The number of directions of "sliced", or their angles in radians. It is 50 if left out.
    sigma : float, optional
        The diffusion time of "heat", which requires it. See :func:`pdmatch.heat`.
    essential : {"match", "ignore"}, default "match"
        Whether points with an infinite coordinate are compared with each other or left out.
    dim : int, list of int or "all", optional
        The homology dimensions to compare, if the inputs hold several. See
        :func:`pdmatch.wasserstein`.

    Returns
    -------
    dask.array.Array
        The matrix, not yet computed. It has no labels, even for a pandas `GroupBy`.

    Raises
    ------
    ValueError
        If `chunks` is below 1, or if a diagram or an option is invalid. Diagrams and options are
        checked at once, before anything is computed.
    TypeError
        If an argument has the wrong type.
    OSError
        If a file cannot be opened.

    Warns
    -----
    UserWarning
        Once, if distances will be infinite because the counts of essential points differ. Also if
        `dim` names a dimension that no input has.

    Notes
    -----
    Each block is a task that uses one thread, so give the workers one thread for each core.

    Each group of `chunks` diagrams is in the task graph once, and a worker fetches it once for all
    the blocks that it has queued. The scheduler keeps the groups, so the blocks of a lost worker
    are simply solved again. For a large data set, Dask warns about the size of the graph.

    Examples
    --------
    >>> import pdmatch.dask
    >>> lazy = pdmatch.dask.pairwise([[[0, 4]], [[0, 5]], [[0, 7]]], chunks=2)
    >>> lazy.compute()
    array([[0., 1., 3.],
           [1., 0., 2.],
           [3., 2., 0.]])

    A reduction does not gather the whole matrix in one place.

    >>> lazy.max(axis=1).compute()
    array([3., 2., 3.])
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
    """Diagrams that enter the task graph under one key.

    Unlike scattered data, they then survive the loss of a worker. A plain list would not do,
    because Dask would search it for tasks.
    """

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
