"""Every example runs, from a working folder of its own."""

import re

import pytest
from helpers.paths import ROOT
from helpers.processes import run_as_user

EXAMPLES = sorted((ROOT / "examples").glob("*.py"))
EXTRAS = {"plot_matching": "matplotlib", "orbits": "gudhi"}
# The last number that an example prints, and the range in which it shows what it claims.
RESULTS = {"gradient_descent": (0, 0.01), "orbits": (75, 100)}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_runs(example, tmp_path):
    if example.stem in EXTRAS:
        pytest.importorskip(EXTRAS[example.stem])
    printed = run_as_user(tmp_path, example)
    assert printed or list(tmp_path.iterdir())
    if example.stem in RESULTS:
        low, high = RESULTS[example.stem]
        assert low <= float(re.findall(r"\d+\.\d+", printed)[-1]) <= high
