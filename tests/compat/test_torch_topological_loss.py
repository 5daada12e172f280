"""The stand-in for torch-topological's loss, beside the original and on its own diagrams."""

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


@pytest.mark.parametrize("q", [1, 2, 2.5])
@pytest.mark.parametrize("part", [slice(None), 1], ids=["lists", "one dimension"])
def test_values(q, part):
    for seed in range(4):
        x, y = (information[part] for information in diagrams(seed))
        expected = real.WassersteinDistance(q=q)(x, y)
        torch.testing.assert_close(WassersteinDistance(q=q)(x, y), expected)


@pytest.mark.parametrize("seed", range(4))
def test_gradients_reach_the_point_clouds(seed):
    # At order 1 many matchings of H0 are optimal, and each has its own gradient.
    def gradients(loss):
        pair = clouds(seed)
        return torch.autograd.grad(loss(q=2)(*map(real.VietorisRipsComplex(dim=1), pair)), pair)

    torch.testing.assert_close(gradients(WassersteinDistance), gradients(real.WassersteinDistance))


def test_lists_of_unequal_length_are_cut_with_a_warning():
    x, y = diagrams(0)
    with pytest.warns(UserWarning, match="only the first 1 are compared"):
        found = WassersteinDistance()(x, y[:1])
    torch.testing.assert_close(found, real.WassersteinDistance()(x, y[:1]))


def test_another_p_is_refused_because_the_original_mixes_two_norms():
    x, y = (real.PersistenceInformation(None, torch.tensor([p])) for p in ([0, 10.0], [3, 14.0]))
    assert real.WassersteinDistance(p=2)(x, y) == 4  # The Euclidean distance is 5.
    with pytest.raises(ValueError, match="internal_p=2"):
        WassersteinDistance(p=2)(x, y)
    with pytest.raises(TypeError, match="PersistenceInformation"):
        WassersteinDistance()([[x]], [[y]])
