"""k-means on diagrams. The core runs one start; the choice among the starts is made here."""

import math
import sys
import warnings
from collections.abc import Iterable
from contextlib import closing
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch import _core
from pdmatch._barycenter import round_settings
from pdmatch._diagram import Diagram
from pdmatch._essential import first_unequal_pair
from pdmatch._estimators.base import CLIP, OnDiagrams
from pdmatch._extras import require
from pdmatch._items import Source, compared, flatten, read_items
from pdmatch._options import Dim, Essential, dimensions, threads, whole
from pdmatch._progress import CountBar, check_progress

_base: Any = require("sklearn.base", "sklearn")
_exceptions = require("sklearn.exceptions", "sklearn")
_validation = require("sklearn.utils.validation", "sklearn")


class KMeans(_base.ClusterMixin, OnDiagrams):  # type: ignore[misc]
    """Cluster persistence diagrams around their barycenters.

    k-means finds a local minimum of the inertia: the weighted sum of the squared distances from
    each diagram to its centre. The distance is the Wasserstein distance with `order=2` and
    `internal_p=2`, and a centre is a :func:`pdmatch.barycenter`.

    Parameters
    ----------
    n_clusters : int, default 8
        The number of clusters.
    n_init : int, default 3
        The number of k-means++ starts, of which the one with the least inertia is kept.
    max_iter : int, default 100
        The largest number of rounds of one start.
    tol : float, default 1e-3
        A start ends after a round that lowers the inertia by less than this fraction.
    max_points : int, "auto" or None, default "auto"
        The largest number of finite points of a centre in each dimension, or `None` for no limit.
        "auto" is the size of the cluster's largest member, or of an earlier one where fewer points
        would raise the inertia.
    dim : int, list of int or "all", optional
        The homology dimensions to compare, if the inputs hold several. See
        :func:`pdmatch.wasserstein`.
    essential : {"match", "ignore"}, default "match"
        "match" averages the points with an infinite coordinate, so their counts must agree among
        all diagrams. "ignore" leaves them out.
    random_state : int or numpy.random.RandomState, optional
        The seed or generator of the starts. By default NumPy's global generator is used.
    n_jobs : int, optional
        The number of threads; by default, every core. See :func:`pdmatch.pairwise`.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after two seconds, in a terminal or a
        notebook.

    Attributes
    ----------
    cluster_centers_ : list
        The centres, each an (n, 2) array. For several dimensions, each is a dictionary of such
        arrays by dimension.
    labels_ : ndarray of shape (n_samples,)
        The index of each diagram's nearest centre in `cluster_centers_`. Ties go to the first.
    inertia_ : float
        The inertia of the fitted diagrams about `cluster_centers_`.
    n_iter_ : int
        The number of rounds of the best start.
    feature_names_in_ : ndarray of str
        The name of the column, if `X` was a table. A table with another name is then refused.

    See Also
    --------
    pdmatch.barycenter : The mean of one group of diagrams.

    Notes
    -----
    The inertia never rises from one round to the next. If a cluster loses all its members, its
    centre moves to the diagram that is farthest from its own centre. The memory is linear in the
    number of points.

    `fit_predict` returns `labels_`, as in scikit-learn. `sample_weight` can also be passed by
    scikit-learn's metadata routing.

    References
    ----------
    Arthur and Vassilvitskii. k-means++: The Advantages of Careful Seeding. SODA, 2007.

    Turner, Mileyko, Mukherjee and Harer. Fréchet Means for Distributions of Persistence Diagrams.
    Discrete & Computational Geometry, 2014.

    Examples
    --------
    >>> from pdmatch.sklearn import KMeans
    >>> model = KMeans(2, random_state=0).fit([[[0, 4]], [[0, 6]], [[0, 20]]])
    >>> sorted(centre.tolist() for centre in model.cluster_centers_)
    [[[0.0, 5.0]], [[0.0, 20.0]]]
    >>> model.inertia_
    2.0
    """

    __module__ = "pdmatch.sklearn"

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        n_init: int = 3,
        max_iter: int = 100,
        tol: float = 1e-3,
        max_points: int | Literal["auto"] | None = "auto",
        dim: Dim = None,
        essential: Essential = "match",
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        self.n_clusters, self.n_init, self.max_iter, self.tol = n_clusters, n_init, max_iter, tol
        self.max_points, self.dim, self.essential = max_points, dim, essential
        self.random_state, self.n_jobs, self.progress = random_state, n_jobs, progress

    def fit(
        self, X: Iterable[Source], y: object = None, sample_weight: ArrayLike | None = None
    ) -> "KMeans":
        """Find the clusters.

        Parameters
        ----------
        X : collection of diagrams
            A list of diagrams, or a table with one column of them.
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.
        sample_weight : array_like of shape (n_samples,), optional
            A weight from 0 for each diagram, where weight k counts as k equal diagrams. By default
            all weights are 1.

        Returns
        -------
        KMeans
            This estimator.

        Raises
        ------
        ValueError
            If there are fewer diagrams of positive weight than clusters; if a diagram is invalid,
            or has positions or real masses; or if a parameter is invalid. Also if the counts of
            essential points differ, which an earlier step `Simplify(clip=...)` avoids.

        Warns
        -----
        sklearn.exceptions.ConvergenceWarning
            If `max_iter` rounds did not suffice, or if clusters stay empty, as happens with fewer
            distinct diagrams than clusters.
        """
        self._fit(X, sample_weight)
        return self

    def fit_transform(
        self, X: Iterable[Source], y: object = None, sample_weight: ArrayLike | None = None
    ) -> NDArray[np.float64]:
        """Find the clusters, and return the distance from each diagram to each centre.

        Parameters
        ----------
        X : collection of diagrams
            A list of diagrams, or a table with one column of them.
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.
        sample_weight : array_like of shape (n_samples,), optional
            A weight from 0 for each diagram, where weight k counts as k equal diagrams. By default
            all weights are 1.

        Returns
        -------
        ndarray of shape (n_samples, n_clusters)
            The same as `fit(X, y, sample_weight).transform(X)`.

        Raises
        ------
        ValueError
            As in :meth:`fit`.
        """
        return self._fit(X, sample_weight)

    def transform(self, X: Iterable[Source]) -> NDArray[np.float64]:
        """Compute the distance from each diagram to each centre.

        Parameters
        ----------
        X : collection of diagrams
            A list of diagrams, or a table with one column of them.

        Returns
        -------
        ndarray of shape (n_samples, n_clusters)
            The distances, with a row for each of `X`.

        Raises
        ------
        ValueError
            If a diagram is invalid.
        sklearn.exceptions.NotFittedError
            If `fit` has not been called.

        Warns
        -----
        UserWarning
            Once, if distances are infinite because the counts of essential points differ. An
            earlier step `Simplify(clip=...)` avoids that.
        """
        return self._to_centres(X)

    def predict(self, X: Iterable[Source]) -> NDArray[np.intp]:
        """Find the nearest centre of each diagram.

        Parameters
        ----------
        X : collection of diagrams
            A list of diagrams, or a table with one column of them.

        Returns
        -------
        ndarray of shape (n_samples,)
            The index of each diagram's cluster.

        Raises
        ------
        ValueError
            If a diagram is invalid, or if a distance is infinite.
        sklearn.exceptions.NotFittedError
            If `fit` has not been called.
        """
        labels: NDArray[np.intp] = self._to_centres(X, finite=True).argmin(axis=1)
        return labels

    def score(
        self, X: Iterable[Source], y: object = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Compute the negative inertia of diagrams about the fitted centres.

        Parameters
        ----------
        X : collection of diagrams
            A list of diagrams, or a table with one column of them.
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.
        sample_weight : array_like of shape (n_samples,), optional
            A weight from 0 for each diagram, where weight k counts as k equal diagrams. By default
            all weights are 1.

        Returns
        -------
        float
            The negative of the inertia, so that a higher score is better.

        Raises
        ------
        ValueError
            If a diagram or `sample_weight` is invalid, or if a distance is infinite.
        sklearn.exceptions.NotFittedError
            If `fit` has not been called.
        """
        distances = self._to_centres(X, finite=True)
        return -_inertia(distances, _as_weights(sample_weight, len(distances)))

    def _to_centres(self, X: Iterable[Source], finite: bool = False) -> NDArray[np.float64]:
        return self._distances(self._read_to_transform(X), self.cluster_centers_, finite=finite)

    def _fit(self, X: Iterable[Source], sample_weight: ArrayLike | None) -> NDArray[np.float64]:
        """Returns the distances to the centres. A failure leaves the estimator unchanged."""
        is_auto = isinstance(self.max_points, str) and self.max_points == "auto"
        if isinstance(self.max_points, str) and not is_auto:
            raise ValueError(f"max_points must be 'auto', None or a count, not {self.max_points!r}")
        # The core takes `None` to mean "auto".
        most = None if is_auto else sys.maxsize if self.max_points is None else self.max_points
        settings = round_settings(self.max_iter, most, self.tol, self.essential)
        if (starts := whole("n_init", self.n_init)) < 1:
            raise ValueError(f"n_init must be at least 1, not {starts}")
        check_progress(self.progress)
        sources, dim, count = self._read_to_fit(X), dimensions(self.dim), threads(self.n_jobs)
        weights = _as_weights(sample_weight, len(sources))
        shares = weights / weights.max()
        used = np.flatnonzero(shares)  # A diagram of weight 0 only gets a label.
        if not 0 < (k := whole("n_clusters", self.n_clusters)) <= len(used):
            raise ValueError(f"n_clusters must be from 1 to n_samples={len(used)}, not {k}")
        items = read_items(sources, "X", dim, "KMeans({})", {})
        dims = compared(dim, items)
        if self.essential == "match" and (
            cause := first_unequal_pair(flatten(items, dims), None, dims, ("X", "X"))
        ):
            raise ValueError(f"the diagrams have no mean, because {cause}; {CLIP}")
        diagrams, shares = flatten([items[i] for i in used], dims), shares[used].tolist()
        width, rng = len(dims) or 1, _validation.check_random_state(self.random_state)

        with closing(CountBar(self.progress, "start", starts)) as bar:

            def start() -> tuple[list[_core.Prepared], float, int, bool]:
                # As many candidates for each seed as Arthur and Vassilvitskii suggest.
                draws = rng.random_sample((k, 2 + int(math.log(k)))).tolist()
                found = _core.clusters(diagrams, width, draws, settings, count, bar.advance, shares)
                bar.advance(1)
                return found

            flat, _, rounds, converged = min((start() for _ in range(starts)), key=lambda x: x[1])
        centres: list[Any] = [np.array(Diagram._of(centre)) for centre in flat]
        if not isinstance(dim, int | None):
            groups = (centres[at : at + width] for at in range(0, len(centres), width))
            centres = [dict(zip(dims, group, strict=True)) for group in groups]
        distances = self._distances(sources, centres)
        labels = distances.argmin(axis=1)
        if not converged:
            _warn(f"KMeans had not converged after max_iter={self.max_iter} rounds")
        if (filled := len(np.unique(labels[used]))) < k:
            _warn(f"only {filled} of {k} clusters have members; X may have fewer distinct diagrams")
        self._columns(X, reset=True)
        self.cluster_centers_, self.labels_ = centres, labels
        self.inertia_, self.n_iter_ = _inertia(distances, weights), rounds
        return distances

    def _options(self) -> dict[str, Any]:
        return {"metric": "wasserstein", "order": 2, "internal_p": 2, "essential": self.essential}

    @property
    def _n_features_out(self) -> int:
        return len(self.cluster_centers_)


def _as_weights(sample_weight: ArrayLike | None, count: int) -> NDArray[np.float64]:
    """As in scikit-learn, one number stands for equal weights."""
    weights = np.asarray(1 if sample_weight is None else sample_weight, dtype=np.float64)
    if weights.shape not in ((), (count,)):
        raise ValueError(f"sample_weight must have shape ({count},), not {weights.shape}")
    if not (np.isfinite(weights).all() and (weights >= 0).all() and weights.any()):
        raise ValueError("sample_weight must hold finite numbers from 0, and not only zeros")
    return np.broadcast_to(weights, count)


def _inertia(distances: NDArray[np.float64], weights: NDArray[np.float64]) -> float:
    with np.errstate(over="ignore", under="ignore"):
        return float((weights * distances.min(axis=1) ** 2).sum())


def _warn(message: str) -> None:
    warnings.warn(message, _exceptions.ConvergenceWarning, stacklevel=4)
