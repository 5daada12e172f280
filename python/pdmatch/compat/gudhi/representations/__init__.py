"""Drop-in replacements for the distances and kernels of `gudhi.representations`.

This module needs the extra `sklearn`. Any other name, such as `Landscape`, is taken from GUDHI
itself, which must then be installed.
"""

from pdmatch.compat._original import forward
from pdmatch.compat.gudhi.representations.kernel_methods import (
    PersistenceScaleSpaceKernel,
    SlicedWassersteinKernel,
    pairwise_persistence_diagram_kernels,
)
from pdmatch.compat.gudhi.representations.metrics import (
    BottleneckDistance,
    SlicedWassersteinDistance,
    WassersteinDistance,
    pairwise_persistence_diagram_distances,
)

__all__ = [
    "BottleneckDistance",
    "PersistenceScaleSpaceKernel",
    "SlicedWassersteinDistance",
    "SlicedWassersteinKernel",
    "WassersteinDistance",
    "pairwise_persistence_diagram_distances",
    "pairwise_persistence_diagram_kernels",
]
__getattr__ = forward(globals(), "gudhi.representations")
