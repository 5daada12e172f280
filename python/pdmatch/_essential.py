"""Explains the infinite distances that unequal counts of essential points cause.

The advice is always to clip first. Ignoring those points erases the features that last longest,
such as the loop of a ring under a threshold.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdmatch._core import Prepared
from pdmatch._diagram import Diagram
from pdmatch._options import Distance
from pdmatch._warn import warn

#: One diagram, or one for each dimension.
Diagrams: TypeAlias = Diagram | Mapping[int, Diagram]
#: A collection as the core takes it: `len(dims) or 1` diagrams for each item.
_Flat: TypeAlias = Sequence[Prepared]

CLIP = (
    "end the infinite bars at a finite value with pdmatch.simplify(xs, clip=(None, high)), or "
    'leave them out with essential="ignore"'
)


def unequal_counts(names: tuple[str, str], a: Diagrams, b: Diagrams) -> str | None:
    """Describe the first class of essential points whose counts differ. An overflow has none."""
    first: Mapping[Any, Diagram] = {None: a} if isinstance(a, Diagram) else a
    second: Mapping[Any, Diagram] = {None: b} if isinstance(b, Diagram) else b
    causes = {}
    for dim in first.keys() | second.keys():
        pair = [side[dim] if dim in side else Diagram([]) for side in (first, second)]
        if all(np.isfinite(x.points).all() for x in pair):
            continue
        # Real masses count as equal if the core rounds them so.
        whole = pair[0]._prepared.whole_masses(pair[1]._prepared)
        in_a, in_b = map(_counts, pair, whole)
        for kind in (kind for kind in in_a.keys() | in_b.keys() if in_a[kind] != in_b[kind]):
            where = "" if dim is None else f" of dimension {dim}"
            given = [_counts(x, x.masses)[kind] for x in pair]
            causes[kind + where] = f"{given[0]} in {names[0]}, {given[1]} in {names[1]}"
    if not causes:
        return None
    return f"the counts of essential points {min(causes)} differ: {causes[min(causes)]}"


def why_infinite(
    distances: NDArray[np.float64],
    rows: _Flat,
    columns: _Flat | None,
    dims: Sequence[int],
    checked: Distance,
    names: tuple[str, str] = ("xs", "ys"),
) -> str | None:
    """How many distances are `inf`, and why; or `None`, if essential points are not the cause.

    `distances` is the matrix of `pairwise`, or the vector of `paired`.
    """
    if checked.essential == "ignore" or distances.max(initial=0) < np.inf:
        return None
    place = np.unravel_index(distances.argmax(), distances.shape)
    cause = _between(rows, int(place[0]), columns, int(place[-1]), dims, names)
    infinite, total = np.count_nonzero(np.isinf(distances)), distances.size
    if columns is None:
        infinite, total = infinite // 2, (total - len(distances)) // 2
    return cause and f"{infinite} of {total} distances are inf, because {cause}"


def warn_of_infinite(
    distances: NDArray[np.float64],
    rows: _Flat,
    columns: _Flat | None,
    dims: Sequence[int],
    checked: Distance,
    names: tuple[str, str] = ("xs", "ys"),
) -> None:
    """Warn once, with `why_infinite` and the remedy."""
    if cause := why_infinite(distances, rows, columns, dims, checked, names):
        warn(f"{cause}; {CLIP}")


def first_unequal_pair(
    rows: _Flat, columns: _Flat | None, dims: Sequence[int], names: tuple[str, str] = ("xs", "ys")
) -> str | None:
    """`unequal_counts` of the first entry of a matrix that has such counts, without solving any."""
    height = len(rows) // (len(dims) or 1)
    width = height if columns is None else len(columns) // (len(dims) or 1)
    # If the counts agree along the first row and the first column, they agree everywhere.
    entries = [(0, j) for j in range(width if height else 0)]
    entries += [(i, 0) for i in range(height if columns else 0)]
    causes = (_between(rows, i, columns, j, dims, names) for i, j in entries)
    return next(filter(None, causes), None)


def warn_of_unequal_counts(
    rows: _Flat, columns: _Flat | None, dims: Sequence[int], checked: Distance
) -> None:
    """Warn of the infinite entries that a matrix will have once it is computed."""
    counts_matter = checked.essential == "match" and checked.metric != "heat"
    if counts_matter and (cause := first_unequal_pair(rows, columns, dims)):
        warn(f"some distances are inf, because {cause}; {CLIP}")


def explain_infinite_neighbours(
    distances: NDArray[np.float64],
    indices: NDArray[np.int64],
    asked: _Flat | None,
    known: Callable[[], _Flat],
    dims: Sequence[int],
) -> None:
    """Warn once of neighbours at distance `inf`."""
    infinite = np.isinf(distances[:, -1])
    if not infinite.any():
        return
    row = int(infinite.argmax())
    column = int(indices[row, np.isinf(distances[row]).argmax()])
    if asked is None:
        cause = _between(known(), row, None, column, dims, ("xs", "xs"))
    else:
        cause = _between(asked, row, known(), column, dims, ("queries", "xs"))
    if cause:
        warn(
            f"some distances are inf, because {cause}; {infinite.sum()} of {len(infinite)} queries "
            f"have such neighbours, in the order of their indices; {CLIP}"
        )


def _between(
    rows: _Flat, i: int, columns: _Flat | None, j: int, dims: Sequence[int], names: tuple[str, str]
) -> str | None:
    """`unequal_counts` of two items, which are both among `rows` if `columns` is `None`."""

    def item(flat: _Flat, at: int) -> Diagrams:
        parts = {dim: Diagram._of(flat[at * len(dims) + k]) for k, dim in enumerate(dims)}
        return parts or Diagram._of(flat[at])

    others, name = (rows, names[0]) if columns is None else (columns, names[1])
    return unequal_counts((f"{names[0]}[{i}]", f"{name}[{j}]"), item(rows, i), item(others, j))


def _counts(diagram: Diagram, masses: NDArray[Any]) -> Counter[str]:
    """The sum of the `masses` in each class of essential points, by its description."""
    counts: Counter[str] = Counter()
    points = diagram.points
    rows = np.isinf(points).any(axis=1) & (points[:, 0] != points[:, 1])
    for point, mass in zip(points[rows], masses[rows].tolist(), strict=True):
        birth, death = (str(value) if np.isinf(value) else "x" for value in point)
        counts[f"({birth}, {death})"] += mass
    return counts
