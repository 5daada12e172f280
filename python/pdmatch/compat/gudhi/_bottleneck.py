"""The drop-in replacement for `gudhi.bottleneck_distance`."""

from numpy.typing import ArrayLike

from pdmatch._distance import bottleneck
from pdmatch.compat._conventions import hera_diagram


def bottleneck_distance(
    diagram_1: ArrayLike, diagram_2: ArrayLike, e: float | None = None
) -> float:
    """Compute the bottleneck distance under the maximum norm, as `gudhi.bottleneck_distance` does.

    Parameters
    ----------
    diagram_1, diagram_2 : array_like of shape (n, 2)
        The two diagrams.
    e : float, optional
        The additive error allowed, from 0. The result is always exact, which satisfies every `e`.

    Returns
    -------
    float
        The distance, which is `inf` if the counts of essential points differ.

    Raises
    ------
    ValueError
        If a diagram has the wrong shape or holds NaN, or if an option is out of range. The error
        for a wrong shape is also a `TypeError`, which is what GUDHI raises.

    See Also
    --------
    pdmatch.bottleneck : The same distance.

    Notes
    -----
    A point below the diagonal pays its distance to the diagonal, where GUDHI leaves it out.

    Examples
    --------
    >>> import pdmatch.compat.gudhi as gudhi
    >>> gudhi.bottleneck_distance([[0, 4], [1, 2]], [[0, 5]])
    1.0
    """
    check_additive_error(e)
    return bottleneck(hera_diagram(diagram_1, "diagram_1"), hera_diagram(diagram_2, "diagram_2"))


def check_additive_error(e: float | None = None) -> None:
    if e is not None and not e >= 0:
        raise ValueError(f"e must be None or a number from 0, not {e!r}")
