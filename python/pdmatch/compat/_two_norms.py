"""torch-topological's cost: the maximum norm between points, and the p-norm to the diagonal.

No ground norm gives that cost, so pdmatch's solvers do not apply, and SciPy finds the matching.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from pdmatch._diagram import as_diagram
from pdmatch._extras import require
from pdmatch.torch import wasserstein

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")


def matched_lengths(x: torch.Tensor, y: torch.Tensor, p: float, q: float) -> torch.Tensor:
    """Differentiable float64 lengths on the CPU, whose q-norm is the distance."""
    x, y = _checked(x, "X"), _checked(y, "Y")
    in_x, in_y = x.isfinite().all(1), y.isfinite().all(1)
    essential = wasserstein(x[~in_x], y[~in_y], order=q)
    x, y = x[in_x], y[in_y]
    from_x, from_y = _to_diagonal(x, p), _to_diagonal(y, p)
    with torch.no_grad():
        between = torch.maximum((x[:, :1] - y[:, 0]).abs(), (x[:, 1:] - y[:, 1]).abs())
    found = _assign(between.numpy(), from_x.numpy(force=True), from_y.numpy(force=True), q)
    rows, columns = map(torch.from_numpy, found)
    is_x, is_y = rows < len(x), columns < len(y)
    paired = (x[rows[is_x & is_y]] - y[columns[is_x & is_y]]).abs().amax(1)
    alone = from_x[rows[is_x & ~is_y]], from_y[columns[is_y & ~is_x]]
    return torch.cat([paired, *alone, essential[None]])


def _checked(points: torch.Tensor, name: str) -> torch.Tensor:
    points = torch.as_tensor(points).cpu().double()
    as_diagram(points.numpy(force=True), name)
    return points.reshape(-1, 2)


def _to_diagonal(points: torch.Tensor, p: float) -> torch.Tensor:
    half = points[:, 1] / 2 - points[:, 0] / 2
    lengths: torch.Tensor = torch.linalg.vector_norm(torch.stack([half, half], 1), p, dim=1)
    return lengths


def _assign(
    between: NDArray[np.float64], from_x: NDArray[np.float64], from_y: NDArray[np.float64], q: float
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """An optimal assignment. Rows after those of x, and columns after y's, are the diagonal."""
    solve = require("scipy.optimize", "torch").linear_sum_assignment
    n, m = between.shape
    lengths = np.full((n + m, m + n), np.inf)
    lengths[:n, :m], lengths[n:, m:] = between, 0
    np.fill_diagonal(lengths[:n, m:], from_x)
    np.fill_diagonal(lengths[n:, :m], from_y)
    # Powers are taken relative to a matching's longest edge, so that they neither overflow nor
    # all vanish. If those of the next matching do vanish, it is solved again at its own scale.
    longest = max(from_x.max(initial=0), from_y.max(initial=0)) or 1.0
    while True:
        with np.errstate(over="ignore", under="ignore"):
            costs = (lengths / longest) ** q
        rows, columns = solve(costs)
        longest = lengths[rows, columns].max(initial=0)
        if longest == 0 or costs[rows, columns].max() > np.finfo(float).tiny ** 0.5:
            return rows, columns
