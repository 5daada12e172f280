"""The drop-in replacement for `gudhi.bottleneck_distance`."""

from numpy.typing import ArrayLike

from pdmatch._distance import bottleneck
from pdmatch.compat._conventions import hera_diagram


def bottleneck_distance(
    diagram_1: ArrayLike, diagram_2: ArrayLike, e: float | None = None
) -> float:
    """Return the bottleneck distance under the maximum norm, as `gudhi.bottleneck_distance`.

    `e` is the additive error allowed. The result is exact, which satisfies every `e`.

    Points below the diagonal count, although GUDHI leaves them out.

    >>> bottleneck_distance([[0, 4], [1, 2]], [[0, 5]])
    1.0
    """
    check_additive_error(e)
    return bottleneck(hera_diagram(diagram_1, "diagram_1"), hera_diagram(diagram_2, "diagram_2"))


def check_additive_error(e: float | None = None) -> None:
    if e is not None and not e >= 0:
        raise ValueError(f"e must be None or a number from 0, not {e!r}")
