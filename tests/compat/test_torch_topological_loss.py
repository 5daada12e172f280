"""The stand-in for torch-topological's loss, beside the original and on its own diagrams."""

from math import inf, nan

import pytest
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


def test_lists_of_unequal_length_are_cut_with_a_warning():
    x, y = diagrams(0)
    with pytest.warns(UserWarning, match="only the first 1 are compared"):
        found = WassersteinDistance()(x, y[:1])
    torch.testing.assert_close(found, real.WassersteinDistance()(x, y[:1]))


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
