"""Random pairs in this pdmatch and in another one, to find wrong values and new slow cases.

A case's number decides everything about it. Each is solved exactly, on one core, and timed in CPU
seconds. Exits with 1 if a value differs, or if a solve of over 5 ms is 2.5 times slower than the
other version's. A case that looks so is timed twice more on both sides, and the medians count.
"""

import hashlib
import json
import math
import os
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import timer
from tables import duration, ratio, table, time_of
from timer import Run, measure
from workloads import Points, Rng

import pdmatch

SMALLEST, LARGEST = 100, 12_000
#: A cliff is a solve that takes longer than this, and this many times the other version's time.
NOTICEABLE_SECONDS, SLOWER = 0.005, 2.5
#: Each version proves a relative error under 1e-9.
AGREEMENT = 2e-9
LIMIT = 60


def clusters(shape: Rng, rng: Rng, size: int) -> Points:
    """One to six normal clouds, near the diagonal or far from it."""
    count = shape.integers(1, 7)
    births = shape.random(count)
    centres = np.column_stack([births, births + 10 ** shape.uniform(-1, 1, count)])
    spreads = 10 ** shape.uniform(-2.5, -0.7, (count, 2))
    chosen = rng.choice(count, size, p=shape.dirichlet(np.ones(count)))
    return centres[chosen] + spreads[chosen] * rng.normal(size=(size, 2))


def noise(shape: Rng, rng: Rng, size: int) -> Points:
    """Short bars along the diagonal, with a few long ones."""
    scale, share_long = 10 ** shape.uniform(-2.5, -0.5), shape.uniform(0, 0.03)
    births = rng.beta(*shape.uniform(1, 5, 2), size)
    lengths = rng.exponential(np.where(rng.random(size) < share_long, 0.5, scale))
    return np.column_stack([births, births + lengths])


def lines(shape: Rng, rng: Rng, size: int) -> Points:
    """One to three segments: of equal births, equal deaths, equal persistence, or slanted."""
    count = shape.integers(1, 4)
    directions = np.array([[0, 1], [-1, 0], [1, 1], [shape.random(), 1]])
    directions = directions[shape.integers(0, 4, count)]
    births = shape.random(count)
    starts = np.column_stack([births, births + shape.choice([0.01, 0.3, 10], count)])
    chosen = rng.integers(0, count, size)
    return starts[chosen] + directions[chosen] * rng.random((size, 1)) ** shape.choice([1, 3])


SHAPES = [clusters, noise, lines]
CHANGES = ["resampled", "shifted", "scaled", "jittered", "unequal"]


@dataclass(frozen=True)
class Case:
    description: str
    a: Points
    b: Points
    order: float
    norm: float

    @property
    def fingerprint(self) -> str:
        """Shows that a result from elsewhere belongs to this very input."""
        numbers = np.r_[self.a.ravel(), self.b.ravel(), len(self.a), self.order, self.norm]
        return hashlib.sha256(numbers.tobytes()).hexdigest()[:16]


