"""`pdmatch.compat.hera`, under the name that it has in GUDHI."""

from pdmatch.compat._original import forward
from pdmatch.compat.hera import bottleneck_distance, wasserstein_distance

__all__ = ["bottleneck_distance", "wasserstein_distance"]
__getattr__ = forward(globals(), "gudhi.hera")
