"""What the estimators share: how they read `X`, and the options of their distance."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdmatch._collection.matrix import solve_matrix
from pdmatch._essential import why_infinite
from pdmatch._extras import require
from pdmatch._items import Source, as_source, compared, flatten, read_items, read_sides
from pdmatch._options import dimensions, options, threads
from pdmatch._progress import check_progress
from pdmatch._transformer import Transformer
from pdmatch._warn import warn

_base: Any = require("sklearn.base", "sklearn")
_validation = require("sklearn.utils.validation", "sklearn")

_OPTIONS = ("metric", "order", "internal_p", "delta", "essential", "directions", "sigma")

CLIP = (
    "end the infinite bars at a finite value with an earlier step Simplify(clip=(None, high)), or "
    'leave them out with essential="ignore"'
)


class OnDiagrams(_base.ClassNamePrefixFeaturesOutMixin, Transformer):  # type: ignore[misc]
    """A transformer whose `X` is a collection of diagrams, such as a table's column of them."""

    def _check_fitted(self) -> None:
        _validation.check_is_fitted(self)

    def _columns(self, X: Any, *, reset: bool) -> None:
        """Record the columns of a table as `feature_names_in_`, or check `X` against them."""
        if reset:
            self.__dict__.pop("n_features_in_", None)
        # scikit-learn would count the points of a list's first diagram as the features.
        is_table = len(getattr(X, "shape", ())) == 2
        _validation.validate_data(self, X, reset=reset, skip_check_array=True, ensure_2d=is_table)

    def _read(self, X: Iterable[Source]) -> list[Source]:
        """An immutable copy of the diagrams."""
        dim = dimensions(self.dim)
        items = read_items(X, "X", dim, f"{type(self).__name__}({{}})", {})
        flatten(items, compared(dim, items))  # Names the item that lacks a dimension.
        return list(map(as_source, items))

    def _read_to_fit(self, X: Iterable[Source]) -> list[Source]:
        if not (diagrams := self._read(X)):
            raise ValueError("X is empty; fit needs at least one diagram")
        return diagrams

    def _read_to_transform(self, X: Iterable[Source]) -> list[Source]:
        self._check_fitted()
        self._columns(X, reset=False)
        return self._read(X)

    def _distances(
        self, xs: list[Source], fitted: list[Source] | None = None, *, finite: bool = False
    ) -> NDArray[np.float64]:
        """As `pairwise`, with advice for a pipeline. With `finite`, `inf` is an error."""
        checked, names = options(**self._options()), ("X", "fitted")
        check_progress(self.progress)
        call = f"{type(self).__name__}({{}})"
        rows, columns, dims = read_sides(xs, fitted, dimensions(self.dim), call, names)
        count = threads(self.n_jobs)
        distances = solve_matrix(rows, columns, len(dims) or 1, checked, count, self.progress)
        cause = why_infinite(distances, rows, columns, dims, checked, names)
        if finite and distances.max(initial=0) == np.inf:
            raise ValueError(
                f"{cause}; {CLIP}" if cause else "a distance overflows to inf; scale X down"
            )
        if cause:
            warn(f"{cause}; {CLIP}")
        return distances

    def _options(self) -> dict[str, Any]:
        # Not `get_params`, which lacks whatever a subclass fixes in its constructor.
        return {name: getattr(self, name) for name in _OPTIONS}

    def _takes_distances(self) -> bool:
        return False

    def __sklearn_tags__(self) -> Any:
        tags, square = super().__sklearn_tags__(), self._takes_distances()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = square, not square
        tags.input_tags.pairwise = square
        return tags
