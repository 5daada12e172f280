"""The stand-ins for Dionysus's distances, beside the originals and on its own diagrams."""

import re

import numpy as np
import pytest
from helpers.samples import scattered
from helpers.signatures import parameters

from pdmatch.compat import dionysus as ours

real = pytest.importorskip("dionysus")

# Dionysus computes in single precision.
SINGLE = 1e-5


@pytest.mark.parametrize("name", ours._stand_ins)
def test_signatures_and_defaults(name):
    # A compiled function states its signature only in its first line of help.
    line = getattr(real, name).__doc__.splitlines()[0]
    stated = re.findall(r"(\w+): [^,=)]+(?:= ([-\d.]+))?", line)
    mine = parameters(getattr(ours, name))
    assert [each[0] for each in mine] == [each[0] for each in stated]
    assert [each[2] for each in mine[2:]] == [float(default) for _, default in stated[2:]]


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
