"""`barycenter` finds a local minimum of the energy, the same on every run."""

import warnings
from math import inf

import numpy as np
import pytest
from helpers.samples import scattered
from numpy.testing import assert_allclose, assert_array_equal

from pdmatch import Diagram, barycenter, match, pairwise

EUCLIDEAN = {"order": 2, "internal_p": 2}


def energy(mean, xs, weights=None):
    return np.average(pairwise([mean], xs, **EUCLIDEAN)[0] ** 2, weights=weights)


@pytest.mark.parametrize(
    ("xs", "weights", "expected"),
    [
        ([[[0, 4]], [[2, 8]]], None, [[1, 6]]),
        ([[[0, 4]], []], None, [[1, 3]]),
        ([[[4, 0]], []], [3, 1], [[3.5, 0.5]]),
        ([[], []], None, np.empty((0, 2))),
        ([[[0, 4]], [[0, inf]]], [1, 0], [[0, 4]]),
        ([[[5, inf], [0, inf]], [[1, inf], [7, inf]]], None, [[0.5, inf], [6, inf]]),
        ([Diagram([[0, 4]], [2]), [[0, 4], [0, 6]]], None, [[0, 5], [0, 4]]),
    ],
)
def test_means_known_by_hand(xs, weights, expected):
    assert_allclose(barycenter(xs, weights=weights), expected)


@pytest.mark.parametrize("seed", range(5))
def test_the_energy_falls_to_a_stationary_point(seed):
    xs, weights = scattered(seed, 5, largest=30), np.random.default_rng(seed).random(5)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        means = [barycenter(xs, weights=weights, init=xs[0], max_iter=n) for n in range(1, 8)]
    mean = barycenter(xs, weights=weights, init=xs[0])
    energies = np.array([energy(m, xs, weights) for m in [xs[0], *means, mean]])
    assert (np.diff(energies) <= 1e-12).all()
    assert energies[-1] < energies[0]
    matchings = [match(mean, x, **EUCLIDEAN) for x in xs]
    slope = sum(w * m.distance * m.gradient()[0] for w, m in zip(weights, matchings, strict=True))
    assert_allclose(slope, 0, atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_energy_is_that_of_gudhi_from_the_same_start(seed):
    theirs = pytest.importorskip("gudhi.wasserstein.barycenter").lagrangian_barycenter
    xs = scattered(seed, 6, largest=30, smallest=10)
    assert energy(barycenter(xs, init=xs[0]), xs) <= 1.01 * energy(theirs(xs, init=0), xs)


@pytest.mark.filterwarnings("ignore:.*not converged")
@pytest.mark.parametrize("size", [150, 900])
def test_rounds_from_the_last_weights_equal_rounds_from_none(size):
    xs = list(np.random.default_rng(size).random((3, size, 2)) + np.array([0, 3]))
    afresh = xs[0]
    for _ in range(4):
        afresh = barycenter(xs, init=afresh, max_iter=1)
    assert energy(afresh, xs) < energy(barycenter(xs, init=xs[0], max_iter=1), xs)
    assert_allclose(barycenter(xs, init=xs[0], max_iter=4), afresh, rtol=1e-9)


def test_the_bits_depend_neither_on_the_threads_nor_on_the_order_of_rows():
    xs = scattered(5, 6, largest=80)
    expected = barycenter(xs, n_jobs=1)
    assert_array_equal(barycenter(xs, n_jobs=3), expected)
    assert_array_equal(barycenter(x[::-1] for x in xs), expected)


def test_stopping_early_warns():
    with pytest.warns(RuntimeWarning, match="not converged after max_iter=1") as caught:
        barycenter(scattered(6, 5, largest=40), max_iter=1)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"xs": []}, ValueError, "xs is empty"),
        ({"xs": [[], [[0, inf]]]}, ValueError, r"xs\[0\] and xs\[1\] have different counts"),
        ({"xs": [[], [[0, np.nan]]]}, ValueError, r"xs\[1\]: row 0 holds NaN"),
        ({"xs": [Diagram([[0, 1]], [2**50])]}, ValueError, "more than the limit"),
        ({"init": [1, 2, 3]}, ValueError, "init: points must have shape"),
        ({"weights": [1]}, ValueError, "1 weights for 2 diagrams"),
        ({"weights": [1, -1]}, ValueError, r"weights\[1\] is -1"),
        ({"weights": [1, np.nan]}, ValueError, r"weights\[1\] is NaN"),
        ({"weights": [0, 0]}, ValueError, "all 0"),
        ({"weights": [1, None]}, TypeError, r"weights\[1\] must be a real number"),
        ({"weights": {0: 1, 1: 1}}, TypeError, "weights must be a list"),
        ({"max_iter": 0}, ValueError, "max_iter must be at least 1"),
        ({"max_iter": 2.5}, TypeError, "max_iter must be an integer"),
    ],
)
def test_bad_arguments(arguments, kind, message):
    with pytest.raises(kind, match=message):
        barycenter(**{"xs": [[[0, 1]], [[0, 2]]], **arguments})


@pytest.mark.filterwarnings("ignore:barycenter had not converged")
@pytest.mark.parametrize("most", [0, 1, 4, 15])
def test_a_bounded_mean_keeps_its_bound_and_its_energy_falls(most):
    for seed in range(4):
        xs = [np.vstack([x, [seed, np.inf]]) for x in scattered(seed, 12)]
        means = [barycenter(xs, max_points=most, max_iter=rounds) for rounds in range(1, 7)]
        assert all(len(mean) <= most + 1 and mean[-1, 1] == np.inf for mean in means)
        assert (np.diff([energy(mean, xs) for mean in means]) <= 1e-9).all()


def test_the_point_that_is_kept_saves_the_most_energy():
    """The bar (3, 13) is longer, but stands for two that lie far apart."""
    xs = [[[0, 10]], [[6, 16], [50, 68]]]
    assert barycenter(xs).tolist() == [[3, 13], [54.5, 63.5]]
    assert barycenter(xs, max_points=1, init=[[3, 13]]).tolist() == [[54.5, 63.5]]


def test_a_bound_spares_writing_out_huge_masses():
    assert barycenter([Diagram([[0, 2]], [10**15])], max_points=3).tolist() == [[0, 2]] * 3


def test_a_loose_bound_changes_nothing_and_a_loose_tol_stops_after_one_round():
    xs = scattered(0, 12)
    assert barycenter(xs, max_points=10**30, tol=0).tolist() == barycenter(xs).tolist()
    with pytest.warns(RuntimeWarning):
        once = barycenter(xs, max_iter=1).tolist()
    assert barycenter(xs, tol=1).tolist() == once != barycenter(xs).tolist()


def test_several_dimensions_and_ignored_points(capsys):
    xs = [{0: [[0, 4], [0, np.inf]], 2: [[0, 4]]}, {0: [[0, 6]]}]
    with pytest.raises(ValueError, match='essential="ignore"'):
        barycenter(xs, dim="all")
    means = barycenter(xs, dim="all", essential="ignore", init=xs[0], progress=True)
    assert {dim: x.tolist() for dim, x in means.items()} == {0: [[0, 5]], 2: [[1, 3]]}
    assert "4round" in capsys.readouterr().err.split("\r")[-1]
    assert list(barycenter(xs, dim=[2])) == [2]


@pytest.mark.parametrize(
    "given", [{"max_points": -1}, {"tol": -1}, {"tol": np.nan}, {"essential": "drop"}], ids=str
)
def test_bad_bounds(given):
    with pytest.raises(ValueError, match=f"{next(iter(given))} must be"):
        barycenter([[]], **given)
