"""Seeded pairs of diagrams, of the kinds on which solvers hang or lose digits.

A family takes a `random.Random` and two sizes, and returns two lists of finite points.
"""

import struct
from math import cos, dist, exp, inf, ldexp, nextafter, sin, ulp

#: Just below the largest float, which is read as infinity.
LARGEST = 1.7976e308
SMALLEST = 5e-324


def _draw(point, n, m):
    return [point() for _ in range(n)], [point() for _ in range(m)]


def _mapped(change, pair):
    return tuple([(change(x), change(y)) for x, y in side] for side in pair)


def uniform(rng, n, m):
    return _draw(lambda: (x := rng.random(), x + rng.random()), n, m)


def both_sides(rng, n, m):
    return _draw(lambda: (rng.uniform(-1, 1), rng.uniform(-1, 1)), n, m)


def cluster(rng, n, m):
    height = rng.choice([2, 10, 1e6, 1e15])
    return _draw(lambda: (rng.random(), height + rng.random()), n, m)


def lattice(rng, n, m):
    """Ties everywhere, and from few to many repeated points."""
    width = 2 + int(rng.choice([0.3, 1, 4]) * (n + m) ** 0.5)
    step, lift = rng.choice([1.0, 0.1]), rng.choice([0, 0, width, 9 * width])
    return _draw(lambda: (step * rng.randrange(width), step * (lift + rng.randrange(width))), n, m)


def _positions(rng, count):
    if rng.random() < 0.5:
        return rng.random
    return lambda: rng.randrange(2 * count + 2) / 8


def collinear(rng, n, m):
    slope, height = rng.choice([1.0, -1.0, 0.5, 3.0]), rng.choice([0.0, 0.25, 10.0])
    position = _positions(rng, n + m)
    return _draw(lambda: (x := position(), height + slope * x), n, m)


def equal_births(rng, n, m):
    """The births are equal within a side, and mostly across; the line may cross the diagonal."""
    birth, position = rng.choice([0.0, 0.0, 0.5, -3.0]), _positions(rng, n + m)
    other = birth + rng.choice([0, 0, 0, 0.125])
    return [(birth, position()) for _ in range(n)], [(other, position()) for _ in range(m)]


def equal_deaths(rng, n, m):
    return tuple([(-y, -x) for x, y in side] for side in equal_births(rng, n, m))


def rips_h0(rng, n, m):
    """One line. Each side has clumps at scales of its own, so both leave points unmatched."""
    spread, width = rng.choice([0.3, 2, 10, 300]), rng.choice([0.01, 0.3, 1, 3])
    scales = [2 ** rng.uniform(-spread, spread) for _ in range(rng.randint(1, 6))]

    def side(count):
        own = rng.choices(scales, k=len(scales))
        return [(0.0, rng.choice(own) * (1 + width * rng.random())) for _ in range(count)]

    a, b = side(n), side(m)
    if n and m and rng.random() < 0.2:
        a[0] = b[0] = (0.0, rng.choice([1e16, LARGEST]))
    return a, b


def tied_line(rng, n, m):
    """Few whole positions on an upright, level or slanted line: repeated points and tied plans."""
    top, lift = rng.choice([3, 8, 2 + n + m]), rng.choice([0, 0, 1, 20])
    dx, dy = rng.choice([(0, 1), (0, 1), (1, 0), (1, 1), (1, 2), (-1, 1), (3, 1)])
    low = rng.choice([0, 0, -top])
    return _draw(lambda: (float(dx * (k := rng.randint(low, top))), float(lift + dy * k)), n, m)


def nearly_a_line(rng, n, m):
    """Some points are off the line, by anything from a rounding to a visible step."""
    pair = rng.choice([collinear, equal_births, tied_line])(rng, n, m)
    noise, share = 10 ** rng.uniform(-17, -5), rng.choice([1 / (n + m + 1), 0.3, 1])
    return _mapped(lambda x: x + noise * rng.uniform(-1, 1) * (rng.random() < share), pair)


def single_precision(rng, n, m):
    """As ripser.py computes them: sums of such values are often exact, and so tie."""
    pair = rng.choice([uniform, cluster, collinear, equal_births, nearly_equal])(rng, n, m)
    return _mapped(lambda x: struct.unpack("f", struct.pack("f", x))[0], pair)


