"""Distances with positions against SciPy's assignment solver, and their invariances."""

from math import inf

import numpy as np
import pytest
from helpers.placed import check_matching, dense_distance, placed
from helpers.processes import run

from pdmatch import Diagram, match, wasserstein

SETTINGS = [(1, inf), (1, 2), (2, 2), (2, inf), (1, 1), (1.5, 3), (3.3, 1.2), (12, 2), (300, inf)]


def weighted(rng, count, k):
    weight = rng.choice([0, 1e-9, 1e-3, 0.1, 1, 30, 1e9])
    return [placed(rng, n, k, weight) for n in rng.integers(0, count, 2)]


def equal_points(rng, count, k):
    """A few distinct points, each at many places."""
    points = rng.integers(0, 4, (3, 2)) + np.array([0, 2])
    sizes = rng.integers(1, count, 2)
    return [Diagram(points[rng.integers(0, 3, n)], positions=rng.random((n, k))) for n in sizes]


def on_a_grid(rng, count, k):
    """Ties everywhere, with repeated rows, and points on and below the diagonal."""
    sizes = rng.integers(1, count, 2)
    return [
        Diagram(rng.integers(0, 6, (n, 2)), positions=rng.integers(0, 2, (n, k))) for n in sizes
    ]


def essential(rng, count, k):
    kinds = np.array([[0, inf], [-inf, 0], [-inf, inf], [inf, 0], [0, 0]])
    shared = kinds[rng.integers(0, 5, rng.integers(1, count))]
    sides = [placed(rng, len(shared) + extra, k) for extra in rng.integers(0, 5, 2)]
    added = [np.vstack([shared, np.zeros((len(x) - len(shared), 2))]) for x in sides]
    return [Diagram(x.points + y, positions=x.positions) for x, y in zip(sides, added, strict=True)]


def near_copy(rng, count, k):
    a, noise = placed(rng, count, k), 10.0 ** rng.integers(-16, -1)
    moved = [
        x + noise * rng.normal(size=x.shape) * (rng.random((count, 1)) < 0.5)
        for x in (a.points, a.positions)
    ]
    return a, Diagram(moved[0], positions=moved[1])


def subset(rng, count, k):
    a, kept = placed(rng, count, k), rng.random(count) < 0.9
    return a, Diagram(a.points[kept], positions=a.positions[kept])


def shifted(rng, count, k):
    """Every point needs a partner, and all of those are far away."""
    a, b = placed(rng, count, k), placed(rng, count, k)
    return [
        Diagram(x.points + np.array([0, 99]), positions=x.positions + s)
        for x, s in [(a, 0), (b, 3)]
    ]


def huge_deaths(rng, count, k):
    sides, death = [placed(rng, count, k) for _ in range(2)], 10.0 ** rng.integers(6, 300)
    return [Diagram(np.vstack([[0, death], x.points[1:]]), positions=x.positions) for x in sides]


def extreme_scale(rng, count, k):
    scale = rng.choice([1e-300, 1e-160, 1e160, 1e300])
    sides = [placed(rng, n, k) for n in rng.integers(1, count, 2)]
    return [Diagram(x.points * scale, positions=x.positions * scale) for x in sides]


FAMILIES = [
    *(weighted, equal_points, on_a_grid, essential, near_copy),
    *(subset, shifted, huge_deaths, extreme_scale),
]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("order", "internal_p"), SETTINGS)
def test_the_distance_is_scipys(family, order, internal_p):
    rng, options = np.random.default_rng(0), {"order": order, "internal_p": internal_p}
    for k, count in zip(range(1, 9), [150, 90, 70, 30, 20, 10, 5, 2], strict=True):
        a, b = family(rng, count, k)
        expected, matching = dense_distance(a, b, **options), match(a, b, **options)
        check_matching(matching, a, b, **options)
        assert matching.distance == pytest.approx(expected, rel=1e-9, abs=0)
        assert matching.distance * (1 - 1e-9) <= matching.lower_bound <= expected * (1 + 1e-14)
        assert matching.distance >= wasserstein(a.points, b.points, **options) * (1 - 1e-9)
        rough = match(a, b, delta=0.1, **options)
        assert rough.lower_bound <= expected * (1 + 1e-14)
        assert expected * (1 - 1e-14) <= rough.distance <= rough.lower_bound * 1.1 * (1 + 1e-13)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_bits_depend_on_no_order_and_no_threads(family):
    rng = np.random.default_rng(1)
    for order, internal_p in SETTINGS:
        a, b = family(rng, 80, 2)
        options = {"order": order, "internal_p": internal_p}
        rows = [rng.permutation(len(x)) for x in (a, b)]
        shuffled = [
            Diagram(x.points[i], positions=x.positions[i])
            for x, i in zip((a, b), rows, strict=True)
        ]
        found = wasserstein(a, b, n_jobs=1, **options)
        assert found == wasserstein(*shuffled[::-1], n_jobs=3, **options)
        assert found == match(*shuffled, **options).distance


@pytest.mark.parametrize("order", [1e4, 1e9, 1e15, 1e300])
def test_a_very_high_order_still_counts_the_positions(order):
    points = [[0, 10], [0, 10], [1, 12]]
    a, b = (Diagram(points, positions=x) for x in ([[0], [1], [9]], [[0.5], [3], [9]]))
    assert wasserstein(a, b, order=order) == pytest.approx(2, rel=1e-9)


def test_ties_among_costs_far_below_the_duals_end():
    """Rounding must not hide an object from a bidder, or the bids go on in steps of 1e-60."""
    rng = np.random.default_rng(0)
    for count in 300, 1000:
        a, b = (
            Diagram(rng.integers(0, 6, (n, 2)), positions=rng.integers(0, 2, (n, 2)))
            for n in (count, count * 19 // 20)
        )
        expected = dense_distance(a, b, order=300)
        assert wasserstein(a, b, order=300) == pytest.approx(expected, rel=1e-9)


def test_the_ends_of_the_range_of_floats():
    def bar(scale, place):
        return Diagram([[-scale, scale]], positions=[[place]])

    assert wasserstein(bar(1, 0), bar(1, 5e-324), order=2) == 5e-324
    assert wasserstein(bar(4e307, -1e308), bar(4e307, 1e308)) == 8e307
    assert wasserstein(bar(1e308, -1e308), bar(1e308, 1e308)) == inf
    assert wasserstein(bar(1, -0.0), bar(1, 0.0)) == 0


def test_surplus_essential_points_leave_the_best_partners():
    a = Diagram([[0, inf], [1, inf], [0, 2]], positions=[[0], [9], [4]])
    b = Diagram([[0, inf], [0, 2]], positions=[[9], [4.5]])
    matching = match(a, b)
    assert (matching.distance, wasserstein(a, b)) == (inf, inf)
    assert matching.pairs.tolist() == [[0, -1], [1, 0], [2, 1]]
    assert matching.lengths.tolist() == [inf, 1, 0.5]
    assert match(b, a, essential="ignore").pairs.tolist() == [[1, 2]]


def test_memory_is_linear_and_under_a_kilobyte_a_point():
    pytest.importorskip("resource")
    script = """
        import resource, sys
        import numpy as np, pdmatch

        rng, count = np.random.default_rng(0), 100_000
        rows = rng.random((2, count, 4)) * [1, 1, 100, 100] + [0, 1, 0, 0]
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        pdmatch.match(*(pdmatch.Diagram(x[:, :2], positions=x[:, 2:]) for x in rows), order=2)
        grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
        print(grown * (1 if sys.platform == "darwin" else 1024) / (2 * count))
    """
    assert float(run(script)) < 1000
