"""Pairs of diagrams in which very many matchings nearly tie, with about n points each."""

from math import isqrt

import numpy as np
from workloads import Pair, Points, alpha_h1

Rng = np.random.Generator


def _sublevel(values: Points) -> Points:
    """The finite bars in dimension 0 of a series or an image."""
    from gudhi.sklearn.cubical_persistence import CubicalPersistence

    bars: Points = CubicalPersistence(homology_dimensions=0).fit_transform([values])[0]
    return bars[np.isfinite(bars[:, 1]) & (bars[:, 0] < bars[:, 1])]


def nearline(rng: Rng, n: int) -> Pair:
    """Births within 0.001 of each other."""
    births = rng.uniform(0, 1e-3, (2, n))
    a, b = np.stack([births, births + rng.gamma(3, size=(2, n))], axis=-1)
    return a, b


def logistic(rng: Rng, n: int) -> Pair:
    """Two chaotic orbits of the logistic map."""
    rates, orbits = np.array([3.9, 3.91]), [rng.uniform(0.2, 0.4, 2)]
    while len(orbits) < 2.5 * n:
        orbits.append(rates * orbits[-1] * (1 - orbits[-1]))
    a, b = map(_sublevel, np.array(orbits).T)
    return a, b


def _waves(rng: Rng, n: int, rates: list[float]) -> Points:
    return np.sin(np.arange(20 * n) * np.c_[rates] + rng.random((2, 1)))


def damped(rng: Rng, n: int) -> Pair:
    """Two sines that fade."""
    fading = np.exp(np.linspace(0, [-5, -6], 20 * n).T)
    a, b = map(_sublevel, _waves(rng, n, [0.31, 0.3]) * fading)
    return a, b


def modulated(rng: Rng, n: int) -> Pair:
    """Two sines that swell and shrink."""
    swelling = 1 + np.c_[[0.5, 0.4]] * _waves(rng, n, [0.0013, 0.0017])
    a, b = map(_sublevel, _waves(rng, n, [0.31, 0.3]) * swelling)
    return a, b


def clipped(rng: Rng, n: int) -> Pair:
    """Two images of smoothed noise that saturate at both ends."""
    from scipy.ndimage import gaussian_filter

    side = isqrt(62 * n)
    images = (gaussian_filter(rng.normal(size=(side, side)), 1.5) for _ in "ab")
    a, b = (_sublevel(np.clip(image / image.std(), -1.5, -0.3)) for image in images)
    return a, b


def grid(rng: Rng, n: int) -> Pair:
    """Alpha H1, in squared radii, of a square grid with less noise and with more."""
    nodes = np.indices((isqrt(2 * n // 3),) * 2).reshape(2, -1).T
    a, b = (alpha_h1(rng.normal(nodes, noise)) ** 2 for noise in (0.01, 0.05))
    return a, b


FAMILIES = [nearline, logistic, damped, modulated, clipped, grid]
