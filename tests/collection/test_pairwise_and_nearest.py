"""`pairwise` beside single calls, and `nearest` beside the full matrix."""

import sys
from math import inf

import numpy as np
import pytest
from helpers.certificate import assert_same
from helpers.processes import run
from helpers.samples import awkward, scattered
from helpers.spies import record_solved
from numpy.testing import assert_array_equal

import pdmatch
from pdmatch import _core, nearest, pairwise

OPTIONS = [
    {},
    {"metric": "bottleneck"},
    {"metric": "bottleneck", "internal_p": 2, "delta": 0.3},
    {"order": 2, "internal_p": 2},
    {"order": 1, "internal_p": 1, "essential": "ignore"},
    {"order": 3.5, "internal_p": 1.5},
    {"order": 50},
    {"order": inf, "essential": "ignore"},
    {"delta": 0.5},
    {"order": 2, "delta": 0.05},
]
COLLECTIONS = {
    "scattered": scattered(0, 24),
    "awkward": awkward(1, 30),
    "larger": scattered(2, 5, largest=130, smallest=40),
    "single points": [[[0, death / 10]] for death in range(20)],
}
each_case = pytest.mark.parametrize(
    ("xs", "options"),
    [
        pytest.param(xs, options, id=f"{name}-{options}")
        for name, xs in COLLECTIONS.items()
        for options in OPTIONS
    ],
)


def single(a, b, metric="wasserstein", **options):
    return getattr(pdmatch, metric)(a, b, **options)


@each_case
def test_a_matrix_has_the_bits_of_single_calls(xs, options):
    expected = np.array([[single(a, b, **options) for b in xs] for a in xs])
    assert pairwise(xs, **options).tobytes() == expected.tobytes()
    assert pairwise(xs[:3], xs[2:], **options).tobytes() == expected[:3, 2:].tobytes()


@each_case
def test_neighbours_are_those_of_the_full_matrix(xs, options):
    matrix = pairwise(xs, **options)
    ranked = np.argsort(matrix, axis=1, kind="stable")
    others = np.array([row[row != own] for own, row in enumerate(ranked)])
    for queries, expected in [(xs, ranked), (None, others)]:
        for k in (1, 3, expected.shape[1]):
            distances, indices = nearest(queries, xs, k, **options)
            assert_same(indices, expected[:, :k])
            assert distances.tobytes() == np.take_along_axis(matrix, indices, 1).tobytes()


def one_far_death(xs):
    return [np.vstack([x, [0, 1e9 + index % 3]]) for index, x in enumerate(xs)]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize(
    "change",
    [list, one_far_death, lambda xs: [np.round(x * 8) for x in xs], lambda xs: xs[:20] * 3],
    ids=["plain", "one far death", "ties", "copies"],
)
def test_neighbours_where_the_bounds_prune(change, options):
    xs = change(scattered(7, 60, largest=50, smallest=10))
    matrix = pairwise(xs, **options)
    # With fewer queries than threads, the collection is searched in parts.
    for count, n_jobs in [(1, 4), (2, 5), (60, 2), (None, 1), (None, 3)]:
        if count is None:
            np.fill_diagonal(matrix, inf)
        queries = None if count is None else xs[:count]
        distances, indices = nearest(queries, xs, 3, n_jobs=n_jobs, **options)
        assert_array_equal(indices, np.argsort(matrix[:count], axis=1, kind="stable")[:, :3])
        assert distances.tobytes() == np.take_along_axis(matrix[:count], indices, 1).tobytes()


@pytest.mark.parametrize("options", OPTIONS[:6], ids=str)
def test_neighbours_where_the_bounds_prune_for_some_queries_only(options):
    # Diagrams that are large enough for erosions and differ in scale, then many that are alike.
    large = [x * 1.05**i for i, x in enumerate(scattered(8, 30, largest=110, smallest=70))]
    xs = [*large, *scattered(9, 90, largest=16, smallest=16), *large[:3]]
    matrix = pairwise(xs, **options)
    for queries, n_jobs in [(xs, 1), (xs[25:40], 3), (None, 1), (None, 3)]:
        rows = matrix + np.diag([inf] * len(xs)) if queries is None else matrix
        rows = rows[25:40] if n_jobs == 3 and queries else rows
        distances, indices = nearest(queries, xs, 4, n_jobs=n_jobs, **options)
        assert_array_equal(indices, np.argsort(rows, axis=1, kind="stable")[:, :4])
        assert distances.tobytes() == np.take_along_axis(rows, indices, 1).tobytes()


