"""Real masses against POT and against whole masses, at every entrance."""

import pickle
from math import inf

import numpy as np
import pytest
from helpers.certificate import edge_lengths, heights
from numpy.testing import assert_allclose, assert_array_equal

import pdmatch
from pdmatch import Diagram, Index, heat, match, nearest, paired, pairwise, wasserstein
from pdmatch.compat import persim

METRICS = [
    {},
    {"order": 2, "internal_p": 2},
    {"metric": "sliced"},
    {"metric": "heat", "sigma": 0.1},
]


def points(rng, count):
    births = rng.random(count)
    return np.column_stack([births, births + rng.exponential(0.5, count)])


def measure(rng, count, total=1.0):
    masses = rng.random(count) ** rng.choice([0, 1, 8]) * (np.arange(count) % 7 < 6)
    return Diagram(points(rng, count), masses * (total / masses.sum()) * 0.999)


def pot_distance(a, b, order, internal_p):
    """Each side gets the other's mass on the diagonal."""
    ot = pytest.importorskip("ot")
    costs = np.zeros((len(a) + 1, len(b) + 1))
    costs[:-1, :-1] = edge_lengths(a.points[:, None], b.points[None], internal_p)
    costs[:-1, -1], costs[-1, :-1] = heights(a.points, internal_p), heights(b.points, internal_p)
    total = a.masses.sum() + b.masses.sum()
    sides = (np.append(x.masses, y.masses.sum()) / total for x, y in [(a, b), (b, a)])
    return (total * ot.emd2(*sides, costs**order)) ** (1 / order)


@pytest.mark.parametrize("total", [1e-9, 1e-3, 1, 1e3, 1e9])
@pytest.mark.parametrize(("order", "internal_p"), [(1, inf), (2, 2), (1.5, 1), (3, inf)])
def test_the_distance_is_pots(total, order, internal_p):
    rng, options = np.random.default_rng(0), {"order": order, "internal_p": internal_p}
    for n, m in [(1, 1), (3, 20), (40, 30), (250, 200)]:
        a, b = measure(rng, n, total), measure(rng, m, total * rng.choice([0.01, 1, 1.3]))
        expected, matching = pot_distance(a, b, **options), match(a, b, **options)
        assert matching.distance == pytest.approx(expected, rel=1e-9, abs=0)
        assert matching.distance * (1 - 1e-9) <= matching.lower_bound <= expected * (1 + 1e-12)
        cost = matching.masses @ matching.lengths**order
        assert cost ** (1 / order) == pytest.approx(expected, rel=1e-9, abs=0)
        error = 2.0**-50 * max(a.masses.sum(), b.masses.sum())
        for rows, x in zip(matching.pairs.T, (a, b), strict=True):
            moved = np.bincount(rows + 1, matching.masses, len(x) + 1)[1:]
            assert_allclose(moved, x.masses, rtol=0, atol=error)


@pytest.mark.parametrize("options", METRICS)
@pytest.mark.parametrize("unit", [0.1, 1 / 3, 1e-250])
def test_scaled_whole_masses_scale_the_distance(options, unit):
    rng = np.random.default_rng(1)
    whole = [
        Diagram(np.vstack([points(rng, 20), [i, inf]]), [*rng.integers(0, 9, 20), 7])
        for i in range(4)
    ]
    real = [Diagram(x.points, x.masses * unit) for x in whole]
    expected = pairwise(whole, **options) * unit ** (1 / options.get("order", 1))
    assert_allclose(pairwise(real, **options), expected, rtol=2e-9)


@pytest.mark.parametrize("options", METRICS)
def test_the_bits_depend_on_no_order_and_no_threads(options):
    rng = np.random.default_rng(2)
    xs = [measure(rng, 60).snap(0.3) for _ in range(5)] + [Diagram(points(rng, 5)), Diagram([])]
    # Repeated points, and a total at which the unit of rounding changes.
    xs.append(Diagram(np.round(points(rng, 50)), np.diff([0, *np.sort(rng.random(49)), 1])))
    shuffled = [Diagram(x.points[i], x.masses[i]) for x in xs for i in [rng.permutation(len(x))]]
    matrix = pairwise(xs, n_jobs=1, **options)
    assert_array_equal(pairwise(shuffled[::-1], xs, n_jobs=3, **options)[::-1], matrix)
    assert_array_equal(paired(xs[:-1], shuffled[1:], **options), np.diag(matrix, 1))


@pytest.mark.parametrize("options", METRICS)
def test_a_search_gives_the_bits_of_the_matrix(options):
    rng = np.random.default_rng(3)
    whole = [Diagram(points(rng, 15)) for _ in range(130)]
    real = [measure(rng, 15, total) for total in rng.choice([0.1, 15, 40], 12)]
    queries, index = real[:3] + whole[:3], Index(whole, **options)
    for xs in whole, whole + real:
        index.add(xs[len(index) :])
        matrix = pairwise(queries, xs, **options)
        for distances, indices in nearest(queries, xs, 4, **options), index.nearest(queries, 4):
            assert_array_equal(indices, np.argsort(matrix, kind="stable")[:, :4])
            assert_array_equal(distances, np.sort(matrix)[:, :4])


