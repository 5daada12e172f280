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
    """Turns each diagram into `exp(-distance / bandwidth)` to the diagrams that were fitted.

    The result suits any estimator with `kernel="precomputed"`. It is positive definite for the
    sliced and the heat distance, but not for the Wasserstein or the bottleneck distance. An
    infinite distance raises `ValueError`: its kernel of 0 would say nothing about the diagrams.

    Args:
        metric: As in `pdmatch.pairwise`. With "precomputed", `X` holds distances: those among the
            samples in `fit`, and those to them in `transform`. Cross-validation then cuts one
            matrix both ways, so a search over the bandwidth solves nothing again.
        bandwidth: A positive number, or "median": that of the distances among the fitted diagrams.

    The other parameters, and `X`, are as in `PairwiseDistance`.

    Attributes:
        bandwidth_: The bandwidth in use.
        diagrams_: As in `PairwiseDistance`; absent with "precomputed".
        n_samples_fit_: The number of columns of the result.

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
        """Keep a copy of the diagrams, and choose the bandwidth. `y` is ignored."""
        self._fit(X, needs_distances=False)
        return self

    def transform(self, X: Iterable[Source]) -> NDArray[np.float64]:
        """The kernel between each of `X` (rows) and each fitted diagram (columns)."""
        if not self._takes_distances():
            return self._of(
                self._distances(self._read_to_transform(X), self.diagrams_, finite=True)
            )
        self._check_fitted()
        distances = as_distances(X, "X", self.n_samples_fit_)
        self._columns(X, reset=False)
        return self._of(distances)

    def fit_transform(self, X: Iterable[Source], y: object = None) -> NDArray[np.float64]:
        """The same bits as `fit(X).transform(X)`, with each pair solved once."""
        return self._of(self._fit(X, needs_distances=True))

    def _fit(self, X: Iterable[Source], needs_distances: bool) -> NDArray[np.float64]:
        """Returns the distances among the samples, if they were computed. Fails without a trace."""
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
