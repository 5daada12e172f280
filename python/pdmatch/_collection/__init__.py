"""Work on many diagrams at once: matrices, neighbours and means."""

from pdmatch._collection.matrix import pairwise
from pdmatch._collection.neighbours import nearest

__all__ = ["nearest", "pairwise"]
