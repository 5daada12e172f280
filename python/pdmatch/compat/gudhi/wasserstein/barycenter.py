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
    """Compute a Fréchet mean of diagrams, as GUDHI's function of this name does.

    Parameters
    ----------
    pdiagset : sequence of array_like
        The diagrams, each of shape (n, 2).
    init : int or array_like, optional
        The diagram to start from, or its index in `pdiagset`. By default `numpy.random` picks one.
    verbose : bool, default False
        Whether to return a dictionary of details too.

    Returns
    -------
    mean : ndarray of shape (n, 2), or None
        The points of the mean. Unlike in GUDHI, they are sorted by decreasing persistence. If
        `pdiagset` is empty, the whole result is `None`.
    log : dict
        Only with `verbose=True`. "groupings" holds the mean's matching to each diagram, and
        "nb_iter" the number of rounds. "energy" is the mean of the distances, which GUDHI does not
        square.

    Raises
    ------
    ValueError
        If a diagram has the wrong shape or holds NaN, or if the counts of essential points differ.
    IndexError
        If `init` is an index outside `pdiagset`.

    Warns
    -----
    UserWarning
        If `pdiagset` is empty.

    See Also
    --------
    pdmatch.barycenter : The same method, with weights and a limit on the size of the mean.

    Examples
    --------
    >>> from pdmatch.compat.gudhi.wasserstein.barycenter import lagrangian_barycenter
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
