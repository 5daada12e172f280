"""Mass k means k equal rows, however large k is; `snap` and `drop_below` keep their bounds."""

import json
import random
from math import inf, nan

import numpy as np
import pytest
from helpers import stress
from helpers.certificate import assert_close, certify
from helpers.dense import dense_distance
from helpers.families import FAMILIES, both_sides, cluster, equal_births, lattice, uniform
from helpers.processes import run
from helpers.spies import routes_run

import pdmatch
from pdmatch import Diagram

every_order = pytest.mark.parametrize("order", [1.0, 2.0, 3.5, inf])


def with_masses(rng, pair, weights):
    return [Diagram(points, rng.choices(weights, k=len(points))) for points in pair]


def expanded(diagram):
    return diagram.points.repeat(diagram.masses, axis=0)


@every_order
@pytest.mark.parametrize("family", [uniform, cluster, lattice, equal_births])
@pytest.mark.parametrize(
    ("size", "weights"), [(40, [0, 1, 1, 2]), (20, range(12)), (12, [1, 30])], ids=str
)
def test_masses_mean_repeated_rows(family, size, weights, order):
    rng = random.Random(f"{family.__name__} {size} {order}")
    a, b = with_masses(rng, family(rng, size, size - 3), weights)
    norm = rng.choice([1.0, 2.0, 3.0, inf])
    true = dense_distance(expanded(a), expanded(b), order, norm)
    for delta in (0.0, 0.05):
        options = {"order": order, "internal_p": norm, "delta": delta}
        found, repeated = (pdmatch.match(*p, **options) for p in [(a, b), map(expanded, (a, b))])
        assert_close(found.distance, true, delta)
        assert repeated.distance == found.distance
        certify(a, b, found, **options)
        certify(expanded(a), expanded(b), repeated, **options)


@pytest.mark.parametrize("order", [1.0, 2.0])
def test_a_few_repeats_among_hundreds_of_points(order):
    rng = random.Random(3)
    a, b = with_masses(rng, uniform(rng, 560, 540), [1] * 9 + [2])
    found = pdmatch.match(a, b, order=order)
    assert_close(found.distance, dense_distance(expanded(a), expanded(b), order))
    certify(a, b, found, order=order)


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
@pytest.mark.parametrize(
    "weights",
    [([1, 10**12], [1, 10**12]), ([1], [10**12]), (range(10**12), range(10**12))],
    ids=["mixed", "unequal totals", "arbitrary"],
)
def test_very_unequal_masses_agree_with_the_oracle(family, weights):
    rng = random.Random(f"{family.__name__} {weights}")
    for order in (1.0, 2.0, 10.0, inf):
        points = family(rng, 16, 13)
        masses = [rng.choices(w, k=len(side)) for w, side in zip(weights, points, strict=True)]
        norm = rng.choice([1.0, 2.0, inf])
        options = {"order": order, "internal_p": norm, "delta": 0.0, "essential": "match"}
        case = stress.Case(family.__name__, points, masses, options)
        assert stress.fault(case, *stress.solve(case)) is None, str(case)


@every_order
@pytest.mark.parametrize("factor", [7, 10**12])
def test_a_common_factor_of_the_masses_scales_the_distance(order, factor):
    a, b = uniform(random.Random(4), 600, 650)
    heavy = Diagram(a, [factor] * len(a)), Diagram(b, [factor] * len(b))
    found = pdmatch.match(*heavy, order=order)
    expected = pdmatch.wasserstein(a, b, order=order) * factor ** (1 / order)
    assert found.distance == pytest.approx(expected, rel=2e-9)
    certify(*heavy, found, order=order)


@every_order
@pytest.mark.parametrize("weights", [range(50, 151), [1, 10**12]], ids=str)
def test_heavy_plans_stay_linear_in_the_distinct_points(order, weights):
    rng = random.Random(5)
    a, b = with_masses(rng, uniform(rng, 600, 600), weights)
    found = pdmatch.match(a, b, order=order)
    certify(a, b, found, order=order)
    assert len(found.pairs) <= 4 * (len(a) + len(b))
    assert pdmatch.wasserstein(b, Diagram(a.points[::-1], a.masses[::-1]), order=order) == (
        found.distance
    )


def match_by(route, a, b, forced=False, **options):
    """A certified matching, which this route alone must have found."""
    with routes_run(route if forced else None) as attempts:
        found = pdmatch.match(a, b, **options)
    assert attempts == [(route, "proved")]
    certify(a, b, found, **options)
    return found


