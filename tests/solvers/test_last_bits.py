"""Points of one diagram that differ only in their last bits, through every feature.

docs/contributing.md lists the step that each of these tests is aimed at.
"""

import random
import warnings
from math import inf

import numpy as np
import pytest
from helpers import formulas, stress
from helpers.certificate import assert_close, assert_same
from helpers.families import LAST_BITS, rounded_rips, twins_on_a_line
from helpers.oracle import Oracle
from helpers.processes import run
from helpers.spies import routes_run
from numpy.testing import assert_allclose

import pdmatch

every_family = pytest.mark.parametrize("family", LAST_BITS, ids=lambda family: family.__name__)
EUCLIDEAN = {"order": 2.0, "internal_p": 2.0}


def true_distance(a, b, order, internal_p):
    masses = [[1] * len(a), [1] * len(b)]
    return stress.rounded(*Oracle([a, b], masses, internal_p).distance(order))


def pairs(family, count, most=8):
    rng = random.Random(family.__name__)
    return [family(rng, rng.randint(1, most), rng.randint(1, most)) for _ in range(count)]


def collection(family, count, most):
    """Diagrams drawn from the rows of one pair, so that many distances tie or are tiny."""
    rng = random.Random(0)
    rows = [point for side in family(rng, most, most) for point in side]
    return [rng.sample(rows, rng.randint(most // 2, most)) for _ in range(count)]


def test_the_lower_of_two_twins_is_not_dropped():
    a, b = [[0, 0.8999999999999999], [0, 0.9]], [[0, 0.19999999999999998], [0, 0.2]]
    with routes_run() as attempts:
        found = pdmatch.match(a, b)
    assert attempts == [("Line", "proved")]
    assert_close(found.distance, 1.1)
    assert 1.1 * (1 - 1e-9) <= found.lower_bound <= 1.1


@pytest.mark.parametrize("family", [twins_on_a_line, rounded_rips])
@pytest.mark.parametrize("heaviest", [1, 200, 2**40])
def test_rounded_data_stays_on_the_line(family, heaviest):
    rng = random.Random(heaviest)
    for pair in pairs(family, 60, most=90):
        a, b = (pdmatch.Diagram(x, [rng.randint(1, heaviest) for _ in x]) for x in pair)
        order, norm = rng.choice([1, 1.5, 2, 3]), rng.choice([2, inf])
        with routes_run() as attempts:
            pdmatch.wasserstein(a, b, order=order, internal_p=norm)
        # Removing the shared mass may leave nothing to solve.
        assert attempts == [("Line", "proved")] or (order, attempts) == (1, [])


@every_family
@pytest.mark.parametrize("order", [1.0, 1.5, 2.0, inf])
def test_matchings_agree_with_the_oracle(family, order):
    for number, points in enumerate(pairs(family, 60)):
        norm = [inf, 2.0, 1.0][number % 3]
        options = {"order": order, "internal_p": norm, "delta": 0.0, "essential": "match"}
        case = stress.Case("", points, tuple([1] * len(side) for side in points), options)
        assert stress.fault(case, *stress.solve(case)) is None, case


def test_the_checker_accepts_the_plan_of_every_route():
    """The checker cannot be switched off again, so it gets a process of its own."""
    script = """
        import random
        from helpers.families import LAST_BITS
        from pdmatch import _core, wasserstein

        _core.check_every_solve()
        rng, ended = random.Random(0), set()
        for family in LAST_BITS * 10:
            a, b = family(rng, rng.randint(1, 60), rng.randint(1, 60))
            for route in _core.routes():
                _core.force_route(route)
                wasserstein(a, b, order=rng.choice([1, 2, 3.5]), internal_p=rng.choice([1, 2]))
                ended.update(route for route, _, _ in _core.take_trace()[-1:])
        assert ended >= set(_core.routes())
    """
    run(script)


def test_essential_points_agree_with_the_oracle():
    for number, pair in enumerate(pairs(twins_on_a_line, 100)):
        count, order = min(map(len, pair)), [1.0, 2.0, inf][number % 3]
        a, b = ([(x + y, inf) for x, y in side[:count]] for side in pair)
        assert_close(pdmatch.wasserstein(a, b, order=order), true_distance(a, b, order, inf))


@every_family
@pytest.mark.parametrize("order", [1e7, 1e10, 1e13, 1e300])
def test_very_high_orders_are_next_to_the_bottleneck_distance(family, order):
    for a, b in pairs(family, 20):
        found, least = pdmatch.match(a, b, order=order), true_distance(a, b, inf, inf)
        most = least * (len(a) + len(b)) ** (1 / order)
        assert least * (1 - 1e-15) <= found.distance <= most * (1 + 1e-9)
        assert found.lower_bound <= most


@every_family
def test_the_sliced_and_the_heat_distance_agree_with_their_formulas(family):
    for a, b in pairs(family, 12):
        found = pdmatch.sliced_wasserstein(a, b, directions=4)
        assert_allclose(found, formulas.sliced(a, b, 4), rtol=1e-9)
        assert_allclose(pdmatch.heat(a, b, sigma=0.01), formulas.heat(a, b, 0.01), rtol=1e-9)


@every_family
@pytest.mark.parametrize(
    "options",
    [{}, EUCLIDEAN, {"metric": "bottleneck"}, {"metric": "sliced"}, {"metric": "heat", "sigma": 1}],
    ids=str,
)
@pytest.mark.parametrize("most", [4, 60])
def test_no_lower_bound_hides_a_neighbour(family, options, most):
    xs = collection(family, 90, most)
    matrix = pdmatch.pairwise(xs[:15], xs, **options)
    searched = pdmatch.nearest(xs[:15], xs, k=4, **options)
    for distances, indices in searched, pdmatch.Index(xs, **options).nearest(xs[:15], 4):
        assert_same(distances, np.sort(matrix)[:, :4])
        assert_same(indices, np.argsort(matrix, kind="stable")[:, :4])


@every_family
@pytest.mark.filterwarnings("ignore:.*converged")
def test_no_round_of_a_mean_raises_the_true_energy(family):
    xs = collection(family, 4, 5)
    means = [xs[0], *(pdmatch.barycenter(xs, init=xs[0], max_iter=n).tolist() for n in (1, 2, 3))]
    energies = [sum(true_distance(mean, x, 2.0, 2.0) ** 2 for x in xs) for mean in means]
    # A mean's coordinates are rounded, which moves each point by a unit in the last place.
    rounding = 20 * np.spacing(np.abs(np.vstack(xs)).max())
    assert (np.diff(np.sqrt(energies)) <= 1e-9 * np.sqrt(energies[0]) + rounding).all()


@every_family
def test_k_means_gives_each_diagram_its_nearest_centre(family):
    estimators = pytest.importorskip("pdmatch.sklearn", exc_type=ImportError)
    xs = collection(family, 30, 5)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = estimators.KMeans(3, random_state=0).fit(xs)
    centres = [centre.tolist() for centre in model.cluster_centers_]
    true = np.array([[true_distance(x, centre, 2.0, 2.0) for centre in centres] for x in xs])
    assert_allclose(true[np.arange(len(xs)), model.labels_], true.min(axis=1), rtol=2e-9)
    assert_allclose(model.inertia_, (true.min(axis=1) ** 2).sum(), rtol=4e-9)
