"""Work on many diagrams at once: matrices, aligned pairs and neighbours."""

from pdmatch._collection.aligned import paired
from pdmatch._collection.index import Index
from pdmatch._collection.matrix import pairwise
from pdmatch._collection.neighbours import nearest
from pdmatch._collection.simplify import simplify

__all__ = ["Index", "nearest", "paired", "pairwise", "simplify"]
