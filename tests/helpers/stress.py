"""The differential run: seeded cases, the small ones checked by the oracle and the rest by SciPy.

Usage: PYTHONPATH=tests python -m helpers.stress --cases 1000000 --seed 1
A case depends on the seed and its number alone, and the cases force each route in turn. Each
failure is printed as a call to paste.
"""

import argparse
import random
import signal
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from math import inf, isinf
from typing import NamedTuple

import pdmatch
from helpers.certificate import assert_close, certify, points_of
from helpers.dense import dense_distance
from helpers.families import FAMILIES, SMALLEST
from helpers.oracle import Oracle
from helpers.spies import routes_run
from pdmatch import _core

# Repeats are weights. The oracle's time grows with the size, and with an exponent's binary digits.
SIZES = [0, 1, 2, 3, 4, 5] * 8 + [1, 2, 3] * 8 + [6, 7, 9]
ORDERS = [1.0, 2.0, inf] * 8 + [1.25, 1.5, 2.5, 3.0, 5.0, 10.0, 50.0, 200.0, 1000.0] * 2
NORMS = [inf] * 20 + [1.0, 2.0] * 10 + [1.125, 1.5, 3.0, 7.0, 100.0]
DELTAS = [0.0] * 8 + [1e-15, 1e-12, 1e-9, 1e-6, 1e-3, 0.01, 0.1, 1.0, 10.0]
MASSES = [[1]] * 6 + [[1, 1, 1, 2], [0, 1, 2, 3], range(1, 200), [1, 10**12], range(2**47)]
MASSES += [[2**47 - 1, 2**47, 1], [10**k for k in range(14)], [1] * 7 + [10**6]]
# A route that cannot take a case leaves the choice to the library, as None does.
ROUTES = [None, *_core.routes()]
# How many cases each route has ended in this process.
ENDED = Counter()
# A finite case with more rows on a side goes to SciPy.
ORACLE_POINTS = 15
# A float stands for itself, and None for the finite coordinate.
INFINITE = [(None, inf), (None, -inf), (inf, None), (-inf, None), (-inf, inf), (inf, -inf)]
INFINITE += [(inf, inf), (-inf, -inf)]

# One case in this many is too large for the oracle, and one in that many is larger still.
MIDDLING, LARGE = 200, 3000
# One more in this many is a bottleneck case, large enough to need push-relabel.
FLOWS = 500
# The sizes at which a solver changes its method, or the width of its blocks. A tree gains a level
# at 16, 128 and 1024, and the bottleneck's batches end at 16, 64, 256 and 1024. The feature
# `low-thresholds` brings the larger switches, such as the threads', within reach.
SWITCHES = [16, 32, 64, 90, 128, 200, 256, 512, 800, 1024]
# SciPy repeats each point as often as its mass, so a heavier side goes to the oracle at any size.
SCIPY_MASS = 5000
LARGER_ORDERS = [1.0, 2.0, inf] * 3 + [1.5, 3.0, 7.3, 50.0]
LIGHT_MASSES = [[1]] * 4 + [[1, 1, 1, 2], [1, 2, 3], range(1, 9), [1] * 9 + [30]]

ROUNDING = 2.0**-50
HANG_SECONDS = 10
# Each stage runs over this many cases in turn, which keeps its code in the processor's cache.
BATCH = 100
# The cases that a process takes at a time.
SHARE = 2000


class Case(NamedTuple):
    family: str
    points: tuple
    masses: tuple
    options: dict
    route: str | None = None

    def __str__(self):
        sides = zip(self.points, self.masses, strict=True)
        diagrams = [f"Diagram({points}, {masses})" for points, masses in sides]
        options = [f"{name}={value!r}" for name, value in self.options.items()]
        return f"_core.force_route({self.route!r}); match({', '.join(diagrams + options)})"


def add_essential(rng, points, masses, weights):
    """Mostly with equal totals in each class, since any other distance is just `inf`."""
    values = [value for side in points for point in side for value in point] or [0.0, 1.0]
    for kind in rng.choices(INFINITE, k=rng.randint(1, 3)):
        parts = rng.choices(weights, k=rng.randint(1, 2))
        cut = rng.randint(0, sum(parts))
        others = rng.choice([parts, [cut, sum(parts) - cut]]) if rng.random() < 0.95 else [1]
        for side, shares in enumerate(rng.sample([parts, others], 2)):
            for mass in shares:
                row = rng.randint(0, len(points[side]))
                points[side].insert(row, tuple(x or rng.choice(values) for x in kind))
                masses[side].insert(row, mass)


