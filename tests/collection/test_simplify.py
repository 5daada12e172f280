"""`simplify` and its scikit-learn step, beside the same steps on plain lists."""

import pickle
from math import inf, isfinite, nan

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.reading import plain
from helpers.samples import scattered

import pdmatch
from pdmatch import Diagram, simplify


def bars_of(diagram):
    return [tuple(row) for row in np.repeat(diagram.points, diagram.masses, axis=0).tolist()]


def simplified(bars, clip, least, most):
    low, high = (
        bound if end is None else end for end, bound in zip(clip, (-inf, inf), strict=True)
    )
    bars = [tuple(min(max(x, low), high) for x in bar) for bar in bars]
    bars = [(b, d) for b, d in bars if (0 if b == d else abs(d - b)) >= (least or 0)]
    finite = [bar for bar in bars if all(map(isfinite, bar))]
    finite.sort(key=lambda bar: (-abs(bar[1] - bar[0]), bar))
    return sorted(finite[:most] + [bar for bar in bars if not all(map(isfinite, bar))])


@pytest.mark.parametrize("seed", range(5))
def test_random_diagrams_with_ties_masses_and_essential_points(seed):
    rng = np.random.default_rng(seed)
    for _ in range(200):
        points = rng.choice([-inf, -1, 0, 1, 2, 3, 4, 5, inf], (rng.integers(10), 2))
        diagram = Diagram(points, rng.choice([0, 1, 1, 3], len(points)))
        clip = rng.choice([None, 0, 1]), rng.choice([None, 2, 4.5])
        least, most = rng.choice([None, 0, 1, 2.5]), rng.choice([None, 0, 1, 4, 2**70])
        [found] = simplify([diagram], clip=clip, min_persistence=least, max_points=most)
        assert sorted(bars_of(found)) == simplified(bars_of(diagram), clip, least, most)


def test_rows_keep_their_order_and_overflowing_lengths_their_rank():
    bars = [[0, 2], [0, inf], [0, 1], [0, 3]]
    assert bars_of(simplify([bars], max_points=2)[0]) == [(0, 2), (0, inf), (0, 3)]
    huge = [[-1.1e308, 1e308], [-1e308, 1.5e308]]
    assert bars_of(simplify([huge], max_points=1)[0]) == [(-1e308, 1.5e308)]


def test_dimensions():
    xs = [[(0, (0, inf)), (1, (1, 2)), (1, (1, 5))], [(0, (0, 1))]]
    assert [bars_of(x) for x in simplify(xs, dim=1, max_points=1)] == [[(1, 5)], []]
    for dim in ("all", [1, 0]):
        found = simplify(iter(xs), dim=dim, clip=(None, 3), max_points=1)
        assert list(map(plain, found)) == [{0: [[0, 3]], 1: [[1, 3]]}, {0: [[0, 1]], 1: []}]
    assert simplify([], dim="all") == []
    with pytest.raises(ValueError, match=r"xs\[0\]: .*simplify\(xs, dim=1\)"):
        simplify([[np.ones((2, 2)), np.ones((1, 2))]])
    with pytest.raises(ValueError, match=r"xs\[0\]: dimension 1 was not computed"):
        simplify([[np.ones((2, 2))]], dim=[0, 1])


@pytest.mark.parametrize("dim", [0, [0, 1], "all"])
def test_the_result_is_not_read_or_prepared_again(dim, monkeypatch):
    xs = [scattered(seed, 2, smallest=1) for seed in range(3)]
    expected, small = pdmatch.pairwise(xs, dim=dim), simplify(xs, dim=dim)
    monkeypatch.delattr("pdmatch._diagram.Prepared")
    monkeypatch.delattr("pdmatch._sources.object_table")
    assert np.array_equal(pdmatch.pairwise(small, dim=dim), expected)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"clip": 0.2}, TypeError),
        ({"clip": ("0", None)}, TypeError),
        ({"clip": (0, 1, 2)}, ValueError),
        ({"clip": (2, 1)}, ValueError),
        ({"clip": (nan, None)}, ValueError),
        ({"min_persistence": -1}, ValueError),
        ({"min_persistence": nan}, ValueError),
        ({"max_points": -1}, ValueError),
        ({"max_points": 2.5}, TypeError),
    ],
)
def test_bad_options(options, error):
    with pytest.raises(error, match=f"^{next(iter(options))} must"):
        simplify([], **options)


def test_a_search_finds_the_threshold_that_hides_the_noise():
    pytest.importorskip("sklearn")
    from sklearn.model_selection import GridSearchCV
    from sklearn.neighbors import KNeighborsClassifier
    from sklearn.pipeline import make_pipeline

    from pdmatch.sklearn import PairwiseDistance, Simplify

    # The long bar tells the class, and a count of short ones misleads.
    labels = np.arange(12) % 2
    xs = [[[0, 5 + label]] + [[0, 1]] * 20 * i for i, label in enumerate(labels)]
    steps = Simplify(), PairwiseDistance(), KNeighborsClassifier(1, metric="precomputed")
    search = GridSearchCV(make_pipeline(*steps), {"simplify__min_persistence": [None, 2]}, cv=3)
    assert search.fit(xs, labels).best_params_ == {"simplify__min_persistence": 2}
    assert pickle.loads(pickle.dumps(search)).predict([[[0, 6]]]).tolist() == [1]
    with pytest.raises(ValueError, match="max_points"):
        Simplify(max_points=-1).fit(xs)


def test_a_pipeline_with_tables():
    pandas, sklearn = pytest.importorskip("pandas"), pytest.importorskip("sklearn")
    from sklearn.pipeline import make_pipeline

    from pdmatch.sklearn import PairwiseDistance, Simplify

    table = pandas.DataFrame({"bars": [[[0, inf]], [[0, 1], [0, 0.5]]]})
    pipeline = make_pipeline(Simplify(clip=(None, 3), max_points=1), PairwiseDistance())
    with sklearn.config_context(transform_output="pandas"):
        assert pipeline.fit_transform(table).to_numpy().tolist() == [[0, 2], [2, 0]]
    found = pipeline.set_output(transform="pandas").fit(table).transform(table)
    assert list(found.columns) == list(pipeline.get_feature_names_out())


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_a_stored_step_opens():
    pytest.importorskip("sklearn")
    step = pickle.loads((DATA / "stored" / "simplify_v1.pickle").read_bytes())
    assert step.get_params() == {"dim": 1, "clip": (0, 3), "min_persistence": 1.5, "max_points": 1}
    assert bars_of(step.transform([{1: [[0, 1], [0, 2], [0, inf]]}])[0]) == [(0, 3)]
