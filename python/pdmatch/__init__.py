"""Exact bottleneck, Wasserstein, sliced and heat distances between persistence diagrams."""

from pdmatch._barycenter import barycenter
from pdmatch._collection import Index, mean_measure, nearest, paired, pairwise, simplify, track
from pdmatch._core import __version__
from pdmatch._diagram import Diagram
from pdmatch._distance import bottleneck, heat, match, sliced_wasserstein, wasserstein
from pdmatch._matching import Matching
from pdmatch._permutation import permutation_test
from pdmatch._sources import by_dimension, read

__all__ = [
    "Diagram",
    "Index",
    "Matching",
    "__version__",
    "barycenter",
    "bottleneck",
    "by_dimension",
    "heat",
    "match",
    "mean_measure",
    "nearest",
    "paired",
    "pairwise",
    "permutation_test",
    "read",
    "simplify",
    "sliced_wasserstein",
    "track",
    "wasserstein",
]
