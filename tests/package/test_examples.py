"""Every example runs, from a working folder of its own."""

import os
import re
import subprocess
import sys

import pytest
from helpers.paths import ROOT
from helpers.processes import HANG

EXAMPLES = sorted((ROOT / "examples").glob("*.py"))
EXTRAS = {"plot_matching": "matplotlib", "orbits": "gudhi"}
# The last number that an example prints, and the range in which it shows what it claims.
RESULTS = {"gradient_descent": (0, 0.01), "orbits": (75, 100)}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_runs(example, tmp_path):
    if example.stem in EXTRAS:
        pytest.importorskip(EXTRAS[example.stem])
    done = subprocess.run(
        [sys.executable, example],
        cwd=tmp_path,
        env={**os.environ, "MPLBACKEND": "Agg"},
        capture_output=True,
        text=True,
        timeout=HANG,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout or list(tmp_path.iterdir())
    if example.stem in RESULTS:
        low, high = RESULTS[example.stem]
        assert low <= float(re.findall(r"\d+\.\d+", done.stdout)[-1]) <= high
