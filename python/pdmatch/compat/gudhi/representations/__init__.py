"""Stand-ins for the two distances of `gudhi.representations`. Needs the extra `sklearn`."""

from pdmatch.compat._original import forward
from pdmatch.compat.gudhi.representations.metrics import (
    BottleneckDistance,
    WassersteinDistance,
    pairwise_persistence_diagram_distances,
)

__all__ = ["BottleneckDistance", "WassersteinDistance", "pairwise_persistence_diagram_distances"]
__getattr__ = forward(globals(), "gudhi.representations")
