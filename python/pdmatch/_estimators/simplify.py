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
    """Clip diagrams and drop their short bars, as a step of a pipeline.

    Put it before a distance or a kernel, so that a grid search can choose the thresholds. The step
    learns nothing, so `transform` also works without `fit`.

    Parameters
    ----------
    dim : int, list of int or "all", optional
        The homology dimensions to keep, if the inputs hold several. See
        :func:`pdmatch.wasserstein`.
    clip : (float or None, float or None), optional
        Bounds `(low, high)` for both coordinates, where `None` is no bound. For example,
        `(None, 0.2)` ends the infinite bars at 0.2.
    min_persistence : float, optional
        Drops the bars whose `abs(death - birth)` is below this. :meth:`pdmatch.Diagram.drop_below`
        gives the error that this causes.
    max_points : int, optional
        Keeps this many of the longest finite bars, and all essential ones. Mass k counts as k bars.
        Among equally long bars, the earlier birth is kept.

    Attributes
    ----------
    feature_names_in_ : ndarray of str
        The name of the column, if `X` was a table. A table with another name is then refused.

    See Also
    --------
    pdmatch.simplify : The same as a function, with advice on the thresholds.

    Examples
    --------
    >>> from pdmatch.sklearn import Simplify
    >>> Simplify(max_points=1).transform([[[0, 1], [0, 4]]])
    [<pdmatch.Diagram: 1 rows: (0, 4)>]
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
        """Check the parameters, and record the name of a table's column.

        Parameters
        ----------
        X : collection of diagrams
            A list of diagrams, or a table with one column of them.
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.

        Returns
        -------
        Simplify
            This transformer.

        Raises
        ------
        ValueError
            If a parameter is out of range.
        """
        self._simplified([])
        self._columns(X, reset=True)
        return self

    def transform(self, X: Iterable[Source]) -> Any:
        """Simplify each diagram.

        Parameters
        ----------
        X : collection of diagrams
            A list of diagrams, or a table with one column of them.

        Returns
        -------
        list or pandas.DataFrame
            A :class:`pdmatch.Diagram` for each of `X`, or a dictionary of them for several
            dimensions. Under `set_output(transform="pandas")` they form the one column of a frame,
            which keeps the index of `X`.

        Raises
        ------
        ValueError
            If a diagram or a parameter is invalid, or if `X` is a table with another column than in
            `fit`.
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
        """Choose the container that `transform` returns.

        Parameters
        ----------
        transform : str, optional
            "pandas" gives a frame, and any other value a list. `None` keeps the present choice.

        Returns
        -------
        Simplify
            This transformer.
        """
        if transform is not None:
            self._sklearn_output_config = {"transform": transform}  # `clone` copies this attribute.
        return self

    def _simplified(self, X: Iterable[Source]) -> list[Any]:
        steps = Steps.checked(self.clip, self.min_persistence, self.max_points)
        return steps.run(X, "X", dimensions(self.dim), "Simplify({})")

    def __sklearn_is_fitted__(self) -> bool:
        return True
