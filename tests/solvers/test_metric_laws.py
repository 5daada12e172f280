"""The distances are metrics, and follow the symmetries of the plane."""

import itertools
import random
from math import inf

import numpy as np
import pytest
from helpers.families import both_sides, cluster, equal_births, lattice

from pdmatch import Diagram, wasserstein

SLACK = 2e-9

every_metric = pytest.mark.parametrize(
    "options",
    [
        {"order": order, "internal_p": norm}
        for order, norm in [(1, inf), (1, 1), (2, 2), (2, inf), (4.5, 3), (inf, inf), (inf, 2)]
    ],
    ids=lambda options: "order {order}, norm {internal_p}".format(**options),
)


@pytest.fixture(
    scope="module",
    params=[
        (both_sides, 8, 1),
        (lattice, 60, 1),
        (equal_births, 90, 3),
        (cluster, 30, 1000),
        (both_sides, 600, 1),
    ],
    ids=lambda param: f"{param[0].__name__}-{param[1]}",
)
def triple(request):
    """Three diagrams with an essential point each, on a binary grid so that shifts are exact."""
    family, size, heaviest = request.param
    rng = random.Random(size)
    points = np.round(np.array(family(rng, 3 * size, 0)[0]) * 2**20) / 2**20
    return [
        Diagram([*part, (index / 64, inf)], [*rng.choices(range(1, heaviest + 1), k=size), 1])
        for index, part in enumerate(np.split(points, 3))
    ]


def moved(diagrams, change):
    return [Diagram(change(diagram.points), diagram.masses) for diagram in diagrams]


@every_metric
def test_identity_symmetry_and_the_triangle_inequality(triple, options):
    sides = []
    for a, b in itertools.combinations(triple, 2):
        sides.append(wasserstein(a, b, **options))
        assert wasserstein(b, a, **options) == sides[-1] > 0
        assert wasserstein(a, a, **options) == 0
    short, middle, long = sorted(sides)
    assert long <= (short + middle) * (1 + SLACK)


@every_metric
def test_scaling_translation_and_reflection(triple, options):
    pair = triple[:2]
    distance = wasserstein(*pair, **options)
    for factor, change in [
        (3, lambda points: points * 3),
        (2.0**-700, lambda points: points * 2.0**-700),
        (2.0**700, lambda points: points * 2.0**700),
        (1, lambda points: points + 2**30),
        (1, lambda points: -points),
        (1, lambda points: points[:, ::-1]),
    ]:
        changed = wasserstein(*moved(pair, change), **options)
        assert changed / factor == pytest.approx(distance, rel=SLACK, abs=0)


def test_the_distance_falls_with_the_order_towards_the_bottleneck(triple):
    a, b, _ = triple
    orders = [1, 1.001, 1.5, 2, 3, 10, 100, 1000, 1e6, 1e300, inf]
    values = [wasserstein(a, b, order=order) for order in orders]
    mass = a.masses.sum() + b.masses.sum()
    for order, (value, following) in zip(orders, itertools.pairwise(values), strict=False):
        assert following <= value * (1 + SLACK)
        assert value <= values[-1] * mass ** (1 / order) * (1 + SLACK)


@pytest.mark.parametrize("order", [1, 2, inf])
def test_the_distance_falls_with_the_ground_norm(triple, order):
    norms = [1, 1.001, 2, 3, 1000, 1e300, inf]
    values = [wasserstein(*triple[:2], order=order, internal_p=norm) for norm in norms]
    for norm, (value, following) in zip(norms, itertools.pairwise(values), strict=False):
        assert following <= value * (1 + SLACK)
        assert value <= values[-1] * 2 ** (1 / norm) * (1 + SLACK)
