"""Past a limit, or short of memory, the caller gets an exception and a working interpreter."""

import os
import subprocess
import sys

import numpy as np
import pytest

import pdmatch

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /proc")

# Runs a job under ever more room, from 1 MB above what the process holds, until it fits.
UNDER_A_CAP = """
import resource
import numpy as np
from pdmatch import *

rng = np.random.default_rng(0)
{setup}
limits = resource.getrlimit(resource.RLIMIT_AS)
room = 2**20
while room < 2**30:
    with open("/proc/self/statm") as file:
        held = int(file.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (held + room, limits[1]))
    try:
        {job}
        outcome = "done"
    except (MemoryError, ValueError) as error:
        outcome = "MemoryError" if isinstance(error, MemoryError) else "ValueError"
    resource.setrlimit(resource.RLIMIT_AS, limits)
    print(outcome)
    if outcome != "MemoryError":
        break
    room += room // 4
assert wasserstein([[0, 4]], [[0, 5]]) == 1
"""

ARRAYS = "a = rng.random((100_000, 2)); b = a + 1e-7 * rng.random(a.shape)"
DIAGRAMS = f"{ARRAYS}; a, b = Diagram(a), Diagram(b)"
HEAVY = f"{ARRAYS}; masses = rng.integers(1, 99, len(a)); "
HEAVY += "a, b = Diagram(a[:30_000], masses[:30_000]), Diagram(b[:30_000], masses[:30_000])"
TIED = "a = rng.random((2, 6000, 2)) + [0, 10]; a, b = Diagram(a[0]), Diagram(a[1] + 0.3)"


def outcomes(setup, job):
    # With a fixed threshold glibc returns freed blocks, so the setup leaves no hidden room.
    environment = {**os.environ, "MALLOC_MMAP_THRESHOLD_": "65536", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", UNDER_A_CAP.format(setup=setup, job=job)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, env=environment)
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout.split()


def test_the_total_mass_may_be_exactly_two_to_the_53():
    full = pdmatch.Diagram([[0, 2], [0, 4]], [2**53 - 1, 1])
    assert pdmatch.wasserstein(full, pdmatch.Diagram([[0, 2]], [2**53 - 1])) == 2
    assert pdmatch.bottleneck(full, pdmatch.Diagram([[0, 2]], [2**53])) == 2
    assert pdmatch.match(full, []).masses.sum() == 2**53


@pytest.mark.parametrize("masses", [[2**53, 0, 1], [2**52, 2**52] + [2**53] * 4096])
def test_a_larger_total_mass_names_the_row(masses):
    with pytest.raises(ValueError, match=r"2\^53 at row 2"):
        pdmatch.Diagram(np.tile([0, 1], (len(masses), 1)), masses)


@linux_only
def test_too_many_rows_are_refused_before_any_copy():
    # Zeros that nobody touches take address space only.
    assert outcomes("a = np.zeros((2**28 + 1, 2))", "Diagram(a)") == ["ValueError"]


@linux_only
@pytest.mark.parametrize(
    ("setup", "job"),
    [
        pytest.param(ARRAYS, "Diagram(a).points", id="preparing"),
        pytest.param(f"{ARRAYS}; a[:, 1] = b[:, 1] = np.inf", "match(a, b)", id="essential"),
        pytest.param(DIAGRAMS, "a.snap(1e-9)", id="snap"),
        pytest.param(DIAGRAMS, "a.drop_below(1e-9)", id="drop_below"),
        pytest.param(DIAGRAMS, "bottleneck(a, b)", id="bottleneck"),
        pytest.param(DIAGRAMS, "match(a, b, delta=1.0)", id="auction"),
        pytest.param(DIAGRAMS, "match(a, b, delta=1.0, n_jobs=8)", id="threads"),
        pytest.param(TIED, "wasserstein(a, b)", id="near ties"),
        pytest.param("a, b = map(Diagram, rng.random((2, 800, 2)))", "match(a, b)", id="table"),
        pytest.param(f"{DIAGRAMS}; b = Diagram(b.points[:32])", "match(a, b)", id="few and many"),
        pytest.param(
            "a, b = map(Diagram, rng.random((2, 20_000, 2)))", "match(a, b)", id="coarse levels"
        ),
        pytest.param(
            f"{HEAVY}; b = Diagram(b.points[:100], masses[:100])", "match(a, b)", id="slices"
        ),
        pytest.param(HEAVY, "match(a, b, delta=1.0)", id="masses"),
        pytest.param(
            "a, b = rng.random((2, 190, 2)); a = Diagram(a.repeat(2000, axis=0))",
            "match(a, b)",
            id="repeated rows",
        ),
        pytest.param("xs = [Diagram([])] * 1000", "pairwise(xs, n_jobs=1)", id="matrix"),
    ],
)
def test_a_memory_cap_raises_memory_error_and_never_aborts(setup, job):
    *refused, last = outcomes(setup, job)
    assert set(refused) == {"MemoryError"} and last == "done"


@linux_only
def test_a_matrix_too_large_to_allocate_raises_memory_error():
    assert set(outcomes("xs = [Diagram([])] * 20_000", "pairwise(xs, n_jobs=1)")) == {"MemoryError"}
