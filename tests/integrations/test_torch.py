"""`pdmatch.torch` under the real PyTorch, and beside GUDHI's automatic differentiation."""

from functools import partial
from math import inf

import numpy as np
import pytest
from helpers.certificate import assert_same
from helpers.samples import scattered
from numpy.testing import assert_allclose

import pdmatch
from pdmatch import _items
from pdmatch.compat.gudhi import wasserstein_distance

torch = pytest.importorskip("torch")

from pdmatch.torch import bottleneck, paired, pairwise, sliced_wasserstein, wasserstein  # noqa: E402


def tensors(arrays, dtype=torch.float64):
    return [torch.tensor(array, dtype=dtype, requires_grad=True) for array in arrays]


@pytest.mark.parametrize(
    "function",
    [
        wasserstein,
        partial(wasserstein, order=2, internal_p=2),
        partial(wasserstein, order=3.5, internal_p=1),
        bottleneck,
        partial(bottleneck, internal_p=3),
        sliced_wasserstein,
        partial(sliced_wasserstein, directions=4),
        lambda a, b: pairwise(
            [a, b, -a.flip(1), b.flip(1), []], metric="sliced", directions=[2, 7]
        ),
        lambda a, b: paired([[a, b]], [[b * 0.7, a * 2]], metric="sliced", dim="all"),
        lambda a, b: sliced_wasserstein(
            torch.cat([a, a, b[:1] + torch.tensor([0, inf])]), [[9, inf]]
        ),
        lambda a, b: pairwise([a, b, a * 0.5, []], order=2),
        lambda a, b: pairwise([a, b * 0.9], [b, a[1:], [[0, 1]]], metric="bottleneck"),
        lambda a, b: paired([a, b, a, []], [b, a * 0.5, [[0, 1]], b], order=2, internal_p=2),
        lambda a, b: wasserstein([a, b], {0: b * 0.7, 1: [[0, 1]], 2: a * 2}, dim=[0, 1]),
        lambda a, b: bottleneck({"h0": a, "h2": b}, {2: a * 0.5}, dim="all"),
        lambda a, b: paired([[a, b], [b, a]], [[b * 0.7, a * 2], [a, []]], dim="all", order=3.5),
        lambda a, b: pairwise([[a, b], b * 0.7, [b, a * 2]], dim=1, order=2),
    ],
)
def test_gradcheck(function):
    for seed in range(3):
        assert torch.autograd.gradcheck(function, tensors(scattered(seed, 2, 6, smallest=2)))


@pytest.mark.parametrize("dim", [1, "all"])
@pytest.mark.parametrize("layout", ["padded", "giotto", "rows"])
def test_gradcheck_of_a_batch_in_one_tensor(layout, dim):
    points = np.sort(np.random.default_rng(0).random((3, 2, 4, 2)))
    labels = torch.arange(2.0).repeat(3, 4).reshape(3, 8, 1)

    def loss(batch):
        if layout != "padded":
            batch = torch.cat([batch.transpose(1, 2).reshape(3, 8, 2), labels], dim=2)
        batch = list(batch[:, None]) if layout == "rows" else batch
        return paired(batch[:-1], batch[1:], dim=dim, order=2)

    (batch,) = tensors([points])
    assert (
        loss(batch).tolist() == pdmatch.paired(points[:-1], points[1:], dim=dim, order=2).tolist()
    )
    assert torch.autograd.gradcheck(loss, batch)


def test_padding_costs_nothing_and_gets_no_gradient():
    xs, ys = scattered(0, 4, largest=9), scattered(1, 4)
    listed = tensors(xs)
    (padded,) = tensors([np.stack([np.pad(x, [(0, 10 - len(x)), (0, 0)]) for x in xs])])
    for batch in (listed, padded):
        losses = paired(batch, ys, order=2)
        assert losses.tolist() == pdmatch.paired(xs, ys, order=2).tolist()
        losses.sum().backward()
    for x, gradient in zip(listed, padded.grad, strict=True):
        assert torch.equal(gradient[: len(x)], x.grad)
        assert not gradient[len(x) :].any()


