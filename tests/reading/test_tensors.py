"""`pdmatch.torch` reads what the plain functions read, and returns each gradient to its row."""

from collections import namedtuple

import numpy as np
import pytest

import pdmatch

torch = pytest.importorskip("torch")
from pdmatch.torch import paired, wasserstein  # noqa: E402

H0, H1 = [[0.125, 1.5], [0.25, 2.75]], [[1.25, 3.5], [0.75, 1.125]]
OTHER = {0: [[0, 2.5]], 1: [[1, 4]]}
DIMS = torch.tensor([[0.0], [0], [1], [1]], dtype=torch.float64)


class Information(namedtuple("Information", "pairing diagram dimension")):
    __iter__ = None  # As in torch-topological.


def rows(a, b):
    return torch.cat([torch.cat([a, b]), DIMS], 1)


LAYOUTS = {
    "dimension last": rows,
    "dimension first": lambda a, b: rows(a, b)[:, [2, 0, 1]],
    "cripser": lambda a, b: torch.cat([rows(a, b)[:, [2, 0, 1]], torch.ones(4, 6)], 1),
    "padded": lambda a, b: torch.cat([torch.full((2, 3), np.nan), rows(a, b)])[None],
    "ripser.py": lambda a, b: {"dgms": [a, b], "num_edges": 3},
    "metadata": lambda a, b: {"h1": b, "h0": a, "name": "torus"},
    "wrapped": lambda a, b: {"diagram": rows(a, b), "version": 2},
    "torch-topological": lambda a, b: [Information(None, b, 1), Information(None, a, 0)],
    "columns": lambda a, b: dict(zip(["birth", "death", "dim"], rows(a, b).T, strict=True)),
    "persistence": lambda a, b: [{"b": x[:, 0], "lifetime": x[:, 1] - x[:, 0]} for x in (a, b)],
}


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.parametrize("dim", [1, "all"])
def test_values_and_gradients(layout, dim):
    def loss(a, b):
        return wasserstein(layout(a, b), OTHER, dim=dim, order=2, internal_p=2)

    points = [torch.tensor(x, dtype=torch.float64, requires_grad=True) for x in (H0, H1)]
    expected = pdmatch.wasserstein([H0, H1], OTHER, dim=dim, order=2, internal_p=2)
    assert loss(*points).item() == expected
    assert torch.autograd.gradcheck(loss, points)


def test_one_stated_dimension_needs_no_dim():
    points = torch.tensor([[1, 3.5]], requires_grad=True)
    wasserstein(Information(None, points, 1), [[1, 4]]).backward()
    assert points.grad.tolist() == [[0, -1]]
    with pytest.raises(ValueError, match="dimension 0"):
        wasserstein(Information(None, points, 1), Information(None, points, 0))


def test_a_batch_that_is_padded_with_nan():
    batch = torch.tensor(
        [[[0, 1, 0], [0.5, 2, 1]], [[np.nan] * 3, [0, 1.25, 0]]], requires_grad=True
    )
    paired(batch, [{0: [[0, 1.5]]}] * 2, dim="all").sum().backward()
    assert batch.grad.tolist() == [[[0, -1, 0], [-0.5, 0.5, 0]], [[0, 0, 0], [0, -1, 0]]]


def test_the_largest_float32_is_infinite():
    points = torch.tensor([[0.25, np.inf]]).nan_to_num()
    assert wasserstein(points, [[1, np.inf]]).item() == 0.75


@pytest.mark.parametrize(
    "layout",
    [
        list,
        lambda x: [list(x)],
        lambda x: [(0, tuple(row)) for row in x],
        lambda x: {"pairs": x, "dim": [0, 1]},
    ],
)
def test_no_layout_loses_a_gradient(layout):
    with pytest.raises((TypeError, ValueError), match="grad"):
        wasserstein(layout(torch.tensor(H0, requires_grad=True)), [], dim=0)
