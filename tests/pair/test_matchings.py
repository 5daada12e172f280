"""What a `Matching` holds, and the rules for points on the diagonal, below it and at infinity."""

import itertools
import pickle
import random
from math import inf

import numpy as np
import pytest
from helpers.certificate import certify
from helpers.families import LARGEST, lattice

import pdmatch

# The six classes, with x as the finite coordinate if there is one.
CLASSES = [
    lambda x: [x, inf],
    lambda x: [x, -inf],
    lambda x: [inf, x],
    lambda x: [-inf, x],
    lambda x: [-inf, inf],
    lambda x: [inf, -inf],
]

every_order = pytest.mark.parametrize("order", [1, 2, inf])


def edges(found):
    return sorted(zip(*found.pairs.T.tolist(), found.lengths.tolist(), strict=True))


def test_pairs_name_the_callers_rows():
    found = pdmatch.match([[1, 2], [3, 3], [0, 40], [5, inf]], [[7, inf], [8, 9.5], [0, 41]])
    assert edges(found) == [(-1, 1, 0.75), (0, -1, 0.5), (1, -1, 0), (2, 2, 1), (3, 0, 2)]
    assert found.pairs.dtype == found.masses.dtype == np.int64
    assert found.lengths.dtype == np.float64
    assert type(found.distance) is type(found.lower_bound) is float


def test_a_matching_is_immutable():
    found = pdmatch.match([[0, 4]], [[0, 5]])
    for name in ("distance", "lower_bound", "pairs", "masses", "lengths"):
        with pytest.raises(AttributeError):
            setattr(found, name, 0)
    for array in (found.pairs, found.masses, found.lengths):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 9


def test_a_pickled_matching_is_equal_and_still_immutable():
    found = pdmatch.match([[0, 4], [1, 2]], [[0, 5]])
    twin = pickle.loads(pickle.dumps(found))
    assert edges(twin) == edges(found) and twin.distance == found.distance
    assert not any(array.flags.writeable for array in (twin.pairs, twin.masses, twin.lengths))


@every_order
def test_ties_are_broken_the_same_way_on_every_run(order):
    a, b = lattice(random.Random(0), 700, 700)
    prepared = pdmatch.Diagram(a), pdmatch.Diagram(b)
    first, *others = (pdmatch.match(*pair, order=order) for pair in [(a, b), prepared, prepared])
    for other in others:
        assert np.array_equal(other.pairs, first.pairs) and other.lower_bound == first.lower_bound


@every_order
def test_points_on_the_diagonal_cost_nothing(order):
    a, b = [[3, 3], [inf, inf], [0, 4], [-inf, -inf], [-0.0, 0.0]], [[0, 5], [1e308, 1e308]]
    found = pdmatch.match(a, b, order=order)
    assert found.distance == 1
    certify(a, b, found, order=order)


@pytest.mark.parametrize("norm", [1, 2, 3, inf])
def test_points_below_the_diagonal_pay_their_distance_to_it(norm):
    height = pytest.approx(2 * 2 ** (1 / norm), rel=1e-15)
    assert pdmatch.wasserstein([[5, 1]], [], internal_p=norm) == height
    assert pdmatch.bottleneck([[5, 1]], [[1, 5]], internal_p=norm) == height
    assert pdmatch.wasserstein([[5, 1]], [[5, 0]], internal_p=norm) == 1


@pytest.mark.parametrize("point", CLASSES[:4])
@pytest.mark.parametrize("norm", [1, 2, inf])
def test_an_essential_class_is_matched_in_sorted_order(point, norm):
    a, b = [point(10), point(0)], [point(3), point(14)]
    for order, expected in [(1, 7), (2, 5), (inf, 4)]:
        found = pdmatch.match(a, b, order=order, internal_p=norm)
        assert found.distance == expected
        assert edges(found) == [(0, 1, 4), (1, 0, 3)]


@every_order
def test_essential_classes_do_not_mix(order):
    for first, second in itertools.product(CLASSES, repeat=2):
        distance = pdmatch.wasserstein([first(1)], [second(1)], order=order)
        assert distance == (0 if first is second else inf)


@every_order
@pytest.mark.parametrize("point", CLASSES)
def test_a_surplus_essential_point_goes_to_the_diagonal_at_infinity(point, order):
    a, b = [point(1), [0, 4], point(1)], [[0, 5], point(1)]
    found = pdmatch.match(a, b, order=order)
    assert found.distance == found.lower_bound == inf
    assert found.pairs[found.lengths == inf].tolist() in ([[0, -1]], [[2, -1]])
    certify(a, b, found, order=order)


@every_order
def test_ignored_points_neither_count_nor_appear(order):
    a, b = [*(point(1) for point in CLASSES), [0, 4]], [[2, inf], [0, 5], [3, inf]]
    found = pdmatch.match(a, b, order=order, essential="ignore")
    assert edges(found) == [(6, 1, 1)]
    assert found.distance == pdmatch.bottleneck(a, b, essential="ignore") == 1


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_distance_beyond_the_largest_float_is_infinite(order):
    assert pdmatch.wasserstein([[-1.7e308, 1.7e308]], [], order=order) == 1.7e308
    assert pdmatch.wasserstein([[-1.7e308, 1.7e308]] * 2, [], order=order) == inf


def test_the_bound_stays_finite_when_only_an_approximate_plan_overflows():
    a = [[LARGEST, 1.2333189241810147e308], [LARGEST, -8.010331728864932e307]]
    b = [[1.7233699815094358e308, 4.452104434456939e306], [1.045108847608215e307, -3.7226e307]]
    rough = pdmatch.match(a, b, order=inf, internal_p=1.5, delta=10)
    assert rough.lower_bound <= pdmatch.bottleneck(a, b, internal_p=1.5) < inf


def test_a_high_order_beyond_the_largest_float_is_infinite_rather_than_unproved():
    a = pdmatch.Diagram([[LARGEST, 0.3], [0.4, LARGEST / 2]], [10**6, 10**10])
    b = pdmatch.Diagram(
        [[-LARGEST, 1.7877e308], [-LARGEST, 0.4], [LARGEST, 2.8896e307], [-1.2115e308, LARGEST]],
        [10**11, 100, 10**10, 10**6],
    )
    assert pdmatch.wasserstein(a, b, order=1000, internal_p=1, delta=1e-15) == inf


def test_the_repr_is_one_line():
    found = pdmatch.match([[0, 2]] * 3000, [])
    bound = f"lower bound {found.lower_bound}"
    assert repr(found) == f"<pdmatch.Matching: distance 3000.0, {bound}, 3000 pairs>"
