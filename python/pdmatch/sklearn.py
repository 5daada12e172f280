"""Distances between diagrams as a scikit-learn transformer. Needs the extra `sklearn`."""

from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdmatch._collection import pairwise
from pdmatch._extras import require
from pdmatch._items import Source, as_source, compared, flatten, read_items
from pdmatch._options import Dim, Essential, Metric, dimensions, options
from pdmatch._transformer import Transformer

__all__ = ["PairwiseDistance"]

_base: Any = require("sklearn.base", "sklearn")
_validation = require("sklearn.utils.validation", "sklearn")

_PARAMETERS = ("metric", "n_jobs", "progress", "order", "internal_p", "delta", "essential", "dim")


class PairwiseDistance(_base.ClassNamePrefixFeaturesOutMixin, Transformer):  # type: ignore[misc]
    """Turns each diagram into its distances to the diagrams that were fitted.

    The result suits any estimator with `metric="precomputed"`. The parameters are those of
    `pdmatch.pairwise`; as there, `n_jobs=None` means every core. `X` is a list of diagrams, or a
    table with one column of them.

    Attributes:
        diagrams_: The fitted diagrams, as a list of `Diagram`: the columns of the result. With
            `dim`, a computation is a list or a dictionary of them, by dimension.

    >>> PairwiseDistance().fit([[[0, 4]], [[0, 7]]]).transform([[[0, 5]]]).tolist()
    [[1.0, 2.0]]
    """

    _pickle_version = 2  # Adds `dim`.
    # For pickles of version 1, and for subclasses that set only the attributes which they take.
    dim: Dim = None
    n_jobs: int | None = None
    progress: bool | None = None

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
        dim: Dim = None,
    ) -> None:
        self.metric = metric
        self.n_jobs = n_jobs
        self.progress = progress
        self.order = order
        self.internal_p = internal_p
        self.delta = delta
        self.essential = essential
        self.dim = dim

    def fit(self, X: Iterable[Source], y: object = None) -> "PairwiseDistance":
        """Check the distance's options and keep a copy of the diagrams. `y` is ignored."""
        options(self.metric, self.order, self.internal_p, self.delta, self.essential)
        diagrams = self._read(X)
        if not diagrams:
            raise ValueError("X is empty; fit needs at least one diagram")
        self.diagrams_ = diagrams
        return self

    def transform(self, X: Iterable[Source]) -> NDArray[np.float64]:
        """The distances from each of `X` (rows) to each fitted diagram (columns)."""
        _validation.check_is_fitted(self)
        return pairwise(self._read(X), self.diagrams_, **self._settings())

    def fit_transform(self, X: Iterable[Source], y: object = None) -> NDArray[np.float64]:
        """The same bits as `fit(X).transform(X)`, with each pair solved once."""
        return pairwise(self.fit(X).diagrams_, **self._settings())

    def _read(self, X: Iterable[Source]) -> list[Source]:
        dim = dimensions(self.dim)
        items = read_items(_only_column(X), "X", dim, "PairwiseDistance({})", {})
        flatten(items, compared(dim, items))  # Names the item that lacks a dimension.
        return list(map(as_source, items))

    def _settings(self) -> dict[str, Any]:
        # Not `get_params`, which lacks whatever a subclass fixes in its constructor.
        return {name: getattr(self, name) for name in _PARAMETERS}

    @property
    def _n_features_out(self) -> int:
        return len(self.diagrams_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def _more_tags(self) -> dict[str, Any]:
        """The same, for scikit-learn before 1.6."""
        return {"X_types": ["3darray"]}


def _only_column(X: Any) -> Any:
    """The cells of a table of one column, as `ColumnTransformer` passes it; any other `X` as is."""
    if getattr(X, "shape", ())[1:] != (1,):
        return X
    if hasattr(X, "iloc"):
        return X.iloc[:, 0].tolist()
    if hasattr(X, "to_series"):  # polars
        return X.to_series().to_list()
    return list(X[:, 0]) if isinstance(X, np.ndarray) and X.dtype == object else X
