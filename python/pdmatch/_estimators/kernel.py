"""The kernel `exp(-distance / bandwidth)`."""

from collections.abc import Iterable
from math import inf
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pdmatch._estimators.base import OnDiagrams
from pdmatch._items import Source
from pdmatch._options import METRICS, Dim, Directions, Essential, Metric, check_word, real
from pdmatch._precomputed import as_distances, refuse_options


class Kernel(OnDiagrams):
    """Transform each diagram into the kernel `exp(-distance / bandwidth)` with the fitted diagrams.

    The result suits any estimator with `kernel="precomputed"`, such as a support vector machine.
    The kernel is positive definite for the sliced and the heat distance, but not for the
    Wasserstein or the bottleneck distance.

    Parameters
    ----------
    metric : {"sliced", "heat", "wasserstein", "bottleneck", "precomputed"}, default "sliced"
        The distance to compute. With "precomputed", `X` holds distances instead of diagrams.
    bandwidth : float or "median", default "median"
        The scale of the kernel, above 0. "median" is the median distance among the fitted diagrams.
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
    bandwidth_ : float
        The bandwidth in use.
    diagrams_ : list
        The fitted diagrams, as in :class:`PairwiseDistance`. It is absent with "precomputed".
    n_samples_fit_ : int
        The number of fitted diagrams, which is the number of columns of the result.
    feature_names_in_ : ndarray of str
        The name of the column, if `X` was a table. A table with another name is then refused.

    See Also
    --------
    pdmatch.sliced_wasserstein : The default distance.
    pdmatch.heat : The other distance with a positive definite kernel.

    Notes
    -----
    An infinite distance raises `ValueError`, because its kernel of 0 would say nothing about the
    diagrams. Put `Simplify(clip=...)` before the kernel to avoid it.

    To search for a bandwidth, compute :func:`pdmatch.pairwise` once and pass that matrix as `X`,
    with `metric="precomputed"`. Cross-validation then selects both its rows and its columns, so no
    distance is solved again.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.svm import SVC
    >>> from pdmatch.sklearn import Kernel
    >>> diagrams = [[[0, 4]], [[0, 5]], [[0, 9]], [[0, 10]]]
    >>> model = make_pipeline(Kernel(), SVC(kernel="precomputed")).fit(diagrams, [0, 0, 1, 1])
    >>> model.predict([[[0, 3]], [[0, 11]]]).tolist()
    [0, 1]

    With precomputed distances:

    >>> kernel = Kernel(metric="precomputed").fit([[0, 2], [2, 0]])
    >>> kernel.bandwidth_, kernel.transform([[0, 2]]).round(2).tolist()
    (2.0, [[1.0, 0.37]])
    """

    __module__ = "pdmatch.sklearn"

    def __init__(
        self,
        metric: Metric | Literal["precomputed"] = "sliced",
        bandwidth: float | Literal["median"] = "median",
        *,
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
        self.metric, self.bandwidth, self.n_jobs, self.progress = (
            metric,
            bandwidth,
            n_jobs,
            progress,
        )
        self.order, self.internal_p, self.delta = order, internal_p, delta
        self.directions, self.sigma, self.essential, self.dim = directions, sigma, essential, dim

    def fit(self, X: Iterable[Source], y: object = None) -> "Kernel":
        """Keep a copy of the diagrams, and choose the bandwidth.

        Parameters
        ----------
        X : collection of diagrams, or array_like of shape (n_samples, n_samples)
            The diagrams, or with `metric="precomputed"` the distances among them.
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.

        Returns
        -------
        Kernel
            This transformer.

        Raises
        ------
        ValueError
            If `X` is empty, or if `X` or a parameter is invalid. With `bandwidth="median"`, also if
            there is only one diagram, if a distance is infinite, or if the median is 0.
        """
        self._fit(X, needs_distances=False)
        return self

    def transform(self, X: Iterable[Source]) -> NDArray[np.float64]:
        """Compute the kernel between each diagram and each fitted diagram.

        Parameters
        ----------
        X : collection of diagrams, or array_like of shape (n_samples, n_fitted)
            The diagrams, or with `metric="precomputed"` their distances to the fitted ones.

        Returns
        -------
        ndarray of shape (n_samples, n_fitted)
            The values of the kernel, from 0 to 1.

        Raises
        ------
        ValueError
            If `X` is invalid, or if a distance is infinite.
        sklearn.exceptions.NotFittedError
            If `fit` has not been called.
        """
        if not self._takes_distances():
            return self._of(
                self._distances(self._read_to_transform(X), self.diagrams_, finite=True)
            )
        self._check_fitted()
        distances = as_distances(X, "X", self.n_samples_fit_)
        self._columns(X, reset=False)
        return self._of(distances)

    def fit_transform(self, X: Iterable[Source], y: object = None) -> NDArray[np.float64]:
        """Compute `fit(X).transform(X)`, solving each pair only once.

        Parameters
        ----------
        X : collection of diagrams, or array_like of shape (n_samples, n_samples)
            The diagrams, or with `metric="precomputed"` the distances among them.
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.

        Returns
        -------
        ndarray of shape (n_samples, n_samples)
            The kernel among the diagrams.

        Raises
        ------
        ValueError
            As in :meth:`fit`, and for an infinite distance under any bandwidth.
        """
        return self._of(self._fit(X, needs_distances=True))

    def _fit(self, X: Iterable[Source], needs_distances: bool) -> NDArray[np.float64]:
        """Returns the samples' distances, if computed. A failure leaves the estimator unchanged."""
        check_word("metric", self.metric, [*METRICS, "precomputed"])
        bandwidth = _given_bandwidth(self.bandwidth)
        if self._takes_distances():
            refuse_options({**self._options(), "dim": self.dim})
            diagrams, distances = None, as_distances(X, "X")
        else:
            diagrams = self._read_to_fit(X)
            is_due = needs_distances or bandwidth is None
            distances = self._distances(diagrams if is_due else [], finite=True)
        bandwidth = bandwidth or _median(distances)
        self._columns(X, reset=True)
        self.bandwidth_ = bandwidth
        self.n_samples_fit_ = len(diagrams or distances)
        if diagrams is None:
            self.__dict__.pop("diagrams_", None)
        else:
            self.diagrams_ = diagrams
        return distances

    def _of(self, distances: NDArray[np.float64]) -> NDArray[np.float64]:
        """Overwrites the distances."""
        with np.errstate(over="ignore", under="ignore"):
            distances /= -self.bandwidth_
            return np.exp(distances, out=distances)

    def _takes_distances(self) -> bool:
        return isinstance(self.metric, str) and self.metric == "precomputed"

    @property
    def _n_features_out(self) -> int:
        return self.n_samples_fit_


def _given_bandwidth(bandwidth: object) -> float | None:
    if isinstance(bandwidth, str):
        if bandwidth == "median":
            return None
    elif 0 < (value := real("bandwidth", bandwidth)) < inf:
        return value
    raise ValueError(f"bandwidth must be 'median', or finite and above 0, not {bandwidth!r}")


def _median(distances: NDArray[np.float64]) -> float:
    if len(distances) < 2:
        raise ValueError("bandwidth='median' needs 2 samples, and X has 1 sample; pass a number")
    above = np.concatenate([row[index + 1 :] for index, row in enumerate(distances)])
    above /= 2  # The mean of the two middle ones must not overflow.
    median = 2 * float(np.median(above, overwrite_input=True))
    if median == 0:
        raise ValueError(
            "the median distance is 0, as most of the diagrams are equal; pass a number as the "
            "bandwidth"
        )
    return median
