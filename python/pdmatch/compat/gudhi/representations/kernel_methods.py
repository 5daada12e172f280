"""Drop-in replacements for GUDHI's sliced Wasserstein and scale-space kernels."""

import math
from collections.abc import Iterable
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch._collection.matrix import pairwise
from pdmatch._diagram import Diagram
from pdmatch._options import real
from pdmatch._transformer import Transformer
from pdmatch.compat._conventions import hera_diagram, joblib_threads
from pdmatch.compat._original import forward, import_original
from pdmatch.compat.gudhi.representations.metrics import pairwise_persistence_diagram_distances

__all__ = [
    "PersistenceScaleSpaceKernel",
    "SlicedWassersteinKernel",
    "pairwise_persistence_diagram_kernels",
]
_ORIGINAL = "gudhi.representations.kernel_methods"
__getattr__ = forward(globals(), _ORIGINAL)

#: A product under this share of the squared norms has lost five digits to their subtraction.
_CANCELLED = 1e-5
#: The pairs of points whose terms are held at once.
_TERMS = 1 << 16
#: The term of two points underflows to 0 if they are this many bandwidths apart.
_REACH = 39


def pairwise_persistence_diagram_kernels(
    X: Iterable[ArrayLike],
    Y: Iterable[ArrayLike] | None = None,
    kernel: str = "sliced_wasserstein",
    n_jobs: int | None = None,
    **kwargs: Any,
) -> NDArray[np.float64]:
    """Compute the matrix of a kernel between diagrams, as GUDHI's function of this name does.

    Parameters
    ----------
    X : list of array_like
        The diagrams of the rows, each of shape (n, 2).
    Y : list of array_like, optional
        The diagrams of the columns. By default `X` is compared with itself.
    kernel : str, default "sliced_wasserstein"
        "sliced_wasserstein" or "persistence_scale_space". Any other kernel is passed on to GUDHI,
        which must then be installed.
    n_jobs : int, optional
        The number of threads. As in the original, `None` means one, and -1 every core.
    **kwargs
        "sliced_wasserstein" requires `num_directions` and `bandwidth`. "persistence_scale_space"
        takes `bandwidth`, and with a `kernel_approx` it is passed on to GUDHI.

    Returns
    -------
    ndarray of shape (len(X), len(Y))
        The values of the kernel.

    Raises
    ------
    ValueError
        If a diagram or a keyword's value is invalid, or if the kernel needs GUDHI and that is not
        installed.
    KeyError
        If a required keyword is missing.

    See Also
    --------
    SlicedWassersteinKernel : Describes the first kernel.
    PersistenceScaleSpaceKernel : Describes the second kernel.

    Examples
    --------
    >>> from pdmatch.compat.gudhi.representations import pairwise_persistence_diagram_kernels
    >>> matrix = pairwise_persistence_diagram_kernels([[[0, 2]], []], num_directions=2, bandwidth=1)
    >>> matrix.round(3).tolist()
    [[1.0, 0.368], [0.368, 1.0]]
    """
    if kernel == "sliced_wasserstein":
        count, bandwidth = kwargs["num_directions"], _positive(kwargs["bandwidth"])
        distances = pairwise_persistence_diagram_distances(
            X, Y, "sliced_wasserstein", n_jobs, num_directions=count
        )
        return np.exp(-distances / bandwidth)
    if kernel == "persistence_scale_space" and kwargs.get("kernel_approx") is None:
        return _scale_space(X, None if Y is X else Y, joblib_threads(n_jobs), **kwargs)
    lacking = (
        f"the kernel {kernel!r} is neither 'sliced_wasserstein' nor 'persistence_scale_space' "
        "without kernel_approx"
    )
    original = import_original(_ORIGINAL, lacking, ValueError).pairwise_persistence_diagram_kernels
    theirs: NDArray[np.float64] = original(X, Y, kernel, n_jobs=n_jobs, **kwargs)
    return theirs