# Equal masses make most pivots degenerate, and 280 sites a side need two pages for each subtree.
@pytest.mark.parametrize("family", [uniform, cluster, lattice])
@pytest.mark.parametrize(
    ("size", "weights"), [(7, [3]), (60, [2]), (50, range(1, 9)), (280, [1, 2])]
)
def test_the_dense_route_agrees_with_scipy(family, size, weights):
    rng = random.Random(f"{family.__name__} {size}")
    for order, norm in [(1.0, inf), (1.0, 2.0), (2.0, 2.0), (2.5, 3.0)]:
        a, b = with_masses(rng, family(rng, size, size + 2), weights)
        found = match_by("Dense", a, b, forced=True, order=order, internal_p=norm)
        assert_close(found.distance, dense_distance(expanded(a), expanded(b), order, norm))


@pytest.mark.parametrize("order", [1.0, 2.0])
def test_the_dense_route_takes_the_largest_total_mass(order):
    rng = random.Random(7)
    points = uniform(rng, 64, 64)
    masses = [rng.sample([1, 3] * 32, 64) for _ in points]
    light = [Diagram(*side) for side in zip(points, masses, strict=True)]
    heavy = [Diagram(side.points, side.masses * 2**46) for side in light]
    assert heavy[0].masses.sum() == 2**53
    expected = dense_distance(*map(expanded, light), order) * 2 ** (46 / order)
    assert_close(match_by("Dense", *heavy, order=order).distance, expected)


@pytest.mark.parametrize("order", [1.0, 2.0])
@pytest.mark.parametrize("weights", [([90, 110], [90, 110]), ([10**6], [1, 2, 3])], ids=str)
def test_the_dense_route_takes_either_side_with_mass_to_spare(order, weights):
    rng = random.Random(8)
    points = cluster(rng, 20, 9000 if weights[0] == weights[1] else 250)
    a, b = (Diagram(p, rng.choices(w, k=len(p))) for p, w in zip(points, weights, strict=True))
    expected = match_by("Simplex", a, b, forced=True, order=order).distance
    assert match_by("Dense", a, b, order=order).distance == pytest.approx(expected, rel=2e-9)


def test_the_dense_route_gives_up_if_the_spare_mass_is_of_no_use():
    few, many = cluster(random.Random(9), 4, 30_000)
    a, b = Diagram(few, [7500] * 4), Diagram([*many, (0, 1e-3)], [1] * len(many) + [10**9])
    with routes_run() as attempts:
        found = pdmatch.match(a, b)
    assert attempts[-2:] == [("Dense", "over budget"), ("Simplex", "proved")]
    certify(a, b, found)


def test_rows_of_mass_zero_do_not_count():
    a = Diagram([[0, 100], [0, inf], [1, 3]], [0, 0, 2])
    found = pdmatch.match(a, [])
    assert (found.distance, found.pairs.tolist(), found.masses.tolist()) == (2, [[2, -1]], [2])
    assert len(a) == 3


def test_essential_points_have_masses():
    a = Diagram([[0, inf], [10, inf]], [10**12, 1])
    assert pdmatch.wasserstein(a, Diagram([[1, inf]], [10**12 + 1])) == 10**12 + 9
    assert pdmatch.wasserstein(a, Diagram([[1, inf]], [10**12])) == inf


@pytest.mark.parametrize("masses", [[2.0, 3.0], (2, 3), np.uint8([2, 3]), np.float16([2, 3])])
def test_whole_masses_of_any_type(masses):
    stored = Diagram([[0, 1], [0, 2]], masses).masses
    assert stored.dtype == np.int64 and stored.tolist() == [2, 3]


@pytest.mark.parametrize("bad", [-1, -0.5, nan, inf, 2**53 + 1, 2**64, 10**400, 1e300])
@pytest.mark.parametrize("good", [1, 1.0])
def test_a_bad_mass_names_its_row(good, bad):
    with pytest.raises(ValueError, match="row 2"):
        Diagram([[0, 1]] * 4, [good, good, bad, good])


@pytest.mark.parametrize("masses", [[1], [1, 2, 3], [[1, 2]], 2, [1, [2]]])
def test_masses_need_one_number_a_row(masses):
    with pytest.raises(ValueError, match="masses"):
        Diagram([[0, 1], [0, 2]], masses)


@pytest.mark.parametrize("masses", [["1", "2"], [1, None], [1j, 2], "12"])
def test_masses_must_be_real(masses):
    with pytest.raises(TypeError, match="masses"):
        Diagram([[0, 1], [0, 2]], masses)


def test_snap_rounds_merges_and_leaves_essential_points():
    points = [[0.1, 1.9], [0.3, inf], [-0.2, 2.2], [0.9, 1.1], [3.3, 0.8], [5, 9]]
    original = Diagram(points, [1, 2, 10**12, 4, 5, 0])
    snapped = original.snap(1)
    assert snapped.points.tolist() == [[0, 2], [0.3, inf], [3, 1]]
    assert snapped.masses.tolist() == [10**12 + 1, 2, 5]
    assert original.points.tolist() == points


