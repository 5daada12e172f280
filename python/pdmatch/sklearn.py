"""Diagrams in scikit-learn's pipelines. Needs the extra `sklearn`."""

from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdmatch._estimators.base import OnDiagrams
from pdmatch._estimators.kernel import Kernel
from pdmatch._estimators.kmeans import KMeans
from pdmatch._estimators.neighbours import KNeighborsTransformer
from pdmatch._estimators.simplify import Simplify
from pdmatch._items import Source
from pdmatch._options import Dim, Directions, Essential, Metric, options

__all__ = ["KMeans", "KNeighborsTransformer", "Kernel", "PairwiseDistance", "Simplify"]


class PairwiseDistance(OnDiagrams):
    """Turns each diagram into its distances to the diagrams that were fitted.

    The result suits any estimator with `metric="precomputed"`. The parameters are those of
    `pdmatch.pairwise`; as there, `n_jobs=None` means every core. `X` is a list of diagrams, or a
    table with one column of them.

    Attributes:
        diagrams_: The fitted diagrams, as a list of `Diagram`: the columns of the result. With
            `dim`, a computation is a list or a dictionary of them, by dimension.
        feature_names_in_: The name of the column, if `X` was a table.

    >>> PairwiseDistance().fit([[[0, 4]], [[0, 7]]]).transform([[[0, 5]]]).tolist()
    [[1.0, 2.0]]
    """

    _pickle_version = 3  # 2 adds `dim`, and 3 `directions` and `sigma`.

    def __init__(
        self,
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
        self.metric = metric
        self.n_jobs = n_jobs
        self.progress = progress
        self.order = order
        self.internal_p = internal_p
        self.delta = delta
        self.directions = directions
        self.sigma = sigma
        self.essential = essential
        self.dim = dim

    def fit(self, X: Iterable[Source], y: object = None) -> "PairwiseDistance":
        """Check the distance's options and keep a copy of the diagrams. `y` is ignored."""
        options(**self._options())
        diagrams = self._read_to_fit(X)
        self._columns(X, reset=True)
        self.diagrams_ = diagrams
        return self

    def transform(self, X: Iterable[Source]) -> NDArray[np.float64]:
        """The distances from each of `X` (rows) to each fitted diagram (columns)."""
        return self._distances(self._read_to_transform(X), self.diagrams_)

    def fit_transform(self, X: Iterable[Source], y: object = None) -> NDArray[np.float64]:
        """The same bits as `fit(X).transform(X)`, with each pair solved once."""
        return self._distances(self.fit(X).diagrams_)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles before version 3 lack some of these parameters.
        super().__setstate__({"dim": None, "directions": None, "sigma": None, **state})

    @property
    def _n_features_out(self) -> int:
        return len(self.diagrams_)
