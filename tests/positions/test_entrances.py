"""Every function either uses positions or refuses them. None drops them."""

import pickle
from math import inf

import numpy as np
import pytest
from helpers.placed import dense_distance, placed
from numpy.testing import assert_allclose, assert_array_equal

import pdmatch
from pdmatch import Diagram, Index, match, nearest, paired, pairwise, simplify, wasserstein
from pdmatch.compat import dionysus, gudhi, hera, persim

RNG = np.random.default_rng(0)
XS = [placed(RNG, count, essential=1) for count in RNG.integers(1, 40, 12)]
A, B = XS[:2]
MATRIX = np.array([[dense_distance(a, b) for b in XS] for a in XS])


def test_a_diagram_keeps_its_positions():
    given = np.array([[1, 2], [3, 4]])
    diagram = Diagram([[0, 2.2], [1, 1.1]], positions=given)
    given[0] = 9
    assert (diagram.positions.tolist(), Diagram([[0, 1]]).positions) == ([[1, 2], [3, 4]], None)
    assert "positions" in repr(diagram)
    with pytest.raises(ValueError, match="WRITEABLE"):
        diagram.positions.flags.writeable = True
    for same in Diagram(diagram), Diagram(diagram, [1, 1]), pickle.loads(pickle.dumps(diagram)):
        assert_array_equal(same.positions, diagram.positions)
    smaller = [
        *(diagram.snap(1), diagram.drop_below(1)),
        *simplify([diagram], max_points=1),
        *simplify([diagram], clip=(0, 2), min_persistence=1),
    ]
    assert [x.positions.tolist() for x in smaller] == [[[1, 2]]] * 4


def test_equal_points_at_different_places_stay_apart():
    twins = [Diagram([[0, 2.1], [0, 2.1]], positions=x) for x in ([[1], [5]], [[5], [1]])]
    assert twins[0].snap(1).positions.tolist() == [[1], [5]]
    assert [x.positions.tolist() for x in simplify(twins, max_points=1)] == [[[1]], [[1]]]


@pytest.mark.parametrize(
    ("masses", "positions", "kind", "cause"),
    [
        (None, [1, 2], ValueError, "shape"),
        (None, [[1]], ValueError, "shape"),
        (None, [[1], [2, 3]], ValueError, "same number"),
        (None, np.zeros((2, 0)), ValueError, "1 to 8"),
        (None, np.zeros((2, 9)), ValueError, "1 to 8"),
        (None, [[0], [inf]], ValueError, "row 1.*finite"),
        (None, [[np.nan], [0]], ValueError, "row 0.*finite"),
        (None, "birth", TypeError, "positions"),
        ([1, 2], [[0], [0]], ValueError, "row 1.*mass"),
        ([0, 1], [[0], [0]], ValueError, "row 0.*mass"),
        ([1, 0.5], [[0], [0]], ValueError, "row 1.*mass"),
    ],
)
def test_bad_positions(masses, positions, kind, cause):
    with pytest.raises(kind, match=cause):
        Diagram([[0, 1], [0, 2]], masses, positions=positions)


def test_matrices_and_aligned_pairs():
    matrix = pairwise(XS, n_jobs=2)
    assert_allclose(matrix, MATRIX, rtol=1e-9)
    assert_array_equal(paired(XS[:-1], XS[1:]), np.diag(matrix, 1))
    test = pdmatch.permutation_test
    found, expected = test(XS, [0, 1] * 6), test(MATRIX, [0, 1] * 6, metric="precomputed")
    assert found.statistic == pytest.approx(expected.statistic)


@pytest.mark.parametrize("order", [1, 2, 6])
def test_a_search_gives_the_bits_of_the_matrix(order):
    rng = np.random.default_rng(1)
    xs = [placed(rng, rng.integers(1, 30), 2, 0.3, 1) for _ in range(140)]
    matrix = pairwise(xs[:9], xs, order=order)
    index = pickle.loads(pickle.dumps(Index(xs, order=order)))
    for distances, indices in nearest(xs[:9], xs, 4, order=order), index.nearest(xs[:9], 4):
        assert_array_equal(indices, np.argsort(matrix, kind="stable")[:, :4])
        assert_array_equal(distances, np.sort(matrix)[:, :4])
    assert len(index.within(xs[:1], np.sort(matrix[0])[7])[0][0]) == 8


@pytest.mark.parametrize(
    "wrap",
    [
        lambda x: {1: x},
        lambda x: [[], x],
        lambda x: {0: [[0, 1]], 1: x},
        lambda x: {"h1": x, "note": "text"},
        lambda x: {"diagram": x, "dim": 1},
        lambda x: pdmatch.by_dimension({0: [[0, 1]], 1: x}),
    ],
)
def test_positions_inside_a_source_by_dimension(wrap):
    assert wasserstein(wrap(A), wrap(B), dim="all") == wasserstein(A, B)
    assert wasserstein(wrap(A), wrap(B), dim=1) == wasserstein(A, B)


def test_an_empty_diagram_fits_any():
    a = placed(np.random.default_rng(0), 9)
    for empty in [], Diagram([], positions=[]), Diagram([], positions=np.zeros((0, 5))):
        assert wasserstein(a, empty) == match(empty, a).distance == wasserstein(a.points, [])
        assert nearest([a], [empty, a], 2)[1].tolist() == [[1, 0]]


CALLS = [
    wasserstein,
    match,
    lambda a, b, **options: pairwise([a, b], **options),
    lambda a, b, **options: paired([a], [b], **options),
    # The search could answer these without solving the pair at fault.
    lambda a, b, **options: nearest([a], [a, b], **options),
    lambda a, b, **options: Index([a], **options).within([b], 0),
    lambda a, b, **options: Index([[], a], **options).add([b]),
    lambda a, b, **options: pdmatch.track([a, [], b], **options),
]


