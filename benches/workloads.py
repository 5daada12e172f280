"""The diagrams that the benchmarks run on. The same name and seed give the same points."""

from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Points: TypeAlias = NDArray[np.float64]
Pair: TypeAlias = tuple[Points, Points]
Rng: TypeAlias = np.random.Generator

EXAMPLES = Path(__file__).resolve().parents[1] / "examples" / "data"
TWISTS = [2.5, 3.5, 4.0, 4.1, 4.3]
MEAN_MASS = 100


def normal(rng: Rng, size: int) -> Points:
    """The paper's instances: uniform midpoints, and half-normal persistence."""
    middles = rng.uniform(0, 100, size)
    halves = np.abs(rng.normal(0, 100, size)) / 2
    return np.column_stack([middles - halves, middles + halves])


def uniform(rng: Rng, size: int) -> Points:
    points = rng.random((size, 2))
    points.sort()
    return points


def cluster(rng: Rng, size: int) -> Points:
    """A unit square so far from the diagonal that every point must find a partner."""
    points = rng.random((size, 2))
    points[:, 1] += 10
    return points


RECIPES = {recipe.__name__: recipe for recipe in (normal, cluster)}


def pair(name: str, seed: int = 0) -> Pair:
    """A recipe and a size, such as `normal_1000`; or `sphere9`, the pair in examples/data."""
    if name == "sphere9":
        return np.loadtxt(EXAMPLES / "sphere9_a.txt"), np.loadtxt(EXAMPLES / "sphere9_b.txt")
    recipe, _, suffix = name.rpartition("_")
    size = int(suffix)
    rng = np.random.default_rng(size + seed)
    return RECIPES[recipe](rng, size), RECIPES[recipe](rng, size)


def batch(name: str, seed: int, points: int) -> list[Pair]:
    """Different pairs with about `points` points a side in all: one tiny pair is too quick."""
    count = max(points // int(name.rpartition("_")[2]), 1)
    return [pair(name, seed * count + index) for index in range(count)]


def with_masses(pair: Pair, mean: int = MEAN_MASS) -> Pair:
    """Adds a column of the paper's masses, from half the mean to one and a half times the mean."""
    least, most = (mean + 1) // 2, mean + mean // 2
    a, b = (
        np.c_[points, np.random.default_rng(side).integers(least, most + 1, len(points))]
        for side, points in enumerate(pair)
    )
    return a, b


def rips(dim: int, count: int, seed: int) -> list[Points]:
    """Rips diagrams of normal samples of 150 points in space, at three scales 5% apart."""
    from ripser import ripser

    rng = np.random.default_rng(seed)
    clouds = (rng.normal(size=(150, 3)) * (1 + 0.05 * (index % 3)) for index in range(count))
    return [_finite(ripser(cloud, maxdim=dim)["dgms"][dim]) for cloud in clouds]


def patches(count: int, seed: int, width: int = 64) -> list[Points]:
    """Cubical H0 of smoothed noise on a square of pixels, with 256 grey levels."""
    from scipy.ndimage import gaussian_filter

    rng = np.random.default_rng(seed)
    images = (gaussian_filter(rng.random((width, width)), 1) for _ in range(count))
    return [sublevel(np.round(255 * (image - image.min()) / np.ptp(image))) for image in images]


def squares(size: int, seed: int) -> Pair:
    """Alpha H1 of two uniform samples of a square, about one point for each."""
    first, second = np.random.default_rng(seed).random((2, size, 2))
    return alpha_h1(first), alpha_h1(second)


def crystals(width: int, seed: int) -> Pair:
    """Alpha H1 of a noisy cubic lattice, and of one that is 3% larger."""
    lattice = np.indices((width,) * 3).reshape(3, -1).T
    first, second = lattice + np.random.default_rng(seed).normal(0, 0.03, (2, *lattice.shape))
    return alpha_h1(first), alpha_h1(1.03 * second)


def orbits(count: int, seed: int) -> list[Points]:
    """Alpha H1 of orbits of the linked twist map, of 80 to 800 steps, in five classes."""
    rng, diagrams = np.random.default_rng(seed), []
    for index in range(count):
        twist, (x, y), orbit = TWISTS[index % len(TWISTS)], rng.random(2).tolist(), []
        for _ in range(rng.integers(80, 801)):
            x = (x + twist * y * (1 - y)) % 1
            y = (y + twist * x * (1 - x)) % 1
            orbit.append((x, y))
        diagrams.append(alpha_h1(np.array(orbit)))
    return diagrams


def alpha_h1(cloud: Points) -> Points:
    """In radii, where GUDHI gives their squares."""
    from gudhi import AlphaComplex

    tree = AlphaComplex(points=cloud).create_simplex_tree()
    tree.compute_persistence()
    return np.sqrt(tree.persistence_intervals_in_dimension(1)).reshape(-1, 2)


def sublevel(values: Points) -> Points:
    """The finite bars in dimension 0 of a series or an image."""
    from gudhi import CubicalComplex

    cubes = CubicalComplex(top_dimensional_cells=values)
    cubes.compute_persistence()
    return _finite(cubes.persistence_intervals_in_dimension(0))


def _finite(points: Points) -> Points:
    return np.array(points[np.isfinite(points[:, 1])], dtype=float)
