"""The drop-in replacement for `gudhi.wasserstein.barycenter`."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdmatch import _core
from pdmatch._barycenter import round_settings
from pdmatch._distance import match
from pdmatch._warn import warn
from pdmatch.compat._conventions import edge_order
from pdmatch.compat._original import forward
from pdmatch.compat.gudhi.wasserstein._distance import pot_diagram

__all__ = ["lagrangian_barycenter"]
__getattr__ = forward(globals(), "gudhi.wasserstein.barycenter")


def lagrangian_barycenter(
    pdiagset: Sequence[ArrayLike], init: int | ArrayLike | None = None, verbose: bool = False
) -> NDArray[np.float64] | tuple[NDArray[np.float64], dict[str, Any]] | None:
    """Return a Fréchet mean, as GUDHI's function does, but with rows by falling persistence.

    Args:
        pdiagset: The diagrams. If there is none, the result is `None`, with a warning.
        init: The start: a diagram, or its position. By default `numpy.random` picks a position.
        verbose: Also return a dictionary. "groupings" has the mean's matching to each diagram,
            "nb_iter" counts the rounds, and "energy" is the mean of the distances: GUDHI does not
            square them.

    >>> lagrangian_barycenter([[[0, 4]], [[0, 6]]]).tolist()
    [[0.0, 5.0]]
    """
    xs = [pot_diagram(points, f"pdiagset[{index}]") for index, points in enumerate(pdiagset)]
    if not xs:
        # Scripts filter GUDHI's warning by its first words, so ours starts with the same.
        warn("Computing barycenter of empty diag set, which has none; the result is None")
        return None
    if init is None:
        init = np.random.randint(len(xs))
    start = xs[init] if isinstance(init, int | np.integer) else pot_diagram(init, "init")
    prepared, settings = [x._prepared for x in xs], round_settings(sys.maxsize)
    mean, rounds, _ = _core.barycenter(prepared, None, start._prepared, settings, 1, lambda _: None)
    if not verbose:
        return mean
    found = [match(mean, x, order=2, internal_p=2) for x in xs]
    return mean, {
        "groupings": [each.pairs[edge_order(each.pairs)] for each in found],
        "energy": np.float64(sum(each.distance for each in found) / len(xs)),
        "nb_iter": rounds,
    }
