"""Seeded collections of small diagrams."""

import numpy as np

from pdmatch import Diagram


def scattered(seed, count, largest=12, smallest=0):
    """Diagrams in general position, of various sizes."""
    rng = np.random.default_rng(seed)
    return [np.sort(rng.random((size, 2))) for size in rng.integers(smallest, largest + 1, count)]


def awkward(seed, count):
    """Diagrams on a small grid, with ties, copies, masses and unequal essential counts."""
    rng = np.random.default_rng(seed)
    diagrams = []
    for size in rng.integers(0, 7, count - 2):
        points = rng.integers(0, 5, (size, 2)).astype(float)
        masses = rng.choice([0, 1, 1, 2, 30], size)
        if rng.random() < 0.4:
            points, masses = np.vstack([points, [rng.integers(3), np.inf]]), np.append(masses, 1)
        diagrams.append(Diagram(points, masses))
    return diagrams + diagrams[:2]
