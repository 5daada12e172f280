"""A collection that is searched many times, and grows."""

import os
import threading
from collections.abc import Iterable
from contextlib import closing
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._collection.neighbours import check_count
from pdmatch._diagram import Diagram
from pdmatch._essential import explain_infinite_neighbours
from pdmatch._items import Compared, Item, Source, compared, flatten, read_items, warn_of_absent
from pdmatch._options import Dim, Directions, Essential, Metric, dimensions, options, real, threads
from pdmatch._progress import CountBar, check_progress
from pdmatch._sources import Dimensions

_PICKLE_VERSION = 2


class _State(NamedTuple):
    """What an index holds at one moment. It never changes; `add` replaces it in one step."""

    catalogue: _core.Catalogue
    dims: Compared
    #: With `dim="all"`: the item that shows the fewest computed dimensions, without its diagrams.
    shortest: Dimensions | None = None
    #: Without `dim`: the name of an item that stated its dimension, and that dimension.
    stated: tuple[str, int] | None = None


class Index:
    """A growing collection of diagrams, prepared for many nearest-neighbour searches.

    :func:`nearest` reads and summarises the whole collection in every call. An index does that
    once. Its answers are exact, however it was grown. `len(index)` is the number of its diagrams.

    Parameters
    ----------
    xs : collection of diagrams, default ()
        The first diagrams, in any form that :func:`pairwise` takes.
    metric : {"wasserstein", "bottleneck", "sliced", "heat"}, default "wasserstein"
        The distance to compute. Leave out the options that belong to other metrics.
    n_jobs : int, optional
        The number of threads; by default, every core. See :func:`pdmatch.pairwise`.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after two seconds, in a terminal or a
        notebook.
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

    Raises
    ------
    ValueError
        If a diagram or an option is invalid.
    TypeError
        If an argument has the wrong type.
    OSError
        If a file cannot be opened.

    Warns
    -----
    UserWarning
        If `dim` names a dimension that no input has.

    See Also
    --------
    nearest : A single search.
    pdmatch.sklearn.KNeighborsTransformer : An index as a step of a scikit-learn pipeline.

    Notes
    -----
    - When a diagram is added, it is compared with a few others, called pivots: one for every 64 in
      the index, and at most 32. The triangle inequality then bounds its distance to a query. The
      pivots are chosen again each time the index has grown fourfold.
    - Other threads may search while one adds, and see all of that :meth:`add` or none of it. A
      process that is forked meanwhile sees the index without it.
    - With `dim="all"`, a later diagram or a query may bring a new dimension.
    - An index takes the memory of its diagrams, and about 2 kB more for each. The sliced and the
      heat distance also keep up to 256 MB of prepared diagrams for each dimension.
    - A pickle holds the diagrams and the options. Loading it builds the index again.

    Examples
    --------
    >>> import pdmatch
    >>> index = pdmatch.Index([[[0, 4]], [[0, 9]]])
    >>> index.add([[[0, 5]]])
    >>> distances, indices = index.nearest([[[0, 6]]], k=2)
    >>> distances.tolist(), indices.tolist()
    ([[1.0, 2.0]], [[2, 0]])
    >>> distances, indices = index.within([[[0, 6]]], radius=1.5)
    >>> indices[0].tolist()
    [2]
    """

    __module__ = "pdmatch"

    def __init__(
        self,
        xs: Iterable[Source] = (),
        *,
        metric: Metric = "wasserstein",
        n_jobs: int | None = None,
        progress: bool | None = None,
        order: float | None = None,
        internal_p: float = inf,
        delta: float = 0.0,
        directions: Directions | None = None,
        sigma: float | None = None,
        essential: Essential = "match",
        dim: Dim = None,
    ) -> None:
        self._distance = options(metric, order, internal_p, delta, essential, directions, sigma)
        threads(n_jobs)
        check_progress(progress)
        self._dim, self._n_jobs, self._progress = dimensions(dim), n_jobs, progress
        dims = compared(self._dim, [])
        self._state = _State(_core.Catalogue(self._distance, len(dims)), dims)
        # One lock for each process: a forked child may inherit a lock without its holder.
        self._adding: dict[int, threading.RLock] = {}
        items = self._read(xs, "xs")
        warn_of_absent(self._dim, items)
        self._add(items)

    def __len__(self) -> int:
        return len(self._state.catalogue)

    def __repr__(self) -> str:
        return f"<pdmatch.Index: {len(self)} diagrams, metric={self._distance.metric!r}>"

    def add(self, xs: Iterable[Source]) -> None:
        """Append diagrams to the index. If the call fails or is interrupted, none is added.

        Parameters
        ----------
        xs : collection of diagrams
            The new diagrams, which get the next indices. For one diagram `x`, pass `[x]`.

        Raises
        ------
        ValueError
            If a diagram is invalid, or its dimensions or positions do not fit the index.
        TypeError
            If `xs` is not a collection of diagrams.
        """
        self._add(self._read(xs, "xs"))

    def _add(self, items: list[Item]) -> None:
        with self._adding.setdefault(os.getpid(), threading.RLock()):
            state = self._widened(self._state, items)
            diagrams, count = flatten(items, state.dims), threads(self._n_jobs)
            with closing(
                CountBar(self._progress if items else False, "diagram", len(diagrams))
            ) as bar:
                catalogue = state.catalogue.grown(diagrams, count, bar.advance)
            shortest = _shortest([state.shortest, *items]) if self._dim == "all" else None
            self._state = state._replace(catalogue=catalogue, shortest=shortest)

    def nearest(
        self, queries: Iterable[Source] | None, k: int = 1
    ) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """Find the `k` diagrams that are nearest to each query.

        Parameters
        ----------
        queries : collection of diagrams or None
            The diagrams whose neighbours are wanted; for one diagram `q`, pass `[q]`. With `None`,
            each diagram of the collection is a query, and is not its own neighbour.
        k : int, default 1
            The number of neighbours of each query.

        Returns
        -------
        distances : ndarray of float64, shape (n_queries, k)
            The distances to each query's neighbours, nearest first.
        indices : ndarray of int64, shape (n_queries, k)
            The neighbours' indices in the collection. Among equal distances, including infinite
            ones, the lower index comes first.

        Raises
        ------
        ValueError
            If `k` is below 1 or above the number of diagrams to choose from, or if a query is
            invalid or does not fit the index.
        TypeError
            If an argument has the wrong type.

        Warns
        -----
        UserWarning
            Once, if neighbours are at an infinite distance because the counts of essential points
            differ.
        """
        state, asked = self._ask(queries)
        k = check_count(k, len(state.catalogue), queries is None)
        distances, indices, _ = self._search(state, asked, k, inf)
        found = distances.reshape(-1, k), indices.reshape(-1, k)
        if self._distance.essential == "match":
            explain_infinite_neighbours(*found, asked, state.catalogue.diagrams, state.dims)
        return found

    def within(
        self, queries: Iterable[Source] | None, radius: float
    ) -> tuple[list[NDArray[np.float64]], list[NDArray[np.int64]]]:
        """Find all diagrams within a given distance of each query.

        Parameters
        ----------
        queries : collection of diagrams or None
            The diagrams whose neighbours are wanted; for one diagram `q`, pass `[q]`. With `None`,
            each diagram of the collection is a query, and is not its own neighbour.
        radius : float
            The largest distance that is included.

        Returns
        -------
        distances : list of ndarray of float64
            For each query, the distances to its neighbours, nearest first.
        indices : list of ndarray of int64
            For each query, the neighbours' indices. Among equal distances, the lower comes first.

        Raises
        ------
        ValueError
            If `radius` is negative or NaN, or if a query is invalid or does not fit the index.
        TypeError
            If an argument has the wrong type.
        """
        distances, indices, counts = self._search(*self._ask(queries), None, real("radius", radius))
        ends = np.cumsum(counts, dtype=np.intp)
        return np.split(distances, ends)[:-1], np.split(indices, ends)[:-1]

    def _ask(self, queries: Iterable[Source] | None) -> tuple[_State, list[_core.Prepared] | None]:
        """The state to search, and the queries in its dimensions."""
        if queries is None:
            return self._state, None
        items = self._read(queries, "queries")
        state = self._widened(self._state, items)
        return state, flatten(items, state.dims)

    def _search(
        self, state: _State, asked: list[_core.Prepared] | None, k: int | None, radius: float
    ) -> tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.uintp]]:
        total = len(state.catalogue) if asked is None else len(asked) // (len(state.dims) or 1)
        with closing(CountBar(self._progress, "query", total)) as bar:
            return state.catalogue.search(asked, k, radius, threads(self._n_jobs), bar.advance)

    def _read(self, sources: Iterable[Source], name: str) -> list[Item]:
        return read_items(sources, name, self._dim, "pdmatch.Index(xs, {})", {})

    def _widened(self, state: _State, items: list[Item]) -> _State:
        """The state with every dimension that the items bring."""
        if self._dim is None:
            return state._replace(stated=_one_stated(state.stated, items))
        if self._dim != "all":
            return state
        if not len(state.catalogue):
            first = compared("all", items)
            return _State(_core.Catalogue(self._distance, len(first)), first)
        brought = (dim for x in items if isinstance(x, Dimensions) for dim in x.diagrams)
        catalogue, dims = state.catalogue, sorted({*state.dims, *brought})
        for place, dim in enumerate(dims):
            if dim not in state.dims:
                if state.shortest is not None:
                    state.shortest.take(dim)
                catalogue = catalogue.widened(place)
        return _State(catalogue, tuple(dims), state.shortest)

    def __reduce__(self) -> tuple[Any, ...]:
        (catalogue, dims, shortest, stated), distance = self._state, self._distance
        running = {"dim": self._dim, "n_jobs": self._n_jobs, "progress": self._progress}
        settings = {"metric": distance.metric, **distance.settings(), **running}
        computed = None if shortest is None else (shortest.name, shortest.computed)
        diagrams = list(map(Diagram._of, catalogue.diagrams()))
        return _restore, (_PICKLE_VERSION, settings, dims, computed, diagrams, stated)


