"""Drop-in replacements for GUDHI's distances.

Write `import pdmatch.compat.gudhi as gudhi` in place of `import gudhi`. The submodules `hera`,
`wasserstein` and `representations` are attributes of this module. Any other name, such as
`gudhi.RipsComplex`, is taken from GUDHI itself, which must then be installed.
"""

from pdmatch.compat._original import forward
from pdmatch.compat.gudhi import hera as hera
from pdmatch.compat.gudhi import wasserstein as wasserstein
from pdmatch.compat.gudhi._bottleneck import bottleneck_distance
from pdmatch.compat.gudhi.wasserstein import wasserstein_distance

# Without the submodules: `import *` must not replace a script's own `wasserstein`.
__all__ = ["bottleneck_distance", "wasserstein_distance"]
# This also imports `representations`, only when asked for, since that needs scikit-learn.
__getattr__ = forward(globals(), "gudhi")
