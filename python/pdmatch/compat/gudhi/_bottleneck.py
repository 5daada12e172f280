"""The stand-in for `gudhi.bottleneck_distance`."""

from numpy.typing import ArrayLike

from pdmatch._diagram import Diagram, DiagramLike
from pdmatch._distance import bottleneck
from pdmatch._warn import warn
from pdmatch.compat._conventions import hera_diagram


def bottleneck_distance(
    diagram_1: ArrayLike, diagram_2: ArrayLike, e: float | None = None
) -> float:
    """Return the bottleneck distance under the maximum norm, as `gudhi.bottleneck_distance`.

    `e` is the additive error allowed. The result is exact, which satisfies every `e`.

    Points below the diagonal are left out, as GUDHI leaves them out, but with a warning.
    `pdmatch.bottleneck` counts them.

    >>> bottleneck_distance([[0, 4], [1, 2]], [[0, 5]])
    1.0
    """
    check_additive_error(e)
    return bottleneck(
        above_diagonal(diagram_1, "diagram_1"), above_diagonal(diagram_2, "diagram_2")
    )


def check_additive_error(e: float | None = None) -> None:
    if e is not None and not e >= 0:
        raise ValueError(f"e must be None or a number from 0, not {e!r}")


def above_diagonal(points: DiagramLike, name: str) -> Diagram:
    diagram = hera_diagram(points, name)
    below = diagram.points[:, 0] > diagram.points[:, 1]
    if not below.any():
        return diagram
    warn(
        f"{name} has points below the diagonal, which are left out as in GUDHI; "
        "pdmatch.bottleneck counts them"
    )
    return Diagram(diagram.points[~below], diagram.masses[~below])
