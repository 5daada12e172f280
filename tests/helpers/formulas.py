"""The sliced and the heat distance by their plain formulas, in rational and decimal arithmetic."""

import decimal
import math
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import numpy as np

from pdmatch import Diagram

DIGITS = 90
PI = Decimal(math.pi)  # A factor of the whole result, so a float's digits do.


def weighted(diagram):
    """The points off the diagonal, with their masses."""
    diagram, masses = Diagram(diagram), Counter()
    for (birth, death), mass in zip(diagram.points.tolist(), diagram.masses.tolist(), strict=True):
        if birth != death and mass:
            masses[birth, death] += mass
    return masses


def kind(point):
    """The class of an essential point, or the side of the diagonal."""
    return tuple(x if math.isinf(x) else 0 for x in point), point[1] > point[0]


def is_finite(point):
    return all(map(math.isfinite, point))


def sorted_cost(first, second):
    """Of matching two lists of (position, mass) in order."""
    if sum(mass for _, mass in first) != sum(mass for _, mass in second):
        return math.inf
    first, second, total = sorted(first), sorted(second), Fraction(0)
    while first:
        (p, ours), (q, theirs) = first.pop(), second.pop()
        total += abs(p - q) * min(ours, theirs)
        if ours > theirs:
            first.append((p, ours - theirs))
        elif theirs > ours:
            second.append((q, theirs - ours))
    return total


def sliced(a, b, directions=50):
    """Exact, for the cosines and sines as floats."""
    if isinstance(directions, int):
        directions = [math.pi * (k / directions - 0.5) for k in range(directions)]
    sides = weighted(a), weighted(b)
    finite = [
        [(*map(Fraction, p), mass) for p, mass in side.items() if is_finite(p)] for side in sides
    ]
    shadows = [[((x + y) / 2, (x + y) / 2, mass) for x, y, mass in side] for side in finite]
    lists, total = (finite[0] + shadows[1], finite[1] + shadows[0]), Fraction(0)
    for angle in directions:
        c, s = Fraction(math.cos(angle)), Fraction(math.sin(angle))
        total += sorted_cost(*([(c * x + s * y, mass) for x, y, mass in each] for each in lists))
    total /= len(directions)
    for each in {kind(p) for side in sides for p in side if not is_finite(p)}:
        lines = (
            [(Fraction(sum(filter(math.isfinite, p))), m) for p, m in x.items() if kind(p) == each]
            for x in sides
        )
        if (cost := sorted_cost(*lines)) == math.inf:
            return math.inf
        total += cost
    return float(total) if total < Fraction(np.finfo(float).max) else math.inf


def heat(a, b, sigma, digits=DIGITS):
    signed = weighted(a)
    signed.subtract(weighted(b))
    points = [(p, mass) for p, mass in signed.items() if mass]
    with decimal.localcontext(decimal.Context(digits, Emin=-(10**8), Emax=10**8)):
        v, total = 8 * Decimal(sigma), Decimal(0)

        def bump(p, q):
            offsets = (Decimal(x) - Decimal(y) for x, y in zip(p, q, strict=True) if x != y)
            exponent = sum(offset * offset for offset in offsets) / v
            return (-exponent).exp() if exponent < 10 * digits else 0

        for i, (p, ours) in enumerate(points):
            for j, (q, theirs) in enumerate(points[: i + 1]):
                if kind(p) == kind(q):
                    mirrored = bump(p, q[::-1]) if is_finite(p) else 0
                    total += (1 if i == j else 2) * ours * theirs * (bump(p, q) - mirrored)
        return float((total / (PI * v)).sqrt())
