"""A quick slice of the differential run, and checks of the oracle that it rests on."""

import random
from dataclasses import replace
from decimal import Decimal, localcontext
from math import inf

import numpy as np
import pytest
from helpers import stress
from helpers.certificate import points_of
from helpers.dense import dense_distance
from helpers.families import FAMILIES, LARGEST, cluster, uniform
from helpers.oracle import ONE, Oracle, power, root
from helpers.spies import routes_run

import pdmatch


@pytest.mark.parametrize("seed", range(4))
def test_small_cases_agree_with_the_oracle_on_each_route(seed):
    reproducers = [reproducer for _, reproducer in stress.failures(seed, range(1500))]
    assert not reproducers, "\n".join(reproducers[:5])


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
@pytest.mark.parametrize(("few", "order", "norm"), [(32, 1.0, inf), (32, 2.0, 2.0), (33, 1.0, 2.0)])
def test_few_points_against_many_agree_with_scipy(family, few, order, norm):
    points = family(random.Random(0), 300, few)
    options = {"order": order, "internal_p": norm, "delta": 0.0, "essential": "match"}
    case = stress.Case("", points, tuple([1] * len(side) for side in points), options)
    assert stress.fault(case, *stress.solve(case)) is None


@pytest.mark.parametrize("many", [401, 901, 2001, 3001])
def test_a_wide_delta_may_allow_each_of_few_bidders_more_than_any_cost(many):
    a, b = cluster(random.Random(many), 33, many)
    with routes_run("Table") as attempts:
        found = pdmatch.match(a, b, order=1.5, delta=1.0)
    assert attempts[-1] == ("Table", "proved")
    assert found.lower_bound <= pdmatch.wasserstein(a, b, order=1.5) <= found.distance * (1 + 1e-9)


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
def test_the_oracle_agrees_with_scipy_on_expanded_masses(family):
    rng = random.Random(0)
    for order in [1.0, 2.0, 2.7, 1000.0, inf] * 4:
        points, norm = family(rng, 5, 4), rng.choice([1.0, 1.7, 2.0, inf])
        masses = [rng.choices(range(4), k=len(side)) for side in points]
        rows = [points_of(p).repeat(m, axis=0) for p, m in zip(points, masses, strict=True)]
        true = stress.rounded(*Oracle(points, masses, norm).distance(order))
        assert true == pytest.approx(dense_distance(*rows, order, norm), rel=1e-12, abs=5e-323)


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
def test_no_guess_changes_scipys_bottleneck_distance(family):
    a, b = family(random.Random(0), 12, 10)
    true = dense_distance(a, b, inf)
    for guesses in [true], [true / 2], [0.0, true * 1.1], [inf]:
        assert dense_distance(a, b, inf, guesses=guesses) == true


@pytest.mark.parametrize("exponent", [1.0, 1.1, 2.0, 7.5, 1000.0])
def test_the_oracles_powers_and_roots_have_25_digits(exponent):
    base = ONE + ONE // 77
    with localcontext() as context:
        context.prec = 60
        expected = int((Decimal(base) / ONE) ** Decimal(exponent) * ONE)
    assert abs(power(base, exponent) - expected) * 10**25 < expected
    assert abs(root(expected, exponent) - base) * 10**25 < base


def test_the_run_notices_wrong_answers():
    options = {"order": 2.0, "internal_p": inf, "delta": 0.0, "essential": "match"}
    case = stress.Case("", ([(0.0, 4.0), (1.0, 2.0)], [(0.0, 5.0)]), ([1, 1], [1]), options)
    found, distance = stress.solve(case)
    assert stress.fault(case, found, distance) is None
    for change, message in [
        ({"distance": distance * (1 + 1e-8)}, "wrong distance"),
        ({"distance": distance * (1 - 1e-14)}, "wrong distance"),
        ({"lower_bound": distance * (1 + 1e-14)}, "wrong lower bound"),
        ({"lower_bound": distance * (1 - 1e-8)}, "the bound proves too little"),
        ({"masses": found.masses * 2}, "a row's mass"),
        ({"lengths": found.lengths[::-1]}, "wrong length"),
        ({"pairs": np.array([[0, -1], [1, 0]]), "lengths": np.array([2.0, 3.0])}, "the plan"),
    ]:
        assert stress.fault(case, replace(found, **change), distance).startswith(message)


def test_the_run_notices_wrong_answers_among_larger_cases():
    options = {"order": 2.0, "internal_p": inf, "delta": 0.0, "essential": "match"}
    case = stress.Case("", uniform(random.Random(0), 40, 30), ([2] * 40, [1] * 30), options)
    found, distance = stress.solve(case)
    assert stress.fault(case, found, distance) is None
    assert stress.fault(case, found, distance * (1 + 1e-15))
    rough = stress.solve(case._replace(options={**options, "order": 1.0}))[0]
    for wrong in (rough, replace(found, masses=found.masses * 2)):
        assert stress.fault(case, wrong, wrong.distance)


@pytest.mark.parametrize("essential", ["match", "ignore"])
def test_the_run_judges_larger_cases_with_essential_points(essential):
    a, b = uniform(random.Random(0), 17, 16)
    options = {"order": 1.0, "internal_p": inf, "delta": 0.0, "essential": essential}
    case = stress.Case("", ([*a, (0.0, inf)], [*b, (0.5, inf)]), ([1] * 18, [1] * 17), options)
    found, distance = stress.solve(case)
    assert stress.fault(case, found, distance) is None
    assert stress.fault(case, replace(found, distance=distance + 0.5), distance + 0.5)


@pytest.mark.parametrize(
    ("points", "masses", "order", "norm", "delta"),
    [
        pytest.param(
            (
                [(0.1994562393335988, -3.943173121933178e307), (LARGEST, 0.8141688975914771)],
                [
                    (0.28888676369835753, 0.489839574575509),
                    (-1.8730892942923381e307, -LARGEST),
                    (1.1986017048349303e308, 0.6418811696060347),
                ],
            ),
            ([2**47] * 2, [2**47] * 3),
            1000.0,
            inf,
            1e-6,
            id="the distance to a box's far side overflows",
        ),
        pytest.param(
            (
                [(1.6528294650923795e-11, 1.6713076055721057e-10)],
                [
                    (8.055969270282856e-15, 1.4210854715202004e-14),
                    (1.149592649055012e-10, 1.7304698848075926e-10),
                    (1.82171903032745e-16, 1.4210854715202004e-14),
                    (2.523348418470891e-11, 1.3504609064581198e-10),
                ],
            ),
            ([2**47 - 1], [1, 1, 1, 2**47]),
            5.0,
            1.0,
            10.0,
            id="the gap is nearly the whole total",
        ),
    ],
)
def test_rare_cases_agree_with_the_oracle(points, masses, order, norm, delta):
    options = {"order": order, "internal_p": norm, "delta": delta, "essential": "match"}
    case = stress.Case("", points, masses, options)
    assert stress.fault(case, *stress.solve(case)) is None
