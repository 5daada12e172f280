"""The permutation test for groups of diagrams.

The method is that of Robinson and Turner, "Hypothesis testing for topological data analysis".
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Set
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pdmatch._collection import pairwise
from pdmatch._essential import CLIP, first_unequal_pair
from pdmatch._items import as_source, compared, flatten, read_items
from pdmatch._members import labels_of
from pdmatch._options import METRICS, Metric, check_word, dimensions, whole
from pdmatch._precomputed import as_distances, refuse_options

#: The shuffled labels that are held at once.
_BATCH = 1 << 18
#: Statistics this close, relatively, differ only by the order of their sums, and count as tied.
_TIED = 1e-12


@dataclass(frozen=True, eq=False)
class PermutationTestResult:
    """The result of :func:`pdmatch.permutation_test`, with the same fields as in SciPy.

    Attributes
    ----------
    statistic : float
        The sum, over the groups, of the mean distance between two members of the group.
    pvalue : float
        The fraction of the labellings whose statistic is at most `statistic`, counting the observed
        labelling too.
    null_distribution : ndarray of float64, shape (n_resamples,)
        The statistic of each shuffled labelling.

    Examples
    --------
    >>> import pdmatch
    >>> diagrams = [[[0, 4]], [[0, 5]], [[0, 8]], [[0, 10]]]
    >>> result = pdmatch.permutation_test(diagrams, [0, 0, 1, 1], n_resamples=99)
    >>> result.statistic, result.null_distribution.shape
    (3.0, (99,))
    """

    statistic: float
    pvalue: float
    null_distribution: NDArray[np.float64] = field(repr=False)


def permutation_test(
    xs: Any,
    labels: Iterable[Hashable] | Hashable,
    *,
    n_resamples: int = 9999,
    # In quotes, so that importing pdmatch does not load numpy.random.
    random_state: "int | np.random.Generator | np.random.RandomState | None" = None,
    metric: Metric | Literal["precomputed"] = "wasserstein",
    **options: Any,
) -> PermutationTestResult:
    """Test whether two or more groups of diagrams come from the same distribution.

    The statistic is the sum, over the groups, of the mean distance between two members of the
    group. It is small if the groups differ. The test computes the distances once, and then shuffles
    the labels to see how often chance gives a statistic as small.

    Parameters
    ----------
    xs : collection of diagrams, or array_like of shape (n, n)
        The diagrams, in any form that :func:`pairwise` takes. With `metric="precomputed"`, the
        matrix of their distances.
    labels : sequence or column name
        The group of each diagram, in the order of `xs`. For a pandas `GroupBy`, this may name a
        column that is constant within each diagram. If pandas labels `xs`, a `Series` is aligned by
        its index.
    n_resamples : int, default 9999
        The number of shuffles.
    random_state : int, numpy.random.Generator or numpy.random.RandomState, optional
        The seed or generator of the shuffles. By default they differ from call to call.
    metric : {"wasserstein", "bottleneck", "sliced", "heat", "precomputed"}, default "wasserstein"
        The distance to compute, or "precomputed" if `xs` holds the distances.
    **options
        Further keywords of :func:`pairwise`, such as `order`, `dim`, `n_jobs` and `checkpoint`.

    Returns
    -------
    PermutationTestResult
        An object with SciPy's fields: the observed `statistic`, the `pvalue`, and the array
        `null_distribution` with the statistic of each shuffle.

    Raises
    ------
    ValueError
        If there is only one group, a group has only one diagram, a label is missing, or a distance
        is infinite. Also if a diagram or an option is invalid, or if a precomputed matrix is not
        symmetric with a zero diagonal.
    TypeError
        If an argument has the wrong type, or a keyword is unknown.
    OSError
        If a file cannot be opened.

    See Also
    --------
    simplify : Clips diagrams that were computed up to a threshold, so that distances are finite.

    Notes
    -----
    The p-value is the fraction of the labellings whose statistic is at most the observed one. The
    observed labelling counts too, so the p-value is at least `1 / (n_resamples + 1)`.

    The test assumes independent diagrams. Several diagrams from one subject are not independent.

    References
    ----------
    Robinson and Turner. Hypothesis Testing for Topological Data Analysis. Journal of Applied and
    Computational Topology, 2017.

    Examples
    --------
    >>> import pdmatch
    >>> diagrams = [[[0, death]] for death in (4, 4.1, 4.2, 4.3, 4.4, 6, 6.1, 6.2, 6.3, 6.4)]
    >>> labels = ["short"] * 5 + ["long"] * 5
    >>> pdmatch.permutation_test(diagrams, labels, random_state=0).pvalue < 0.02
    True
    """
    check_word("metric", metric, [*METRICS, "precomputed"])
    if (count := whole("n_resamples", n_resamples)) < 1:
        raise ValueError(f"n_resamples must be at least 1, not {count}")
    is_legacy = isinstance(random_state, np.random.RandomState)
    rng: Any = random_state if is_legacy else np.random.default_rng(random_state)
    groups = _numbered(_in_order(labels, xs))
    if metric == "precomputed":
        refuse_options(options)
        distances = _given(xs)
        _check_count(groups, len(distances))
    else:
        distances = _solved(xs, groups, metric, options)

    statistic = float(_statistics(distances, groups[None])[0])
    null, step = np.empty(count), 1 + _BATCH // len(groups)
    for start in range(0, count, step):
        shuffles = rng.random((min(step, count - start), len(groups))).argsort(axis=1)
        null[start : start + step] = _statistics(distances, groups[shuffles])
    as_small = int(np.count_nonzero(null <= statistic * (1 + _TIED)))
    return PermutationTestResult(statistic, (as_small + 1) / (count + 1), null)


def _statistics(
    distances: NDArray[np.float64], labellings: NDArray[np.intp]
) -> NDArray[np.float64]:
    """The statistic of each row of `labellings`. The groups have the same sizes in every row."""
    totals = np.zeros(len(labellings))
    for group, size in enumerate(np.bincount(labellings[0])):
        shares = (labellings == group) / size
        totals += np.einsum("ij,ij->i", shares @ distances, shares) * (size / (size - 1))
    return totals


def _solved(
    xs: Any, groups: NDArray[np.intp], metric: Metric, options: dict[str, Any]
) -> NDArray[np.float64]:
    """The matrix of distances. Whatever would make it useless is refused before it is solved."""
    dim = dimensions(options.get("dim"))
    items = read_items(xs, "xs", dim, "pdmatch.permutation_test(xs, labels, {})", {})
    _check_count(groups, len(items))
    dims = compared(dim, items)
    counts_matter = options.get("essential", "match") == "match" and metric != "heat"
    if counts_matter and (cause := first_unequal_pair(flatten(items, dims), None, dims)):
        raise ValueError(f"the test needs finite distances, but {cause}; {CLIP}")
    distances = np.asarray(pairwise(list(map(as_source, items)), None, metric=metric, **options))
    if distances.max() == np.inf:
        raise ValueError("a distance overflows to inf; clip the diagrams, or scale them down")
    return distances


def _given(matrix: Any) -> NDArray[np.float64]:
    distances = as_distances(matrix, "xs")
    # A kernel in place of the distances would turn the test around.
    rounding = 1e-6 * distances.max()
    if max(distances.diagonal().max(), np.abs(distances - distances.T).max()) > rounding:
        raise ValueError(
            "with metric='precomputed', xs must be symmetric with a zero diagonal, as "
            "pdmatch.pairwise returns it for one collection"
        )
    np.fill_diagonal(distances, 0)
    return distances


def _check_count(groups: NDArray[np.intp], diagrams: int) -> None:
    if len(groups) != diagrams:
        raise ValueError(f"there are {len(groups)} labels for {diagrams} diagrams; give one each")


def _in_order(labels: Any, xs: Any) -> list[Any]:
    """The label of each diagram, in the order of `xs`."""
    keys = labels_of(xs)
    if keys is not None and (isinstance(labels, str) or not np.iterable(labels)):
        return _column(xs, labels)
    if isinstance(labels, str | bytes | Mapping | Set) or not np.iterable(labels):
        raise TypeError(
            f"labels must be a list with each diagram's group, not {labels!r}; a column's name "
            "needs a pandas GroupBy as xs"
        )
    if getattr(labels, "ndim", 1) != 1 or hasattr(labels, "columns"):
        raise ValueError("labels must be a flat list or a single column, not a table")
    if hasattr(xs, "iloc"):
        keys = xs.index
    given: Any = labels
    if keys is not None and hasattr(given, "iloc") and not given.index.equals(keys):
        if not given.index.is_unique or set(given.index) != set(keys):
            raise ValueError(
                "the index of labels differs from that of xs; index both by the samples' names, "
                "or pass a list in the order of xs"
            )
        given = given.loc[keys]
    # An element of a tensor or an Arrow array is no plain value, and may hash by its address.
    convert = getattr(given, "to_pylist", None) or getattr(given, "tolist", None)
    return list(convert() if convert else given)


def _column(grouped: Any, name: Hashable) -> list[Any]:
    labels = []
    for key, frame in grouped:
        if name not in frame.columns:
            raise ValueError(f"labels={name!r} is none of the columns {list(frame.columns)}")
        if len(values := frame[name].unique()) > 1:
            raise ValueError(
                f"the column {name!r} must be constant in each diagram, unlike {key!r}"
            )
        labels.append(values[0])
    return labels


def _numbered(labels: list[Any]) -> NDArray[np.intp]:
    """Each label's group, counted from 0."""
    for index, label in enumerate(labels):
        # NaN differs from itself, and pandas' NA gives NA.
        if label is None or not isinstance(same := label == label, bool | np.bool_) or not same:
            raise ValueError(f"the label of xs[{index}] is missing; leave that diagram out")
    sizes = Counter(labels)
    if len(sizes) < 2:
        raise ValueError(f"the test needs two or more groups, but labels has {len(sizes)}")
    if alone := [label for label, size in sizes.items() if size == 1]:
        raise ValueError(f"the group {alone[0]!r} has one diagram; each group needs at least two")
    numbers = {label: number for number, label in enumerate(sizes)}
    return np.array([numbers[label] for label in labels], dtype=np.intp)