def generate_larger(rng, least, most, orders=LARGER_ORDERS):
    """Each side has a mass of about `least` to `most`, often next to a switch between solvers."""
    family, weights = rng.choice(FAMILIES), rng.choice(LIGHT_MASSES)
    most = most * len(weights) // sum(weights)
    switches = [size for size in SWITCHES if least < size < most]
    if switches and rng.random() < 0.5:
        n = rng.choice(switches) + rng.randint(-2, 2)
    else:
        n = round(least * (most / least) ** rng.random())
    points = family(rng, n, rng.choice([n, n, n + 1, n - 1, rng.randint(1, n)]))
    masses = tuple(rng.choices(weights, k=len(side)) for side in points)
    options = {
        "order": rng.choice(orders),
        "internal_p": rng.choice(NORMS),
        "delta": rng.choice(DELTAS),
        "essential": "match",
    }
    return Case(family.__name__, points, masses, options)


def generate(seed, number, routes=ROUTES):
    rng = random.Random(seed << 40 | number)
    # The larger cases come at fixed intervals, so each kind counts its own turns.
    interval = next(each for each in (LARGE, MIDDLING, 1) if number % each == each - 1)
    route = routes[number // interval % len(routes)]
    return draw_case(rng, number)._replace(route=route)


def draw_case(rng, number):
    if number % MIDDLING == MIDDLING - 1:
        return generate_larger(rng, *((150, 1100) if number % LARGE == LARGE - 1 else (10, 150)))
    if number % FLOWS == FLOWS // 2:
        return generate_larger(rng, 60, 300, [inf])
    family, weights = rng.choice(FAMILIES), rng.choice(MASSES)
    n = rng.choice(SIZES)
    points = family(rng, n, n if rng.random() < 0.4 else rng.choice(SIZES))
    masses = tuple(rng.choices(weights, k=len(side)) for side in points)
    if rng.random() < 0.4:
        # Large masses that nearly cancel leave a total far below the costs on the way to it.
        shared = min(map(len, masses))
        masses[1][:shared] = masses[0][:shared]
    if rng.random() < 0.2:
        add_essential(rng, points, masses, weights)
    options = {
        "order": rng.choice(ORDERS) if rng.random() < 0.99 else 1000 ** (rng.random() ** 2),
        "internal_p": rng.choice(NORMS) if rng.random() < 0.998 else 1 / (1 - rng.random()),
        "delta": rng.choice(DELTAS),
        "essential": "match" if rng.random() < 0.9 else "ignore",
    }
    return Case(family.__name__, points, masses, options)


def rounded(numerator, denominator):
    try:
        return numerator / denominator if numerator < inf else inf
    except OverflowError:
        return inf


def within(value, numerator, denominator, excess=0.0):
    """Whether a float lies in `[x, (1 + excess) x]` for the true x, up to rounding."""
    true = rounded(numerator, denominator)
    if value == true:
        return True
    if true == inf:
        # Halved, so that a value within rounding of the largest float can be judged.
        value, true = value / 2, rounded(numerator, 2 * denominator)
    high = (true + SMALLEST) * (1 + excess) * (1 + ROUNDING)
    return true * (1 - ROUNDING) - SMALLEST <= value <= high


def solve(case):
    """The library's matching, and its distance with the arguments swapped and on one thread."""
    a, b = (
        points if set(masses) == {1} else pdmatch.Diagram(points, masses)
        for points, masses in zip(case.points, case.masses, strict=True)
    )
    with routes_run(case.route) as attempts:
        found = pdmatch.match(a, b, **case.options, n_jobs=2)
        swapped = pdmatch.wasserstein(b, a, **case.options, n_jobs=1)
    ENDED.update(route for route, _ in attempts[-1:])
    return found, swapped


def suits_scipy(case):
    """Whether a case is slow for the oracle, and has only what SciPy's matrix can hold."""
    return (
        max(map(len, case.points)) > ORACLE_POINTS
        and max(map(sum, case.masses)) <= SCIPY_MASS
        and not any(isinf(x) or isinf(y) for side in case.points for x, y in side)
    )


def fault_by_scipy(case, found, swapped):
    order, internal_p, delta, _ = case.options.values()
    sides = [(points_of(p), m) for p, m in zip(case.points, case.masses, strict=True)]
    a, b = (points.repeat(m, axis=0) for points, m in sides)
    true = dense_distance(a, b, order, internal_p, guesses=[found.lower_bound, found.distance])
    if true == inf and found.distance < inf:
        # SciPy's plan may be a rounding worse than the best, and overflow where that does not.
        true = 4 * min(dense_distance(a / 4, b / 4, order, internal_p), sys.float_info.max / 4)
    try:
        assert_close(found.distance, true, delta, digits=1e-10)
        assert found.lower_bound <= true * (1 + 1e-12) + 2 * SMALLEST, "the lower bound is wrong"
        assert swapped == found.distance, "swapping changes the distance"
        certify(*(pdmatch.Diagram(*side) for side in sides), found, order, internal_p, delta)
    except AssertionError as error:
        return f"refuted by SciPy or by its own plan: {error}"
    return None


def fault(case, found, swapped):
    """What is wrong with the library's answers, or None."""
    if suits_scipy(case):
        return fault_by_scipy(case, found, swapped)
    order, internal_p, delta, essential = case.options.values()
    distance, lower = found.distance, found.lower_bound
    oracle = Oracle(case.points, case.masses, internal_p)
    true = oracle.distance(order, essential)
    exact = order == inf and not delta
    allowed = 0.0 if exact else delta or 1e-9

    if not within(distance, *true, allowed):
        return f"wrong distance: {distance!r} for {rounded(*true)!r}"
    if not (0 <= lower <= distance and (lower < rounded(*true) or within(lower, *true))):
        return f"wrong lower bound: {lower!r} for {rounded(*true)!r}"
    if distance < inf and distance > (lower + SMALLEST) * (1 + allowed) * (1 + 4 * ROUNDING):
        return f"the bound proves too little: {lower!r} for {distance!r}"
    if swapped != distance:
        return f"swapping changes the distance: {swapped!r}, not {distance!r}"

    pairs, masses, lengths = found.pairs.tolist(), found.masses.tolist(), found.lengths.tolist()
    if [-1, -1] in pairs or min(masses, default=1) < 1:
        return "an empty pair"
    for side, points in enumerate(case.points):
        carried = [0] * (len(points) + 1)
        for pair, mass in zip(pairs, masses, strict=True):
            carried[pair[side]] += mass
        for (x, y), mass, sent in zip(points, case.masses[side], carried, strict=False):
            ignored = essential == "ignore" and (isinf(x) or isinf(y))
            # (inf, inf) is both on the diagonal and infinite, so it may be listed or ignored.
            if sent != (0 if ignored else mass) and not (x == y and sent == mass):
                return f"a row's mass is not carried: {sent} of {mass}"
    true_lengths = [oracle.length(i, j) for i, j in pairs]
    for length, true_length in zip(lengths, true_lengths, strict=True):
        if not within(length, true_length, oracle.scale):
            return f"wrong length: {length!r}"
    cost = oracle.total(true_lengths, masses, order)
    if not within(distance, *cost):
        return f"the plan has another cost: {rounded(*cost)!r}, not {distance!r}"
    if exact and not distance == lower == max(lengths, default=0.0):
        return f"the bottleneck is not the longest edge and the bound: {distance!r}, {lower!r}"
    return None


def hung(*_):
    raise TimeoutError(f"no answer in {HANG_SECONDS} s")


def attempt(case):
    """The answers, or the text of the error."""
    try:
        return solve(case)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A Rust panic is no `Exception`.
        return f"{type(error).__name__}: {error}"


def attempt_in_time(case):
    signal.alarm(HANG_SECONDS)
    answers = attempt(case)
    signal.alarm(0)
    return answers


def failures(seed, numbers, attempt=attempt, routes=ROUTES):
    """Yields the message and the reproducer of each failure."""
    for start in range(0, len(numbers), BATCH):
        batch = numbers[start : start + BATCH]
        cases = [generate(seed, number, routes) for number in batch]
        results = list(map(attempt, cases))
        for number, case, answers in zip(batch, cases, results, strict=True):
            if message := answers if isinstance(answers, str) else fault(case, *answers):
                yield message, f"# case {number}, {case.family}: {message}\n{case}"


def run_share(seed, routes, numbers):
    """The failures, how many cases each route has ended, and the CPU time."""
    signal.signal(signal.SIGALRM, hung)
    _core.check_every_solve()
    start = time.process_time()
    ENDED.clear()
    found = list(failures(seed, numbers, attempt_in_time, routes))
    return found, ENDED, time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, help="processes; by default one for each core")
    parser.add_argument("--routes", nargs="+", choices=ROUTES[1:], default=ROUTES)
    arguments = parser.parse_args()
    numbers, kinds, ended, seconds = range(arguments.cases), Counter(), Counter(), 0.0
    shares = [numbers[start : start + SHARE] for start in numbers[::SHARE]]
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for found, ran, took in pool.map(
            partial(run_share, arguments.seed, arguments.routes), shares
        ):
            seconds, ended = seconds + took, ended + ran
            for message, reproducer in found:
                kinds[message.partition(":")[0]] += 1
                print(reproducer, flush=True)
    print(f"{arguments.cases} cases, {kinds.total()} failures, {seconds:.0f} CPU s")
    print("ended by", ", ".join(f"{route} {ended[route]}" for route in ROUTES[1:]))
    for kind, count in kinds.most_common():
        print(f"{count:8} {kind}")
    return bool(kinds)


if __name__ == "__main__":
    sys.exit(main())
