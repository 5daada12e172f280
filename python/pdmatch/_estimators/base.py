"""What the estimators share: how they read `X`, and the options of their distance."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

import numpy as np

from pdmatch._extras import require
from pdmatch._items import Source, as_source, compared, flatten, read_items
from pdmatch._options import Dim, dimensions
from pdmatch._transformer import Transformer

_base: Any = require("sklearn.base", "sklearn")
_validation = require("sklearn.utils.validation", "sklearn")

_OPTIONS = ("metric", "order", "internal_p", "delta", "essential", "directions", "sigma")
# With `set_output`, this one release takes a list's method `index` for the labels of the rows.
_MISTAKES_LISTS = require("sklearn", "sklearn").__version__ == "1.3.0"


class _Unlabelled(list[Source]):
    index = None  # type: ignore[assignment]


def _hiding_index(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def call(self: Any, X: Any, *args: Any, **kwargs: Any) -> Any:
        return method(self, _Unlabelled(X) if isinstance(X, list | tuple) else X, *args, **kwargs)

    return call


class OnDiagrams(_base.ClassNamePrefixFeaturesOutMixin, Transformer):  # type: ignore[misc]
    """A transformer whose `X` is a list of diagrams, or a table with one column of them."""

    # For older pickles, and for subclasses that set only the attributes which they take.
    dim: Dim = None
    n_jobs: int | None = None
    progress: bool | None = None

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if _MISTAKES_LISTS:
            for name in vars(cls).keys() & {"transform", "fit_transform"}:
                setattr(cls, name, _hiding_index(getattr(cls, name)))

    def _check_fitted(self) -> None:
        _validation.check_is_fitted(self)

    def _read(self, X: Iterable[Source]) -> list[Source]:
        """An immutable copy of the diagrams."""
        dim = dimensions(self.dim)
        items = read_items(only_column(X), "X", dim, f"{type(self).__name__}({{}})", {})
        flatten(items, compared(dim, items))  # Names the item that lacks a dimension.
        return list(map(as_source, items))

    def _read_to_fit(self, X: Iterable[Source]) -> list[Source]:
        if not (diagrams := self._read(X)):
            raise ValueError("X is empty; fit needs at least one diagram")
        return diagrams

    def _options(self) -> dict[str, Any]:
        # Not `get_params`, which lacks whatever a subclass fixes in its constructor.
        return {name: getattr(self, name) for name in _OPTIONS}

    def _settings(self) -> dict[str, Any]:
        """The keywords of `pairwise`."""
        running = {"n_jobs": self.n_jobs, "progress": self.progress}
        return {**self._options(), "dim": self.dim, **running}

    def _takes_distances(self) -> bool:
        return False

    def __sklearn_tags__(self) -> Any:
        tags, square = super().__sklearn_tags__(), self._takes_distances()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = square, not square
        tags.input_tags.pairwise = square
        return tags

    def _more_tags(self) -> dict[str, Any]:
        """The same, for scikit-learn before 1.6."""
        return {"pairwise": True} if self._takes_distances() else {"X_types": ["3darray"]}


def only_column(X: Any) -> Any:
    """The cells of a table of one column, as `ColumnTransformer` passes it; any other `X` as is."""
    if getattr(X, "shape", ())[1:] != (1,):
        return X
    if hasattr(X, "iloc"):
        return X.iloc[:, 0].tolist()
    if hasattr(X, "to_series"):  # polars
        return X.to_series().to_list()
    return list(X[:, 0]) if isinstance(X, np.ndarray) and X.dtype == object else X
