"""Follows features through a sequence of diagrams. Stored pickles of `track` name this module."""

from collections.abc import Iterable
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from pdmatch import _core
from pdmatch._items import Source, read_sides
from pdmatch._options import Essential, matching_options, single_dimension, threads
from pdmatch._progress import CountBar, check_progress


def track(
    xs: Iterable[Source],
    *,
    order: float = 2.0,
    internal_p: float = 2.0,
    dim: int | None = None,
    essential: Essential = "match",
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[NDArray[np.int64]]:
    """Match each diagram of a sequence to the next, and follow the partners.

    A row without a partner in the diagram before starts a new track. Tracks are numbered from 0 in
    order of first appearance. Birth and death alone confuse similar features, so give the diagrams
    positions if they have any. Every mass must be 1.

    Args:
        order, internal_p, essential: As in `wasserstein`, but with a Euclidean default. An ignored
            essential row has no partner.
        dim: A single homology dimension, within which the rows count.
        n_jobs, progress: As in `pairwise`. The pairs are solved in parallel.

    Returns:
        For each diagram, the track of each row.

    >>> [tracks.tolist() for tracks in track([[[0, 4]], [[7, 9], [0, 5]], [[7, 10]]])]
    [[0], [1, 0], [1]]
    """
    checked = matching_options("wasserstein", order, internal_p, 0.0, essential)
    count, choice = threads(n_jobs), single_dimension(dim, "track")
    check_progress(progress)
    diagrams, _, _ = read_sides(xs, None, choice, "pdmatch.track(xs, {})")
    with closing(CountBar(progress, "pair", max(len(diagrams) - 1, 0))) as bar:
        tracks = _core.tracks(diagrams, checked, count, bar.advance)
    return np.split(tracks, np.cumsum([len(x) for x in diagrams], dtype=np.intp))[:-1]
