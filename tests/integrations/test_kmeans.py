"""`KMeans` under the real scikit-learn."""

import pickle
from itertools import product

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.samples import awkward, scattered
from numpy.testing import assert_allclose, assert_array_equal

from pdmatch import Diagram, _core, barycenter, pairwise

pytest.importorskip("sklearn")

from sklearn import config_context
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from pdmatch.sklearn import KMeans, Simplify

W2 = {"order": 2, "internal_p": 2}
LABELS = np.arange(24) % 3
XS = [np.vstack([x, [0, 9 + 9 * y]]) for x, y in zip(scattered(0, 24), LABELS, strict=True)]


def test_clear_groups_are_found_with_their_means():
    model = clone(KMeans(3, max_points=None, tol=0, random_state=0))
    labels = model.fit_predict(iter(XS))
    assert len({*zip(labels, LABELS, strict=True)}) == len({*labels}) == 3
    for label, centre in enumerate(model.cluster_centers_):
        members = [XS[i] for i in np.flatnonzero(labels == label)]
        means = centre, barycenter(members, init=centre)
        assert_allclose(*(pairwise(means, members, **W2) ** 2).sum(axis=1), rtol=1e-6)


def test_single_bars_reach_the_best_of_all_partitions():
    points = np.random.default_rng(0).random((8, 2)) + np.array([0, 20])
    splits = (np.array([True, *rest]) for rest in product([False, True], repeat=7) if not all(rest))
    best = min(sum(x.var(axis=0).sum() * len(x) for x in (points[s], points[~s])) for s in splits)
    assert_allclose(KMeans(2, n_init=20, random_state=0).fit(points[:, None]).inertia_, best)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("max_points", ["auto", 3, None])
@pytest.mark.parametrize("seed", range(6))
def test_the_inertia_never_rises_and_belongs_to_the_centres(seed, max_points):
    xs, options = scattered(seed, 40, largest=20), {}
    if seed % 3 == 1:
        xs, options = awkward(seed, 40), {"essential": "ignore"}
    elif seed % 3 == 2:
        xs = [{0: [[len(x) / 9, np.inf]], 2: x} for x in xs]
        options = {"dim": "all"}
    inertias = []
    for rounds in range(1, 9):
        model = KMeans(5, n_init=1, max_iter=rounds, max_points=max_points, random_state=seed)
        found = model.set_params(**options).fit_transform(xs)
        distances = pairwise(xs, model.cluster_centers_, **W2, **options)
        assert_array_equal(found, distances)
        assert_array_equal(model.labels_, distances.argmin(axis=1))
        assert model.inertia_ == (distances.min(axis=1) ** 2).sum() == -model.score(xs)
        assert model.n_iter_ <= rounds
        inertias.append(model.inertia_)
    assert (np.diff(inertias) <= 1e-8 * inertias[0]).all()
    assert inertias[-1] < inertias[0]
    if max_points is not None and seed % 3 == 0:
        assert max(map(len, model.cluster_centers_)) <= (3 if max_points == 3 else 20)


def test_the_bits_do_not_depend_on_the_threads():
    xs = scattered(1, 30, largest=200)
    one, three = (KMeans(4, n_init=1, random_state=1, n_jobs=n).fit(xs) for n in (1, 3))
    assert_array_equal(np.vstack(one.cluster_centers_), np.vstack(three.cluster_centers_))


def test_repeated_diagrams_leave_clusters_empty():
    with pytest.warns(ConvergenceWarning, match="only 2 of 4 clusters"):
        model = KMeans(4, random_state=0).fit([XS[0], []] * 3)
    assert (model.inertia_, len(model.cluster_centers_)) == (0, 4)


def test_an_empty_cluster_takes_the_farthest_diagram():
    """Cut to one point, the first two diagrams are the same seed, and both are drawn."""

    xs = [Diagram(x)._prepared for x in ([[0, 9], [0, 1]], [[0, 9], [5, 6]], [[0, 20]])]
    centres, *_ = _core.clusters(xs, 1, [[0.0], [0.0]], (9, 1, 0, False), 1, lambda _: None)
    assert [centre.points().tolist() for centre in centres] == [[[0, 9]], [[0, 20]]]


