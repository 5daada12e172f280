"""Distances and matchings between two diagrams."""

from math import inf

from pdmatch import _core
from pdmatch._arrays import read_only
from pdmatch._diagram import Diagram
from pdmatch._items import Source, read_pair
from pdmatch._matching import Matching
from pdmatch._options import (
    DEFAULT_DIRECTIONS,
    Dim,
    Directions,
    Distance,
    Essential,
    Metric,
    dimensions,
    matching_options,
    options,
    single_dimension,
    threads,
    traits,
)
from pdmatch._progress import gap_bar


def bottleneck(
    a: Source,
    b: Source,
    *,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
    dim: Dim = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> float:
    r"""Compute the bottleneck distance between two persistence diagrams.

    A matching pairs each point with a point of the other diagram or with the diagonal. The
    bottleneck distance is the length of the longest edge, in the matching where that is shortest.
    It measures the largest change alone, so many small changes do not add up.

    Parameters
    ----------
    a, b : Diagram, array_like, table or path
        The two diagrams, with a row `[birth, death]` for each point. With `dim`, each may be the
        whole result of a persistence computation.
    internal_p : float, default inf
        The norm that measures the distance between two points, from 1 to `inf`. The default is the
        maximum norm, and 2 is the Euclidean norm.
    delta : float, default 0
        The relative error allowed: the result lies between the true distance and `1 + delta` times
        that. With 0 it is exact.
    essential : {"match", "ignore"}, default "match"
        Whether points with an infinite coordinate are matched with each other or left out. If they
        are matched and their counts differ, the distance is `inf`.
    dim : int, list of int or "all", optional
        The homology dimensions to compare, as in :func:`wasserstein`. The result is the largest of
        their distances.
    n_jobs : int, optional
        The number of threads for a large pair; by default, every core. See :func:`pairwise`.
    progress : bool, optional
        Whether to show the progress of the computation. By default it appears after two seconds, in
        a terminal or a notebook.

    Returns
    -------
    float
        The distance. With `delta=0` it is exactly the length of one edge.

    Raises
    ------
    ValueError
        If a diagram is invalid, has positions or has masses that are not whole numbers; if an
        option is out of range; or if `dim` does not fit the inputs.
    TypeError
        If an argument has the wrong type.
    OSError
        If a file cannot be opened.

    See Also
    --------
    wasserstein : The distance that counts every edge, with a full account of the options.
    match : The matching itself, with `metric="bottleneck"`.

    Notes
    -----
    With :math:`p` for `internal_p`, and :math:`M` ranging over all matchings,

    .. math:: W_\infty(A, B) = \min_M \max_{(x, y) \in M} \left\| x - y \right\|_p .

    Real masses are refused because an arbitrarily small change of a mass can make this distance
    jump. `delta` saves little or no time here.

    References
    ----------
    Kerber, Morozov and Nigmetov. Geometry Helps to Compare Persistence Diagrams. ACM Journal of
    Experimental Algorithmics, 2017.

    Examples
    --------
    The longest edge joins (0, 4) to (0, 5). The point (1, 2) is only 0.5 from the diagonal.

    >>> import pdmatch
    >>> pdmatch.bottleneck([[0, 4], [1, 2]], [[0, 5]])
    1.0
    """
    checked = matching_options("bottleneck", None, internal_p, delta, essential)
    return distance(a, b, checked, dim, n_jobs, progress, "pdmatch.bottleneck(a, b, {})")


def wasserstein(
    a: Source,
    b: Source,
    *,
    order: float = 1.0,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
    dim: Dim = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> float:
    r"""Compute the Wasserstein distance between two persistence diagrams.

    A matching pairs each point with a point of the other diagram or with the diagonal. The
    Wasserstein distance is the least cost of a matching. At the default order of 1, that cost is
    the sum of the lengths of the edges.

    Parameters
    ----------
    a, b : Diagram, array_like, table or path
        The two diagrams, with a row `[birth, death]` for each point. With `dim`, each may be the
        whole result of a persistence computation.
    order : float, default 1
        The exponent q, any real number from 1. A higher order gives long edges more weight, and
        `inf` gives the bottleneck distance.
    internal_p : float, default inf
        The norm that measures the distance between two points, from 1 to `inf`. The default is the
        maximum norm, and 2 is the Euclidean norm.
    delta : float, default 0
        The relative error allowed: the result lies between the true distance and `1 + delta` times
        that. With 0 it is exact.
    essential : {"match", "ignore"}, default "match"
        Whether points with an infinite coordinate are matched with each other or left out. If they
        are matched and their counts differ, the distance is `inf`.
    dim : int, list of int or "all", optional
        The homology dimensions to compare, if the inputs hold several. See the notes.
    n_jobs : int, optional
        The number of threads for a large pair; by default, every core. See :func:`pairwise`.
    progress : bool, optional
        Whether to show the progress of the computation. By default it appears after two seconds, in
        a terminal or a notebook.

    Returns
    -------
    float
        The distance, which is always the cost of an actual matching. A distance beyond the largest
        float is `inf`.

    Raises
    ------
    ValueError
        If a diagram has the wrong shape or holds NaN, if an option is out of range, or if `dim`
        does not fit the inputs. Also if the positions of the diagrams do not fit each other, or if
        `order=inf` is combined with positions or real masses. The message names a faulty row.
    TypeError
        If an argument has the wrong type.
    OSError
        If a file cannot be opened.
    MemoryError
        If the working memory, which is linear in the number of distinct points, is not available.
    RuntimeError
        If the solver cannot prove the accuracy of its result. No valid input should cause this.

    See Also
    --------
    bottleneck : The length of the longest edge alone.
    match : The matching itself, and its gradient.
    pairwise : The distances between many diagrams.
    Diagram : How special points, masses and positions are treated.

    Notes
    -----
    With :math:`q` for `order`, :math:`p` for `internal_p`, and :math:`M` ranging over all
    matchings,

    .. math::

        W_q(A, B) = \min_M \left( \sum_{(x, y) \in M} \left\| x - y \right\|_p^q \right)^{1/q} .

    A point that is matched to the diagonal goes to the nearest point on it, at the distance
    :math:`2^{1/p} \left| \text{death} - \text{birth} \right| / 2`. The q-th root is always taken.

    **Accuracy.** With `delta=0` the relative error is under 1e-9, which the solver proves by a
    lower bound from the dual problem. A positive `delta` can save time on large diagrams of time
    series or grids, or with masses and very unequal sizes. On other pairs it saves little.

    **Essential points.** A feature that never dies has an infinite death, and is called essential.
    Such points can only be matched with each other, at the difference of their births, so unequal
    counts make the distance `inf`. To keep these features in the comparison, end them at the last
    value of the filtration with the argument `clip` of :func:`simplify`. `essential="ignore"` also
    gives a finite distance, but it erases them, and they may be the main features.

    **Dimensions.** With `dim`, an argument may be anything that :func:`by_dimension` takes or
    returns: a result of ripser.py or GUDHI, a list or dictionary by dimension, or a file.

    - Without `dim`, the inputs are plain diagrams, or files and tables of one dimension. Inputs
      that state several dimensions, or different ones, are an error.
    - `dim=1` compares that dimension. A plain two-column diagram counts with all its rows.
    - `dim=[0, 1]` compares each of these dimensions, and `dim="all"` every dimension that any input
      has. A plain two-column diagram is then an error.

    Points are matched within their dimension, and the result is the q-norm of the dimensions'
    distances: their sum at order 1, and their maximum at order `inf`. A dimension without rows is
    an empty diagram. However, a list by dimension, the output of Ripser or flagser, and a `.npz`
    file with an array for each dimension show which dimensions were computed, so asking them for
    another is an error.

    References
    ----------
    Kerber, Morozov and Nigmetov. Geometry Helps to Compare Persistence Diagrams. ACM Journal of
    Experimental Algorithmics, 2017.

    Examples
    --------
    The point (0, 4) moves to (0, 5) at a cost of 1, and (1, 2) to the diagonal at a cost of 0.5.

    >>> import pdmatch
    >>> pdmatch.wasserstein([[0, 4], [1, 2]], [[0, 5]])
    1.5
    >>> round(pdmatch.wasserstein([[0, 4], [1, 2]], [[0, 5]], order=2, internal_p=2), 3)
    1.225

    Dictionaries hold one diagram for each homology dimension.

    >>> first, second = {0: [[0, 4]], 1: [[1, 2]]}, {0: [[0, 5]]}
    >>> pdmatch.wasserstein(first, second, dim=1), pdmatch.wasserstein(first, second, dim="all")
    (0.5, 1.5)
    """
    checked = matching_options("wasserstein", order, internal_p, delta, essential)
    return distance(a, b, checked, dim, n_jobs, progress, "pdmatch.wasserstein(a, b, {})")


def sliced_wasserstein(
    a: Source,
    b: Source,
    *,
    directions: Directions = DEFAULT_DIRECTIONS,
    essential: Essential = "match",
    dim: Dim = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> float:
    r"""Compute the sliced Wasserstein distance between two persistence diagrams.

    The points are projected onto lines in several directions. On a line, the best matching is found
    by sorting, and the result is the mean cost over the directions. Unlike the Wasserstein
    distance, this one gives a positive definite kernel, `exp(-distance / bandwidth)`.

    Parameters
    ----------
    a, b : Diagram, array_like, table or path
        The two diagrams, with a row `[birth, death]` for each point. With `dim`, each may be the
        whole result of a persistence computation.
    directions : int or sequence of float, default 50
        A count N from 1 to `2**20`, for the angles `-pi/2 + k * pi/N` with k from 0 to N - 1, or
        the angles themselves in radians.
    essential : {"match", "ignore"}, default "match"
        "match" adds the Wasserstein cost of order 1 of the points with an infinite coordinate,
        which is `inf` if their counts differ. "ignore" leaves them out.
    dim : int, list of int or "all", optional
        The homology dimensions to compare, as in :func:`wasserstein`. Their distances are added.
    n_jobs : int, optional
        The number of threads for a large pair; by default, every core. See :func:`pairwise`.
    progress : bool, optional
        Whether to show the progress of the computation. By default it appears after two seconds, in
        a terminal or a notebook.

    Returns
    -------
    float
        The distance.

    Raises
    ------
    ValueError
        If a diagram is invalid or has positions, if an option is out of range, or if `dim` does not
        fit the inputs.
    TypeError
        If an argument has the wrong type.
    OSError
        If a file cannot be opened.

    See Also
    --------
    heat : Another distance with a positive definite kernel.
    pdmatch.sklearn.Kernel : The kernel as a step of a scikit-learn pipeline.

    Notes
    -----
    Let :math:`A'` be :math:`A` together with the projections of the points of :math:`B` onto the
    diagonal, and :math:`B'` the reverse. Let :math:`s_t(X)` be the sorted vector of the numbers
    :math:`x_1 \cos t + x_2 \sin t` for the points :math:`x` of :math:`X`. For :math:`N` angles
    :math:`t_k`,

    .. math:: SW(A, B) = \frac{1}{N} \sum_k \left\| s_{t_k}(A') - s_{t_k}(B') \right\|_1 .

    Points below the diagonal count like any other, and masses may be real.

    **Accuracy.** The relative error is under 1e-9, by a bound on the rounding, for the directions
    as floats. Where the diagrams nearly cancel, as for near copies or a huge mass or death that
    both have, the pair is computed again with more digits, which takes some tens of times as long.
    So write an infinite death as `inf`, not as a huge number.

    **Time and memory.** The time of a pair grows with the number of points times the number of
    directions. In a collection, a prepared diagram takes about 400 bytes a point at 50 directions;
    see :func:`pairwise`.

    References
    ----------
    Carrière, Cuturi and Oudot. Sliced Wasserstein Kernel for Persistence Diagrams. ICML, 2017.

    Examples
    --------
    >>> import pdmatch
    >>> round(pdmatch.sliced_wasserstein([[0, 4], [1, 2]], [[0, 5]]), 3)
    1.437

    The angle 0 compares births alone. Here (0, 2) is matched to its projection (1, 1).

    >>> pdmatch.sliced_wasserstein([[0, 2]], [], directions=[0])
    1.0
    """
    checked = options("sliced", essential=essential, directions=directions)
    return distance(a, b, checked, dim, n_jobs, progress, "pdmatch.sliced_wasserstein(a, b, {})")


def heat(
    a: Source,
    b: Source,
    *,
    sigma: float,
    essential: Essential = "match",
    dim: Dim = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> float:
    r"""Compute the heat, or scale-space, distance between two persistence diagrams.

    Each diagram is blurred into a function on the plane, as heat spreads from its points while the
    diagonal is held at 0. The result is the L2 distance between the two functions. It gives a
    positive definite kernel, `exp(-distance / bandwidth)`.

    Parameters
    ----------
    a, b : Diagram, array_like, table or path
        The two diagrams, with a row `[birth, death]` for each point. With `dim`, each may be the
        whole result of a persistence computation.
    sigma : float
        The diffusion time, above 0. Points that are nearer than about its square root blur
        together. A good first value is `(range of the coordinates / 20) ** 2`.
    essential : {"match", "ignore"}, default "match"
        With "match", points with an infinite coordinate are compared with those of the same kind by
        their finite coordinate, and unequal counts give a finite distance. "ignore" leaves them
        out.
    dim : int, list of int or "all", optional
        The homology dimensions to compare, as in :func:`wasserstein`. The result is the Euclidean
        norm of their distances.
    n_jobs : int, optional
        The number of threads for a large pair; by default, every core. See :func:`pairwise`.
    progress : bool, optional
        Whether to show the progress of the computation. By default it appears after two seconds, in
        a terminal or a notebook.

    Returns
    -------
    float
        The distance.

    Raises
    ------
    ValueError
        If a diagram is invalid or has positions, if `sigma` is not finite and above 0, or if `dim`
        does not fit the inputs.
    TypeError
        If an argument has the wrong type.
    OSError
        If a file cannot be opened.

    See Also
    --------
    sliced_wasserstein : A distance for kernels that has no scale to tune.
    pdmatch.sklearn.Kernel : The kernel as a step of a scikit-learn pipeline.

    Notes
    -----
    With :math:`\bar y` for the mirror image of :math:`y` in the diagonal,

    .. math::

        k(A, B) = \frac{1}{8 \pi \sigma} \sum_{x \in A, \, y \in B} \left(
            e^{-\left\| x - y \right\|^2 / (8 \sigma)}
            - e^{-\left\| x - \bar y \right\|^2 / (8 \sigma)}
        \right) ,

    and the distance is :math:`\sqrt{k(A, A) + k(B, B) - 2 k(A, B)}`. Points below the diagonal
    interact only with other points below the diagonal. Masses may be real.

    **Accuracy.** In tests the relative error is under 1e-9, down to distances of about 1e-20 times
    what the differing points contribute alone; below that, the error is absolute. Where the
    diagrams nearly cancel, as for near copies or a huge mass or death that both have, the pair is
    computed again with more digits, which takes some tens of times as long. So write an infinite
    death as `inf`, not as a huge number.

    **Time and memory.** Each diagram is first prepared, by sampling its function on a lattice, in a
    time that grows with its number of points. Comparing two prepared diagrams takes a time that
    grows only with the area that they cover, divided by `sigma`. So this distance is fastest in
    :func:`pairwise`, which reuses prepared diagrams. A prepared diagram takes up to 13 kB for each
    point that is far from all others.

    References
    ----------
    Reininghaus, Huber, Bauer and Kwitt. A Stable Multi-Scale Kernel for Topological Machine
    Learning. CVPR, 2015.

    Examples
    --------
    >>> import pdmatch
    >>> round(pdmatch.heat([[0, 1]], [], sigma=0.4), 3)
    0.215
    """
    checked = options("heat", essential=essential, sigma=sigma)
    return distance(a, b, checked, dim, n_jobs, progress, "pdmatch.heat(a, b, sigma=sigma, {})")


def distance(
    a: Source,
    b: Source,
    checked: Distance,
    dim: Dim,
    n_jobs: int | None,
    progress: bool | None,
    call: str,
) -> float:
    """Any distance of one pair. `call` is as in `read_item`."""
    count, open_bar = threads(n_jobs), gap_bar(progress)
    first, second = read_pair(a, b, dimensions(dim), call)
    return _core.distance(first, second, checked, count, open_bar)


def match(
    a: Source,
    b: Source,
    *,
    metric: Metric = "wasserstein",
    order: float | None = None,
    internal_p: float = inf,
    delta: float = 0.0,
    essential: Essential = "match",
    dim: int | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Matching:
    """Find an optimal matching between two persistence diagrams.

    The matching says which point goes where. Its cost is the Wasserstein or bottleneck distance.

    Parameters
    ----------
    a, b : Diagram, array_like, table or path
        The two diagrams, with a row `[birth, death]` for each point. With `dim`, each may be the
        whole result of a persistence computation.
    metric : {"wasserstein", "bottleneck"}, default "wasserstein"
        The distance whose cost is minimised. The sliced and the heat distance have no matching.
    order : float, optional
        The exponent of the Wasserstein distance, from 1 to `inf`. It is 1 if left out. "bottleneck"
        takes no finite order.
    internal_p : float, default inf
        The norm that measures the distance between two points, from 1 to `inf`. The default is the
        maximum norm, and 2 is the Euclidean norm.
    delta : float, default 0
        The relative error allowed: the result lies between the true distance and `1 + delta` times
        that. With 0 it is exact.
    essential : {"match", "ignore"}, default "match"
        Whether points with an infinite coordinate are matched with each other or left out. If they
        are matched and their counts differ, the distance is `inf`.
    dim : int, optional
        The one homology dimension to compare. The matching numbers the rows within that dimension.
    n_jobs : int, optional
        The number of threads for a large pair; by default, every core. See :func:`pairwise`.
    progress : bool, optional
        Whether to show the progress of the computation. By default it appears after two seconds, in
        a terminal or a notebook.

    Returns
    -------
    Matching
        The pairs with their lengths and masses, the distance, and a proved lower bound.

    Raises
    ------
    ValueError
        If `metric` has no matching, if `dim` names several dimensions, or if a diagram or an option
        is invalid, as in :func:`wasserstein`.
    TypeError
        If an argument has the wrong type.
    OSError
        If a file cannot be opened.

    See Also
    --------
    wasserstein : The distance alone, with a full account of the options.
    track : Matchings along a sequence of diagrams.

    Notes
    -----
    A bottleneck matching only has the shortest possible longest edge; its other edges can be any
    that are no longer. For short edges throughout, use a finite order.

    Examples
    --------
    Row 0 is matched to row 0, and row 1 of the first diagram to the diagonal, which is -1.

    >>> import pdmatch
    >>> matching = pdmatch.match([[0, 4], [1, 2]], [[0, 5]])
    >>> matching.pairs.tolist(), matching.lengths.tolist()
    ([[0, 0], [1, -1]], [1.0, 0.5])
    """
    if not traits(metric).has_matching:
        raise ValueError(
            f"metric={metric!r} has no matching; use metric='wasserstein' or 'bottleneck'"
        )
    checked = options(metric, order, internal_p, delta, essential)
    count, open_bar = threads(n_jobs), gap_bar(progress)
    [first], [second] = read_pair(a, b, single_dimension(dim, "match"), "pdmatch.match(a, b, {})")
    cost, bound, pairs, masses, lengths = _core.matching(first, second, checked, count, open_bar)
    arrays = read_only(pairs), read_only(masses), read_only(lengths)
    diagrams = Diagram._of(first), Diagram._of(second)
    return Matching(cost, bound, *arrays, *diagrams, checked.order, checked.internal_p)
