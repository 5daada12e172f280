"""Stored answers: Hera's test suite, the named workloads, and inputs that break other libraries."""

import json
import runpy
from math import inf

import numpy as np
import pytest
from helpers.certificate import assert_close, certify
from helpers.paths import DATA

import pdmatch

EDGE_CASES = json.loads((DATA / "edge_cases.json").read_text())

pytestmark = pytest.mark.parametrize("delta", [0.0, 0.01])


def hera_cases(folder):
    for line in (folder / "test_list.txt").read_text().splitlines():
        first, second, *numbers = line.split()
        a, b = ((folder / name).read_text().split() for name in (first, second))
        a, b = (np.array(words, dtype=float).reshape(-1, 2) for words in (a, b))
        yield line, a, b, [float(number) for number in numbers]


def test_hera_bottleneck_suite(shared, delta):
    cases = list(hera_cases(shared / "data" / "hera" / "bottleneck"))
    assert len(cases) > 400
    for line, a, b, (_, expected, *longest_edges) in cases:
        print(line)
        found = pdmatch.match(a, b, metric="bottleneck", delta=delta)
        assert_close(found.distance, expected, delta, digits=1e-5)
        assert pdmatch.bottleneck(a, b, delta=delta) == found.distance
        certify(a, b, found, order=inf, delta=delta)
        if longest_edges and delta == 0 and expected < inf:
            longest = found.pairs[found.lengths == found.distance].tolist()
            assert any(pair in longest for pair in np.reshape(longest_edges, (-1, 2)).tolist())


def test_hera_wasserstein_suite(shared, delta):
    cases = list(hera_cases(shared / "data" / "hera" / "wasserstein"))
    assert len(cases) > 15
    for line, a, b, (order, norm, approximation) in cases:
        print(line)
        options = {"order": order, "internal_p": inf if norm == -1 else norm, "delta": delta}
        found = pdmatch.match(a, b, **options)
        # Hera's figures are approximations from above, some of them rounded to 7 digits.
        assert approximation * (1 - 1e-4) <= found.distance
        assert found.distance <= approximation * (1 + 1e-6) * (1 + delta)
        certify(a, b, found, **options)


@pytest.mark.parametrize("order", ["1", "2", "inf"])
def test_named_workloads(shared, order, delta):
    pair = runpy.run_path(str(shared / "workloads.py"))["pair"]
    for name, expected in json.loads((shared / "data" / "expected.json").read_text()).items():
        print(name)
        a, b = pair(name)
        found = pdmatch.match(a, b, order=float(order), delta=delta)
        if order == "inf" and delta == 0:
            assert found.distance == pytest.approx(expected[order], rel=1e-15, abs=0)
        assert_close(found.distance, expected[order], delta, digits=2e-10)
        assert found.lower_bound <= expected[order] * (1 + 2e-10)
        certify(a, b, found, order=float(order), delta=delta)


@pytest.mark.parametrize("case", EDGE_CASES, ids=lambda case: case["name"])
def test_edge_cases(case, delta):
    a, b = case["a"], case["b"]
    for order, expected in case["expected"].items():
        options = {"order": float(order), "delta": delta}
        assert_close(pdmatch.wasserstein(a, b, **options), expected, delta, digits=1e-14)
        certify(a, b, pdmatch.match(a, b, **options), **options)