class _Kernel(Transformer):
    """A subclass says which kernel, by its `_keywords`."""

    def fit(self, X: Iterable[ArrayLike], y: object = None) -> "_Kernel":
        """Keep the diagrams as `diagrams_`.

        Parameters
        ----------
        X : list of array_like
            The diagrams, each of shape (n, 2).
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.

        Returns
        -------
        object
            This transformer.
        """
        self.diagrams_ = X
        return self

    def transform(self, X: Iterable[ArrayLike]) -> NDArray[np.float64]:
        """Compute the kernel between each diagram and each fitted diagram.

        Parameters
        ----------
        X : list of array_like
            The diagrams, each of shape (n, 2).

        Returns
        -------
        ndarray of shape (n_samples, n_fitted)
            The values of the kernel, with a row for each of `X`.

        Raises
        ------
        ValueError
            If a diagram or a parameter is invalid.
        """
        return pairwise_persistence_diagram_kernels(X, self.diagrams_, **self._keywords())

    def __call__(self, diag1: ArrayLike, diag2: ArrayLike) -> float:
        """Compute the kernel between two diagrams, without fitting.

        Parameters
        ----------
        diag1, diag2 : array_like of shape (n, 2)
            The two diagrams.

        Returns
        -------
        float
            The value of the kernel.

        Raises
        ------
        ValueError
            If a diagram or a parameter is invalid.
        """
        matrix = pairwise_persistence_diagram_kernels([diag1], [diag2], **self._keywords())
        value: float = matrix[0, 0]
        return value

    def _keywords(self) -> dict[str, Any]:
        raise NotImplementedError


class SlicedWassersteinKernel(_Kernel):
    """Transform each diagram into its sliced Wasserstein kernel with the fitted ones, as in GUDHI.

    The kernel is `exp(-distance / bandwidth)`, where the distance is that of
    :class:`SlicedWassersteinDistance` and differs from GUDHI's in the same ways. Calling an
    instance with two diagrams gives their kernel.

    Parameters
    ----------
    num_directions : int, default 10
        The number of evenly spaced angles, from 2 to `2**20`. As in GUDHI since 3.9, the last of
        them is left out.
    bandwidth : float, default 1
        The scale of the kernel, above 0.
    n_jobs : int, optional
        The number of threads. As in the original, `None` means one, and -1 every core.

    Attributes
    ----------
    diagrams_ : list of array_like
        The diagrams that were passed to `fit`.

    See Also
    --------
    pdmatch.sklearn.Kernel : pdmatch's own kernel, which can choose its bandwidth.

    Examples
    --------
    >>> from pdmatch.compat.gudhi.representations import SlicedWassersteinKernel
    >>> print(SlicedWassersteinKernel(num_directions=2)([[0, 2]], []).round(3))
    0.368
    """

    def __init__(
        self, num_directions: int = 10, bandwidth: float = 1.0, n_jobs: int | None = None
    ) -> None:
        self.num_directions, self.bandwidth, self.n_jobs = num_directions, bandwidth, n_jobs

    def _keywords(self) -> dict[str, Any]:
        keywords = {"num_directions": self.num_directions, "bandwidth": self.bandwidth}
        return {"kernel": "sliced_wasserstein", "n_jobs": self.n_jobs, **keywords}


class PersistenceScaleSpaceKernel(_Kernel):
    """Transform each diagram into its scale-space kernel with the fitted ones, as GUDHI does.

    Calling an instance with two diagrams gives their kernel.

    Parameters
    ----------
    bandwidth : float, default 1
        The width of the Gaussian that blurs each point, between 1e-150 and 1e150.
    kernel_approx : object, optional
        An approximation of the kernel from scikit-learn. With one, the work is passed on to GUDHI,
        which must then be installed.
    n_jobs : int, optional
        The number of threads. As in the original, `None` means one, and -1 every core.

    Attributes
    ----------
    diagrams_ : list of array_like
        The diagrams that were passed to `fit`.

    See Also
    --------
    pdmatch.heat : The distance that belongs to this kernel.

    Notes
    -----
    The value is `bandwidth * sqrt(2 * pi)` times the kernel k of :func:`pdmatch.heat` at
    `sigma = bandwidth**2 / 4`. As in GUDHI, a point below the diagonal counts as its mirror image.
    Unlike in GUDHI, points on the diagonal do not count. Infinite points give NaN or an error in
    GUDHI. Here they are compared with each other by their finite coordinate.

    Examples
    --------
    >>> from pdmatch.compat.gudhi.representations import PersistenceScaleSpaceKernel
    >>> print(PersistenceScaleSpaceKernel()([[0, 1]], [[0, 1]]).round(3))
    0.252
    """

    def __init__(
        self, bandwidth: float = 1.0, kernel_approx: Any = None, n_jobs: int | None = None
    ) -> None:
        self.bandwidth, self.kernel_approx, self.n_jobs = bandwidth, kernel_approx, n_jobs

    def _keywords(self) -> dict[str, Any]:
        keywords = {"bandwidth": self.bandwidth, "kernel_approx": self.kernel_approx}
        return {"kernel": "persistence_scale_space", "n_jobs": self.n_jobs, **keywords}