def test_a_tensor_that_appears_twice_is_prepared_once(monkeypatch):
    names, real = [], _items.prepare
    monkeypatch.setattr(_items, "prepare", lambda x, name: names.append(name) or real(x, name))
    *series, target = tensors(scattered(0, 3))
    paired(series, [target, target])
    assert names == ["xs[0]", "xs[1]", "ys[0]"]


def test_errors_of_batches_and_dimensions():
    a, b = tensors([[[0, 4]], [[0, inf]]])
    with pytest.raises(ValueError, match="xs has 2 diagrams and ys has 1"):
        paired([a, a], [a])
    with pytest.raises(ValueError, match=r"pdmatch.torch.paired\(xs, ys, dim=1\)"):
        paired([[a, a]], [[a, a]])
    with pytest.warns(UserWarning, match=r"1 in xs\[1\].*clip"):
        losses = paired([[a, a], [a, b]], [[a * 2, a], [a, a]], dim="all")
    with pytest.warns(UserWarning, match="no input has dimension 3"):
        pairwise([{0: a}, {1: a}], dim=3)
    losses[0].backward(retain_graph=True)
    with pytest.raises(ValueError, match=r"entry \[1\]"):
        losses.sum().backward()
    with pytest.raises(TypeError, match=r"^xs\[0\]\[0\]: .*see pdmatch\.torch"):
        pdmatch.paired([[a, a]], [[a, a]], dim=1)
    # No layout may lose a gradient in silence.
    for source in ([a[0]], [[a[0]], a]):
        with pytest.raises((TypeError, ValueError, RuntimeError), match="grad"):
            wasserstein(source, a, dim=0)


@pytest.mark.parametrize("grad", [True, False])
def test_values_have_the_bits_of_the_numpy_functions(grad):
    xs = [np.vstack([x, [x.sum(), inf]]) for x in scattered(0, 6, largest=40)]
    ts = tensors(xs)
    options = {"order": 2, "internal_p": 3, "delta": 0.1, "essential": "ignore"}
    with torch.set_grad_enabled(grad):
        for ours, expected in [
            (wasserstein(*ts[:2], **options), pdmatch.wasserstein(*xs[:2], **options)),
            (bottleneck(*ts[:2]), pdmatch.bottleneck(*xs[:2])),
            (pairwise(iter(ts), **options), pdmatch.pairwise(xs, **options)),
            (pairwise(ts[:2], ts, n_jobs=3), pdmatch.pairwise(xs[:2], xs)),
            (paired(ts[1:], ts[:-1], **options), pdmatch.paired(xs[1:], xs[:-1], **options)),
            (
                pairwise([ts[:3], ts[3:]], dim="all", **options),
                pdmatch.pairwise([xs[:3], xs[3:]], dim="all", **options),
            ),
            (pairwise(ts, []), np.empty((6, 0))),
        ]:
            assert ours.requires_grad == grad
            assert_same(ours.detach().numpy(), expected)


@pytest.mark.parametrize("device", ["cpu", "cuda"])
@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float32, torch.float64])
def test_the_loss_has_the_device_and_at_least_float32(dtype, device):
    if device == "cuda" and not torch.cuda.is_available():
        pytest.skip("needs a GPU")
    a = torch.tensor([[0, 4], [1, 2]], dtype=dtype, device=device, requires_grad=True)
    distance = wasserstein(a, torch.tensor([[0, 5]], device=device))
    distance.backward()
    assert distance.dtype == torch.promote_types(dtype, torch.float32)
    assert (distance.device, distance.shape, a.grad.dtype) == (a.device, (), dtype)
    assert (distance.item(), a.grad.tolist()) == (1.5, [[0, -1], [-0.5, 0.5]])


