"""The stand-in for torch-topological's `WassersteinDistance`. Needs the extra `torch`."""

import math
from typing import TYPE_CHECKING, Any

from pdmatch._extras import require
from pdmatch._warn import warn
from pdmatch.torch import paired

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")

__all__ = ["WassersteinDistance"]


class WassersteinDistance(torch.nn.Module):
    """The exact Wasserstein distance of order `q` under the maximum norm, as a loss.

    `p` must be `inf`. The original applies another `p` to distances from the diagonal only, and
    still measures between points by the maximum norm, which is no ground norm that pdmatch has.

    >>> from types import SimpleNamespace as Information
    >>> x, y = (Information(diagram=torch.tensor([[0.0, death]])) for death in (4, 5))
    >>> WassersteinDistance(q=2)([x], [y])
    tensor(1.)
    """

    def __init__(self, p: float = math.inf, q: float = 1) -> None:
        super().__init__()
        self.p, self.q = p, q

    def forward(self, X: Any, Y: Any) -> torch.Tensor:
        """The q-norm of the distances between the diagrams at the same positions.

        `X` and `Y` are each a `PersistenceInformation` or a list of them, one for each dimension.
        """
        if self.p != math.inf:
            raise ValueError(
                f"p={self.p} is not offered: torch-topological would use that norm towards the "
                "diagonal, and the maximum norm between points. For one norm throughout, use "
                f"pdmatch.torch.wasserstein(a, b, order={self.q}, internal_p={self.p})"
            )
        xs, ys = _diagrams(X, "X"), _diagrams(Y, "Y")
        count = min(len(xs), len(ys))
        if len(xs) != len(ys):
            warn(
                f"X has {len(xs)} diagrams and Y has {len(ys)}; as in torch-topological, only the "
                f"first {count} are compared"
            )
        distances = paired(xs[:count], ys[:count], order=self.q, n_jobs=1)
        total: torch.Tensor = torch.linalg.vector_norm(distances, self.q)
        return total


def _diagrams(information: Any, name: str) -> list[torch.Tensor]:
    items = [information] if hasattr(information, "diagram") else list(information)
    if not items or not all(hasattr(item, "diagram") for item in items):
        raise TypeError(
            f"{name} must be a PersistenceInformation or a list of them; for a batch, add up one "
            "call for each sample, and for plain tensors use pdmatch.torch"
        )
    return [item.diagram for item in items]
