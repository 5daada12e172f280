"""`pdmatch.simplify` as a step of a pipeline."""

import importlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from pdmatch._collection.simplify import Clip, Steps
from pdmatch._estimators.base import OnDiagrams
from pdmatch._extras import require
from pdmatch._items import Source
from pdmatch._options import Dim, dimensions

_sklearn = require("sklearn", "sklearn")


class Simplify(OnDiagrams, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Clips the diagrams and drops their short bars, so that a search can choose how much.

    The parameters are those of `pdmatch.simplify`. The step learns nothing, and needs no `fit`.

    >>> Simplify(max_points=1).transform([[[0, 1], [0, 4]]])[0].points.tolist()
    [[0.0, 4.0]]
    """

    __module__ = "pdmatch.sklearn"
    _n_features_out = 1

    def __init__(
        self,
        *,
        dim: Dim = None,
        clip: Clip = None,
        min_persistence: float | None = None,
        max_points: int | None = None,
    ) -> None:
        self.dim, self.clip = dim, clip
        self.min_persistence, self.max_points = min_persistence, max_points

    def fit(self, X: Iterable[Source], y: object = None) -> "Simplify":
        """Check the parameters, and note the name of a table's column. `y` is ignored."""
        self._simplified([])
        self._columns(X, reset=True)
        return self

    def transform(self, X: Iterable[Source]) -> Any:
        """A list with a `Diagram` for each of `X`, or a dictionary for several dimensions.

        Under `set_output(transform="pandas")` they are the one column of a frame, which keeps the
        index of `X` for the later steps.
        """
        if hasattr(self, "n_features_in_"):
            self._columns(X, reset=False)
        diagrams = self._simplified(X)
        chosen = getattr(self, "_sklearn_output_config", {}).get("transform")
        if (chosen or _sklearn.get_config()["transform_output"]) != "pandas":
            return diagrams
        pandas = importlib.import_module("pandas")
        # Given a list, pandas would unpack each diagram.
        cells = np.fromiter(diagrams, dtype=object, count=len(diagrams))
        index = X.index if isinstance(X, pandas.Series | pandas.DataFrame) else None
        return pandas.DataFrame(cells, index, self.get_feature_names_out())

    def set_output(self, *, transform: str | None = None) -> "Simplify":
        """Choose "pandas" for a frame. Any other output is a list."""
        if transform is not None:
            self._sklearn_output_config = {"transform": transform}  # `clone` copies this attribute.
        return self

    def _simplified(self, X: Iterable[Source]) -> list[Any]:
        steps = Steps.checked(self.clip, self.min_persistence, self.max_points)
        return steps.run(X, "X", dimensions(self.dim), "Simplify({})")

    def __sklearn_is_fitted__(self) -> bool:
        return True
