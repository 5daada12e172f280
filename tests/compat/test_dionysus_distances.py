"""The replacements for Dionysus's distances, beside the originals and on its own diagrams."""

import re
from ast import literal_eval

import numpy as np
import pytest
from helpers.samples import scattered
from helpers.signatures import parameters

from pdmatch.compat import dionysus as ours

real = pytest.importorskip("dionysus")

# Dionysus computes in single precision.
SINGLE = 1e-5


@pytest.mark.parametrize("name", ours._own_names)
def test_signatures_and_defaults(name):
    # A compiled function states its signature only in its first line of help.
    line = getattr(real, name).__doc__.splitlines()[0]
    stated = re.findall(r"(\w+): [^,=)]+(?:= ([-\w.]+))?", line)
    # `compute_longest_edge` is newer than Dionysus 2.2.
    mine = parameters(getattr(ours, name))[: len(stated)]
    assert [each[0] for each in mine] == [each[0] for each in stated]
    assert [each[2] for each in mine[2:]] == [literal_eval(default) for _, default in stated[2:]]


@pytest.mark.parametrize(
    ("name", "arguments", "tolerance"),
    [
        ("bottleneck_distance", (), 0.01),
        ("bottleneck_distance", (0,), SINGLE),
        ("wasserstein_distance", (), 0.01),
        ("wasserstein_distance", (1, 1e-3), 1e-3),
        ("wasserstein_distance", (3, 1e-3, 2, 1, 4), 1e-3),
    ],
)
def test_values(name, arguments, tolerance):
    pairs = [scattered(seed, 2, smallest=1) for seed in range(8)]
    pairs += [([], [(0, 1)]), ([(9, 1)], [(0, 5)]), ([(0, np.inf)], [(0, 1)])]
    pairs += [([(0, np.inf), (1, 2)], [(3, np.inf)])]
    for pair in pairs:
        a, b = (real.Diagram([tuple(point) for point in side]) for side in pair)
        expected = getattr(real, name)(a, b, *arguments)
        assert getattr(ours, name)(a, b, *arguments) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize(
    ("a", "b", "distance", "edge"),
    [
        ([(1, 2), (0, 6)], [(0, 7)], 1, (1, 0)),
        ([(1, 2), (3, 9)], [(1, 2)], 3, (1, -1)),
        ([(1, 2)], [(1, 2), (3, 9)], 3, (-1, 1)),
        ([(1, 2), (0, np.inf)], [(5, np.inf)], 5, (1, 0)),
        ([(1, 2)], [(1, 2)], 0, (-1, -1)),
        ([], [], 0, (-1, -1)),
        ([(1, 2), (0, np.inf)], [], np.inf, (-1, -1)),
    ],
)
def test_the_longest_edge(a, b, distance, edge):
    found = ours.bottleneck_distance(real.Diagram(a), real.Diagram(b), 0, compute_longest_edge=True)
    assert found == (distance, edge)