@pytest.mark.parametrize("n_jobs", [2, 7, -1, -2, -1000, 10**30, None])
def test_the_bits_do_not_depend_on_the_threads(n_jobs):
    xs = scattered(3, 25, largest=80)
    assert pairwise(xs, n_jobs=n_jobs).tobytes() == pairwise(xs, n_jobs=1).tobytes()
    assert_array_equal(nearest(None, xs, 4, n_jobs=n_jobs), nearest(None, xs, 4, n_jobs=1))


def test_each_pair_is_solved_once(monkeypatch):
    solved = record_solved(monkeypatch)
    pairwise(scattered(4, 40))
    assert sorted(solved) == [i * 40 + j for i in range(40) for j in range(i + 1, 40)]


def test_empty_collections_iterators_and_stacked_arrays():
    xs = scattered(5, 3, largest=4, smallest=4)
    shapes = [pairwise(*lists).shape for lists in [([],), ([], xs), (xs, []), (xs[:1],)]]
    assert shapes == [(0, 0), (0, 3), (3, 0), (1, 1)]
    assert [array.shape for array in nearest([], xs, 2)] == [(0, 2), (0, 2)]
    assert_array_equal(pairwise(iter(xs), np.stack(xs)), pairwise(xs))


def test_an_iterator_may_reuse_one_array():
    def growing():
        points = np.array([[0.0, 4.0]])
        for _ in range(3):
            yield points
            points[0, 1] += 1

    assert pairwise(growing())[0].tolist() == [0, 1, 2]


def test_a_bad_diagram_is_named_before_any_work(monkeypatch, tmp_path):
    for job in ("pairwise", "nearest"):
        monkeypatch.delattr(_core, job)
    good, bad = [[[0, 1]]], [[[0, 1]], [], [[0, 1], [2, np.nan]]]
    for name, call in [
        ("xs", lambda: pairwise(bad, checkpoint=tmp_path / "unused")),
        ("ys", lambda: pairwise(good, bad)),
        ("queries", lambda: nearest(bad, good)),
        ("xs", lambda: nearest(good, bad)),
    ]:
        with pytest.raises(ValueError, match=rf"{name}\[2\]: row 1 holds NaN"):
            call()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"k": 0}, ValueError, "k must be from 1"),
        ({"k": 3}, ValueError, "to choose from, 2, not 3"),
        ({"k": 1.0}, TypeError, "k must be an integer"),
        ({"n_jobs": 0}, ValueError, "n_jobs must not be 0"),
        ({"progress": "yes"}, TypeError, "progress must be True, False or None"),
        ({"metric": "bottleneck", "order": 2}, ValueError, "no finite order"),
    ],
)
def test_bad_options(arguments, kind, message):
    with pytest.raises(kind, match=message):
        nearest(None, scattered(6, 3), **arguments)


def test_a_matrix_too_large_to_allocate():
    with pytest.raises(MemoryError, match=r"matrix of 500000 by 500000; use pdmatch\.nearest"):
        pairwise([pdmatch.Diagram([])] * 500_000)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_only_the_result_grows_with_the_pairs(tmp_path):
    script = r"""
        import re
        import pdmatch

        def peak():
            return 1024 * int(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1])

        xs = [pdmatch.Diagram([[0, death]]) for death in range(1000)]
        pdmatch.pairwise(xs[:50], n_jobs=1)
        before = peak()
        for _ in ("writing", "resuming"):
            size = pdmatch.pairwise(xs, xs, n_jobs=1, checkpoint=sys.argv[1]).nbytes
        print((peak() - before) / size)
    """
    # The checkpoint is twice the size of the result: holding it would make this 3.
    assert float(run(script, tmp_path / "stored")) < 2.5
