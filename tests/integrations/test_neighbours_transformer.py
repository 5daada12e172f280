"""`KNeighborsTransformer` beside scikit-learn's class on the full matrix."""

import pickle

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.samples import scattered
from numpy.testing import assert_array_equal

from pdmatch import pairwise

pytest.importorskip("sklearn")

from sklearn import neighbors
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from pdmatch.sklearn import KNeighborsTransformer

LABELS = np.arange(18) % 2
XS = [np.vstack([x, [0, 20 + 20 * y]]) for x, y in zip(scattered(0, 18, 9, 1), LABELS, strict=True)]


def assert_same_graph(ours, theirs):
    assert (ours.format, ours.shape) == ("csr", theirs.shape)
    for part in ("data", "indices", "indptr"):
        assert_array_equal(getattr(ours, part), getattr(theirs, part))


@pytest.mark.parametrize("mode", ["distance", "connectivity"])
@pytest.mark.parametrize("count", [1, 4, 17])
def test_the_graph_is_scikit_learns(mode, count):
    shared, queries = {"mode": mode, "n_neighbors": count}, scattered(1, 4, smallest=1)
    ours = clone(KNeighborsTransformer(metric="sliced", **shared))
    theirs = neighbors.KNeighborsTransformer(metric="precomputed", **shared)
    assert_same_graph(ours.fit_transform(XS), theirs.fit_transform(pairwise(XS, metric="sliced")))
    ours, across = pickle.loads(pickle.dumps(ours)), pairwise(queries, XS, metric="sliced")
    assert_same_graph(ours.transform(queries), theirs.transform(across))
    assert_same_graph(ours.kneighbors_graph(), theirs.kneighbors_graph())
    assert_array_equal(ours.kneighbors(queries, 2, False), theirs.kneighbors(across, 2, False))


def test_fit_transform_breaks_ties_as_transform_does():
    xs, transformer = XS[:3] * 4, KNeighborsTransformer(n_neighbors=1)
    assert_same_graph(transformer.fit_transform(xs), transformer.transform(xs))


def test_a_search_over_a_pipeline():
    classifier = neighbors.KNeighborsClassifier(3, metric="precomputed")
    model = make_pipeline(KNeighborsTransformer(dim=1).set_output(transform="default"), classifier)
    search = GridSearchCV(model, {"kneighborstransformer__order": [1, 2]}, cv=3)
    assert search.fit([{1: x} for x in XS], LABELS).best_score_ == 1
    assert search.best_estimator_[0].get_feature_names_out()[17] == "kneighborstransformer17"


def test_errors():
    with pytest.raises(NotFittedError):
        KNeighborsTransformer().transform(XS)
    for options, message in [
        ({"n_neighbors": 0}, "at least 1"),
        ({"n_neighbors": 18}, "19 neighbours among 18"),
        ({"mode": "both"}, "mode must be"),
        ({"sigma": 1}, "no option sigma"),
    ]:
        with pytest.raises(ValueError, match=message):
            KNeighborsTransformer(**options).fit_transform(XS)


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_a_stored_transformer_transforms():
    """It was fitted to the points (0, 4) and (0, 7)."""
    transformer = pickle.loads((DATA / "stored" / "neighbours_v1.pickle").read_bytes())
    assert transformer.transform([[[0, 5]]]).toarray().tolist() == [[1, 2]]
