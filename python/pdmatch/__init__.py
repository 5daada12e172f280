"""Distances, matchings and means of persistence diagrams.

A persistence diagram is a list of points `[birth, death]`, one for each topological feature of a
data set. The functions here take a diagram as an array of shape (n, 2), a table, a file or a
:class:`Diagram`. With the argument `dim`, they also take the whole result of a library such as
ripser.py or GUDHI. They never modify their input.

:func:`wasserstein` explains the options of the distances, and :func:`pairwise` those for
collections of diagrams. `pdmatch.__version__` is the number of the release.

Examples
--------
>>> import pdmatch
>>> a, b = [[0, 4], [1, 2]], [[0, 5]]
>>> pdmatch.bottleneck(a, b), pdmatch.wasserstein(a, b)
(1.0, 1.5)
"""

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
