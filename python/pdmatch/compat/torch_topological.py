"""The stand-in for torch-topological's `WassersteinDistance`. Needs the extra `torch`."""

import math
from typing import TYPE_CHECKING, Any

from pdmatch._extras import require
from pdmatch._options import real
from pdmatch._warn import warn
from pdmatch.compat._two_norms import matched_lengths
from pdmatch.torch import paired

if TYPE_CHECKING:
    import torch
else:
    torch = require("torch", "torch")
from pdmatch.compat._original import forward

__all__ = ["WassersteinDistance"]
__getattr__ = forward(globals(), "torch_topological.nn")


class WassersteinDistance(torch.nn.Module):
    """The exact Wasserstein distance of order `q` under the maximum norm, as a loss.

    As in the original, another `p` applies to distances from the diagonal only, which it multiplies
    by `2**(1/p)`. That cost takes a dense matrix. `pdmatch.torch` has true p-norms.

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
        xs, ys = _diagrams(X, "X"), _diagrams(Y, "Y")
        count = min(len(xs), len(ys))
        if len(xs) != len(ys):
            warn(
                f"X has {len(xs)} diagrams and Y has {len(ys)}; as in torch-topological, only the "
                f"first {count} are compared"
            )
        xs, ys = xs[:count], ys[:count]
        total: torch.Tensor
        if self.p == math.inf:
            total = torch.linalg.vector_norm(paired(xs, ys, order=self.q, n_jobs=1), self.q)
            return total
        if not (real("p", self.p) > 0 and 1 <= real("q", self.q) < math.inf):
            raise ValueError(
                f"p must be above 0, and with a finite p, q must be finite and at least 1, not "
                f"p={self.p} and q={self.q}"
            )
        pairs = zip(xs, ys, strict=True)
        lengths = torch.cat([matched_lengths(x, y, self.p, self.q) for x, y in pairs])
        # Relative to the longest, whose power could overflow or vanish.
        unit = lengths.detach().nan_to_num(posinf=0).max().item() or 1.0
        total = torch.linalg.vector_norm(lengths / unit, self.q) * unit
        like = torch.as_tensor(xs[0])
        return total.to(torch.result_type(like, 1.0)).to(like.device)


def _diagrams(information: Any, name: str) -> list[torch.Tensor]:
    items = [information] if hasattr(information, "diagram") else list(information)
    if not items or not all(hasattr(item, "diagram") for item in items):
        raise TypeError(
            f"{name} must be a PersistenceInformation or a list of them; for a batch, add up one "
            "call for each sample, and for plain tensors use pdmatch.torch"
        )
    return [item.diagram for item in items]