def test_mixed_dtypes_empty_tensors_and_constants_with_masses():
    a, empty = tensors([[[0, 4]], []], torch.float32)
    assert wasserstein(a, a.double()).dtype == wasserstein([], []).dtype == torch.float64
    (wasserstein(a, empty) + wasserstein(pdmatch.Diagram([[0, 5]], [2]), a)).backward()
    assert (a.grad.tolist(), empty.grad.shape) == ([[-0.5, -0.5]], (0,))


def test_a_padded_batch():
    (batch,) = tensors([[[[0, 4], [0, 0]], [[0, 5], [1, 2]]]])
    pairwise(batch).sum().backward()
    assert batch.grad.tolist() == [[[0, -2], [0, 0]], [[0, 2], [-1, 1]]]


def test_an_infinite_entry_is_an_error_only_if_the_loss_uses_it():
    xs = tensors([[[0, 4]], [[0, 5]], [[0, inf]]])
    with pytest.warns(UserWarning, match="2 of 3 distances are inf"):
        matrix = pairwise(xs)
    matrix[matrix.isfinite()].sum().backward(retain_graph=True)
    assert [x.grad.tolist() for x in xs] == [[[0, -2]], [[0, 2]], [[0, 0]]]
    with pytest.raises(ValueError, match=r"entry \[0, 2\]: the distance is infinite"):
        matrix.sum().backward()


def test_errors():
    a, bad = tensors([[[0, 4]], [[0, np.nan]]])
    with pytest.raises(ValueError, match="b: row 0 holds NaN"):
        wasserstein(a, bad)
    with pytest.raises(ValueError, match=r"ys\[1\]: row 0 holds NaN"):
        pairwise([a], [a, bad])
    with pytest.raises(TypeError, match="a: points must be real numbers"):
        wasserstein(a * 1j, a)
    with pytest.raises(TypeError, match="xs must be a list of diagrams"):
        pairwise({0: a})
    with pytest.raises(RuntimeError, match="no second derivatives"):
        torch.autograd.grad(wasserstein(a, []), a, create_graph=True)
    forward = torch.autograd.forward_ad
    with forward.dual_level(), pytest.raises(RuntimeError, match="no forward-mode"):
        wasserstein(forward.make_dual(a.detach(), a.detach()), [])


@pytest.mark.parametrize(("order", "internal_p"), [(1, 2), (2, 2), (2, inf), (3, 1.5), (1, inf)])
def test_gradients_agree_with_gudhi(order, internal_p):
    pytest.importorskip("eagerpy")
    theirs = pytest.importorskip("gudhi.wasserstein").wasserstein_distance
    for seed in range(4):
        results = []
        for function in (wasserstein_distance, theirs):
            pair = tensors(scattered(seed, 2, largest=40, smallest=1))
            distance = function(*pair, False, order, internal_p, True, False)
            results.append([distance.detach(), *torch.autograd.grad(distance, pair)])
        for ours, expected in zip(*results, strict=True):
            assert_allclose(ours, expected, atol=1e-8)


def test_essential_points_and_limits_of_gudhis_autodiff():
    (a,) = tensors([[[0, inf], [0, 4]]])
    autodiff = partial(wasserstein_distance, a, enable_autodiff=True)
    autodiff(np.array([[0, 5]]), keep_essential_parts=False).backward()
    assert a.grad.tolist() == [[0, 0], [0, -1]]
    loss = autodiff(pdmatch.Diagram([[0, 5], [3, inf]], [3, 1]))
    assert (loss.item(), torch.autograd.grad(loss, a)[0].tolist()) == (9, [[-1, 0], [0, -1]])
    with pytest.warns(UserWarning, match="clip"), pytest.raises(ValueError, match="infinite"):
        autodiff([[0, 5]]).backward()
    assert wasserstein_distance([[0, 4]], [[0, 5]], enable_autodiff=True) == 1
    with pytest.raises(ValueError, match="matching and enable_autodiff"):
        wasserstein_distance(a, a, matching=True, enable_autodiff=True)
    with pytest.raises(TypeError, match="takes PyTorch tensors, but Y is a memoryview"):
        wasserstein_distance(a, np.ones((1, 2)).data, enable_autodiff=True)


