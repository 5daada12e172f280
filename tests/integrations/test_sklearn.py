"""`PairwiseDistance` under the real scikit-learn."""

import pickle

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.samples import awkward, scattered
from numpy.testing import assert_allclose, assert_array_equal

from pdmatch import Diagram, pairwise

pytest.importorskip("sklearn")

from sklearn import config_context, utils
from sklearn.base import clone
from sklearn.cluster import DBSCAN
from sklearn.compose import ColumnTransformer
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from pdmatch.sklearn import Kernel, KMeans, KNeighborsTransformer, PairwiseDistance, Simplify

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


@pytest.mark.parametrize("dim", [1, [0, 1], "all"])
def test_dimensions(dim):
    results = [{"dgms": [x, y], "num_edges": 0} for x, y in zip(XS, XS[::-1], strict=True)]
    transformer = clone(PairwiseDistance(dim=dim, order=2))
    expected = pairwise(results, dim=dim, order=2)
    assert_array_equal(transformer.fit_transform(results), expected)
    assert_array_equal(pickle.loads(pickle.dumps(transformer)).transform(results[:3]), expected[:3])


def test_what_was_not_computed_stays_an_error_after_fit():
    transformer = PairwiseDistance(dim="all").fit([XS[:2]])
    with pytest.raises(ValueError, match="dimension 2 was not computed"):
        transformer.transform([XS[:3]])
    with pytest.raises(ValueError, match=r"X\[0\]: dimension 2 was not computed"):
        PairwiseDistance(dim=2).fit([XS[:2]])
    with pytest.raises(ValueError, match=r"PairwiseDistance\(dim=1\)"):
        PairwiseDistance().fit([XS[:2]])


def test_a_subclass_keeps_the_options_that_it_fixes():
    class Euclidean(PairwiseDistance):
        def __init__(self, order=1):
            super().__init__(order=order, internal_p=2)

    transformer, expected = clone(Euclidean(2)), pairwise(XS, order=2, internal_p=2)
    assert_array_equal(transformer.fit_transform(XS), expected)
    assert_array_equal(transformer.transform(XS), expected)


def test_the_output_has_names():
    xs = pytest.importorskip("pandas").Series(XS, index=range(100, 118))
    transformer = PairwiseDistance().set_output(transform="pandas")
    names = ["pairwisedistance0", "pairwisedistance1"]
    assert list(transformer.fit_transform(xs.iloc[:2]).columns) == names
    assert transformer.get_feature_names_out().tolist() == names
    frame = transformer.transform(xs)
    assert frame.index.equals(xs.index)
    assert_array_equal(frame.to_numpy(), pairwise(XS, XS[:2]))
    with pytest.raises(NotFittedError):
        PairwiseDistance().get_feature_names_out()


@pytest.mark.parametrize("kind", ["name", "list", "array"])
def test_a_column_of_a_table(kind):
    frame = pytest.importorskip("pandas").DataFrame({"h1": XS, "age": LABELS})
    column = {"name": "h1", "list": ["h1"], "array": [0]}[kind]
    columns = ColumnTransformer([("to", PairwiseDistance(), column)], remainder="passthrough")
    table = frame.to_numpy() if kind == "array" else frame
    expected = np.column_stack([pairwise(XS), LABELS])
    assert columns.fit_transform(table).tolist() == expected.tolist()
    assert columns.transform(table[:2]).tolist() == expected[:2].tolist()
    assert columns.get_feature_names_out()[0] == "to__pairwisedistance0"


def test_a_column_of_polars():
    frame = pytest.importorskip("polars").DataFrame({"h1": [x.tolist() for x in XS]})
    assert_array_equal(PairwiseDistance().fit_transform(frame), pairwise(XS))


def test_the_tags_say_that_a_sample_is_no_row():
    tags = utils.get_tags(PairwiseDistance()).input_tags
    assert (tags.two_d_array, tags.three_d_array) == (False, True)


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_a_transformer_that_the_first_release_fitted_still_transforms():
    transformer = pickle.loads((DATA / "stored" / "transformer_v1.pickle").read_bytes())
    # Under the Euclidean norm: a shift by (3, 4), and two points that go to the diagonal.
    assert_allclose(transformer.transform([[[3, 24]]]), [[5, 41**0.5]])
    assert clone(transformer).get_params()["dim"] is None
    assert len(transformer.get_feature_names_out()) == 2


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_later_stored_transformers_still_transform():
    """Each was fitted to the points (0, 4) and (0, 7) in dimension 1."""
    by_norm, by_deaths = (
        pickle.loads((DATA / "stored" / f"transformer_v{version}.pickle").read_bytes())
        for version in (2, 3)
    )
    assert by_norm.transform([{1: [[1, 5]]}]).tolist() == [[2, 3]]
    assert clone(by_norm).get_params()["sigma"] is None
    assert_allclose(by_deaths.transform([{1: [[0, 5]]}]), [[1.5, 3]])


def test_a_pickle_from_a_later_version_is_refused():
    with pytest.raises(ValueError, match="format 4; upgrade pdmatch"):
        PairwiseDistance().__setstate__({"_format": 4})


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


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "model", [PairwiseDistance(), Kernel(), KMeans(2), KNeighborsTransformer(), Simplify()], ids=str
)
def test_the_name_of_the_column_is_kept_and_checked(model):
    pd = pytest.importorskip("pandas")
    h0, h1 = (pd.DataFrame({name: XS}) for name in ("loops", "voids"))
    model = clone(model).fit(h0)
    assert (model.feature_names_in_.tolist(), model.n_features_in_) == (["loops"], 1)
    model.transform(h0)
    with pytest.raises(ValueError, match="feature names"):
        model.transform(h1)
    with pytest.raises(ValueError, match="feature_names_in_"):
        model.get_feature_names_out(["voids"])
    model.fit(XS).transform(XS[::-1])
    assert not hasattr(model, "feature_names_in_") and not hasattr(model, "n_features_in_")


@pytest.mark.parametrize("dim", [None, "all"])
@pytest.mark.parametrize("column", ["bars", ["bars"]], ids=["series", "frame"])
def test_simplify_keeps_the_index_so_that_rows_stay_with_their_samples(column, dim):
    pd = pytest.importorskip("pandas")
    bars = [np.array([[0.0, death]]) for death in (2, 4, 8)]
    cells = bars if dim is None else [{1: x} for x in bars]
    table = pd.DataFrame({"bars": cells, "death": [2, 4, 8]}).iloc[[2, 0, 1]]
    steps = make_pipeline(Simplify(dim=dim), PairwiseDistance(dim=dim))
    model = ColumnTransformer([("to", steps, column)], remainder="passthrough")
    with config_context(transform_output="pandas"):
        by_default = clone(model).fit_transform(table)
    for frame in (by_default, clone(model.set_output(transform="pandas")).fit_transform(table)):
        assert frame.index.tolist() == [2, 0, 1]
        assert frame.to_numpy().tolist() == [[0, 5, 4, 8], [5, 0, 2, 2], [4, 2, 0, 4]]


def test_infinite_distances_warn_once_and_advise_a_step():
    with pytest.warns(UserWarning, match=r"1 in X\[1\].*Simplify\(clip=.*ignore") as caught:
        PairwiseDistance().fit_transform([[], [[0, np.inf]]])
    assert len(caught) == 1
