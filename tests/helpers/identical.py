"""Checks that two platforms or builds give bit-identical results, for `scripts/check-platforms`.

Usage: PYTHONPATH=tests python -m helpers.identical {record,compare} FILE
The file holds the inputs as well as the results, because the functions that generate the inputs
may round differently on another platform.
"""

import argparse
import pickle
import random
import sys
from collections import Counter
from math import inf
from pathlib import Path

import numpy as np

import pdmatch
from helpers import families, stress
from helpers.spies import routes_run
from pdmatch import _core

SEED = 1
#: The options with which collections are compared, by metric.
METRICS = {"bottleneck": {}, "wasserstein": {"order": 2}, "sliced": {}, "heat": {"sigma": 0.1}}


def matchings(rng):
    """Cases of the differential run, and larger ones, which force each route in turn."""
    cases = [stress.generate(SEED, number) for number in range(2000)]
    for route in stress.ROUTES:
        for least, most in [(10, 150)] * 30 + [(150, 1100)] * 4:
            cases.append(stress.generate_larger(rng, least, most)._replace(route=route))
    for case in cases:
        sides = zip(case.points, case.masses, strict=True)
        name = "bottleneck" if case.options["order"] == inf else "wasserstein"
        yield name, "match", [pdmatch.Diagram(*side) for side in sides], case.options, case.route


def calls():
    """Yields each call as its label, function, arguments, options and forced route."""
    rng = random.Random(SEED)
    yield from matchings(rng)
    for family in families.FAMILIES:
        for size in 1, 3, 8, 17, 70, 300:
            pair = family(rng, size, rng.randint(1, size))
            yield "bottleneck", "bottleneck", pair, {}, None
            yield "sliced", "sliced_wasserstein", pair, {"directions": rng.randint(1, 60)}, None
            yield "heat", "heat", pair, {"sigma": 10 ** rng.uniform(-3, 1)}, None
    large = families.uniform(rng, 10_000, 10_000)
    xs = [side for size in range(1, 60, 3) for side in families.uniform(rng, size, size + 5)]
    for metric, own in METRICS.items():
        options = {"metric": metric, **own}
        yield metric, "paired", [large[:1], large[1:]], options, None
        yield metric, "pairwise", [xs], options, None
        yield metric, "nearest", [None, xs, 3], options, None


def as_bytes(result):
    if isinstance(result, pdmatch.Matching):
        result = result.distance, result.lower_bound, result.pairs, result.masses, result.lengths
    parts = result if isinstance(result, tuple) else [result]
    return [np.asarray(part).tobytes() for part in parts]


def solve(call, ended):
    """The bytes of a call's result. The route that has solved it is counted in `ended`."""
    _, function, arguments, options, route = call
    with routes_run(route) as attempts:
        result = getattr(pdmatch, function)(*arguments, **options)
    ended.update(route for route, _ in attempts[-1:])
    return as_bytes(result)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("file", type=Path)
    arguments, ended = parser.parse_args(), Counter()
    if arguments.action == "record":
        arguments.file.write_bytes(pickle.dumps([(call, solve(call, ended)) for call in calls()]))
        return False
    totals, different = Counter(), Counter()
    for number, (call, expected) in enumerate(pickle.loads(arguments.file.read_bytes())):
        label, function, _, options, route = call
        totals[label] += 1
        if solve(call, ended) != expected:
            different[label] += 1
            print(f"result {number} differs: {function} with {options}, forced route {route}")
    for label, total in totals.items():
        print(f"{label}: {total - different[label]} of {total} results are bit-identical")
    print("solved by", ", ".join(f"{route} {ended[route]}" for route in _core.routes()))
    return bool(different) or not all(ended[route] for route in _core.routes())


if __name__ == "__main__":
    sys.exit(main())
