"""The expected diagram."""

from math import inf, nan

import numpy as np
import pytest

from pdmatch import Diagram, mean_measure, wasserstein


def test_each_row_has_its_diagrams_share():
    xs = [Diagram([[0, 1], [0, 2]], [3, 1]), [], Diagram([[0, 3]], [0.5]), [[0, 4]]]
    for scale in 1, 2.0**1022, 2.0**-1070:
        mean = mean_measure(xs, weights=np.array([1, 1, 2, 0]) * scale)
        assert mean.points[:, 1].tolist() == [1, 2, 3, 4]
        assert mean.masses.tolist() == [0.75, 0.25, 0.25, 0]
    assert mean_measure(xs[:1]).masses.dtype == np.int64


def test_each_dimension_has_its_mean():
    xs = [{0: [[0, 1]], 1: [[2, 3]]}, {0: [[0, 2]]}]
    means = mean_measure(xs, dim="all")
    assert {dim: x.masses.tolist() for dim, x in means.items()} == {0: [0.5, 0.5], 1: [0.5]}
    assert mean_measure(xs, dim=1).points.tolist() == [[2, 3]]


def test_groups_of_any_size_and_weights_have_equal_essential_masses():
    rng = np.random.default_rng(0)
    for n, m in rng.integers(1, 60, (200, 2)):
        first = mean_measure([[[0, inf]]] * n, weights=rng.random(n))
        assert wasserstein(first, mean_measure([[[2, inf]]] * m), order=2) == pytest.approx(2)


def test_the_order_of_the_diagrams_changes_no_bit():
    rng = np.random.default_rng(1)
    xs, weights = np.sort(rng.random((9, 20, 2))), rng.random(9)
    backwards = mean_measure(xs[::-1], weights=weights[::-1])
    assert wasserstein(mean_measure(xs, weights=weights), backwards, order=2) == 0


@pytest.mark.parametrize("weights", [[1], [1, -1], [0, 0], [1, nan], [1, inf]])
def test_bad_weights(weights):
    with pytest.raises(ValueError, match="weights"):
        mean_measure([[[0, 1]], []], weights=weights)


def test_no_diagrams():
    with pytest.raises(ValueError, match="empty"):
        mean_measure([])
