"""Tell five dynamical systems apart by the loops in their orbits, with a kernel SVM.

This is the orbit experiment of Carrière, Cuturi and Oudot, "Sliced Wasserstein Kernel for
Persistence Diagrams" (2017): 100 orbits of 1,000 points for each of five parameters of the linked
twist map, split 70 to 30.

Usage: pip install gudhi scikit-learn; python examples/orbits.py
"""

import time

import numpy as np
from gudhi import AlphaComplex
from sklearn.model_selection import GridSearchCV, StratifiedShuffleSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import pdmatch
from pdmatch.sklearn import Kernel

TWISTS, ORBITS, POINTS = [2.5, 3.5, 4.0, 4.1, 4.3], 100, 1000


def loops(cloud: np.ndarray) -> np.ndarray:
    tree = AlphaComplex(points=cloud).create_simplex_tree()
    tree.compute_persistence()
    return np.sqrt(tree.persistence_intervals_in_dimension(1)).reshape(-1, 2)


start = time.perf_counter()
labels = np.repeat(range(len(TWISTS)), ORBITS)
twist, (x, y) = np.take(TWISTS, labels), np.random.default_rng(0).random((2, len(labels)))
clouds = np.empty((len(labels), POINTS, 2))
for step in range(POINTS):
    x = (x + twist * y * (1 - y)) % 1
    y = (y + twist * x * (1 - x)) % 1
    clouds[:, step] = np.column_stack([x, y])
diagrams = [loops(cloud) for cloud in clouds]
print(f"{len(diagrams)} diagrams by GUDHI: {time.perf_counter() - start:.1f} s")

start = time.perf_counter()
distances = pdmatch.pairwise(diagrams, metric="sliced", directions=8)
print(f"their sliced distances: {time.perf_counter() - start:.1f} s")

# Each split chooses its bandwidth and C on its own training part, from the one matrix.
start = time.perf_counter()
model = make_pipeline(Kernel(metric="precomputed"), SVC(kernel="precomputed"))
grid = {"kernel__bandwidth": [0.3, 1, 3, 10], "svc__C": [1, 10, 100]}
splits = StratifiedShuffleSplit(10, test_size=0.3, random_state=0)
scores = 100 * cross_val_score(GridSearchCV(model, grid, cv=3), distances, labels, cv=splits)
print(
    f"searching, fitting and testing on {len(scores)} splits: {time.perf_counter() - start:.1f} s"
)
print(f"accuracy, with a deviation of {scores.std():.1f} between splits: {scores.mean():.1f}%")
