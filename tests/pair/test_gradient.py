"""`Matching.gradient` beside finite differences, and its choices at kinks."""

from math import inf

import numpy as np
import pytest
from helpers.samples import awkward
from numpy.testing import assert_allclose, assert_array_equal

from pdmatch import Diagram, match, wasserstein

ORDERS = [1, 1.5, 2, 7, inf]
NORMS = [1, 1.7, 2, inf]


@pytest.mark.parametrize("heavy", [False, True])
@pytest.mark.parametrize("internal_p", NORMS)
@pytest.mark.parametrize("order", ORDERS)
def test_gradients_agree_with_finite_differences(order, internal_p, heavy):
    rng, step = np.random.default_rng(0), 1e-6
    options = {"order": order, "internal_p": internal_p}
    for _ in range(8):
        # Points on both sides of the diagonal, and one essential point each.
        size, total = rng.integers(1, 8), rng.integers(9, 15)
        points = rng.random((total, 2))
        points[[0, -1], 1] = inf
        masses = rng.integers(0, 20, total) if heavy else np.ones(total)
        masses[-1] = masses[0]

        def split(points, size=size, masses=masses):
            return Diagram(points[:size], masses[:size]), Diagram(points[size:], masses[size:])

        expected = np.zeros_like(points)
        for index in np.ndindex(points.shape):
            move = np.zeros_like(points)
            move[index] = step
            ahead, behind = (wasserstein(*split(points + m), **options) for m in (move, -move))
            expected[index] = (ahead - behind) / (2 * step)
        gradient = np.vstack(match(*split(points), **options).gradient())
        assert_allclose(gradient, expected, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("internal_p", NORMS)
@pytest.mark.parametrize("order", [*ORDERS, 1000])
def test_at_kinks_the_gradient_is_finite_and_obeys_the_symmetries(order, internal_p):
    xs = awkward(0, 12)
    for a in xs:
        for b in xs:
            found = match(a, b, order=order, internal_p=internal_p, essential="ignore")
            gradient, points = np.vstack(found.gradient()), np.vstack([a.points, b.points])
            finite = np.isfinite(points).all(axis=1)
            assert not gradient[~finite].any()
            # Sliding along the diagonal changes nothing, and scaling scales the distance.
            assert gradient.sum() == pytest.approx(0, abs=1e-9)
            assert (gradient[finite] * points[finite]).sum() == pytest.approx(found.distance)


@pytest.mark.parametrize(
    ("a", "b", "order", "expected"),
    [
        ([[0, 4]], [[0, 4]], 2, [[0, 0]]),
        ([[3, 3]], [], 1, [[0, 0]]),
        ([[1, 9]], [[0, 8]], 1, [[0.5, 0.5]]),
        ([[0, 9], [20, 29]], [[0, 8], [20, 28]], inf, [[0, 0.5], [0, 0.5]]),
        ([[2, inf], [-inf, inf]], [[0, inf], [-inf, inf]], 2, [[1, 0], [0, 0]]),
        ([], [[0, 1]], 2, np.empty((0, 2))),
    ],
)
def test_the_documented_subgradients(a, b, order, expected):
    assert_array_equal(match(a, b, order=order).gradient()[0], expected)


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**900])
@pytest.mark.parametrize("order", [1, 2, 50, inf])
def test_the_gradient_does_not_depend_on_the_scale(order, scale):
    a, b = np.sort(np.random.default_rng(1).random((2, 6, 2)))
    plain, scaled = (match(a * s, b * s, order=order, internal_p=3).gradient() for s in (1, scale))
    assert_allclose(scaled, plain, atol=1e-9)


def test_an_infinite_distance_has_no_gradient():
    with pytest.raises(ValueError, match="infinite and has no gradient"):
        match([[0, inf]], []).gradient()