def test_the_sliced_loss_has_the_bits_of_the_distance_and_rests_at_equal_diagrams():
    x, y = scattered(0, 2, smallest=5)
    a, b = tensors([x, y])
    assert sliced_wasserstein(a, b).item() == pdmatch.sliced_wasserstein(x, y)
    sliced_wasserstein(a, x[::-1]).backward()
    assert not a.grad.any()


def test_the_sliced_gradient_sees_a_shift_far_below_the_rounding_of_a_projection():
    near, far = tensors([[[0.25, 1000]], [[0.25, 1e18]]])
    for a in (near, far):
        sliced_wasserstein(a, [[0.5, a[0, 1].item()]], directions=[0.3, 2]).backward()
    assert far.grad[0, 0] < 0
    assert_allclose(far.grad, near.grad)


def test_an_infinite_sliced_distance_has_no_gradient():
    loss = sliced_wasserstein(*tensors([[[0, inf]], [[0, 1]]]))
    with pytest.raises(ValueError, match="infinite and has no gradient"):
        loss.backward()


def test_the_heat_distance_has_values_but_no_gradient():
    xs = scattered(0, 3, smallest=1)
    with pytest.raises(ValueError, match="metric='heat' has no gradient"):
        pairwise(tensors(xs), metric="heat", sigma=1)
    with torch.no_grad():
        found = pairwise(tensors(xs), metric="heat", sigma=1)
    assert_same(found.numpy(), pdmatch.pairwise(xs, metric="heat", sigma=1))


def test_half_precision_neither_rounds_nor_overflows_the_loss():
    with torch.autocast("cpu"):
        assert wasserstein(torch.tensor([[0, 4.0]]).bfloat16(), [[0, 1001]]).item() == 502.5
    (long,) = tensors([[[0, 6e4]] * 3], torch.float16)
    assert wasserstein(long, []).item() == pairwise([long, []])[0, 1].item() == 9e4
    assert wasserstein_distance(long, [], enable_autodiff=True).item() == 9e4


@pytest.mark.parametrize(
    "function",
    [
        wasserstein,
        lambda a, b: paired([a], [b]).sum(),
        lambda a, b: pairwise([a, b]).sum(),
        partial(wasserstein_distance, enable_autodiff=True),
    ],
)
@pytest.mark.parametrize("transform", ["vmap", "grad", "jacrev", "jacfwd"])
def test_the_transforms_of_torch_func_are_refused_by_name(function, transform):
    points = torch.tensor([[[0, 4.0]]] if transform == "vmap" else [[0, 4.0]])
    with pytest.raises(RuntimeError, match=r"vmap.*torch\.func"):
        getattr(torch.func, transform)(lambda a: function(a, [[0, 5]]))(points)


@pytest.mark.parametrize(("order", "internal_p"), [(1, 2), (2, 2), (2, inf), (3, 2.5)])
def test_second_derivatives_agree_with_gudhi(order, internal_p):
    pytest.importorskip("eagerpy")
    theirs = pytest.importorskip("gudhi.wasserstein").wasserstein_distance
    results = []
    for function in (wasserstein_distance, theirs):
        a, b = tensors(scattered(0, 2, largest=20, smallest=5))
        distance = function(a, b, False, order, internal_p, True, False)
        (gradient,) = torch.autograd.grad(distance, a, create_graph=True)
        results.append(torch.autograd.grad((gradient * a.detach()).sum(), b)[0])
    assert results[1].abs().max() > 1e-3
    assert_allclose(*results, atol=1e-8)
