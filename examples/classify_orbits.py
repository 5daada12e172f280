"""Classify 200 diagrams by a vote of their nearest neighbours, leaving each one out in turn.

Each diagram is the alpha-complex H1 of an orbit of the linked twist map. Its class is the map's
parameter, one of five.

Usage: python examples/classify_orbits.py
"""

from pathlib import Path

import numpy as np

import pdmatch

stored = np.load(Path(__file__).parent / "data" / "orbits_200.npz")
arrays = np.split(stored["points"], np.cumsum(stored["sizes"])[:-1])
# Most points are sampling noise along the diagonal, and would take most of the time.
diagrams = [pdmatch.Diagram(points).drop_below(0.005) for points in arrays]
labels = stored["labels"]

_, neighbours = pdmatch.nearest(None, diagrams, k=5, order=2)
predicted = np.array([np.bincount(votes).argmax() for votes in labels[neighbours]])
print(f"accuracy: {np.mean(predicted == labels):.1%} (chance is 20%)")