def nearly_equal(rng, n, m):
    points = rng.choice([uniform, lattice, cluster])(rng, max(n, m), 0)[0]
    noise, share = rng.choice([0, 1e-15, 1e-9, 1e-3]), rng.choice([0.1, 0.5, 1])

    def nudged(value):
        if rng.random() > share:
            return value
        return nextafter(value + noise * rng.uniform(-1, 1), rng.choice([-inf, inf]))

    kept = points[: rng.choice([m, len(points), len(points)])]
    return points, [(nudged(x), nudged(y)) for x, y in kept]


def mixed_scales(rng, n, m):
    """Huge and tiny points in one diagram. Often the huge ones cancel, and the tiny ones decide."""
    reach = rng.choice([30, 100, 1020])
    exponents = [rng.randint(-reach, reach) for _ in range(3)]

    def point():
        exponent = rng.choice(exponents)
        return ldexp(rng.random(), rng.choice([exponent, min(exponents)])), ldexp(
            rng.choice([1.0, 1 + rng.random()]), exponent
        )

    a, b = _draw(point, n, m)
    if rng.random() < 0.5:
        huge = ldexp(1.0, max(exponents))
        b = [p for p in b if p[1] < huge] + [p for p in a if p[1] >= huge]
    return a, b


def progression(rng, n, m):
    ratio = min(rng.choice([1.01, 2.0, 1e10]), 2.0 ** (900 / (n + m + 1)))
    shift, slope = rng.choice([1.001, ratio**0.5, ratio]), rng.choice([0.0, 0.5])
    a, b = [ratio**k for k in range(n)], [shift * ratio**k for k in range(m)]
    return [(slope * y, y) for y in a], [(slope * y, y) for y in b]


def rescaled(rng, n, m):
    exponent = rng.choice([rng.randint(-1050, 1000), -900, -537, -400, 400, 511])
    return _mapped(lambda x: ldexp(x, exponent), rng.choice([uniform, lattice])(rng, n, m))


def subnormal(rng, n, m):
    top = rng.choice([4, 100, 2**30, 2**54])
    return _draw(lambda: (rng.randint(-top, top) * SMALLEST, rng.randint(0, top) * SMALLEST), n, m)


def signed_zeros(rng, n, m):
    values = [0.0, -0.0, 0.0, -0.0, 1.0, -1.0, 2.0, SMALLEST, -SMALLEST]
    return _draw(lambda: (rng.choice(values), rng.choice(values)), n, m)


def largest(rng, n, m):
    extremes = [LARGEST, -LARGEST, nextafter(LARGEST, 0), LARGEST / 2]
    if rng.random() < 0.5:
        a, b = uniform(rng, n, m)
        for row in range(rng.randint(0, min(n, m))):
            death = rng.choice(extremes)
            a[row], b[row] = (a[row][0], death), (b[row][0], death)
        return a, b

    def value():
        return rng.choice([rng.choice(extremes), LARGEST * rng.uniform(-1, 1), rng.random()])

    return _draw(lambda: (value(), value()), n, m)


def offset(rng, n, m):
    shift = rng.choice([1e6, 1.7e12, -1e15, 2.0**52])
    return _mapped(lambda x: x + shift, rng.choice([uniform, lattice])(rng, n, m))


def curves(rng, n, m):
    """The peaks of two waves that fade or swell, as in a time series: many plans nearly tie."""
    ripple, lift = rng.choice([0, 1e-6, 0.01]), rng.choice([0, 0, 5])

    def side(count):
        decay, depth, rate = rng.uniform(0, 6), rng.choice([0, 0.5]), rng.uniform(0.01, 1)
        peaks = [exp(-decay * k / count) * (1 + depth * sin(rate * k)) for k in range(count)]
        return [(-x * (1 + ripple * cos(7 * k)), lift + x**1.1) for k, x in enumerate(peaks)]

    return side(n), side(m)


def near_copies(rng, n, m):
    """Every point moves, by anything from far less than the way to its neighbour to far more."""
    points = rng.choice([uniform, cluster, curves])(rng, max(n, m), 0)[0]
    noise = 10 ** rng.uniform(-12, -0.5)
    return points[:n], [(x + rng.gauss(0, noise), y + rng.gauss(0, noise)) for x, y in points[:m]]


