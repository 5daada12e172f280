"""Drop-in replacements for `gudhi.wasserstein` and its submodule `barycenter`."""

from pdmatch.compat._original import forward
from pdmatch.compat.gudhi.wasserstein import barycenter as barycenter
from pdmatch.compat.gudhi.wasserstein._distance import wasserstein_distance

__all__ = ["wasserstein_distance"]
__getattr__ = forward(globals(), "gudhi.wasserstein")
