"""Work on many diagrams at once: matrices, aligned pairs, neighbours, tracks and mean measures."""

from pdmatch._collection.aligned import paired
from pdmatch._collection.index import Index
from pdmatch._collection.matrix import pairwise
from pdmatch._collection.measure import mean_measure
from pdmatch._collection.neighbours import nearest
from pdmatch._collection.simplify import simplify
from pdmatch._collection.tracks import track

__all__ = ["Index", "mean_measure", "nearest", "paired", "pairwise", "simplify", "track"]
