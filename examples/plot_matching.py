"""Draw the optimal matching of two small diagrams.

Usage: python examples/plot_matching.py [FILE]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import pdmatch

rng = np.random.default_rng(3)


def noise(count: int) -> np.ndarray:
    """Short-lived classes, as sampling leaves them along the diagonal."""
    births = rng.uniform(0, 0.9, count)
    return np.column_stack([births, births + rng.uniform(0.02, 0.12, count)])


# The same few features, moved a little, and one of them only in the first diagram.
features = np.array([[0.1, 0.85], [0.2, 0.55], [0.4, 0.95], [0.55, 0.8], [0.05, np.inf]])
a = np.vstack([features, [[0.35, 0.65]], noise(12)])
b = np.vstack([features + rng.normal(0, 0.04, features.shape), noise(12)])

pdmatch.match(a, b, order=2).plot()
plt.savefig(sys.argv[1] if len(sys.argv) > 1 else "matching.png", dpi=110)
