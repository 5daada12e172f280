"""Drop-in replacements for persim's distances.

Write `from pdmatch.compat import persim` in place of `import persim`. Any other name, such as
`persim.plot_diagrams`, is taken from persim itself, which must then be installed.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch import _distance
from pdmatch._diagram import Diagram, DiagramLike, as_diagram
from pdmatch._matching import Matching
from pdmatch._options import whole
from pdmatch._warn import warn
from pdmatch.compat._conventions import edge_order, starts_with_dimension
from pdmatch.compat._original import forward

__all__ = ["bottleneck", "heat", "sliced_wasserstein", "wasserstein"]
__getattr__ = forward(globals(), "persim")


def bottleneck(
    dgm1: ArrayLike, dgm2: ArrayLike, matching: bool = False
) -> np.float64 | tuple[np.float64, NDArray[np.float64]]:
    """Compute the bottleneck distance under the maximum norm, as `persim.bottleneck` does.

    Parameters
    ----------
    dgm1, dgm2 : array_like of shape (n, 2)
        The two diagrams. Further columns are ignored if they are constant, and a table is read by
        the names of its columns.
    matching : bool, default False
        Whether to return the matching too.

    Returns
    -------
    distance : numpy.float64
        The exact distance between the points with a finite death.
    edges : ndarray of float64, shape (k, 3)
        Only with `matching=True`. Each row holds an edge's index in `dgm1`, its index in `dgm2`,
        and its length. The index -1 stands for the diagonal.

    Raises
    ------
    ValueError
        If a diagram has the wrong shape or holds NaN. Unlike in persim, also if columns after the
        second are not constant, or if the rows start with the dimension.

    Warns
    -----
    UserWarning
        If points with an infinite death are dropped, as persim drops them.

    See Also
    --------
    pdmatch.bottleneck : The same distance, with `essential="ignore"`.

    Notes
    -----
    As in persim, the indices of a matching count only the points with a finite death, and a diagram
    without any is replaced by the one point (0, 0). A point below the diagonal pays its distance to
    the diagonal, where persim gives it a negative cost.

    Examples
    --------
    >>> from pdmatch.compat import persim
    >>> distance, edges = persim.bottleneck([[0, 4], [1, 2]], [[0, 5]], matching=True)
    >>> float(distance), edges.tolist()
    (1.0, [[0.0, 0.0, 1.0], [1.0, -1.0, 0.5]])
    """
    a, b = _finite_bars(dgm1, dgm2, matching)
    if matching:
        return _with_edges(_distance.match(a, b, metric="bottleneck"))
    return np.float64(_distance.bottleneck(a, b))


def wasserstein(
    dgm1: ArrayLike, dgm2: ArrayLike, matching: bool = False
) -> np.float64 | tuple[np.float64, NDArray[np.float64]]:
    """Compute the Wasserstein distance of order 1 under the Euclidean norm, as persim does.

    Parameters
    ----------
    dgm1, dgm2 : array_like of shape (n, 2)
        The two diagrams. Further columns are ignored if they are constant, and a table is read by
        the names of its columns.
    matching : bool, default False
        Whether to return the matching too.

    Returns
    -------
    distance : numpy.float64
        The exact distance between the points with a finite death.
    edges : ndarray of float64, shape (k, 3)
        Only with `matching=True`. Each row holds an edge's index in `dgm1`, its index in `dgm2`,
        and its length. The index -1 stands for the diagonal.

    Raises
    ------
    ValueError
        If a diagram has the wrong shape or holds NaN. Unlike in persim, also if columns after the
        second are not constant, or if the rows start with the dimension.

    Warns
    -----
    UserWarning
        If points with an infinite death are dropped, as persim drops them.

    See Also
    --------
    pdmatch.wasserstein : The same distance, with `internal_p=2` and `essential="ignore"`.

    Notes
    -----
    As in persim, the indices of a matching count only the points with a finite death, and a diagram
    without any is replaced by the one point (0, 0). A point below the diagonal pays its distance to
    the diagonal, where persim gives it a negative cost.

    Examples
    --------
    >>> from pdmatch.compat import persim
    >>> float(persim.wasserstein([[0, 10]], [[3, 14]]))
    5.0
    """
    a, b = _finite_bars(dgm1, dgm2, matching)
    if matching:
        return _with_edges(_distance.match(a, b, internal_p=2))
    return np.float64(_distance.wasserstein(a, b, internal_p=2))


def sliced_wasserstein(PD1: ArrayLike, PD2: ArrayLike, M: int = 50) -> np.float64:
    """Compute the sliced Wasserstein distance, as `persim.sliced_wasserstein` does.

    Parameters
    ----------
    PD1, PD2 : array_like of shape (n, 2)
        The two diagrams.
    M : int, default 50
        The number of directions, from 1 to `2**20`.

    Returns
    -------
    numpy.float64
        The distance.

    Raises
    ------
    ValueError
        If a diagram has the wrong shape or holds NaN, or if `M` is out of range.

    See Also
    --------
    pdmatch.sliced_wasserstein : The same distance, with `directions=M`.

    Notes
    -----
    persim's value is wrong where birth plus death is negative: it gives 8.116 for the example
    below. Its directions are also only in single precision. Infinite points give NaN or an error in
    persim. Here they add their Wasserstein cost of order 1, which is `inf` if their counts differ.

    Examples
    --------
    >>> from pdmatch.compat import persim
    >>> print(persim.sliced_wasserstein([[-5, -4]], []).round(3))
    0.45
    """
    a, b = as_diagram(PD1, "PD1"), as_diagram(PD2, "PD2")
    return np.float64(_distance.sliced_wasserstein(a, b, directions=whole("M", M)))


def heat(dgm1: ArrayLike, dgm2: ArrayLike, sigma: float = 0.4) -> np.float64:
    """Compute the heat distance, as `persim.heat` does.

    Parameters
    ----------
    dgm1, dgm2 : array_like of shape (n, 2)
        The two diagrams. Further columns are ignored if they are constant, and a table is read by
        the names of its columns.
    sigma : float, default 0.4
        The diffusion time, above 0.

    Returns
    -------
    numpy.float64
        The distance.

    Raises
    ------
    ValueError
        If `sigma` is not finite and above 0, or if a diagram is invalid, as in :func:`bottleneck`.

    See Also
    --------
    pdmatch.heat : The same distance, with its formula.

    Notes
    -----
    persim can give NaN for near copies, and lets a point below the diagonal cancel its mirror
    image. Here such a point interacts only with other points below the diagonal. Infinite points
    give NaN or an error in persim. Here they are compared with each other by their finite
    coordinate.

    Examples
    --------
    >>> from pdmatch.compat import persim
    >>> print(persim.heat([[0, 1]], []).round(3))
    0.215
    """
    a, b = _read(dgm1, dgm2)
    return np.float64(_distance.heat(a, b, sigma=sigma))


def _read(dgm1: Any, dgm2: Any) -> tuple[Diagram, Diagram]:
    """persim takes the first two columns of a wider array, which is right only for some layouts."""
    given, further = {"dgm1": dgm1, "dgm2": dgm2}, set()
    for name, dgm in given.items():
        if (rows := _plain_array(dgm)) is None:
            continue
        if rows.size == 0:
            given[name] = []
        elif rows.ndim == 2 and rows.shape[1] > 2:
            further |= set(map(tuple, rows[:, 2:].tolist()))
            if len(further) > 1 or starts_with_dimension(rows):
                raise ValueError(
                    f"{name} has {rows.shape[1]} columns, and the first two may not be one "
                    f"diagram's births and deaths. If they are, pass {name}[:, :2]; if a column "
                    "holds the dimension, choose one with pdmatch.by_dimension"
                )
            given[name] = rows[:, :2]
    return as_diagram(given["dgm1"], "dgm1"), as_diagram(given["dgm2"], "dgm2")


def _plain_array(dgm: Any) -> NDArray[np.float64] | None:
    """`None` for a table with names, or for anything else that `as_diagram` must judge."""
    if not isinstance(dgm, np.ndarray | list | tuple) or getattr(dgm, "dtype", np.dtype(int)).names:
        return None
    try:
        return np.asarray(dgm, dtype=np.float64)
    except (TypeError, ValueError):
        return None


def _finite_bars(dgm1: ArrayLike, dgm2: ArrayLike, matching: bool) -> list[DiagramLike]:
    """The points that persim keeps. Only a matching needs them in persim's rows."""
    sides: list[DiagramLike] = []
    for name, diagram in zip(("dgm1", "dgm2"), _read(dgm1, dgm2), strict=True):
        if not matching and np.isfinite(diagram.points).all():
            sides.append(diagram)
            continue
        bars = np.repeat(diagram.points, diagram.masses, axis=0)
        finite = np.isfinite(bars[:, 1])
        if not finite.all():
            # Scripts filter persim's warning by its first words, so ours starts with the same.
            warn(
                f"{name} has points with non-finite death times; persim's distances are those of "
                "the finite points, so to count these, end them first with pdmatch.simplify(xs, "
                "clip=(None, high))"
            )
        sides.append(bars[finite] if finite.any() else np.zeros((1, 2)))
    return sides


def _with_edges(found: Matching) -> tuple[np.float64, NDArray[np.float64]]:
    edges = np.column_stack([found.pairs, found.lengths])
    return np.float64(found.distance), edges[edge_order(found.pairs)]
