"""Drop-in replacements for the matrices and transformers of `gudhi.representations.metrics`."""

import math
import warnings
from collections.abc import Callable, Iterable
from functools import cache
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch._collection.matrix import solve_matrix
from pdmatch._core import MAX_DIRECTIONS
from pdmatch._diagram import Diagram
from pdmatch._distance import sliced_wasserstein
from pdmatch._essential import warn_of_infinite
from pdmatch._options import options, threads, whole
from pdmatch._transformer import Transformer
from pdmatch.compat import hera
from pdmatch.compat._conventions import hera_diagram, hera_norm, joblib_threads
from pdmatch.compat._original import forward, import_original
from pdmatch.compat.gudhi._bottleneck import bottleneck_distance, check_additive_error
from pdmatch.compat.gudhi.wasserstein._distance import (
    explain_infinity,
    pot_diagram,
    wasserstein_distance,
)

__all__ = [
    "BottleneckDistance",
    "SlicedWassersteinDistance",
    "WassersteinDistance",
    "pairwise_persistence_diagram_distances",
]
__getattr__ = forward(globals(), "gudhi.representations.metrics")


def _bottleneck_options(e: float | None = None) -> dict[str, Any]:
    check_additive_error(e)
    return {"metric": "bottleneck"}


def _hera_options(
    order: float = 1, internal_p: float = math.inf, delta: float = 0.01, matching: bool = False
) -> dict[str, Any]:
    if matching:
        raise ValueError("a matrix holds distances only; leave out matching=True")
    return {"order": order, "internal_p": hera_norm(internal_p), "delta": delta}


def _pot_options(
    matching: bool = False,
    order: float = 1.0,
    internal_p: float = math.inf,
    enable_autodiff: bool = False,
    keep_essential_parts: bool = True,
) -> dict[str, Any]:
    if enable_autodiff:
        raise ValueError("this matrix has no gradients; use pdmatch.torch.pairwise")
    essential = "match" if keep_essential_parts else "ignore"
    return {**_hera_options(order, internal_p, 0.0, matching), "essential": essential}


def _sliced_options(num_directions: int) -> dict[str, Any]:
    if not 1 < (count := whole("num_directions", num_directions)) <= MAX_DIRECTIONS:
        raise ValueError(
            f"num_directions must be from 2 to {MAX_DIRECTIONS}, as GUDHI leaves out the last "
            f"direction, not {count}"
        )
    angles = [math.pi * (index / count - 0.5) for index in range(count - 1)]
    return {"metric": "sliced", "directions": angles}


#: How each metric takes a diagram, and turns its keywords into the options of `pairwise`.
_METRICS: dict[str, tuple[Callable[[Any, str], Diagram], Callable[..., dict[str, Any]]]] = {
    "bottleneck": (hera_diagram, _bottleneck_options),
    "wasserstein": (hera_diagram, _hera_options),
    "hera_wasserstein": (hera_diagram, _hera_options),
    "pot_wasserstein": (pot_diagram, _pot_options),
    "sliced_wasserstein": (hera_diagram, _sliced_options),
}
_signature = cache(signature)


def pairwise_persistence_diagram_distances(
    X: Iterable[ArrayLike],
    Y: Iterable[ArrayLike] | None = None,
    metric: str | Callable[..., float] = "bottleneck",
    n_jobs: int | None = None,
    **kwargs: Any,
) -> NDArray[np.float64]:
    """Compute a matrix of distances between diagrams, as GUDHI's function of this name does.

    Parameters
    ----------
    X : list of array_like
        The diagrams of the rows, each of shape (n, 2).
    Y : list of array_like, optional
        The diagrams of the columns. By default `X` is compared with itself.
    metric : str or callable, default "bottleneck"
        "bottleneck"; "wasserstein" or "hera_wasserstein", which allow an error of 1% by default;
        "pot_wasserstein", which is exact; or "sliced_wasserstein". Any other metric, and a
        callable, is passed on to GUDHI, which must then be installed.
    n_jobs : int, optional
        The number of threads. As in the original, `None` means one, and -1 every core.
    **kwargs
        The keywords of that metric's function for one pair, such as `order`. "sliced_wasserstein"
        requires `num_directions`.

    Returns
    -------
    ndarray of shape (len(X), len(Y))
        The distances.

    Raises
    ------
    ValueError
        If a diagram or a keyword's value is invalid, if `matching` or `enable_autodiff` is set, or
        if `metric` needs GUDHI and that is not installed.
    TypeError
        If a keyword is missing, or does not belong to the metric.

    Warns
    -----
    UserWarning
        Once, if distances are infinite because the counts of essential points differ.

    See Also
    --------
    pdmatch.pairwise : pdmatch's own matrix of distances.

    Examples
    --------
    >>> from pdmatch.compat.gudhi.representations import pairwise_persistence_diagram_distances
    >>> pairwise_persistence_diagram_distances([[[0, 4]], [[0, 5]]]).tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    if not isinstance(metric, str) or metric not in _METRICS:
        lacking = f"the metric {metric!r} is none of {', '.join(map(repr, _METRICS))}"
        original = import_original("gudhi.representations.metrics", lacking, ValueError)
        theirs: NDArray[np.float64] = original.pairwise_persistence_diagram_distances(
            X, Y, metric, n_jobs=n_jobs, **kwargs
        )
        return theirs
    take, translate = _METRICS[metric]
    try:
        _signature(translate).bind(**kwargs)
    except TypeError as error:
        raise TypeError(f"metric={metric!r}: {error}") from None
    chosen = translate(**kwargs)
    xs = [take(points, f"X[{index}]") for index, points in enumerate(X)]
    ys = None if Y is None or Y is X else [take(y, f"Y[{index}]") for index, y in enumerate(Y)]
    checked, rows = options(**{"metric": "wasserstein", **chosen}), [x._prepared for x in xs]
    columns = None if ys is None else [y._prepared for y in ys]
    matrix = solve_matrix(rows, columns, 1, checked, threads(joblib_threads(n_jobs)))
    if metric != "pot_wasserstein":
        warn_of_infinite(matrix, rows, columns, (), checked, ("X", "Y"))
    elif np.isinf(matrix).any():
        row, column = np.unravel_index(matrix.argmax(), matrix.shape)
        explain_infinity(xs[row], (ys or xs)[column], checked.essential)
    return matrix


class BottleneckDistance(Transformer):
    """Transform each diagram into its bottleneck distances to the fitted ones, as GUDHI does.

    Calling an instance with two diagrams gives their distance.

    Parameters
    ----------
    e : float, optional
        The additive error allowed, from 0. The result is always exact, which satisfies every `e`.
    n_jobs : int, optional
        The number of threads. As in the original, `None` means one, and -1 every core.
    epsilon : float, optional
        The deprecated name of `e`.

    Attributes
    ----------
    diagrams_ : list of array_like
        The diagrams that were passed to `fit`.

    Raises
    ------
    ValueError
        If both `e` and `epsilon` are given.

    Warns
    -----
    DeprecationWarning
        If `epsilon` is given.

    See Also
    --------
    pdmatch.compat.gudhi.bottleneck_distance : The distance of one pair.

    Examples
    --------
    >>> from pdmatch.compat.gudhi.representations import BottleneckDistance
    >>> BottleneckDistance().fit([[[0, 4]], [[0, 7]]]).transform([[[0, 5]]]).tolist()
    [[1.0, 2.0]]
    """

    def __init__(
        self, e: float | None = None, n_jobs: int | None = None, epsilon: float | None = None
    ) -> None:
        if epsilon is not None:
            if e is not None:
                raise ValueError("epsilon is the old name of e; pass only e")
            warnings.warn(
                "epsilon is a deprecated argument; pass e", DeprecationWarning, stacklevel=2
            )
        self.e, self.n_jobs, self.epsilon = e, n_jobs, epsilon

    def fit(self, X: Iterable[ArrayLike], y: object = None) -> "BottleneckDistance":
        """Keep the diagrams as `diagrams_`.

        Parameters
        ----------
        X : list of array_like
            The diagrams, each of shape (n, 2).
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.

        Returns
        -------
        BottleneckDistance
            This transformer.
        """
        self.diagrams_ = X
        return self

    def transform(self, X: Iterable[ArrayLike]) -> NDArray[np.float64]:
        """Compute the distance from each diagram to each fitted diagram.

        Parameters
        ----------
        X : list of array_like
            The diagrams, each of shape (n, 2).

        Returns
        -------
        ndarray of shape (n_samples, n_fitted)
            The distances, with a row for each of `X`.

        Raises
        ------
        ValueError
            If a diagram or a parameter is invalid.

        Warns
        -----
        UserWarning
            Once, if distances are infinite because the counts of essential points differ.
        """
        return pairwise_persistence_diagram_distances(
            X, self.diagrams_, "bottleneck", self.n_jobs, e=self._additive_error()
        )

    def __call__(self, diag1: ArrayLike, diag2: ArrayLike) -> float:
        """Compute the distance between two diagrams, without fitting.

        Parameters
        ----------
        diag1, diag2 : array_like of shape (n, 2)
            The two diagrams.

        Returns
        -------
        float
            The distance.

        Raises
        ------
        ValueError
            If a diagram or a parameter is invalid.
        """
        return bottleneck_distance(diag1, diag2, self._additive_error())

    def _additive_error(self) -> float | None:
        return self.e if self.epsilon is None else self.epsilon


class SlicedWassersteinDistance(Transformer):
    """Transform each diagram into its sliced distances to the fitted ones, as GUDHI does.

    Calling an instance with two diagrams gives their distance.

    Parameters
    ----------
    num_directions : int, default 10
        The number of evenly spaced angles, from 2 to `2**20`. As in GUDHI since 3.9, the last of
        them is left out.
    n_jobs : int, optional
        The number of threads. As in the original, `None` means one, and -1 every core.

    Attributes
    ----------
    diagrams_ : list of array_like
        The diagrams that were passed to `fit`.

    See Also
    --------
    pdmatch.sliced_wasserstein : The same distance, if it is given the same angles.

    Notes
    -----
    `num_directions=1` is an error, where GUDHI gives NaN. Infinite points give NaN or an error in
    GUDHI. Here they add their Wasserstein cost of order 1, which is `inf` if their counts differ.

    Examples
    --------
    >>> from pdmatch.compat.gudhi.representations import SlicedWassersteinDistance
    >>> float(SlicedWassersteinDistance(num_directions=2)([[0, 2]], []))
    1.0
    """

    def __init__(self, num_directions: int = 10, n_jobs: int | None = None) -> None:
        self.num_directions, self.n_jobs = num_directions, n_jobs

    def fit(self, X: Iterable[ArrayLike], y: object = None) -> "SlicedWassersteinDistance":
        """Keep the diagrams as `diagrams_`.

        Parameters
        ----------
        X : list of array_like
            The diagrams, each of shape (n, 2).
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.

        Returns
        -------
        SlicedWassersteinDistance
            This transformer.
        """
        self.diagrams_ = X
        return self

    def transform(self, X: Iterable[ArrayLike]) -> NDArray[np.float64]:
        """Compute the distance from each diagram to each fitted diagram.

        Parameters
        ----------
        X : list of array_like
            The diagrams, each of shape (n, 2).

        Returns
        -------
        ndarray of shape (n_samples, n_fitted)
            The distances, with a row for each of `X`.

        Raises
        ------
        ValueError
            If a diagram or a parameter is invalid.

        Warns
        -----
        UserWarning
            Once, if distances are infinite because the counts of essential points differ.
        """
        return pairwise_persistence_diagram_distances(
            X, self.diagrams_, "sliced_wasserstein", self.n_jobs, num_directions=self.num_directions
        )

    def __call__(self, diag1: ArrayLike, diag2: ArrayLike) -> float:
        """Compute the distance between two diagrams, without fitting.

        Parameters
        ----------
        diag1, diag2 : array_like of shape (n, 2)
            The two diagrams.

        Returns
        -------
        float
            The distance.

        Raises
        ------
        ValueError
            If a diagram or a parameter is invalid.
        """
        a, b = hera_diagram(diag1, "diag1"), hera_diagram(diag2, "diag2")
        directions = _sliced_options(self.num_directions)["directions"]
        return np.float64(sliced_wasserstein(a, b, directions=directions))


class WassersteinDistance(Transformer):
    """Transform each diagram into its Wasserstein distances to the fitted ones, as GUDHI does.

    Calling an instance with two diagrams gives their distance.

    Parameters
    ----------
    order : float, default 1
        The exponent of the Wasserstein distance, from 1.
    internal_p : float, default inf
        The norm that measures the distance between two points, from 1 to `inf`.
    mode : {"hera", "pot"}, default "hera"
        "hera" allows the relative error `delta`, and "pot" is exact.
    delta : float, default 0.01
        The relative error allowed with `mode="hera"`: a result lies between the true distance and
        `1 + delta` times that.
    n_jobs : int, optional
        The number of threads. As in the original, `None` means one, and -1 every core.

    Attributes
    ----------
    diagrams_ : list of array_like
        The diagrams that were passed to `fit`.

    See Also
    --------
    pdmatch.sklearn.PairwiseDistance : pdmatch's own transformer.

    Examples
    --------
    >>> from pdmatch.compat.gudhi.representations import WassersteinDistance
    >>> float(WassersteinDistance(mode="pot")([[0, 4], [1, 2]], [[0, 5]]))
    1.5
    """

    def __init__(
        self,
        order: float = 1,
        internal_p: float = math.inf,
        mode: str = "hera",
        delta: float = 0.01,
        n_jobs: int | None = None,
    ) -> None:
        self.order, self.internal_p, self.mode = order, internal_p, mode
        self.delta, self.n_jobs = delta, n_jobs

    def fit(self, X: Iterable[ArrayLike], y: object = None) -> "WassersteinDistance":
        """Check `mode`, and keep the diagrams as `diagrams_`.

        Parameters
        ----------
        X : list of array_like
            The diagrams, each of shape (n, 2).
        y : object, optional
            Ignored. It is accepted for the sake of pipelines.

        Returns
        -------
        WassersteinDistance
            This transformer.

        Raises
        ------
        NameError
            If `mode` is neither "hera" nor "pot". GUDHI raises the same type of error.
        """
        self._keywords()
        self.diagrams_ = X
        return self

    def transform(self, X: Iterable[ArrayLike]) -> NDArray[np.float64]:
        """Compute the distance from each diagram to each fitted diagram.

        Parameters
        ----------
        X : list of array_like
            The diagrams, each of shape (n, 2).

        Returns
        -------
        ndarray of shape (n_samples, n_fitted)
            The distances, with a row for each of `X`.

        Raises
        ------
        ValueError
            If a diagram or a parameter is invalid.

        Warns
        -----
        UserWarning
            Once, if distances are infinite because the counts of essential points differ.
        """
        return pairwise_persistence_diagram_distances(
            X, self.diagrams_, f"{self.mode}_wasserstein", self.n_jobs, **self._keywords()
        )

    def __call__(self, diag1: ArrayLike, diag2: ArrayLike) -> float:
        """Compute the distance between two diagrams, without fitting.

        Parameters
        ----------
        diag1, diag2 : array_like of shape (n, 2)
            The two diagrams.

        Returns
        -------
        float
            The distance.

        Raises
        ------
        ValueError
            If a diagram or a parameter is invalid.
        """
        function: Any = hera.wasserstein_distance if self.mode == "hera" else wasserstein_distance
        distance: float = function(diag1, diag2, **self._keywords())
        return distance

    def _keywords(self) -> dict[str, Any]:
        if self.mode not in ("hera", "pot"):
            # The kind of error is GUDHI's.
            raise NameError(f"mode must be 'hera' or 'pot', not {self.mode!r}")
        accuracy = {"delta": self.delta} if self.mode == "hera" else {}
        return {"order": self.order, "internal_p": self.internal_p, **accuracy}
