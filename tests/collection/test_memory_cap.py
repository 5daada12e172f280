"""Short of memory, a call on a collection raises `MemoryError` and never aborts the process."""

import sys

import pytest
from helpers.processes import run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /proc")

# Runs a job in forked children with more and more address space, until it fits. Prints the exit
# status of each: 0 for a result, 1 for a `MemoryError`, and -6 for an abort.
UNDER_A_CAP = """
    import os, resource, warnings
    import numpy as np
    from pdmatch import *
    from pdmatch import _core

    warnings.simplefilter("ignore")
    arrays = np.sort(np.random.default_rng(0).random((int(sys.argv[1]), 3, 2)))
    xs = [Diagram(array) for array in arrays]
    prepared, few = [x._prepared for x in xs], xs[:2]
    job, room, status = compile(sys.argv[2], "job", "exec"), 2**18, 1
    while status == 1 and room < 2**31:
        if os.fork() == 0:
            with open("/proc/self/statm") as file:
                cap = int(file.read().split()[0]) * resource.getpagesize() + room
            resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
            try:
                exec(job)
            except BaseException as error:
                os._exit(1 if isinstance(error, MemoryError) else 2)
            os._exit(0)
        status = os.waitstatus_to_exitcode(os.wait()[1])
        print(status)
        room += room // 3
"""


@pytest.mark.parametrize(
    ("count", "job"),
    [
        (80_000, "paired(xs, xs[::-1])"),
        (80_000, "barycenter(xs, max_points=5, max_iter=2)"),
        (80_000, "_core.clusters(prepared, 1, [[0.1], [0.5]], (2, None, 0, False), None, id)"),
        (30_000, "[Diagram(array) for array in arrays]"),
        (30_000, "paired(xs, xs[::-1], metric='sliced', directions=4)"),
        (30_000, "pairwise(few, xs, metric='heat', sigma=1)"),
        (30_000, "nearest(few, xs, 3)"),
        (30_000, "nearest(xs, few, metric='sliced')"),
        (5_000, "Index(xs).within(xs[:200], np.inf)"),
        (2, "sliced_wasserstein(*xs, directions=2**20)"),
        (2, "pairwise(xs, metric='sliced', directions=np.linspace(0, 3, 2**18))"),
    ],
)
def test_a_call_on_many_diagrams_ends_in_a_result_or_a_memory_error(count, job, monkeypatch):
    # With a fixed threshold glibc returns freed blocks, so the setup leaves no hidden room.
    monkeypatch.setenv("MALLOC_MMAP_THRESHOLD_", "65536")
    *refused, last = map(int, run(UNDER_A_CAP, count, job).split())
    assert (set(refused), last) == ({1}, 0)


def test_the_memory_of_a_mean_is_linear_in_the_points():
    script = r"""
        import re
        import pdmatch
        from helpers.samples import scattered

        def peak():
            return 1024 * int(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1])

        xs = [pdmatch.Diagram(x) for x in scattered(0, 600, largest=20, smallest=20)]
        # Nearly all points of this start go to the diagonal in each matching.
        start = scattered(1, 1, largest=3000, smallest=3000)[0]
        before = peak()
        pdmatch.barycenter(xs, init=start, tol=0.99, n_jobs=1)
        print((peak() - before) // (600 * 20))
    """
    # Bytes for each point. A list of all the mean's points for each diagram takes over 7,000.
    assert int(run(script)) < 1000
