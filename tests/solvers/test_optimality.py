"""Values, bounds and plans against SciPy, at sizes on both sides of each change of solver."""

import random
from math import inf

import numpy as np
import pytest
from helpers.certificate import assert_close, certify, points_of
from helpers.dense import dense_distance
from helpers.families import FAMILIES

import pdmatch

ORDERS = [1.0, 2.0, inf, 1.5, 3.0, 7.3, 50.0]
NORMS = [inf, inf, 1.0, 2.0, 2.0, 3.5]

every_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)


def check(a, b, order, internal_p):
    print(f"{len(a)} against {len(b)} points, {order=}, {internal_p=}")
    true = dense_distance(a, b, order, internal_p)
    for delta in (0.0, 0.01, 1.0):
        options = {"order": order, "internal_p": internal_p, "delta": delta}
        found = pdmatch.match(a, b, **options)
        assert_close(found.distance, true, delta, digits=1e-10)
        assert found.lower_bound <= true * (1 + 1e-12) + 1e-323
        certify(a, b, found, **options)


@every_family
def test_small_diagrams(family):
    rng = random.Random(1)
    for order in ORDERS * 3:
        a, b = family(rng, rng.randint(0, 40), rng.randint(0, 40))
        check(a, b, order, rng.choice(NORMS))


@every_family
def test_empty_and_lopsided_diagrams(family):
    rng = random.Random(2)
    for sizes in [(0, 0), (0, 30), (30, 0), (1, 150), (150, 2), (17, 160)]:
        check(*family(rng, *sizes), rng.choice(ORDERS), rng.choice(NORMS))


@every_family
def test_diagrams_of_hundreds_of_points(family):
    rng = random.Random(family.__name__)
    check(*family(rng, 130, 150), rng.choice(ORDERS), rng.choice(NORMS))
    check(*family(rng, 620, 580), rng.choice([1.0, 2.0, 3.0]), rng.choice(NORMS))


@every_family
def test_diagrams_too_large_for_a_table_of_costs(family):
    rng = random.Random(f"large {family.__name__}")
    check(*family(rng, 900, rng.choice([780, 900])), rng.choice([1.0, 2.0]), rng.choice(NORMS))


@every_family
@pytest.mark.parametrize("size", [6, 80, 900])
def test_swapping_and_shuffling_change_no_bit(family, size):
    rng = random.Random(f"{family.__name__} {size}")
    a, b = map(points_of, family(rng, size, size - rng.choice([0, 2])))
    shuffle = np.random.default_rng(size).permutation
    for order in (1.0, rng.choice([2.0, 2.5]), inf):
        options = {"order": order, "internal_p": rng.choice(NORMS), "delta": rng.choice([0, 0.3])}
        found = pdmatch.match(a, b, **options)
        certify(a, b, found, **options)
        assert pdmatch.wasserstein(shuffle(a), shuffle(b), **options) == found.distance
        assert pdmatch.wasserstein(pdmatch.Diagram(shuffle(b)), a, **options) == found.distance
        assert pdmatch.pairwise([b], [a], **options)[0, 0] == found.distance