def case(number: int, largest: int = LARGEST) -> Case:
    rng = np.random.default_rng([number, 0])
    size = round(math.exp(rng.uniform(math.log(SMALLEST), math.log(largest))))
    shape, change = SHAPES[rng.integers(len(SHAPES))], rng.choice(CHANGES)

    def sample(count: int) -> Points:
        # Both sides draw the same shape, and their own points from it.
        return shape(np.random.default_rng([number, 1]), rng, count)

    a, b = sample(size), sample(size)
    if change == "shifted":
        directions = [[1, 1], [0, 1], [-1, 0], rng.normal(size=2)]
        b = b + 10 ** rng.uniform(-2.5, -0.3) * np.array(directions[rng.integers(4)])
    elif change == "scaled":
        b = b * (1 + 10 ** rng.uniform(-2, 0))
    elif change == "jittered":
        b = a + 10 ** rng.uniform(-5, -1.5) * rng.normal(size=a.shape)
    elif change == "unequal":
        b = b[: max(round(size * rng.uniform(0.05, 0.95)), SMALLEST // 2)]
    words = f"{shape.__name__}, {change}"
    if rng.random() < 0.25:
        steps = 2 ** int(rng.integers(4, 12))
        a, b, words = np.round(a * steps), np.round(b * steps), f"{words}, grid of {steps}"
    order, norm = rng.choice([1, 2, math.inf], p=[0.42, 0.42, 0.16]), rng.choice([2, math.inf])
    words += f", {len(a)} and {len(b)} points, order {order:g}, norm {norm:g}"
    return Case(words, a, b, float(order), float(norm))


def solve(given: Case) -> Run:
    distance = partial(pdmatch.wasserstein, order=given.order, internal_p=given.norm)
    warm_up = partial(distance, given.a[:10], given.b[:10])
    return measure(partial(distance, given.a, given.b), LIMIT, warm_up=warm_up)


def serve() -> None:
    """The other Python's side: answers each request on standard input with a line of JSON."""
    for line in sys.stdin:
        given = case(*json.loads(line))
        run = solve(given)
        print(json.dumps([given.fingerprint, run.seconds, run.value, run.failure]), flush=True)


class OtherVersion:
    """Solves cases in another Python, and keeps the first result of each in a file."""

    def __init__(self, python: str, cache: Path | None, largest: int) -> None:
        self._cache, self._largest = cache, largest
        stored = cache.read_text().splitlines() if cache and cache.exists() else []
        self._known = {answer[0]: answer[1:] for answer in map(json.loads, stored)}
        # With our PYTHONPATH, it would import our pdmatch.
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        self._process = subprocess.Popen(
            [python, "-B", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            text=True,
        )

    def solve(self, number: int, given: Case, afresh: bool = False) -> Run:
        answer = None if afresh else self._known.get(given.fingerprint)
        if answer is None:
            print(json.dumps([number, self._largest]), file=self._process.stdin, flush=True)
            line = self._process.stdout.readline()
            if not line:
                raise SystemExit("the other Python has ended; it needs pdmatch installed")
            fingerprint, *answer = json.loads(line)
            if fingerprint != given.fingerprint:
                raise SystemExit("the other Python draws other cases; give both the same NumPy")
            if self._cache and not afresh:
                with self._cache.open("a") as file:
                    file.write(line)
        seconds, value, failure = answer
        return Run(seconds, value=value, failure=failure)


@dataclass(frozen=True)
class Outcome:
    number: int
    description: str
    ours: Run
    theirs: Run

    @property
    def slowdown(self) -> float:
        """0 for a solve too short to matter, or one that either version did not finish."""
        if self.ours.failure or self.theirs.failure or self.ours.seconds <= NOTICEABLE_SECONDS:
            return 0
        return self.ours.seconds / self.theirs.seconds

    @property
    def fault(self) -> str:
        if self.ours.failure or self.theirs.failure:
            return self.ours.failure
        if not math.isclose(self.ours.value, self.theirs.value, rel_tol=AGREEMENT):
            return f"{self.ours.value!r} against {self.theirs.value!r}"
        return "cliff" if self.slowdown >= SLOWER and not timer.rehearsing else ""


def compare(number: int, other: OtherVersion, largest: int) -> Outcome:
    given = case(number, largest)
    ours, theirs = [solve(given)], [other.solve(number, given)]
    if Outcome(number, "", ours[0], theirs[0]).fault == "cliff":
        ours += [solve(given) for _ in range(2)]
        theirs += [other.solve(number, given, afresh=True) for _ in range(2)]
    medians = (sorted(runs, key=lambda run: run.seconds)[len(runs) // 2] for runs in (ours, theirs))
    return Outcome(number, given.description, *medians)


def report(outcomes: list[Outcome], worst: int) -> None:
    ranked = sorted(outcomes, key=lambda each: (bool(each.fault), each.slowdown), reverse=True)
    faults = sum(bool(each.fault) for each in outcomes)
    with table(None, ["case", "input", "this", "other", "ratio", "fault"]) as row:
        for each in ranked[: max(worst, faults)]:
            times = time_of(each.ours), time_of(each.theirs), ratio(each.ours, each.theirs)
            row(each.number, each.description, *times, each.fault)
    both = [each for each in outcomes if not (each.ours.failure or each.theirs.failure)]
    unchecked = [each.number for each in outcomes if each.theirs.failure]
    print(f"\n{len(outcomes)} cases, {faults} with a fault")
    if unchecked:
        print(f"not compared, as the other version did not finish them: {unchecked}")
    if both:
        ours = sum(each.ours.seconds for each in both)
        theirs = sum(each.theirs.seconds for each in both)
        print(f"total: {duration(ours)} against {duration(theirs)}, a ratio of {ours / theirs:.3f}")


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--python", required=True, help="the Python that has the other version")
    parser.add_argument("--cache", type=Path, help="a file that keeps that version's results")
    parser.add_argument("--count", type=int, default=1000, help="of cases (default: 1000)")
    parser.add_argument("--first", type=int, default=0, help="the first case's number")
    parser.add_argument("--cases", type=int, nargs="+", metavar="N", help="run only these")
    parser.add_argument("--worst", type=int, default=15, help="how many ratios to list")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="write each pair as N.npz")


def run(options: Namespace) -> None:
    count, largest = (10, 300) if options.quick else (options.count, LARGEST)
    numbers = options.cases or range(options.first, options.first + count)
    other, outcomes = OtherVersion(options.python, options.cache, largest), []
    for number in numbers:
        if options.save:
            options.save.mkdir(parents=True, exist_ok=True)
            np.savez(options.save / f"{number}.npz", **vars(case(number, largest)))
        outcomes.append(outcome := compare(number, other, largest))
        if outcome.fault:
            print(f"case {number}: {outcome.fault}", file=sys.stderr)
        if len(outcomes) % 100 == 0:
            print(f"{len(outcomes)} of {len(numbers)}", file=sys.stderr)
    report(outcomes, options.worst)
    timer.faults.extend(f"case {each.number}: {each.fault}" for each in outcomes if each.fault)


if __name__ == "__main__":
    serve()
