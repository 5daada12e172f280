"""Explains an infinite distance that unequal counts of essential points have caused."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from pdmatch._core import Prepared
from pdmatch._diagram import Diagram
from pdmatch._warn import warn

_Input = Diagram | Mapping[int, Diagram]


def explain_infinity(
    names: tuple[str, str], a: _Input, b: _Input, option: str = "--essential ignore"
) -> None:
    """Warn of the first class whose counts differ. An overflow has none, and passes in silence."""
    in_a, in_b = _counts(a), _counts(b)
    for kind in sorted(in_a.keys() | in_b.keys()):
        if in_a[kind] != in_b[kind]:
            warn(
                f"the distance is inf because the counts of essential points {kind} differ: "
                f"{in_a[kind]} in {names[0]}, {in_b[kind]} in {names[1]}; {option} leaves them out"
            )
            return


def explain_infinite_neighbours(
    distances: NDArray[np.float64],
    indices: NDArray[np.int64],
    asked: Sequence[Prepared] | None,
    known: Callable[[], Sequence[Prepared]],
    dims: Sequence[int],
) -> None:
    """Warn once of neighbours at distance `inf`. The lists have `len(dims) or 1` for each item."""
    infinite = np.isinf(distances[:, -1])
    if not infinite.any():
        return
    row = int(infinite.argmax())
    column = int(indices[row, np.isinf(distances[row]).argmax()])

    def item(flat: Sequence[Prepared], i: int) -> _Input:
        parts = {dim: Diagram._of(flat[i * len(dims) + j]) for j, dim in enumerate(dims)}
        return parts or Diagram._of(flat[i])

    xs = known()
    explain_infinity(
        (f"{'xs' if asked is None else 'queries'}[{row}]", f"xs[{column}]"),
        item(xs if asked is None else asked, row),
        item(xs, column),
        f"{infinite.sum()} of {len(infinite)} queries have such neighbours, in the order of their "
        'indices. pdmatch.simplify with clip= ends those points, and essential="ignore"',
    )


def _counts(source: _Input) -> Counter[str]:
    """The mass in each class of essential points, by its description."""
    counts: Counter[str] = Counter()
    parts = {None: source} if isinstance(source, Diagram) else source
    for dim, diagram in parts.items():
        points, where = diagram.points, "" if dim is None else f" of dimension {dim}"
        rows = np.isinf(points).any(axis=1) & (points[:, 0] != points[:, 1])
        for point, mass in zip(points[rows], diagram.masses[rows].tolist(), strict=True):
            birth, death = (str(value) if np.isinf(value) else "x" for value in point)
            counts[f"({birth}, {death}){where}"] += mass
    return counts
