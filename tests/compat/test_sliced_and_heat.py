"""The replacements for persim's and GUDHI's sliced and heat functions, beside the originals."""

import pickle

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.samples import scattered
from helpers.signatures import parameters
from numpy.testing import assert_allclose

import pdmatch
from pdmatch.compat import gudhi, persim

base = pytest.importorskip("sklearn.base")
real = pytest.importorskip("gudhi.representations")
real_persim = pytest.importorskip("persim")
ours = gudhi.representations

XS, YS = scattered(0, 5, smallest=1), [x[:, ::-1] - 0.3 for x in scattered(1, 3, smallest=1)]


def test_signatures_and_defaults():
    for name in ("sliced_wasserstein", "heat"):
        assert parameters(getattr(persim, name)) == parameters(getattr(real_persim, name))
    for name in ours.kernel_methods._own_names:
        assert parameters(getattr(ours, name)) == parameters(getattr(real.kernel_methods, name))


def test_persim():
    a, b = XS[:2]
    for rest in ([], [7]):
        expected = real_persim.sliced_wasserstein(a, b, *rest)
        assert_allclose(persim.sliced_wasserstein(a, b, *rest), expected, rtol=1e-6)
        assert_allclose(persim.heat(a, b, *rest), real_persim.heat(a, b, *rest), rtol=1e-9)
    wide = np.column_stack([a, np.ones(len(a))])
    assert_allclose(persim.heat(wide, []), real_persim.heat(wide, []), rtol=1e-9)


def test_where_persim_is_wrong():
    low, nothing = np.array([[-5.0, -4]]), np.empty((0, 2))
    assert real_persim.sliced_wasserstein(low, nothing) > 8
    assert_allclose(persim.sliced_wasserstein(low, nothing), persim.sliced_wasserstein(low + 5, []))
    assert real_persim.heat([[0, 1], [1, 0]], []) == 0
    assert_allclose(persim.heat([[0, 1], [1, 0]], []), 2**0.5 * persim.heat([[0, 1]], []))


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("SlicedWassersteinDistance", {}),
        ("SlicedWassersteinDistance", {"num_directions": 3, "n_jobs": 2}),
        ("SlicedWassersteinKernel", {}),
        ("SlicedWassersteinKernel", {"num_directions": 50, "bandwidth": 0.3}),
        *(("PersistenceScaleSpaceKernel", {"bandwidth": h}) for h in (1, 0.1, 0.01)),
    ],
    ids=str,
)
def test_gudhi_transformers(name, keywords):
    model, original = base.clone(getattr(ours, name)(**keywords)), getattr(real, name)(**keywords)
    assert_allclose(model.fit_transform(XS), original.fit_transform(XS), rtol=1e-8, atol=1e-300)
    assert_allclose(model.transform(YS), original.transform(YS), rtol=1e-8, atol=1e-300)
    assert_allclose(model(XS[0], YS[0]), original(XS[0], YS[0]), rtol=1e-8)


@pytest.mark.parametrize(
    "keywords",
    [
        {"num_directions": 5, "bandwidth": 2},
        {"kernel": "persistence_scale_space"},
        {"kernel": "persistence_weighted_gaussian", "bandwidth": 2},
    ],
    ids=str,
)
def test_gudhi_kernels_by_name(keywords):
    for others in (None, YS):
        expected = real.kernel_methods.pairwise_persistence_diagram_kernels(XS, others, **keywords)
        assert_allclose(ours.pairwise_persistence_diagram_kernels(XS, others, **keywords), expected)


def test_where_gudhi_is_wrong_or_fails():
    kernel, on_diagonal = ours.PersistenceScaleSpaceKernel(), np.array([[1.0, 1]])
    assert real.PersistenceScaleSpaceKernel()(on_diagonal, on_diagonal) > 0
    assert kernel(on_diagonal, on_diagonal) == kernel([], XS[0]) == 0
    assert_allclose(kernel([[0, np.inf]], [[1, np.inf]]), np.exp(-0.5) / np.sqrt(2 * np.pi))
    heavy = pdmatch.Diagram([[0, 1]], [3])
    assert_allclose(kernel(heavy, [[9, 10]]), 3 * kernel([[0, 1]], [[9, 10]]))
    assert ours.SlicedWassersteinDistance()([[0, np.inf]], [[2, np.inf]]) == 2
    with pytest.raises(ValueError, match="num_directions must be from 2"):
        ours.SlicedWassersteinDistance(1)([], [])
    for kind in (ours.SlicedWassersteinKernel, ours.PersistenceScaleSpaceKernel):
        with pytest.raises(ValueError, match="bandwidth must be"):
            kind(bandwidth=0)([], [])


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_stored_transformers_transform():
    for model in pickle.loads((DATA / "stored" / "kernel_stand_ins_v1.pickle").read_bytes()):
        original = getattr(real, type(model).__name__)(**model.get_params())
        assert_allclose(model.transform(XS), original.fit([np.array([[0.0, 2]])]).transform(XS))
