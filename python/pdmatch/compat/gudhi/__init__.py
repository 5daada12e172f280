"""Stand-ins for GUDHI's distances, in submodules with the names of GUDHI's."""

import importlib
from types import ModuleType

from pdmatch.compat.gudhi import hera as hera
from pdmatch.compat.gudhi import wasserstein as wasserstein
from pdmatch.compat.gudhi._bottleneck import bottleneck_distance
from pdmatch.compat.gudhi.wasserstein import wasserstein_distance

# Without the submodules: `import *` must not replace a script's own `wasserstein`.
__all__ = ["bottleneck_distance", "wasserstein_distance"]


def __getattr__(name: str) -> ModuleType:
    if name != "representations":
        raise AttributeError(
            f"module {__name__!r} has no attribute {name!r}; it has GUDHI's distances only"
        )
    # Only when asked for, since it needs scikit-learn.
    return importlib.import_module(f"{__name__}.{name}")
