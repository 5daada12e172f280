"""The named diagrams that the benchmarks run on. The same name gives the same points."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

import pdmatch

Points: TypeAlias = NDArray[np.float64]

STORED = Path(__file__).resolve().parents[1] / "examples" / "data"
TWISTS = [2.5, 3.5, 4.0, 4.1, 4.3]


def normal(rng: np.random.Generator, size: int) -> Points:
    """The paper's instances: uniform midpoints, and half-normal persistence."""
    middles = rng.uniform(0, 100, size)
    halves = np.abs(rng.normal(0, 100, size)) / 2
    return np.column_stack([middles - halves, middles + halves])


def uniform(rng: np.random.Generator, size: int) -> Points:
    points = rng.random((size, 2))
    points.sort()
    return points


def cluster(rng: np.random.Generator, size: int) -> Points:
    """A unit square so far from the diagonal that every point must find a partner."""
    points = rng.random((size, 2))
    points[:, 1] += 10
    return points


RECIPES: dict[str, Callable[[np.random.Generator, int], Points]] = {
    recipe.__name__: recipe for recipe in (normal, uniform, cluster)
}


def pair(name: str, instance: int = 0) -> tuple[Points, Points]:
    """A pair from examples/data, or a recipe and a size, such as `normal_1000`."""
    recipe, _, suffix = name.rpartition("_")
    if recipe not in RECIPES:
        with np.load(STORED / f"{name}.npz") as arrays:
            return arrays["a"], arrays["b"]
    size = int(suffix)
    rng = np.random.default_rng(size + instance)
    return RECIPES[recipe](rng, size), RECIPES[recipe](rng, size)


def weighted(name: str, mean: int, instance: int = 0) -> list[pdmatch.Diagram]:
    """A pair with the paper's masses, from half the mean to one and a half times the mean."""
    least, most = (mean + 1) // 2, mean + mean // 2
    return [
        pdmatch.Diagram(points, np.random.default_rng(seed).integers(least, most + 1, len(points)))
        for seed, points in enumerate(pair(name, instance))
    ]


def expanded(diagram: pdmatch.Diagram) -> Points:
    return diagram.points.repeat(diagram.masses, axis=0)


def distinct(points: Points) -> Points:
    """Moves the k-th copy of a point by about sqrt(k) units in the last place, so none merge."""
    points = points[np.lexsort(points.T)]
    _, first, group = np.unique(points, axis=0, return_index=True, return_inverse=True)
    copy = np.arange(len(points)) - first[group.ravel()]
    steps = np.column_stack(np.divmod(copy, int(np.sqrt(copy.max())) + 1))
    moved: Points = points + steps * np.spacing(np.abs(points).max())
    assert len(np.unique(moved, axis=0)) == len(points)
    return moved


def orbits() -> list[Points]:
    """200 alpha-complex H1 diagrams of orbits of the linked twist map, of 1 to 733 points."""
    with np.load(STORED / "orbits_200.npz") as arrays:
        return np.split(arrays["points"], arrays["sizes"].cumsum()[:-1])


def fresh_orbits(count: int) -> list[Points]:
    """More such diagrams. Orbits of 80 to 800 steps give about the sizes of the stored ones."""
    import gudhi

    rng, diagrams = np.random.default_rng(count), []
    for index in range(count):
        twist, (x, y), orbit = TWISTS[index % len(TWISTS)], rng.random(2).tolist(), []
        for _ in range(rng.integers(80, 801)):
            x = (x + twist * y * (1 - y)) % 1
            y = (y + twist * x * (1 - x)) % 1
            orbit.append((x, y))
        tree = gudhi.AlphaComplex(points=orbit).create_simplex_tree()
        tree.compute_persistence()
        diagrams.append(np.sqrt(tree.persistence_intervals_in_dimension(1)).reshape(-1, 2))
    return diagrams
