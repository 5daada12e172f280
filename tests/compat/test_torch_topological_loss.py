"""The replacement for torch-topological's loss, beside the original and on its own diagrams."""

from math import inf, nan

import numpy as np
import pytest
from helpers.samples import scattered
from helpers.signatures import parameters

torch = pytest.importorskip("torch")
real = pytest.importorskip("torch_topological.nn")

from pdmatch.compat.torch_topological import WassersteinDistance  # noqa: E402


def clouds(seed):
    generator = torch.Generator().manual_seed(seed)
    return [torch.randn(size, 2, generator=generator, requires_grad=True) for size in (30, 25)]


def diagrams(seed):
    return map(real.VietorisRipsComplex(dim=1), clouds(seed))


def test_signatures_and_defaults():
    assert parameters(WassersteinDistance) == parameters(real.WassersteinDistance)
    assert parameters(WassersteinDistance.forward) == parameters(real.WassersteinDistance.forward)


@pytest.mark.parametrize("p", [inf, 1, 2])
@pytest.mark.parametrize("q", [1, 2, 2.5])
@pytest.mark.parametrize("part", [slice(None), 1], ids=["lists", "one dimension"])
def test_values(p, q, part):
    for seed in range(4):
        x, y = (information[part] for information in diagrams(seed))
        expected = real.WassersteinDistance(p, q)(x, y)
        torch.testing.assert_close(WassersteinDistance(p, q)(x, y), expected)


@pytest.mark.parametrize("p", [inf, 1, 2])
@pytest.mark.parametrize("seed", range(4))
def test_gradients_reach_the_point_clouds(p, seed):
    # At order 1 many matchings of H0 are optimal, and each has its own gradient.
    def gradients(loss):
        pair = clouds(seed)
        return torch.autograd.grad(loss(p, 2)(*map(real.VietorisRipsComplex(dim=1), pair)), pair)

    torch.testing.assert_close(gradients(WassersteinDistance), gradients(real.WassersteinDistance))


def test_unlike_dimensions_are_refused():
    x, y = diagrams(0)
    for pair in [(x, y[:1]), (x, y[1:]), (x, y[::-1]), (x[0], y[1])]:
        with pytest.raises(ValueError, match="dimensions"):
            WassersteinDistance()(*pair)


def information(*points):
    return real.PersistenceInformation(None, torch.tensor(points, dtype=float).reshape(-1, 2))


@pytest.mark.parametrize("p", [1, 2])
def test_another_p_applies_towards_the_diagonal_only(p):
    for module in (real.WassersteinDistance, WassersteinDistance):
        assert module(p)(information([0, 10]), information([3, 14])) == 4
        assert module(p)(information([0, 10]), information([50, 52])) == pytest.approx(
            6 * 2 ** (1 / p)
        )


def test_another_p_on_empty_essential_and_extreme_diagrams():
    loss = WassersteinDistance(p=1, q=2)
    assert loss(information(), information()) == 0
    assert loss(information(), information([1, 4])) == pytest.approx(3)
    assert loss(information([0, inf], [1, 4]), information([4, inf])) == pytest.approx(5)
    assert loss(information([0, inf]), information([1, 4])) == inf
    assert loss(information([0, 3e200], [4e200, 0]), information()) == pytest.approx(5e200)
    # Beside the long bar, the powers of all other lengths vanish.
    x, y = information([0, 1e9], [0, 5], [0, 7]), information([0, 7.5], [0, 1e9], [0, 5])
    assert WassersteinDistance(p=2, q=100)(x, y) == pytest.approx(0.5)


def test_a_loss_of_zero_has_a_finite_gradient():
    x = information([0, 2], [1, 4])
    x.diagram.requires_grad_()
    WassersteinDistance(p=2, q=2)(x, information([1, 4], [0, 2])).backward()
    assert x.diagram.grad.tolist() == [[0, 0], [0, 0]]


def test_bad_input():
    x = information([0, 1])
    with pytest.raises(TypeError, match="PersistenceInformation"):
        WassersteinDistance()([[x]], [[x]])
    with pytest.raises(ValueError, match="NaN"):
        WassersteinDistance(p=2)(x, information([0, nan]))
    for p, q in [(0, 1), (2, 0.5), (2, inf)]:
        with pytest.raises(ValueError, match=f"p={p} and q={q}"):
            WassersteinDistance(p, q)(x, x)


