"""The sparse graph of nearest neighbours."""

from collections.abc import Iterable
from math import inf
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pdmatch._collection import Index
from pdmatch._estimators.base import OnDiagrams
from pdmatch._extras import require
from pdmatch._items import Source
from pdmatch._options import Dim, Directions, Essential, Metric, check_word, options, whole

_sparse = require("scipy.sparse", "sklearn")


class KNeighborsTransformer(OnDiagrams):
    """Turns each diagram into a sparse row of its nearest fitted diagrams, through an `Index`.

    It follows scikit-learn's class of this name, and suits the estimators that take a sparse graph
    with `metric="precomputed"`. Unlike `PairwiseDistance`, it skips most pairs.

    Args:
        mode: "distance" stores distances, and one neighbour more than `n_neighbors`, as a fitted
            diagram is its own neighbour. "connectivity" stores ones.
        n_neighbors: At least as many as the next step needs.

    The other parameters, and `X`, are as in `PairwiseDistance`.

    Attributes:
        index_: The `Index` of the fitted diagrams.
        n_samples_fit_: Their number.

    >>> graph = KNeighborsTransformer(n_neighbors=1).fit([[[0, 4]], [[0, 7]], [[0, 9]]])
    >>> graph.transform([[[0, 5]]]).toarray().tolist()
    [[1.0, 2.0, 0.0]]
    """

    __module__ = "pdmatch.sklearn"

    def __init__(
        self,
        *,
        mode: Literal["distance", "connectivity"] = "distance",
        n_neighbors: int = 5,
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
        self.mode, self.n_neighbors, self.metric = mode, n_neighbors, metric
        self.n_jobs, self.progress, self.essential, self.dim = n_jobs, progress, essential, dim
        self.order, self.internal_p, self.delta = order, internal_p, delta
        self.directions, self.sigma = directions, sigma

    def fit(self, X: Iterable[Source], y: object = None) -> "KNeighborsTransformer":
        """Index the diagrams. `y` is ignored."""
        options(**self._options())
        _row_length(self.n_neighbors, self.mode)
        xs, chosen = self._read_to_fit(X), self._options()
        index = Index(xs, dim=self.dim, n_jobs=self.n_jobs, progress=self.progress, **chosen)
        self._columns(X, reset=True)
        self.index_ = index
        return self

    def transform(self, X: Iterable[Source]) -> Any:
        """A CSR matrix with a row for each of `X`, whose entries are stored nearest first."""
        return self.kneighbors_graph(X, _row_length(self.n_neighbors, self.mode), self.mode)

    def fit_transform(self, X: Iterable[Source], y: object = None) -> Any:
        """The same as `fit(X).transform(X)`, where the two ends of a pair share their work."""
        count = self.fit(X)._checked(_row_length(self.n_neighbors, self.mode), self.n_samples_fit_)
        indices = np.arange(self.n_samples_fit_)[:, None]
        distances = np.zeros(indices.shape)
        if others := min(count, self.n_samples_fit_ - 1):
            found = self.index_.nearest(None, others)
            distances, indices = np.hstack([distances, found[0]]), np.hstack([indices, found[1]])
        kept = np.lexsort((indices, distances))[:, :count]
        nearest = np.take_along_axis(distances, kept, 1), np.take_along_axis(indices, kept, 1)
        return self._graph(*nearest, self.mode)

    def kneighbors(
        self,
        X: Iterable[Source] | None = None,
        n_neighbors: int | None = None,
        return_distance: bool = True,
    ) -> Any:
        """Distances and indices, or indices alone. Without `X`, of each fitted diagram's others."""
        self._check_fitted()
        wanted = self.n_neighbors if n_neighbors is None else n_neighbors
        count = self._checked(wanted, self.n_samples_fit_ - (X is None))
        found = self.index_.nearest(None if X is None else self._read_to_transform(X), count)
        return found if return_distance else found[1]

    def kneighbors_graph(
        self,
        X: Iterable[Source] | None = None,
        n_neighbors: int | None = None,
        mode: Literal["distance", "connectivity"] = "connectivity",
    ) -> Any:
        """`kneighbors` as a CSR matrix."""
        check_word("mode", mode, ("distance", "connectivity"))
        distances, indices = self.kneighbors(X, n_neighbors)
        return self._graph(distances, indices, mode)

    @property
    def n_samples_fit_(self) -> int:
        return len(self.index_)

    @property
    def _n_features_out(self) -> int:
        return self.n_samples_fit_

    def _checked(self, count: int, choices: int) -> int:
        if not 0 < whole("n_neighbors", count) <= choices:
            raise ValueError(
                f"cannot find {count} neighbours among {choices} diagrams; n_neighbors must be at "
                "least 1, and mode='distance' takes one more"
            )
        return count

    def _graph(self, distances: NDArray[np.float64], indices: NDArray[np.int64], mode: str) -> Any:
        values = distances.ravel() if mode == "distance" else np.ones(distances.size)
        starts = np.arange(len(indices) + 1) * indices.shape[1]
        shape = len(indices), self.n_samples_fit_
        return _sparse.csr_matrix((values, indices.ravel(), starts), shape=shape)


def _row_length(n_neighbors: int, mode: str) -> int:
    check_word("mode", mode, ("distance", "connectivity"))
    if whole("n_neighbors", n_neighbors) < 1:
        raise ValueError(f"n_neighbors must be at least 1, not {n_neighbors}")
    return int(n_neighbors) + (mode == "distance")
