"""Explains an infinite distance that unequal counts of essential points have caused."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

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
