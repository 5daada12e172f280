"""Distances between diagrams as a scikit-learn transformer. Needs the extra `sklearn`."""

from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdmatch._collection import pairwise
from pdmatch._diagram import DiagramLike, as_diagrams
from pdmatch._extras import require
from pdmatch._options import Essential, Metric, options

__all__ = ["PairwiseDistance"]

_base: Any = require("sklearn.base", "sklearn")
_validation = require("sklearn.utils.validation", "sklearn")


class PairwiseDistance(_base.TransformerMixin, _base.BaseEstimator):  # type: ignore[misc]
    """Turns each diagram into its distances to the diagrams that were fitted.

    The result suits any estimator with `metric="precomputed"`. The parameters are those of
    `pdmatch.pairwise`; as there, `n_jobs=None` means every core.

    Attributes:
        diagrams_: The fitted diagrams, as a list of `Diagram`: the columns of the result.

    >>> PairwiseDistance().fit([[[0, 4]], [[0, 7]]]).transform([[[0, 5]]]).tolist()
    [[1.0, 2.0]]
    """

    def __init__(
        self,
        *,
        metric: Metric = "wasserstein",
        n_jobs: int | None = None,
        progress: bool | None = None,
        order: float | None = None,
        internal_p: float = inf,
        delta: float = 0.0,
        essential: Essential = "match",
    ) -> None:
        self.metric = metric
        self.n_jobs = n_jobs
        self.progress = progress
        self.order = order
        self.internal_p = internal_p
        self.delta = delta
        self.essential = essential

    def fit(self, X: Iterable[DiagramLike], y: object = None) -> "PairwiseDistance":
        """Check the distance's options and keep a copy of the diagrams. `y` is ignored."""
        options(self.metric, self.order, self.internal_p, self.delta, self.essential)
        diagrams = as_diagrams(X, "X")
        if not diagrams:
            raise ValueError("X is empty; fit needs at least one diagram")
        self.diagrams_ = diagrams
        return self

    def transform(self, X: Iterable[DiagramLike]) -> NDArray[np.float64]:
        """The distances from each of `X` (rows) to each fitted diagram (columns)."""
        _validation.check_is_fitted(self)
        return pairwise(as_diagrams(X, "X"), self.diagrams_, **self.get_params())

    def fit_transform(self, X: Iterable[DiagramLike], y: object = None) -> NDArray[np.float64]:
        """The same bits as `fit(X).transform(X)`, with each pair solved once."""
        return pairwise(self.fit(X).diagrams_, **self.get_params())

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags
