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
    """Return the matrix of distances from each of `X` to each of `Y`, or among `X`.

    Args:
        X, Y: Lists of diagrams.
        metric: "bottleneck"; "wasserstein" or "hera_wasserstein", which approximate to 1% by
            default; "pot_wasserstein", which is exact; or "sliced_wasserstein", which needs
            `num_directions`. Any other, and a callable, is left to GUDHI.
        n_jobs: The number of threads. `None` is one, and -1 every core.
        **kwargs: The keywords of that metric's function for one pair.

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
    """Turns each diagram into its bottleneck distances to the diagrams that were fitted.

    The distances are exact, which satisfies every additive error `e`. `epsilon` is the old name
    of `e`.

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
        """Keep the diagrams, as `diagrams_`. `y` is ignored."""
        self.diagrams_ = X
        return self

    def transform(self, X: Iterable[ArrayLike]) -> NDArray[np.float64]:
        """The distances from each of `X` (rows) to each fitted diagram (columns)."""
        return pairwise_persistence_diagram_distances(
            X, self.diagrams_, "bottleneck", self.n_jobs, e=self._additive_error()
        )

    def __call__(self, diag1: ArrayLike, diag2: ArrayLike) -> float:
        """The distance of one pair."""
        return bottleneck_distance(diag1, diag2, self._additive_error())

    def _additive_error(self) -> float | None:
        return self.e if self.epsilon is None else self.epsilon


class SlicedWassersteinDistance(Transformer):
    """Turns each diagram into its sliced Wasserstein distances to the diagrams that were fitted.

    As in GUDHI since 3.9, the last of the `num_directions` angles is left out.

    >>> print(SlicedWassersteinDistance(num_directions=2)([[0, 2]], []))
    1.0
    """

    def __init__(self, num_directions: int = 10, n_jobs: int | None = None) -> None:
        self.num_directions, self.n_jobs = num_directions, n_jobs

    def fit(self, X: Iterable[ArrayLike], y: object = None) -> "SlicedWassersteinDistance":
        """Keep the diagrams, as `diagrams_`. `y` is ignored."""
        self.diagrams_ = X
        return self

    def transform(self, X: Iterable[ArrayLike]) -> NDArray[np.float64]:
        """The distances from each of `X` (rows) to each fitted diagram (columns)."""
        return pairwise_persistence_diagram_distances(
            X, self.diagrams_, "sliced_wasserstein", self.n_jobs, num_directions=self.num_directions
        )

    def __call__(self, diag1: ArrayLike, diag2: ArrayLike) -> float:
        """The distance of one pair."""
        a, b = hera_diagram(diag1, "diag1"), hera_diagram(diag2, "diag2")
        directions = _sliced_options(self.num_directions)["directions"]
        return np.float64(sliced_wasserstein(a, b, directions=directions))


class WassersteinDistance(Transformer):
    """Turns each diagram into its Wasserstein distances to the diagrams that were fitted.

    With `mode="hera"` a value lies in [d, (1 + delta) d]. With `mode="pot"` it is exact.

    >>> print(WassersteinDistance(mode="pot")([[0, 4], [1, 2]], [[0, 5]]))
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
        """Check the mode and keep the diagrams, as `diagrams_`. `y` is ignored."""
        self._keywords()
        self.diagrams_ = X
        return self

    def transform(self, X: Iterable[ArrayLike]) -> NDArray[np.float64]:
        """The distances from each of `X` (rows) to each fitted diagram (columns)."""
        return pairwise_persistence_diagram_distances(
            X, self.diagrams_, f"{self.mode}_wasserstein", self.n_jobs, **self._keywords()
        )

    def __call__(self, diag1: ArrayLike, diag2: ArrayLike) -> float:
        """The distance of one pair."""
        function: Any = hera.wasserstein_distance if self.mode == "hera" else wasserstein_distance
        distance: float = function(diag1, diag2, **self._keywords())
        return distance

    def _keywords(self) -> dict[str, Any]:
        if self.mode not in ("hera", "pot"):
            # The kind of error is GUDHI's.
            raise NameError(f"mode must be 'hera' or 'pot', not {self.mode!r}")
        accuracy = {"delta": self.delta} if self.mode == "hera" else {}
        return {"order": self.order, "internal_p": self.internal_p, **accuracy}
