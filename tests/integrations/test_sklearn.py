"""`PairwiseDistance` under the real scikit-learn."""

import pickle

import numpy as np
import pytest
from helpers.samples import awkward, scattered
from numpy.testing import assert_array_equal

from pdmatch import Diagram, pairwise

pytest.importorskip("sklearn")

from sklearn.base import clone
from sklearn.cluster import DBSCAN
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from pdmatch.sklearn import PairwiseDistance

LABELS = np.arange(18) % 2
# Noise, and one long bar whose length tells the class.
XS = [np.vstack([x, [0, 20 + 20 * y]]) for x, y in zip(scattered(0, 18), LABELS, strict=True)]


def test_a_clone_and_a_pickle_give_the_bits_of_pairwise():
    xs, options = awkward(0, 9), {"order": 2, "internal_p": 1, "delta": 0.1, "essential": "ignore"}
    transformer = clone(PairwiseDistance(n_jobs=1, **options))
    assert_array_equal(transformer.fit_transform(iter(xs)), pairwise(xs, xs, **options))
    restored = pickle.loads(pickle.dumps(transformer))
    assert_array_equal(restored.transform(XS), pairwise(XS, xs, **options))


def test_fit_keeps_a_copy():
    points = np.array([[0.0, 4.0]])
    transformer = PairwiseDistance().fit([points])
    points[0, 1] = 9
    assert transformer.transform([[[0, 5]]]).tolist() == [[1]]


@pytest.mark.parametrize("xs", [XS, [Diagram(x) for x in XS], np.stack([x[-1:] for x in XS])])
def test_a_grid_search_over_a_pipeline(xs):
    pipeline = make_pipeline(PairwiseDistance(), KNeighborsClassifier(3, metric="precomputed"))
    grid = {"pairwisedistance__metric": ["wasserstein", "bottleneck"]}
    search = GridSearchCV(pipeline, grid, cv=3, error_score="raise").fit(xs, LABELS)
    assert search.cv_results_["mean_test_score"].tolist() == [1, 1]
    assert search.predict([[[0, 39]], [[0, 21]]]).tolist() == [1, 0]


def test_clustering():
    pipeline = make_pipeline(PairwiseDistance(), DBSCAN(eps=8, metric="precomputed"))
    assert_array_equal(pipeline.fit_predict(XS), LABELS)


def test_errors():
    with pytest.raises(NotFittedError):
        PairwiseDistance().transform(XS)
    with pytest.raises(ValueError, match="metric must be"):
        PairwiseDistance(metric="euclidean").fit(XS)
    with pytest.raises(ValueError, match="X is empty"):
        PairwiseDistance().fit([])
    with pytest.raises(ValueError, match=r"X\[1\]: row 0 holds NaN"):
        PairwiseDistance().fit(XS).transform([[], [[0, np.nan]]])
