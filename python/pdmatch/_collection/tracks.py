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
    """Follow features through a sequence of diagrams, by matching each diagram to the next.

    A row continues the track of its partner in the previous diagram, or starts a new track if it
    has none. A track does not bridge a diagram in which its feature is missing.

    Parameters
    ----------
    xs : collection of diagrams
        The sequence, in any form that :func:`pairwise` takes. Every mass must be 1.
    order : float, default 2
        The exponent of the Wasserstein distance whose matchings are used, from 1.
    internal_p : float, default 2
        The norm that measures the distance between two points, from 1 to `inf`.
    dim : int, optional
        The one homology dimension to follow. The rows are numbered within that dimension.
    essential : {"match", "ignore"}, default "match"
        Whether points with an infinite coordinate are matched with each other. An ignored one has
        no partner, so it starts a new track in every diagram.
    n_jobs : int, optional
        The number of threads; by default, every core. See :func:`pdmatch.pairwise`.
    progress : bool, optional
        Whether to show a progress bar. By default it appears after two seconds, in a terminal or a
        notebook.

    Returns
    -------
    list of ndarray of int64
        For each diagram, the track number of each row. Tracks are numbered from 0 in order of first
        appearance.

    Raises
    ------
    ValueError
        If a mass is not 1, if `dim` names several dimensions, or if a diagram or an option is
        invalid, as in :func:`wasserstein`.
    TypeError
        If an argument has the wrong type.
    OSError
        If a file cannot be opened.

    Warns
    -----
    UserWarning
        If `dim` names a dimension that no input has.

    See Also
    --------
    match : The matching of one pair.
    by_dimension : Reads the positions of features.

    Notes
    -----
    Birth and death alone confuse similar features, so give the diagrams positions if they have any.
    A feature keeps its track only while moving costs less than vanishing and appearing again. So
    choose a `position_weight` at which the motion between two diagrams is well below the
    persistence of the features that matter. With `order == internal_p` the cost has the same form
    as in TTK's tracking, but TTK's numbers and tracks differ.

    An essential point is only matched to another essential point. In an image, that is the deepest
    minimum, so its track jumps whenever another minimum becomes the deepest. Clip the diagrams with
    :func:`simplify` to avoid this.

    Examples
    --------
    The first feature lasts for two diagrams. A second one appears in the middle diagram.

    >>> import pdmatch
    >>> sequence = [[[0, 4]], [[7, 9], [0, 5]], [[7, 10]]]
    >>> [numbers.tolist() for numbers in pdmatch.track(sequence)]
    [[0], [1, 0], [1]]
    """
    checked = matching_options("wasserstein", order, internal_p, 0.0, essential)
    count, choice = threads(n_jobs), single_dimension(dim, "track")
    check_progress(progress)
    diagrams, _, _ = read_sides(xs, None, choice, "pdmatch.track(xs, {})")
    with closing(CountBar(progress, "pair", max(len(diagrams) - 1, 0))) as bar:
        tracks = _core.tracks(diagrams, checked, count, bar.advance)
    return np.split(tracks, np.cumsum([len(x) for x in diagrams], dtype=np.intp))[:-1]
