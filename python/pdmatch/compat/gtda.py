"""The drop-in replacement for giotto-tda's `PairwiseDistance`.

Import it from `pdmatch.compat.gtda` in place of `gtda.diagrams`. This module needs the extra
`sklearn`. Any other name is taken from giotto-tda itself, which must then be installed.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch._collection.matrix import pairwise
from pdmatch._extras import require
from pdmatch._options import real
from pdmatch._transformer import Transformer
from pdmatch.compat._conventions import joblib_threads
from pdmatch.compat._original import forward, import_original

__all__ = ["PairwiseDistance"]
__getattr__ = forward(globals(), "gtda.diagrams")

_validation = require("sklearn.utils.validation", "sklearn")

_DEFAULTS = {"bottleneck": {"delta": 0.01}, "wasserstein": {"p": 2.0, "delta": 0.01}}
# What `fit` sets, here and in the original.
_FITTED = ("_X", "effective_metric_params_", "homology_dimensions_")


class PairwiseDistance(Transformer):
    """Transform a batch of diagrams into its distances to the fitted batch, as giotto-tda does.

    A batch has the shape (diagrams, points, 3), with rows `[birth, death, dimension]`. Points are
    matched within their dimension, under the maximum norm.

    Parameters
    ----------
    metric : str, default "landscape"
        "bottleneck" or "wasserstein". Any other metric, including the default, is passed on to
        giotto-tda, which must then be installed.
    metric_params : dict, optional
        "delta" is the relative error allowed, 0.01 by default. For "wasserstein", "p" is the order
        of the distance, 2 by default.
    order : float or None, default 2
        The norm that combines the distances of the dimensions. `None` keeps them on a third axis.
    n_jobs : int, optional
        The number of threads. As in the original, `None` means one, and -1 every core.

    Attributes
    ----------
    homology_dimensions_ : tuple
        The dimensions of the fitted diagrams, in increasing order.
    effective_metric_params_ : dict
        A copy of `metric_params`.

    See Also
    --------
    pdmatch.sklearn.PairwiseDistance : pdmatch's own transformer.

    Notes
    -----
    The dimensions of all fitted diagrams are compared, where giotto-tda takes only those of the
    first. giotto-tda's `metric="heat"` is the distance between blurred pixel images, which is not
    :func:`pdmatch.heat`, so it is passed on too.

    Examples
    --------
    >>> from pdmatch.compat.gtda import PairwiseDistance
    >>> batch = [[[0, 10, 0], [0, 10, 1]], [[0, 13, 0], [0, 14, 1]]]
    >>> PairwiseDistance("bottleneck", {"delta": 0}).fit_transform(batch).tolist()
    [[0.0, 5.0], [5.0, 0.0]]
    """

    def __init__(
        self,
        metric: str = "landscape",
        metric_params: dict[str, float] | None = None,
        order: float | None = 2.0,
        n_jobs: int | None = None,
    ) -> None:
        self.metric, self.metric_params = metric, metric_params
        self.order, self.n_jobs = order, n_jobs

    def fit(self, X: ArrayLike, y: object = None) -> "PairwiseDistance":
        """Check the parameters, and keep the batch.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_points, 3)
            The batch of diagrams.
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.

        Returns
        -------
        PairwiseDistance
            This transformer.

        Raises
        ------
        ValueError
            If `X` has the wrong shape, or holds NaN or a point below the diagonal; if `order` is
            not above 0; or if `metric` needs giotto-tda and that is not installed.
        KeyError
            If `metric_params` has a key that the metric does not take, as in giotto-tda.
        """
        if self.metric not in _DEFAULTS:
            fitted = self._original().fit(X, y)
            self.__dict__.update({name: getattr(fitted, name) for name in _FITTED})
            return self
        if self.order is not None and not real("order", self.order) > 0:
            raise ValueError(f"order must be None or above 0, not {self.order!r}")
        given, known = dict(self.metric_params or {}), _DEFAULTS[self.metric]
        if unknown := [key for key in given if key not in known]:
            # The kind of error is giotto-tda's.
            raise KeyError(f"metric_params has {unknown}, but {self.metric} takes {list(known)}")
        self._X, self.effective_metric_params_ = _as_batch(X), given
        # giotto-tda looks at the first diagram only, and leaves out the dimensions that it lacks.
        dimensions = np.unique(self._X[..., 2]).tolist()
        self.homology_dimensions_ = tuple(d if d == math.inf else int(d) for d in dimensions)
        return self

    def transform(self, X: ArrayLike, y: object = None) -> NDArray[np.float64]:
        """Compute the distance from each diagram to each fitted diagram.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_points, 3)
            The batch of diagrams.
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.

        Returns
        -------
        ndarray of shape (n_samples, n_fitted)
            The distances. With `order=None`, a third axis holds those of each dimension.

        Raises
        ------
        ValueError
            If `X` is invalid as in :meth:`fit`, or has points in a dimension that was not fitted.
        sklearn.exceptions.NotFittedError
            If `fit` has not been called.
        """
        _validation.check_is_fitted(self)
        if self.metric not in _DEFAULTS:
            original = self._original()
            vars(original).update({name: getattr(self, name) for name in _FITTED})
            theirs: NDArray[np.float64] = original.transform(X, y)
            return theirs
        batch, params = _as_batch(X), {**_DEFAULTS[self.metric], **self.effective_metric_params_}
        present = np.union1d(*(x[x[..., 0] != x[..., 1], 2] for x in (batch, self._X)))
        if (unknown := np.setdiff1d(present, self.homology_dimensions_)).size:
            raise ValueError(
                f"there are points in the dimensions {unknown.tolist()}, but the fitted ones are "
                f"{list(self.homology_dimensions_)}; fit on diagrams that have every dimension"
            )
        fitted_again = np.array_equal(batch, self._X)
        matrices = [
            pairwise(
                _points(batch, dimension),
                None if fitted_again else _points(self._X, dimension),
                order=params.get("p", math.inf),
                delta=params["delta"],
                n_jobs=joblib_threads(self.n_jobs),
                progress=False,
            )
            for dimension in self.homology_dimensions_
        ]
        stacked: NDArray[np.float64] = np.stack(matrices, axis=2)
        return stacked if self.order is None else np.linalg.norm(stacked, self.order, axis=2)

    def _original(self) -> Any:
        lacking = f"the metric {self.metric!r} is neither 'bottleneck' nor 'wasserstein'"
        original = import_original("gtda.diagrams", lacking, ValueError).PairwiseDistance
        return original(self.metric, self.metric_params, self.order, self.n_jobs)


def _as_batch(X: ArrayLike) -> NDArray[np.float64]:
    batch = np.asarray(X, dtype=np.float64)
    if batch.ndim != 3 or batch.shape[2] != 3 or batch.size == 0:
        raise ValueError(f"X must have the shape (diagrams, points, 3), not {batch.shape}")
    birth, death, dimension = np.moveaxis(batch, 2, 0)
    for bad, fault in [
        (np.isnan(batch).any(axis=2), "holds NaN"),
        ((dimension < 0) | (dimension != np.floor(dimension)), "does not end in a dimension"),
        (death < birth, "lies below the diagonal, which only pdmatch.pairwise allows"),
    ]:
        if bad.any():
            raise ValueError(f"X{np.argwhere(bad)[0].tolist()} {fault}")
    return batch


def _points(batch: NDArray[np.float64], dimension: float) -> list[NDArray[np.float64]]:
    return [rows[rows[:, 2] == dimension, :2] for rows in batch]