def test_a_search_a_pickle_and_named_output(capsys):
    pytest.importorskip("pandas")
    search = GridSearchCV(KMeans(random_state=0), {"n_clusters": [1, 3]}, cv=2).fit(XS)
    assert search.best_params_ == {"n_clusters": 3}
    model = pickle.loads(pickle.dumps(search.best_estimator_)).set_output(transform="pandas")
    assert list(model.transform(XS).columns) == ["kmeans0", "kmeans1", "kmeans2"]
    assert_array_equal(model.predict(XS), model.labels_)
    KMeans(2, n_init=4, progress=True).fit(XS)
    assert "4/4" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_clusters": 0}, "n_clusters must be from 1"),
        ({"n_clusters": 3}, "n_samples=2"),
        ({"n_init": 0}, "n_init must be"),
        ({"max_iter": 0}, "max_iter must be"),
        ({"tol": -1, "essential": "ignore"}, "tol must be"),
        ({"max_points": "all"}, "max_points must be"),
        ({}, r"0 in X\[0\], 1 in X\[1\].*clip.*ignore"),
    ],
)
def test_a_failed_fit_says_why_and_leaves_nothing(options, message):
    model = KMeans(**{"n_clusters": 1, **options})
    with pytest.raises(ValueError, match=message):
        model.fit([[], [[0, np.inf]]])
    with pytest.raises(NotFittedError):
        model.predict(XS)


def test_stopping_early_warns():
    with pytest.warns(ConvergenceWarning, match="max_iter=1"):
        KMeans(2, max_iter=1, random_state=0).fit(XS)


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
@pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "1.26.1", reason="the file holds arrays of NumPy 2"
)
def test_a_stored_model_predicts():
    """It has one centre, the point (0, 5)."""
    model = pickle.loads((DATA / "stored" / "kmeans_v1.pickle").read_bytes())
    assert model.transform([[[3, 9]]]).tolist() == [[5]]
    with pytest.raises(ValueError, match=r"1 in X\[1\].*clip"):
        model.predict([[], [[0, np.inf]]])


def test_a_weight_counts_as_so_many_copies():
    weights = np.random.default_rng(0).integers(0, 5, len(XS))
    bars = np.random.default_rng(1).random((len(XS), 1, 2)) + np.outer(1 + LABELS, [0, 9])[:, None]
    model = KMeans(3, random_state=0).fit(bars, sample_weight=weights)
    copies = KMeans(3, random_state=0).fit(np.repeat(bars, weights, axis=0))
    means = [np.average(bars[y == LABELS], 0, weights[y == LABELS]) for y in range(3)]
    assert_allclose(sorted(model.cluster_centers_, key=np.sum), means)
    assert_allclose([model.inertia_, -model.score(bars, sample_weight=weights)], copies.inertia_)
    assert len(model.labels_) == len(XS)


def test_the_weights_decide_which_diagrams_get_a_centre():
    bars = [[[0, 10]], [[0, 11]], [[0, 14]]]
    for weights, deaths in [(None, [10.5, 14]), ([1e9, 1e9, 1], [10, 11]), ([1, 1, 0], [10, 11])]:
        model = KMeans(2, random_state=0).fit(bars, sample_weight=weights)
        assert_allclose(sorted(centre[0, 1] for centre in model.cluster_centers_), deaths)


@pytest.mark.parametrize("weights", [[1], [1, -1], [0, 0], [1, np.nan], [1, np.inf], [[1, 1]]])
def test_bad_weights(weights):
    with pytest.raises(ValueError, match="sample_weight"):
        KMeans(1).fit(XS[:2], sample_weight=weights)


def test_a_search_with_metadata_routing():
    with config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(Simplify(), KMeans(random_state=0))
        plain = GridSearchCV(pipeline, {"kmeans__n_clusters": [1, 3]}, cv=2).fit(XS)
        model = KMeans(random_state=0).set_fit_request(sample_weight=True)
        search = GridSearchCV(
            model.set_score_request(sample_weight=True), {"n_clusters": [3]}, cv=2
        )
        doubled = search.fit(XS, sample_weight=np.full(len(XS), 2))
    assert plain.best_params_ == {"kmeans__n_clusters": 3}
    assert doubled.best_score_ == 2 * plain.best_score_