def _positive(bandwidth: float) -> float:
    if not 0 < (value := real("bandwidth", bandwidth)) < math.inf:
        raise ValueError(f"bandwidth must be finite and above 0, not {bandwidth!r}")
    return value


def _scale_space(
    X: Iterable[ArrayLike],
    Y: Iterable[ArrayLike] | None,
    threads: int,
    kernel_approx: None = None,
    bandwidth: float = 1.0,
) -> NDArray[np.float64]:
    """The products follow from the distances to each other and to the empty diagram."""
    if not 1e-150 < (width := _positive(bandwidth)) < 1e150:
        raise ValueError(f"bandwidth must be from 1e-150 to 1e150, not {bandwidth!r}")
    xs, ys = _mirrored(X, "X"), None if Y is None else _mirrored(Y, "Y")

    def squares(rows: list[Any], columns: list[Any] | None) -> NDArray[np.float64]:
        sigma = width**2 / 4
        found = pairwise(rows, columns, metric="heat", sigma=sigma, n_jobs=threads, progress=False)
        return (found * math.sqrt(width * math.sqrt(2 * math.pi))) ** 2

    own = squares(xs, [[]])
    norms = own + (own if ys is None else squares(ys, [[]])).T
    products = np.maximum(norms - squares(xs, ys), 0) / 2
    is_cancelled = products < _CANCELLED * norms
    if is_cancelled.any():
        others = xs if ys is None else ys
        in_xs, in_ys = ([np.isfinite(x.points).all() for x in side] for side in (xs, others))
        is_cancelled &= np.outer(in_xs, in_ys)
        for i, wanted in enumerate(np.triu(is_cancelled) if ys is None else is_cancelled):
            if wanted.any():
                products[i, wanted] = _summed(xs[i], list(compress(others, wanted)), width)
        if ys is None:
            products = np.where(np.tril(is_cancelled), products.T, products)
    return products


def _mirrored(diagrams: Iterable[ArrayLike], name: str) -> list[Diagram]:
    read = (hera_diagram(points, f"{name}[{index}]") for index, points in enumerate(diagrams))
    return [Diagram(np.sort(x.points), x.masses) for x in read]


def _summed(a: Diagram, others: list[Diagram], width: float) -> NDArray[np.float64]:
    """The kernel between `a` and each of the others term by term. No term is negative."""
    q = np.concatenate([x.points for x in others])
    masses = np.concatenate([x.masses for x in others])
    owners = np.repeat(np.arange(len(others)), [len(x) for x in others])
    totals, step = np.zeros(len(others)), 1 + _TERMS // max(len(q), 1)
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        (births, deaths), q_heights = q.T.copy(), (q[:, 1] - q[:, 0]) / width
        for start in range(0, len(a), step):
            p, weights = a.points[start : start + step], a.masses[start : start + step]
            squares = ((p[:, :1] - births) / width) ** 2 + ((p[:, 1:] - deaths) / width) ** 2
            i, j = np.nonzero(squares < _REACH**2)
            # Infinity times 0 is a point on the diagonal, and 0.
            heights = np.nan_to_num((p[i, 1] - p[i, 0]) / width * q_heights[j])
            terms = np.exp(-squares[i, j] / 2) * -np.expm1(-heights) * weights[i] * masses[j]
            totals += np.bincount(owners[j], terms, len(others))
    return totals / (width * math.sqrt(2 * math.pi))