def _one_stated(earlier: tuple[str, int] | None, items: list[Item]) -> tuple[str, int] | None:
    """The dimension that the items state, if any. It must be the same in all, and as `earlier`."""
    stating = [x for x in items if isinstance(x, Dimensions)]
    if not stating:
        return earlier
    if earlier is None:
        compared(None, stating)
        return stating[0].name, min(stating[0].diagrams)
    name, dim = earlier
    compared(None, [Dimensions(f"the index, from {name},", {dim: Diagram([])}, None), *stating])
    return earlier


def _shortest(items: list[Item | None]) -> Dimensions | None:
    shown = [(x.name, x.computed) for x in items if isinstance(x, Dimensions) and x.computed]
    return _computed_only(*min(shown, key=lambda each: each[1])) if shown else None


def _computed_only(name: str, computed: int) -> Dimensions:
    return Dimensions(name, dict.fromkeys(range(computed), Diagram([])), computed)


def _restore(version: int, *stored: Any) -> Index:
    """Opens a pickle. Stored pickles name this function: it must keep its name and module."""
    if version > _PICKLE_VERSION:
        raise ValueError(f"this Index was pickled in format {version}; upgrade pdmatch")
    settings, dims, computed, diagrams = stored[:4]
    stated = stored[4] if version > 1 else None
    index, prepared = Index(**settings), [diagram._prepared for diagram in diagrams]
    empty = _core.Catalogue(index._distance, len(dims))
    catalogue = empty.grown(prepared, threads(index._n_jobs), lambda _: None)
    index._state = _State(catalogue, dims, computed and _computed_only(*computed), stated)
    return index