@pytest.mark.parametrize("p", [inf, 2])
@pytest.mark.parametrize("q", [1, 2, 3])
def test_second_derivatives(p, q):
    def loss(*points):
        x, y = (real.PersistenceInformation(None, each) for each in points)
        return WassersteinDistance(p, q)(x, y)

    pair = [torch.tensor(x, requires_grad=True) for x in scattered(0, 2, 8, smallest=3)]
    assert torch.autograd.gradcheck(loss, pair) and torch.autograd.gradgradcheck(loss, pair)


@pytest.mark.parametrize("p", [inf, 2])
def test_a_gradient_penalty_stays_finite_beside_equal_and_essential_points(p):
    x, y = information([0, 2], [1, 4], [0, inf]), information([0, 2], [1, 5], [2, inf])
    points = x.diagram.requires_grad_()
    (gradient,) = torch.autograd.grad(
        WassersteinDistance(p, 2)(x, y) ** 2, points, create_graph=True
    )
    gradient.square().sum().backward()
    torch.testing.assert_close(gradient, points.new_tensor([[0, 0], [0, -2], [-4, 0]]))
    torch.testing.assert_close(points.grad, 4 * gradient.detach())


@pytest.mark.parametrize("p", [inf, 2])
def test_half_precision_gives_a_float32_loss(p):
    x = real.PersistenceInformation(None, torch.tensor([[0, 6e4]] * 3).half())
    y = real.PersistenceInformation(None, torch.zeros(0, 2).half())
    loss = WassersteinDistance(p)(x, y)
    assert (loss.dtype, loss.item()) == (torch.float32, pytest.approx(9e4 * 2 ** (1 / p)))


@pytest.mark.parametrize("q", [1, 2, 7])
def test_a_finite_p_agrees_with_the_square_assignment_problem(q):
    """The near copies differ by far less than the rounding of their distances to the diagonal."""
    solve, rng = (
        pytest.importorskip("scipy.optimize").linear_sum_assignment,
        np.random.default_rng(q),
    )
    for seed in range(30):
        x, y = scattered(seed, 2, 20)
        if seed % 2:
            x, y = (np.vstack([x, x]) + 1e-11 * rng.random((2 * len(x), 2)) for _ in range(2))
        (n, m), costs = (len(x), len(y)), np.zeros((len(x) + len(y),) * 2)
        costs[:n, :m] = np.abs(x[:, None] - y).max(axis=2)
        costs[:n, m:], costs[n:, :m] = np.abs(np.diff(x)) / 2**0.5, np.abs(np.diff(y)).T / 2**0.5
        expected = np.linalg.norm(costs[solve(costs**q)], q) if n + m else 0
        found = WassersteinDistance(2, q)(information(*x.tolist()), information(*y.tolist()))
        assert found.item() == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_finite_p_needs_no_square_table():
    """One of 200,000 rows and columns would take 320 GB."""
    x = real.PersistenceInformation(None, torch.tensor([[0.0, 1]] * 200_000 + [[0, 9]]))
    assert WassersteinDistance(p=1)(x, information([0, 10])) == 200_001


@pytest.mark.parametrize("p", [inf, 2])
def test_create_graph_keeps_the_gradient_if_one_diagram_comes_from_the_other(p):
    points = torch.tensor([[0, 4.0], [1, 9]], requires_grad=True)
    x, y = (real.PersistenceInformation(None, each) for each in (points, 1.25 * points))
    same = information([0, 1])
    loss = WassersteinDistance(p, 1.5)([x, same], [y, same])
    (plain,) = torch.autograd.grad(loss, points, retain_graph=True)
    (in_graph,) = torch.autograd.grad(loss, points, create_graph=True)
    torch.testing.assert_close(in_graph, plain)
    assert torch.autograd.grad(in_graph.sum(), points)[0].isfinite().all()


@pytest.mark.parametrize("q", [1, 2])
@pytest.mark.parametrize("sizes", [(40, 40), (40, 35), (35, 40), (10, 40)])
def test_a_finite_p_on_long_bars_of_which_most_pairs_save(sizes, q):
    """Such a table is padded to a square, unless one diagram is far smaller."""
    rng = np.random.default_rng(q)
    for _ in range(5):
        points = (np.sort(rng.random((size, 2))) + np.array([0, 0.2]) for size in sizes)
        x, y = (real.PersistenceInformation(None, torch.tensor(each)) for each in points)
        expected = real.WassersteinDistance(2, q)([x], [y]).item()
        assert WassersteinDistance(2, q)(x, y).item() == pytest.approx(expected, rel=1e-6)
