"""`pdmatch.simplify` as a step of a pipeline."""

from collections.abc import Iterable
from typing import Any

from pdmatch._collection.simplify import Clip, Steps
from pdmatch._estimators.base import OnDiagrams, only_column
from pdmatch._items import Source
from pdmatch._options import Dim, dimensions


class Simplify(OnDiagrams, auto_wrap_output_keys=None):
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
        """Check the parameters. `X` and `y` are ignored."""
        self.transform([])
        return self

    def transform(self, X: Iterable[Source]) -> list[Any]:
        """A list with a `Diagram` for each of `X`, or a dictionary for several dimensions."""
        steps = Steps.checked(self.clip, self.min_persistence, self.max_points)
        return steps.run(only_column(X), "X", dimensions(self.dim), "Simplify({})")

    def set_output(self, *, transform: str | None = None) -> "Simplify":
        """Diagrams stay a list; this lets a pipeline choose the output of its later steps."""
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return True