def test_essential_totals_that_agree_to_rounding_are_equal():
    finite = [[0, 1]]
    for n, m in [(1, 1000), (3, 7), (49, 10), (999, 1001)]:
        a, b = (Diagram([[i, inf]] * k + finite, [1 / k] * k + [0.3]) for i, k in enumerate([n, m]))
        assert wasserstein(a, b) == pytest.approx(1, rel=1e-11)
        assert wasserstein(a.snap(1), b.snap(1)) == pytest.approx(1, rel=1e-11)
    assert wasserstein(Diagram([[0, inf]], [0.1 + 0.2]), Diagram([[0, inf]], [0.3])) == 0
    a = Diagram([[-inf, 0], [-inf, 0], [0, inf]], [0.1, 0.2, 0.5])
    b = Diagram([[-inf, 0], [0, inf]], [0.3, 0.5 + 1e-12])
    with pytest.warns(UserWarning, match=r"\(x, inf\)"):
        assert pairwise([a, b])[0, 1] == inf


def test_the_type_of_the_masses_follows_their_values(saved):
    real, whole = Diagram([[0, 4], [0, 4.1]], [0.5, 1.5]), Diagram([[0, 5]], [2.0])
    assert (real.masses.dtype, whole.masses.dtype) == (np.float64, np.int64)
    assert (real.snap(1).masses.dtype, real.drop_below(4.05).masses.tolist()) == (np.int64, [1.5])
    assert pdmatch.simplify([real], max_points=1)[0].masses.tolist() == [1]
    assert pdmatch.simplify([real], clip=(0, 1))[0].masses.tolist() == [0.5, 1.5]
    assert (match(whole, real).masses.dtype, match(whole, whole).masses.dtype) == (
        np.float64,
        np.int64,
    )
    for found in (
        pdmatch.read(saved("birth,death,mass\n0,4,0.5\n0,4.1,1.5\n")),
        pdmatch.by_dimension({0: [[0, 1]], 1: real})[1],
        pickle.loads(pickle.dumps(real)),
        pickle.loads(pickle.dumps(match(real, whole))),
    ):
        assert found.masses.tolist() == [0.5, 1.5]


def test_the_smallest_masses():
    assert wasserstein(Diagram([[0, 4]], [5e-324]), []) == 1e-323
    assert wasserstein(Diagram([[0, 4], [0, 9]], [1e-300, 0.5]), []) == 2.25


@pytest.mark.parametrize("order", [1, 2, 3.5])
def test_gradients_are_the_finite_differences(order):
    rng, step = np.random.default_rng(4), 1e-6
    a, b, direction = measure(rng, 12), measure(rng, 9), rng.normal(size=(12, 2))
    ends = [
        pot_distance(Diagram(a.points + s * direction, a.masses), b, order, 2)
        for s in (step, -step)
    ]
    gradient = match(a, b, order=order, internal_p=2).gradient()[0]
    assert np.sum(gradient * direction) == pytest.approx((ends[0] - ends[1]) / (2 * step), abs=1e-7)


@pytest.mark.parametrize("metric", ["wasserstein", "sliced"])
def test_torch(metric):
    torch = pytest.importorskip("torch")
    from pdmatch.torch import TensorDiagram, paired

    rng = np.random.default_rng(5)
    a, b = measure(rng, 6), measure(rng, 5)

    def loss(x):
        return paired([TensorDiagram(x, a.masses)], [b], metric=metric)

    assert torch.autograd.gradcheck(loss, torch.tensor(a.points, requires_grad=True))
    assert loss(torch.tensor(a.points)).item() == pairwise([a, b], metric=metric)[0, 1]


@pytest.mark.parametrize(
    "call",
    [
        pdmatch.bottleneck,
        lambda a, b: match(b, a, order=inf),
        lambda a, b: pairwise([a, b], metric="bottleneck"),
        lambda a, b: nearest([b], [b, a], metric="bottleneck"),
        lambda a, b: Index([b], metric="bottleneck").within([a], 0),
        lambda a, b: pdmatch.barycenter([a, b]),
        lambda a, b: pdmatch.barycenter([b], init=a),
        lambda a, b: (
            pytest.importorskip("pdmatch.sklearn", exc_type=ImportError).KMeans(1).fit([a, b])
        ),
        persim.wasserstein,
    ],
)
def test_what_needs_whole_masses_refuses(call):
    with pytest.raises(ValueError, match="real"):
        call(Diagram([[0, 4]], [0.5]), Diagram([[0, 5]]))


def test_the_limits():
    with pytest.raises(ValueError, match=r"2\^53"):
        Diagram([[0, 1]] * 3, [0.5, 2.0**53, 2.0**52])
    with pytest.raises(ValueError, match="rescale"):
        heat(Diagram([[0, 1]], [0.5]), [[0, 1e300]], sigma=1)
