"""Drop-in replacements for `gudhi.hera`: the functions of `pdmatch.compat.hera`."""

from pdmatch.compat._original import forward
from pdmatch.compat.hera import bottleneck_distance, wasserstein_distance

__all__ = ["bottleneck_distance", "wasserstein_distance"]
__getattr__ = forward(globals(), "gudhi.hera")
