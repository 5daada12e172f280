"""`Index` beside the full matrix."""

import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from math import inf

import numpy as np
import pytest
from helpers.certificate import assert_same
from helpers.paths import DATA
from helpers.samples import awkward, scattered

from pdmatch import Index, pairwise

pytestmark = pytest.mark.filterwarnings("ignore:the distance is inf")

OPTIONS = [
    {},
    {"order": 2, "internal_p": 2},
    {"order": 3, "delta": 0.5, "essential": "ignore"},
    {"metric": "bottleneck"},
    {"metric": "bottleneck", "delta": 1, "internal_p": 1},
    {"metric": "sliced", "directions": 6},
    {"metric": "heat", "sigma": 0.05},
]


def assert_answers(index, queries, matrix, rng):
    """NaN in the matrix is a diagram that is not to be found."""
    order, rows = np.argsort(matrix, kind="stable"), np.sort(matrix)
    k = rng.integers(1, min(12, matrix.shape[1] - 1) + 1)
    distances, indices = index.nearest(queries, k)
    assert_same(indices, order[:, :k])
    assert_same(distances, rows[:, :k])
    for radius in (0, rows[0, k - 1], np.nextafter(rows[-1, k - 1], 0), inf):
        found = zip(*index.within(queries, radius), rows, order, strict=True)
        for distances, indices, row, ranked in found:
            assert_same(indices, ranked[row <= radius])
            assert_same(distances, row[row <= radius])


@pytest.mark.parametrize("dim", [None, [0, 2], "all"], ids=str)
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_any_history_gives_the_answers_of_the_matrix(options, dim):
    seed = OPTIONS.index(options)
    rng = np.random.default_rng([seed, len(str(dim))])
    pool = [*awkward(seed, 150), *scattered(seed, 100, largest=25)]

    def draw(count, dims):
        picks = rng.integers(len(pool), size=(count, 3))
        return [pool[row[0]] if dim is None else {d: pool[row[d]] for d in dims} for row in picks]

    options = {**options, "dim": dim}
    xs = draw(3, [2])
    index = Index(xs, n_jobs=rng.choice([1, 3]), **options)
    # Past a first pivot, a chunk, and a second choice of pivots.
    for step, count in enumerate([0, 1, 70, 1, 190, 1, 60]):
        more = draw(count, [2, 1][: 1 + step // 4])
        index.add(iter(more))
        xs += more
        if rng.random() < 0.3:
            index = pickle.loads(pickle.dumps(index))
        assert len(index) == len(xs)
        queries = [*draw(2, rng.permutation(3)[:2].tolist()), xs[-1]]
        assert_answers(index, queries, pairwise(queries, xs, **options), rng)
        if step == 3:
            assert_answers(index, None, pairwise(xs, **options) + np.diag([np.nan] * len(xs)), rng)


@pytest.mark.parametrize("scale", [5e-324, 1e-200, 1e200, 1e307])
@pytest.mark.parametrize("options", OPTIONS[:4], ids=str)
def test_extreme_scales(options, scale):
    rng = np.random.default_rng(0)
    xs = [{0: a, 1: b} for a, b in rng.integers(-17, 18, (140, 2, 3, 2)) * scale]
    matrix = pairwise(xs[:4], xs, dim="all", **options)
    assert_answers(Index(xs, dim="all", **options), xs[:4], matrix, rng)


def test_nothing_to_find_or_to_ask():
    assert [[len(x) for x in part] for part in Index().within([[]], 1)] == [[0], [0]]
    assert Index([[]]).within([], 1) == ([], [])
    assert Index([[]]).nearest([])[0].shape == (0, 1)


def test_errors_leave_the_index_as_it_was():
    index = Index([[[[0, 4]]], {0: [[0, 6]]}], dim="all")
    for call, message in [
        (lambda x: x.add([{0: []}, {0: [[0, np.nan]]}]), r"xs\[1\].*NaN"),
        (lambda x: x.add([{0: []}, {1: []}]), r"xs\[0\]: dimension 1 was not computed"),
        (lambda x: x.nearest([{1: []}]), "dimension 1 was not computed"),
        (lambda x: x.nearest(None, 2), "to choose from, 1, not 2"),
        (lambda x: x.within([], -1), "radius must be at least 0"),
        (lambda x: x.within([], np.nan), "radius must be at least 0"),
    ]:
        for each in (index, pickle.loads(pickle.dumps(index))):
            with pytest.raises(ValueError, match=message):
                call(each)
            assert (len(each), each.nearest([{0: [[0, 5]]}], 2)[0].tolist()) == (2, [[1, 1]])


@pytest.mark.skipif(sys.platform == "win32", reason="needs a timer's signal")
def test_an_interrupted_add_adds_nothing():
    xs = scattered(0, 5)
    index, more = Index(xs, order=2), scattered(1, 10, largest=4000, smallest=3000) * 300

    def interrupt(*_):
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGVTALRM, interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
            index.add(more)
    finally:
        signal.signal(signal.SIGVTALRM, before)
    index.add(xs)
    assert_answers(index, xs, pairwise(xs, xs * 2, order=2), np.random.default_rng(0))


def test_threads_query_while_others_add():
    batch, index = scattered(0, 10), Index()
    (row,) = pairwise(batch[:1], batch)

    def work(task):
        if task % 2:
            return index.add(batch)
        (distances,), (indices,) = index.within(batch[:1], inf)
        assert len(indices) % 10 == 0
        assert_same(distances, row[indices % 10])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(80)))
    assert len(index) == 400


def test_progress(capsys):
    index = Index(scattered(0, 10), progress=True)
    assert "10/10" in capsys.readouterr().err.split("\r")[-1]
    index.add(scattered(1, 90))
    assert "90/90" in capsys.readouterr().err.split("\r")[-1]
    index.nearest(scattered(2, 3))
    assert "3/3" in capsys.readouterr().err.split("\r")[-1]


def test_a_stored_index_opens_and_a_later_one_is_refused():
    """It holds the points (0, 4) and (0, 7) in dimension 1, under the 1-norm."""
    index = pickle.loads((DATA / "stored" / "index_v1.pickle").read_bytes())
    assert index.nearest([{1: [[1, 5]]}], 2)[0].tolist() == [[2, 3]]
    restore, (version, *stored) = index.__reduce__()
    with pytest.raises(ValueError, match="upgrade"):
        restore(version + 1, *stored)


def test_an_index_refuses_diagrams_that_state_another_dimension():
    """The stored index holds the point (0, 4), from a table that stated dimension 0."""
    h0, h1 = ({"dim": [dim], "birth": [0], "death": [5]} for dim in (0, 1))
    grown = Index([[[0, 4]]])
    grown.add([h0])
    for index in grown, pickle.loads((DATA / "stored" / "index_v2.pickle").read_bytes()):
        for call in index.add, index.nearest:
            with pytest.raises(ValueError, match=r"the index.* dimension 0.*dimension 1"):
                call([h1])
        assert index.within([h0, [[0, 5]]], 1)[0][1][-1] == 1


def test_an_index_warns_of_a_dimension_that_no_diagram_has():
    with pytest.warns(UserWarning, match="dimension 3"):
        Index([{0: [[0, 4]]}], dim=3)