@pytest.mark.parametrize("call", CALLS)
def test_positions_must_agree_and_need_a_finite_order(call):
    for other in B.points, Diagram(B.points, np.full(len(B), 0.5)):
        with pytest.raises(ValueError, match=r"positions|mass of 1"):
            call(A, other)
    with pytest.raises(ValueError, match="2 coordinates"):
        call(A, Diagram(B, positions=B.positions[:, :1]))
    with pytest.raises(ValueError, match=r"bottleneck.*positions"):
        call(A, B, order=inf)


@pytest.mark.parametrize(
    "call",
    [
        pdmatch.bottleneck,
        pdmatch.sliced_wasserstein,
        lambda a, b: pdmatch.heat(a, b, sigma=1),
        lambda a, b: pairwise([a, b], metric="sliced"),
        lambda a, b: paired([a, a], [b, b], metric="heat", sigma=1),
        lambda a, b: nearest([a], [b], metric="heat", sigma=1),
        lambda a, b: Index([a, b], metric="sliced"),
        lambda a, b: pdmatch.barycenter([a, b]),
        lambda a, b: pdmatch.barycenter([a.points], init=b),
        lambda a, b: pdmatch.mean_measure([a, b]),
        *(gudhi.bottleneck_distance, hera.wasserstein_distance),
        *(persim.wasserstein, dionysus.wasserstein_distance),
    ],
)
def test_other_distances_and_means_refuse_positions(call):
    with pytest.raises(ValueError, match="positions"):
        call(A, B)


def test_a_checkpoint_tells_positions_and_masses_apart(tmp_path):
    points = [[0, 1], [0, 2]]
    # The bytes of these masses and of the last positions are the same.
    forms = [
        Diagram(points),
        Diagram(points, [0.5, 1]),
        Diagram(points, [0.25, 1]),
        Diagram(points, positions=[[0.5, 0], [1, 0]]),
        Diagram(points, positions=[[0.5], [2]]),
        Diagram(points, positions=[[0.5], [1]]),
    ]
    for i, first in enumerate(forms):
        path = tmp_path / str(i)
        assert_array_equal(*(pairwise([first, []], checkpoint=path) for _ in range(2)))
        for other in forms[:i]:
            with pytest.raises(ValueError, match="other diagrams"):
                pairwise([other, []], checkpoint=path)


def test_scikit_learn():
    estimators = pytest.importorskip("pdmatch.sklearn", exc_type=ImportError)
    kept = estimators.Simplify(max_points=99).fit_transform(XS)
    fitted = pickle.loads(pickle.dumps(estimators.PairwiseDistance().fit(kept)))
    assert_allclose(fitted.transform(XS), MATRIX, rtol=1e-9)
    graph = estimators.KNeighborsTransformer(n_neighbors=2).fit_transform(XS)
    assert_allclose(graph.toarray().max(axis=1), np.sort(MATRIX)[:, 2], rtol=1e-9)
    for estimator in estimators.KMeans(2), estimators.Kernel():
        with pytest.raises(ValueError, match="positions"):
            estimator.fit_transform(XS)
    with pytest.raises(ValueError, match="positions"):
        estimators.KMeans(2).fit([x.points for x in XS]).predict(XS)


def test_dask():
    lazy = pytest.importorskip("pdmatch.dask", exc_type=ImportError)
    matrix, planar = (lazy.pairwise(xs, chunks=5) for xs in (XS, [x.points for x in XS]))
    assert matrix.name != planar.name
    assert_array_equal(matrix.compute(scheduler="sync"), pairwise(XS))


@pytest.mark.parametrize(("order", "internal_p"), [(1, inf), (1, 1), (2, 2), (2.5, 3)])
def test_gradients_are_the_finite_differences(order, internal_p):
    a, b = (placed(np.random.default_rng(seed), 9, 3, 0.4, 2) for seed in (0, 1))
    options, step = {"order": order, "internal_p": internal_p}, 1e-6
    expected = np.zeros((9, 2))
    for place in map(tuple, np.argwhere(np.isfinite(a.points))):
        for sign in (1, -1):
            points = a.points.copy()
            points[place] += sign * step
            moved = dense_distance(Diagram(points, positions=a.positions), b, **options)
            expected[place] += sign * moved / (2 * step)
    assert_allclose(match(a, b, **options).gradient()[0], expected, atol=1e-7)
    assert_allclose(match(b, a, **options).gradient()[1], expected, atol=1e-7)


def test_torch():
    torch = pytest.importorskip("torch")
    from pdmatch import torch as losses

    expected = match(A, B, order=2, internal_p=2)
    for loss in (
        lambda a: losses.wasserstein(a, B, order=2, internal_p=2),
        lambda a: losses.wasserstein({1: a}, {1: B}, order=2, internal_p=2, dim="all"),
        lambda a: losses.paired([a], [B], order=2, internal_p=2).sum(),
        lambda a: losses.pairwise([a, B], order=2, internal_p=2)[0, 1],
    ):
        points = torch.tensor(A.points, requires_grad=True)
        value = loss(losses.TensorDiagram(points, positions=torch.tensor(A.positions)))
        value.backward()
        assert value.item() == expected.distance
        assert_allclose(points.grad, expected.gradient()[0], rtol=1e-12)
    traced = losses.TensorDiagram(points, positions=A.positions)
    for refusing in losses.sliced_wasserstein, losses.bottleneck:
        with pytest.raises(ValueError, match="positions"):
            refusing(traced, B)
    with pytest.raises(TypeError, match="no gradient"):
        losses.wasserstein(losses.TensorDiagram(points, positions=points), B)
    with pytest.raises(TypeError, match="TensorDiagram"):
        wasserstein(traced, B)
