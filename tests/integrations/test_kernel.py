"""`Kernel` under the real scikit-learn."""

import pickle

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.samples import scattered
from helpers.spies import record_solved
from numpy.testing import assert_allclose, assert_array_equal

from pdmatch import pairwise

pytest.importorskip("sklearn")

from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from pdmatch.sklearn import Kernel, PairwiseDistance, Simplify

LABELS = np.arange(18) % 2
XS = [np.vstack([x, [0, 5 + 5 * y]]) for x, y in zip(scattered(0, 18), LABELS, strict=True)]


@pytest.mark.parametrize(
    "options", [{"metric": "sliced", "directions": [0, 1]}, {"metric": "heat", "sigma": 0.1}]
)
def test_the_values(options):
    distances = pairwise(XS, **options)
    assert_array_equal(clone(PairwiseDistance(**options)).fit_transform(XS), distances)
    kernel = clone(Kernel(**options))
    gram = kernel.fit_transform(iter(XS))
    assert kernel.bandwidth_ == np.median(distances[np.triu_indices(18, 1)])
    assert_array_equal(gram, np.exp(-distances / kernel.bandwidth_))
    assert_array_equal(pickle.loads(pickle.dumps(kernel)).transform(XS[:3]), gram[:3])
    assert_array_equal(Kernel(**options).fit(XS).transform(XS), gram)
    assert_array_equal(Kernel(bandwidth=2, **options).fit_transform(XS), np.exp(-distances / 2))
    before = distances.copy()
    assert_array_equal(Kernel(metric="precomputed").fit_transform(distances), gram)
    assert_array_equal(distances, before)


def test_a_pipeline_on_whole_results():
    results = [{0: [[0, np.inf]], 1: x} for x in XS]
    model = make_pipeline(Kernel(dim=1), SVC(kernel="precomputed")).fit(results[:12], LABELS[:12])
    assert_array_equal(model.predict(results[12:]), LABELS[12:])


def test_a_search_on_one_matrix_solves_nothing_and_scores_as_on_the_diagrams(monkeypatch):
    def search(metric, X):
        model = make_pipeline(Kernel(metric=metric), SVC(kernel="precomputed"))
        grid = {"kernel__bandwidth": [1e-4, "median", 3]}
        return GridSearchCV(model, grid, cv=3, error_score="raise").fit(X, LABELS)

    expected, distances = search("sliced", XS), pairwise(XS, metric="sliced")
    solved = record_solved(monkeypatch)
    found = search("precomputed", distances)
    scores = found.cv_results_["mean_test_score"]
    assert_array_equal(scores, expected.cv_results_["mean_test_score"])
    assert scores[0] < scores[1] == 1
    assert_array_equal(found.predict(distances[:4]), LABELS[:4])
    Kernel(bandwidth=1).fit(XS)
    assert solved == []


def test_the_output_has_names():
    pytest.importorskip("pandas")
    frame = Kernel().set_output(transform="pandas").fit_transform(XS[:2])
    assert list(frame.columns) == ["kernel0", "kernel1"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("bandwidth", [1, "median"])
def test_an_infinite_distance_is_refused_and_clipping_mends_it(bandwidth):
    xs, kernel = [*XS, [[0, np.inf]]], Kernel(bandwidth=bandwidth)
    with pytest.raises(ValueError, match=r"1 in X\[18\].*clip.*ignore"):
        kernel.fit_transform(xs)
    with pytest.raises(ValueError, match=r"1 in X\[18\].*clip.*ignore"):
        kernel.fit(XS).transform(xs)
    with pytest.raises(ValueError, match="clip"):
        Kernel("precomputed", bandwidth).fit([[0, np.inf], [np.inf, 0]])
    with pytest.raises(ValueError, match="clip"):
        Kernel("precomputed", bandwidth).fit([[0, 1], [1, 0]]).transform([[1, np.inf]])
    with pytest.raises(ValueError, match="overflows"):
        kernel.fit_transform([[], [[-1e308, 1e308]] * 9])
    assert make_pipeline(Simplify(clip=(None, 20)), kernel).fit_transform(xs).min() > 0


def test_the_columns_of_a_labelled_matrix_are_checked():
    frame = pytest.importorskip("pandas").DataFrame([[0, 1], [1, 0]], ["a", "b"], ["a", "b"])
    with pytest.raises(ValueError, match="same order"):
        Kernel("precomputed").fit(frame).transform(frame[["b", "a"]])


@pytest.mark.parametrize(
    ("options", "X", "message"),
    [
        *(({"bandwidth": h}, XS, "bandwidth must be") for h in (0, -1, np.inf, np.nan, "mean")),
        ({"metric": "rbf"}, XS, "'heat' or 'precomputed', not 'rbf'"),
        ({"order": 2}, XS, "no option order"),
        ({}, [], "X is empty"),
        ({}, XS[:1], "needs 2 samples"),
        ({}, [[], [], []], "median distance is 0"),
        ({}, [[], [[0, np.inf]]], "clip"),
        ({"metric": "precomputed"}, XS, "must be a square matrix"),
        ({"metric": "precomputed"}, np.ones((2, 3)), r"not of shape \(2, 3\)"),
        ({"metric": "precomputed"}, [[0, -1], [1, 0]], r"X\[0, 1\] is -1"),
        ({"metric": "precomputed"}, [[0, 1], [np.nan, 0]], r"X\[1, 0\] is nan"),
        ({"metric": "precomputed", "dim": 1}, [[0, 1], [1, 0]], "no option dim"),
    ],
)
def test_a_failed_fit_says_why_and_leaves_nothing(options, X, message):
    kernel = Kernel(**options)
    with pytest.raises(ValueError, match=message):
        kernel.fit(X)
    with pytest.raises(NotFittedError):
        kernel.transform(X)


def test_distances_to_other_samples_are_refused():
    with pytest.raises(ValueError, match="with 2 columns"):
        Kernel(metric="precomputed").fit([[0, 1], [1, 0]]).transform([[0, 1, 2]])


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_stored_kernels_transform():
    """Both were fitted to the points (0, 4) and (0, 7), projected on the axis of deaths."""
    on_diagrams, on_distances = pickle.loads((DATA / "stored" / "kernels_v1.pickle").read_bytes())
    assert_allclose(on_diagrams.transform([[[0, 5]]]), np.exp([[-1 / 3, -2 / 3]]))
    assert_allclose(on_distances.transform([[1.5, 3]]), np.exp([[-1 / 3, -2 / 3]]))
