"""Transformers and a clustering estimator that take persistence diagrams in scikit-learn.

This module needs the extra `sklearn`. In every class, `X` is a collection of diagrams in any form
that :func:`pdmatch.pairwise` takes, or a table with one column of diagrams, as `ColumnTransformer`
passes it. Unlike in scikit-learn, `n_jobs=None` means every core.
"""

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
    """Transform each diagram into its distances to the diagrams that were fitted.

    The distances serve as features for any estimator, and are what an estimator with
    `metric="precomputed"` expects.

    Parameters
    ----------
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
    diagrams_ : list
        The fitted diagrams, one for each column of the result. Each is a :class:`pdmatch.Diagram`,
        or a list or dictionary of them by dimension.
    feature_names_in_ : ndarray of str
        The name of the column, if `X` was a table. A table with another name is then refused.

    See Also
    --------
    pdmatch.pairwise : The same matrix from a function, with a full account of the options.
    KNeighborsTransformer : Only the nearest neighbours, which is quicker.
    Kernel : A kernel in place of the distances.

    Notes
    -----
    `set_output` works, and names the columns `pairwisedistance0`, `pairwisedistance1` and so on.

    Every fold of a cross-validation solves its distances again. To tune only the later steps,
    compute :func:`pdmatch.pairwise` once and search on that matrix.

    Examples
    --------
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> from sklearn.pipeline import make_pipeline
    >>> from pdmatch.sklearn import PairwiseDistance
    >>> diagrams = [[[0, 4]], [[0, 7]]]
    >>> PairwiseDistance().fit(diagrams).transform([[[0, 5]]])
    array([[1., 2.]])
    >>> model = make_pipeline(PairwiseDistance(), KNeighborsClassifier(1, metric="precomputed"))
    >>> model.fit(diagrams, ["short", "long"]).predict([[[0, 5]]]).tolist()
    ['short']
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
        """Check the options of the distance, and keep a copy of the diagrams.

        Parameters
        ----------
        X : collection of diagrams
            A list of diagrams, or a table with one column of them.
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.

        Returns
        -------
        PairwiseDistance
            This transformer.

        Raises
        ------
        ValueError
            If `X` is empty, or if a diagram or a parameter is invalid.
        """
        options(**self._options())
        diagrams = self._read_to_fit(X)
        self._columns(X, reset=True)
        self.diagrams_ = diagrams
        return self

    def transform(self, X: Iterable[Source]) -> NDArray[np.float64]:
        """Compute the distance from each diagram to each fitted diagram.

        Parameters
        ----------
        X : collection of diagrams
            A list of diagrams, or a table with one column of them.

        Returns
        -------
        ndarray of shape (n_samples, n_fitted)
            The distances, with a row for each of `X`.

        Raises
        ------
        ValueError
            If a diagram is invalid, or if `X` is a table with another column than in `fit`.
        sklearn.exceptions.NotFittedError
            If `fit` has not been called.

        Warns
        -----
        UserWarning
            Once, if distances are infinite because the counts of essential points differ. An
            earlier step `Simplify(clip=...)` avoids that.
        """
        return self._distances(self._read_to_transform(X), self.diagrams_)

    def fit_transform(self, X: Iterable[Source], y: object = None) -> NDArray[np.float64]:
        """Compute `fit(X).transform(X)`, solving each pair only once.

        Parameters
        ----------
        X : collection of diagrams
            A list of diagrams, or a table with one column of them.
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.

        Returns
        -------
        ndarray of shape (n_samples, n_samples)
            The distances among the diagrams.

        Raises
        ------
        ValueError
            If `X` is empty, or if a diagram or a parameter is invalid.

        Warns
        -----
        UserWarning
            Once, if distances are infinite because the counts of essential points differ. An
            earlier step `Simplify(clip=...)` avoids that.
        """
        return self._distances(self.fit(X).diagrams_)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles before version 3 lack some of these parameters.
        super().__setstate__({"dim": None, "directions": None, "sigma": None, **state})

    @property
    def _n_features_out(self) -> int:
        return len(self.diagrams_)