def one_heavy_point(rng, n, m):
    """As in a clipped image: many rows are one corner, and others lie on its two edges."""
    reach = rng.choice([1.5, 3, 10])
    return _draw(
        lambda: (max(1 - reach * rng.random(), 0.0), min(1 + reach * rng.random(), 2.0)), n, m
    )


def _nudged(rng, value, reach):
    return value + rng.randint(-reach, reach) * ulp(value)


def twins_on_a_line(rng, n, m):
    """Few positions on a line, each repeated a few units in the last place apart."""
    dx, dy = rng.choice([(0, 1), (0, 1), (-1, 0), (1, 2), (-1, 1)])
    low, lift = rng.choice([1, 1, -11]), rng.choice([0, 0, 0.3])
    reach = rng.choice([1, 2, 2, 30, 1000, 10**5])

    def side(count):
        values = [(rng.randint(low, 11) or 1) / 10 for _ in range(3 + count // 8)]
        positions = [_nudged(rng, rng.choice(values), reach) for _ in range(count)]
        return [(dx * position, lift + dy * position) for position in positions]

    return side(n), side(m)


def twins(rng, n, m):
    """Few points of the plane, each repeated a few units in the last place apart. Some are common
    to both sides, and on a lattice many have persistences that differ only by rounding."""
    pair = rng.choice([uniform, both_sides, lattice, cluster])(rng, 1 + n // 3, 1 + m // 3)
    reach, common = rng.choice([1, 2, 30]), rng.choice([[], [], pair[0], pair[1]])

    def side(points, count):
        drawn = rng.choices(points + common, k=count)
        return [(_nudged(rng, x, reach), _nudged(rng, y, reach)) for x, y in drawn]

    return side(pair[0], n), side(pair[1], m)


def twins_beside_shared_points(rng, n, m):
    """Only what is left without the points that both sides have lies on a line."""
    shared = uniform(rng, min(n, m) // 2, 0)[0]
    return tuple(side + shared for side in twins_on_a_line(rng, n - len(shared), m - len(shared)))


def twins_across_the_diagonal(rng, n, m):
    """Births and deaths are so close that their last bits decide the side of the diagonal."""
    birth, reach = rng.choice([0.3, 1.0, 1e9]), rng.choice([2, 20])
    across = rng.choice([0, reach])
    return _draw(lambda: (_nudged(rng, birth, across), _nudged(rng, birth, reach)), n, m)


def rounded_rips(rng, n, m):
    """Rips H0 of points with few decimals, in which equal distances differ by rounding."""
    digits, shift = rng.choice([1, 2] if max(n, m) < 100 else [2]), rng.choice([0, 0, 100])

    def side(count):
        stretch = rng.choice([1, 1, 3])
        cloud = _draw(
            lambda: [round(shift + stretch * rng.random(), digits) for _ in "xy"], count, 1
        )
        outside, (newest,), deaths = [(inf, point) for point in cloud[0]], cloud[1], []
        while outside:
            outside = [(min(length, dist(newest, point)), point) for length, point in outside]
            length, newest = outside.pop(outside.index(min(outside)))
            deaths.append((0.0, length))
        return deaths

    return side(n), side(m)


def rounded_series(rng, n, m):
    """Peaks and valleys of running sums of tenths, in which equal levels differ by rounding."""

    def side(count):
        level, points = 0.0, []
        for _ in range(count):
            valley = level = level - rng.randint(1, 5) / 10
            level += rng.randint(1, 5) / 10
            points.append((valley, level))
        return points

    return side(n), side(m)


#: Points of one diagram differ only in their last bits.
LAST_BITS = [
    twins_on_a_line,
    twins,
    twins_beside_shared_points,
    twins_across_the_diagonal,
    rounded_rips,
    rounded_series,
]
FAMILIES = [
    uniform,
    both_sides,
    cluster,
    lattice,
    collinear,
    equal_births,
    equal_deaths,
    rips_h0,
    tied_line,
    nearly_a_line,
    single_precision,
    nearly_equal,
    mixed_scales,
    progression,
    rescaled,
    subnormal,
    signed_zeros,
    largest,
    offset,
    curves,
    near_copies,
    one_heavy_point,
    *LAST_BITS,
]