@pytest.mark.parametrize(("step", "value"), [(5e-324, 1.0), (1e-300, 1e300), (1e308, 1.7e308)])
def test_snap_keeps_finite_points_finite(step, value):
    (point,) = Diagram([[0, value]]).snap(step).points
    assert abs(point[1] - value) <= step / 2


def test_drop_below_removes_only_shorter_bars():
    points = [[0, 1], [0, 0.5], [3, 1], [1, 0.75], [0, inf], [inf, inf], [-1e308, 1e308]]
    kept = Diagram(points, range(1, 8)).drop_below(1)
    assert kept.points.tolist() == [[0, 1], [3, 1], [0, inf], [-1e308, 1e308]]
    assert kept.masses.tolist() == [1, 3, 5, 7]


@every_order
@pytest.mark.parametrize("norm", [1.0, 2.0, inf])
@pytest.mark.parametrize("size", [0.01, 0.3])
def test_simplifying_moves_a_distance_within_its_bound(order, norm, size):
    rng = random.Random(6)
    a, b = with_masses(rng, both_sides(rng, 80, 80), range(1, 20))
    options = {"order": order, "internal_p": norm}
    before, snapped, kept = pdmatch.wasserstein(a, b, **options), a.snap(size), a.drop_below(size)
    for simpler, mass in [(snapped, a.masses.sum()), (kept, a.masses.sum() - kept.masses.sum())]:
        bound = size / 2 * 2 ** (1 / norm) * mass ** (1 / order)
        assert pdmatch.wasserstein(a, simpler, **options) <= bound
        assert abs(pdmatch.wasserstein(simpler, b, **options) - before) <= bound + 2e-9 * before


@pytest.mark.parametrize(
    ("method", "name", "values"),
    [(Diagram.snap, "step", [0, -1, nan, inf]), (Diagram.drop_below, "persistence", [-1, nan])],
)
def test_simplifying_refuses_bad_arguments(method, name, values):
    for value in values:
        with pytest.raises(ValueError, match=name):
            method(Diagram([[0, 1]]), value)
    with pytest.raises(TypeError, match=name):
        method(Diagram([[0, 1]]), "1")


@pytest.mark.parametrize("order", [3.0, inf])
def test_masses_of_every_magnitude_on_a_shifted_grid_do_not_crawl(order):
    run(
        f"""
        import numpy as np
        import pdmatch

        grid = np.column_stack(np.divmod(np.arange(800), 29)) + [0, 290]
        for seed in range(40 if {order == inf} else 3):
            masses = 10 ** np.random.default_rng(seed).integers(0, 13, (2, 800))
            a, b = pdmatch.Diagram(grid, masses[0]), pdmatch.Diagram(grid + [1, 0], masses[1])
            found = pdmatch.match(a, b, order=float("{order}"), internal_p=1)
            assert found.masses[found.pairs[:, 0] >= 0].sum() == masses[0].sum()
            assert found.lower_bound >= found.distance * (1 - 1e-9)
        """
    )


def check_against_the_oracle(points, masses, order):
    """Runs the slice auction in a child process, as a fault would hang it."""
    options = {"order": float(order), "internal_p": inf, "delta": 0.0, "essential": "match"}
    case = ["once hung", np.array(points, float).tolist(), np.array(masses).tolist(), options]
    case.append("Slices")
    script = """
        import json
        from helpers import stress

        case = stress.Case(*json.loads(sys.argv[1]))
        print(stress.fault(case, *stress.solve(case)), *stress.ENDED)
    """
    assert run(script, json.dumps(case)) == "None Slices"


# With these seeds, some bidder's list omits an object that ties with its best after every refill.
@pytest.mark.parametrize(("seed", "order"), [(4564, 9), (11983, 9), (23432, 1.5), (1001083, 1.5)])
def test_tied_candidates_give_the_right_distance(seed, order):
    rng = np.random.default_rng(seed)
    sides = [(np.sort(rng.integers(0, 8192, (60, 2))), rng.integers(1, 1000, 60)) for _ in "ab"]
    check_against_the_oracle(*zip(*sides, strict=True), order)


# With these seeds, two heavy bidders at the diagonal's level come to want the same unit of mass.
@pytest.mark.parametrize("seed", [1491, 3329, 4062, 4198])
def test_a_unit_of_mass_does_not_circle_at_the_diagonal(seed):
    rng = np.random.default_rng(seed)
    sides = [(np.sort(rng.random((60, 2))), rng.choice([1, 10**12], 60)) for _ in "ab"]
    check_against_the_oracle(*zip(*sides, strict=True), 1)
