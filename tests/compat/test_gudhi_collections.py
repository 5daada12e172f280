"""The replacements for GUDHI's matrices, transformers and barycenter, beside the originals."""

import pickle

import numpy as np
import pytest
from helpers.samples import scattered
from helpers.signatures import parameters
from numpy.testing import assert_allclose

from pdmatch.compat import gudhi
from pdmatch.compat.gudhi.wasserstein.barycenter import lagrangian_barycenter

base = pytest.importorskip("sklearn.base")
real = pytest.importorskip("gudhi.representations.metrics")
real_barycenter = pytest.importorskip("gudhi.wasserstein.barycenter").lagrangian_barycenter
ours = gudhi.representations.metrics
matrix = ours.pairwise_persistence_diagram_distances

XS, YS = (
    [np.vstack([points, [points.sum(), np.inf]]) for points in scattered(seed, count)]
    for seed, count in [(0, 5), (1, 3)]
)


@pytest.mark.parametrize("name", ours._own_names)
def test_signatures_and_defaults(name):
    assert parameters(getattr(ours, name)) == parameters(getattr(real, name))
    assert parameters(lagrangian_barycenter) == parameters(real_barycenter)


@pytest.mark.parametrize("others", [None, XS, YS], ids=["none", "same", "others"])
@pytest.mark.parametrize(
    ("keywords", "tolerance"),
    [
        ({}, 1e-12),
        ({"e": 0, "n_jobs": 2}, 1e-12),
        ({"metric": "wasserstein"}, 0.01),
        ({"metric": "hera_wasserstein", "order": 2, "internal_p": -1, "delta": 1e-6}, 1e-6),
        ({"metric": "pot_wasserstein", "order": 2, "internal_p": 2}, 1e-9),
        ({"metric": "pot_wasserstein", "keep_essential_parts": False}, 1e-9),
    ],
    ids=str,
)
def test_matrices(others, keywords, tolerance):
    expected = real.pairwise_persistence_diagram_distances(XS, others, **keywords)
    assert_allclose(matrix(XS, others, **keywords), expected, rtol=tolerance, atol=1e-15)


def test_matrices_keep_the_conventions_of_single_calls():
    assert matrix([[[9, 1]], [[0, 2]]])[0, 1] == 4
    with pytest.warns(UserWarning, match=r"1 in X\[1\].*clip"):
        assert matrix([[], [[0, np.inf]]])[0, 1] == np.inf
    with pytest.warns(UserWarning, match="Cardinality of essential parts differs"):
        assert matrix([[]], [[], [[0, np.inf]]], "pot_wasserstein").tolist() == [[0, np.inf]]


@pytest.mark.parametrize(
    ("keywords", "error", "cause"),
    [
        ({"order": 2}, TypeError, "order"),
        ({"metric": "pot_wasserstein", "delta": 0.1}, TypeError, "delta"),
        ({"metric": "sliced_wasserstein"}, TypeError, "^metric='sliced_wasserstein'.*num_dir"),
        ({"metric": "wasserstein", "matching": True}, ValueError, "matching"),
        ({"metric": "pot_wasserstein", "enable_autodiff": True}, ValueError, "pdmatch.torch"),
    ],
)
def test_a_matrix_refuses_what_it_would_ignore(keywords, error, cause):
    with pytest.raises(error, match=cause):
        matrix(XS, **keywords)


@pytest.mark.parametrize(
    ("name", "keywords", "tolerance"),
    [
        ("BottleneckDistance", {}, 1e-12),
        ("WassersteinDistance", {}, 0.01),
        ("WassersteinDistance", {"order": 2, "internal_p": 2, "delta": 1e-6}, 1e-6),
        ("WassersteinDistance", {"order": 3, "mode": "pot", "delta": 5}, 1e-9),
    ],
)
def test_transformers(name, keywords, tolerance):
    mine, theirs = (getattr(module, name)(**keywords) for module in (ours, real))
    assert_allclose(mine(XS[0], YS[0]), theirs(XS[0], YS[0]), rtol=tolerance)
    assert type(mine(XS[0], YS[0])) is type(theirs(XS[0], YS[0]))
    assert_allclose(mine.fit_transform(XS), theirs.fit_transform(XS), rtol=tolerance)
    restored = pickle.loads(pickle.dumps(mine))
    assert_allclose(restored.transform(YS), theirs.transform(YS), rtol=tolerance)
    assert base.clone(mine).get_params() == theirs.get_params()


@pytest.mark.parametrize("module", [ours, real], ids=["ours", "real"])
def test_the_transformers_errors_and_warnings(module):
    with pytest.warns(DeprecationWarning, match="epsilon is a deprecated argument"):
        assert module.BottleneckDistance(epsilon=0)([[0, 4]], [[0, 5]]) == 1
    with pytest.raises(ValueError, match="epsilon"):
        module.BottleneckDistance(e=0.1, epsilon=0.1)
    with pytest.raises(NameError, match="mode"):
        module.WassersteinDistance(mode="other").fit(XS)


def by_birth(points):
    return points[np.argsort(points[:, 0])]


@pytest.mark.parametrize("seed", range(12))
def test_barycenter(seed):
    xs = scattered(seed, 4, smallest=1)
    init = [None, 2, np.array([[0.2, 0.7]])][seed % 3]

    def call(function, verbose):
        np.random.seed(seed)
        return function(xs, init, verbose)

    expected, real_log = call(real_barycenter, True)
    mean, log = call(lagrangian_barycenter, True)
    for found in (mean, call(lagrangian_barycenter, False)):
        assert_allclose(by_birth(found), by_birth(expected), atol=1e-12)
    assert log["energy"] == pytest.approx(real_log["energy"], rel=1e-9)
    assert type(log["energy"]) is type(real_log["energy"])
    assert log["nb_iter"] == real_log["nb_iter"]
    # Row i of our mean is row rename[i] of theirs, and -1 stays.
    rename = np.append(np.argsort(expected[:, 0])[np.argsort(np.argsort(mean[:, 0]))], -1)
    for edges, real_edges in zip(log["groupings"], real_log["groupings"], strict=True):
        assert {(rename[i], j) for i, j in edges} == set(map(tuple, real_edges))


def test_the_barycenter_of_nothing():
    with pytest.warns(UserWarning, match="Computing barycenter of empty diag set"):
        assert lagrangian_barycenter([]) is None
    assert lagrangian_barycenter([np.array([]), np.empty((0, 2))]).shape == (0, 2)
