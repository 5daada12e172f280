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
    """Transform each diagram into a sparse row of its nearest fitted diagrams.

    It follows scikit-learn's class of this name, and suits the estimators that take a sparse graph
    with `metric="precomputed"`. It searches a :class:`pdmatch.Index`, so unlike
    :class:`PairwiseDistance` it can skip most pairs.

    Parameters
    ----------
    mode : {"distance", "connectivity"}, default "distance"
        "distance" stores the distances of `n_neighbors + 1` neighbours, because a fitted diagram is
        its own neighbour. "connectivity" stores ones for `n_neighbors` neighbours.
    n_neighbors : int, default 5
        The number of neighbours. It must be at least as large as the next step needs.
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

    Attributes
    ----------
    index_ : pdmatch.Index
        The index of the fitted diagrams.
    feature_names_in_ : ndarray of str
        The name of the column, if `X` was a table. A table with another name is then refused.

    See Also
    --------
    pdmatch.nearest : A single search, as a function.

    Examples
    --------
    >>> from pdmatch.sklearn import KNeighborsTransformer
    >>> graph = KNeighborsTransformer(n_neighbors=1).fit([[[0, 4]], [[0, 7]], [[0, 9]]])
    >>> graph.transform([[[0, 5]]]).toarray()
    array([[1., 2., 0.]])
    >>> graph.kneighbors(return_distance=False).tolist()
    [[1], [2], [1]]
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
        """Build the index of the diagrams.

        Parameters
        ----------
        X : collection of diagrams
            A list of diagrams, or a table with one column of them.
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.

        Returns
        -------
        KNeighborsTransformer
            This transformer.

        Raises
        ------
        ValueError
            If `X` is empty, or if a diagram or a parameter is invalid.
        """
        options(**self._options())
        _row_length(self.n_neighbors, self.mode)
        xs, chosen = self._read_to_fit(X), self._options()
        index = Index(xs, dim=self.dim, n_jobs=self.n_jobs, progress=self.progress, **chosen)
        self._columns(X, reset=True)
        self.index_ = index
        return self

    def transform(self, X: Iterable[Source]) -> Any:
        """Compute the graph from each diagram to its nearest fitted diagrams.

        Parameters
        ----------
        X : collection of diagrams
            A list of diagrams, or a table with one column of them.

        Returns
        -------
        scipy.sparse.csr_matrix of shape (n_samples, n_fitted)
            A row for each of `X`, whose entries are stored nearest first.

        Raises
        ------
        ValueError
            If a diagram or a parameter is invalid, or if there are too few fitted diagrams for the
            number of neighbours.
        sklearn.exceptions.NotFittedError
            If `fit` has not been called.

        Warns
        -----
        UserWarning
            Once, if neighbours are at an infinite distance because the counts of essential points
            differ. Such neighbours come in the order of their indices.
        """
        return self.kneighbors_graph(X, _row_length(self.n_neighbors, self.mode), self.mode)

    def fit_transform(self, X: Iterable[Source], y: object = None) -> Any:
        """Compute `fit(X).transform(X)`, sharing the work between the two ends of each pair.

        Parameters
        ----------
        X : collection of diagrams
            A list of diagrams, or a table with one column of them.
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.

        Returns
        -------
        scipy.sparse.csr_matrix of shape (n_samples, n_samples)
            The graph of the nearest neighbours among the diagrams.

        Raises
        ------
        ValueError
            If a diagram or a parameter is invalid, or if there are too few fitted diagrams for the
            number of neighbours.

        Warns
        -----
        UserWarning
            Once, if neighbours are at an infinite distance because the counts of essential points
            differ. Such neighbours come in the order of their indices.
        """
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
        """Find the nearest fitted diagrams of each query.

        Parameters
        ----------
        X : collection of diagrams, optional
            The queries. By default each fitted diagram is a query, and is not its own neighbour.
        n_neighbors : int, optional
            The number of neighbours; by default, the one given to the constructor.
        return_distance : bool, default True
            Whether to return the distances as well as the indices.

        Returns
        -------
        distances : ndarray of shape (n_queries, n_neighbors)
            The distances, nearest first. They are returned only with `return_distance`.
        indices : ndarray of shape (n_queries, n_neighbors)
            The neighbours' indices among the fitted diagrams.

        Raises
        ------
        ValueError
            If a diagram or a parameter is invalid, or if there are too few fitted diagrams for the
            number of neighbours.
        sklearn.exceptions.NotFittedError
            If `fit` has not been called.

        Warns
        -----
        UserWarning
            Once, if neighbours are at an infinite distance because the counts of essential points
            differ. Such neighbours come in the order of their indices.
        """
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
        """Find the same neighbours as :meth:`kneighbors`, and return them as a sparse graph.

        Parameters
        ----------
        X : collection of diagrams, optional
            The queries. By default each fitted diagram is a query, and is not its own neighbour.
        n_neighbors : int, optional
            The number of neighbours; by default, the one given to the constructor.
        mode : {"distance", "connectivity"}, default "connectivity"
            Whether the graph stores the distances or ones.

        Returns
        -------
        scipy.sparse.csr_matrix of shape (n_queries, n_fitted)
            A row with `n_neighbors` entries for each query.

        Raises
        ------
        ValueError
            If a diagram or a parameter is invalid, or if there are too few fitted diagrams for the
            number of neighbours.
        sklearn.exceptions.NotFittedError
            If `fit` has not been called.

        Warns
        -----
        UserWarning
            Once, if neighbours are at an infinite distance because the counts of essential points
            differ. Such neighbours come in the order of their indices.
        """
        check_word("mode", mode, ("distance", "connectivity"))
        distances, indices = self.kneighbors(X, n_neighbors)
        return self._graph(distances, indices, mode)

    @property
    def n_samples_fit_(self) -> int:
        """The number of fitted diagrams."""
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
