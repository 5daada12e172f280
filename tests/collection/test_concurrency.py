"""Ctrl-C, Python threads, fork and CPU affinity."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers.processes import run
from helpers.samples import scattered

from pdmatch import Diagram, barycenter, match, nearest, pairwise, wasserstein

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and fork")

# Ctrl-C is pressed again and again, and takes effect the third time that Python handles it at one
# instruction. A native call that never looks for signals lets Python handle them once, at its end.
# Prints the CPU seconds that the call went on for, or "never".
INTERRUPTED = """
    import collections, hashlib, os, signal, threading, time
    import numpy as np
    from pdmatch import *
    from pdmatch import _core

    rng = np.random.default_rng(0)
    a, b = (Diagram(rng.random((300_000, 2)) + [0, 10]) for _ in "ab")
    call = eval("lambda: " + sys.argv[1])
    handled, raised, ended = collections.Counter(), [], threading.Event()

    def handle(_, frame):
        place = frame.f_code, frame.f_lasti
        handled[place] += 1
        if handled[place] == 3 and not raised:
            raised.append(time.process_time())
            raise KeyboardInterrupt

    def press():
        while not ended.wait(0.02):
            os.kill(os.getpid(), signal.SIGINT)

    signal.signal(signal.SIGINT, handle)
    threading.Thread(target=press, daemon=True).start()
    try:
        call()
    except KeyboardInterrupt:
        outcome = time.process_time() - raised[0]
    else:
        outcome = "never"
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    ended.set()
    print(outcome)
    assert wasserstein([[0, 4]], [[0, 5]]) == pairwise([[[0, 4]], [[0, 5]]])[0, 1] == 1
"""


@posix
@pytest.mark.parametrize(
    "call",
    [
        "wasserstein(a, b)",
        "bottleneck(a, b)",
        "match(a, b, order=2)",
        "wasserstein(a, b.points + [2, 0], internal_p=2)",
        "wasserstein(a.points[:32], b, order=1.7, internal_p=2.7)",
        "pairwise([a, b])",
        "pairwise([a, b] * 100)",
        "pairwise([a, b] * 100, n_jobs=1)",
        "paired([[a, b]] * 100, [[b, a]] * 100, dim=[0, 1])",
        "nearest([a] * 100, [b] * 100)",
        "Index([b] * 10).within([a] * 100, np.inf)",
        "barycenter([a, b] * 10)",
        "_core.clusters([a._prepared, b._prepared], 1, [[0.5]], (9, 10**6, 0, False), 1, id)",
        "sliced_wasserstein(a, b, directions=5000)",
        "sliced_wasserstein(a, a.points * (1 + 1e-12), directions=5000)",
        "heat(a, a.points * (1 + 1e-12), sigma=0.01)",
        "pairwise([a, b] * 100, metric='heat', sigma=1e-9)",
        "nearest([a.points[:999]] * 999, [b.points[:999]] * 999, metric='sliced')",
    ],
)
def test_ctrl_c_stops_a_call_and_the_library_stays_usable(call):
    outcome = run(INTERRUPTED, call)
    assert outcome != "never", "the call did not look for signals"
    assert float(outcome) < 2, "the call saw the signal, but went on"


@posix
def test_that_check_fails_for_a_call_that_does_not_look_for_signals():
    assert run(INTERRUPTED, "hashlib.pbkdf2_hmac('sha256', b'', b'', 10**6)") == "never"


# Python runs a handler once after a call that never looks for signals, however many were sent.
SIGNALS_SEEN = """
    import signal
    import numpy as np
    from pdmatch import _core

    points = np.random.default_rng(0).random((6_000_000, 2))
    points[:, 1] = points[:, 0] + 1 if sys.argv[1] == "tied" else np.inf
    seen = []
    signal.signal(signal.SIGALRM, lambda *_: seen.append(1))
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    _core.Prepared(points, None)
    signal.setitimer(signal.ITIMER_REAL, 0)
    print(len(seen))
"""


@posix
@pytest.mark.parametrize("kind", ["tied", "essential"])
def test_preparing_a_huge_diagram_looks_for_signals(kind):
    assert int(run(SIGNALS_SEEN, kind)) > 2


@pytest.mark.parametrize("order", [1, 2, np.inf])
def test_the_bits_of_one_pair_do_not_depend_on_the_threads(order):
    a, b = map(Diagram, scattered(3, 2, largest=20_000, smallest=15_000))
    alone = match(a, b, order=order, n_jobs=1)
    for n_jobs in (3, None):
        shared = match(a, b, order=order, n_jobs=n_jobs)
        assert (shared.distance, shared.pairs.tobytes()) == (alone.distance, alone.pairs.tobytes())
    assert wasserstein(a, b, order=order, n_jobs=2) == alone.distance


def test_several_threads_share_diagrams():
    def work(xs):
        results = pairwise(xs), *nearest(None, xs, 3), barycenter(xs[:4]), match(*xs[:2]).pairs
        return [result.tobytes() for result in results]

    arrays = scattered(0, 8, largest=300, smallest=20)
    # Unused so far, so that the threads also race to prepare them.
    shared = [Diagram(array) for array in arrays]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, [shared] * 4)) == [work(arrays)] * 4


@posix
def test_a_forked_child_works_after_the_parent_has():
    script = """
        import multiprocessing
        from pdmatch import *
        from helpers.processes import HANG
        from helpers.samples import scattered

        xs = [Diagram(x) for x in scattered(1, 10, largest=400)]
        large = scattered(1, 2, largest=20_000, smallest=15_000)

        def work(_):
            pair = match(*large, delta=0.1, n_jobs=2).pairs
            return [x.tobytes() for x in (pairwise(xs), *nearest(None, xs), barycenter(xs), pair)]

        expected = work(0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(pool.map_async(work, range(2)).get(HANG / 2) == [expected] * 2)
    """
    assert run(script) == "True"


@posix
def test_a_child_that_is_forked_during_an_add_can_add():
    script = """
        import os, signal, threading
        from pdmatch import Index, _progress

        index, advance = Index([[[0, 4]]]), _progress.CountBar.advance
        adding, forked = threading.Event(), threading.Event()
        _progress.CountBar.advance = lambda *_: (adding.set(), forked.wait())
        thread = threading.Thread(target=index.add, args=([[[0, 5]], [[0, 6]]],))
        thread.start()
        adding.wait()
        _progress.CountBar.advance = advance
        if os.fork() == 0:
            signal.alarm(60)
            index.add([[[0, 9]]])
            os._exit(len(index))
        forked.set()
        thread.join()
        print(os.waitstatus_to_exitcode(os.wait()[1]), len(index))
    """
    assert run(script) == "2 3"


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_the_default_number_of_threads_follows_the_affinity(monkeypatch):
    monkeypatch.delenv("RAYON_NUM_THREADS", raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    script = """
        import os
        from pdmatch import _core

        print(_core.available_threads())
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        print(_core.available_threads())
    """
    before, after = map(int, run(script).split())
    assert after == 1 <= before <= len(os.sched_getaffinity(0))


# Prints the most threads that ran at once, the calling one included.
THREADS_IN_USE = """
    import os, signal
    from pdmatch import pairwise
    from helpers.samples import scattered

    xs = scattered(0, 120, largest=300, smallest=200)
    before, seen = len(os.listdir("/proc/self/task")), [0]
    signal.signal(signal.SIGALRM, lambda *_: seen.append(len(os.listdir("/proc/self/task"))))
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    pairwise(xs, n_jobs=eval(sys.argv[1]))
    signal.setitimer(signal.ITIMER_REAL, 0)
    print(1 + max(seen) - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
@pytest.mark.parametrize(
    ("rayon", "omp", "n_jobs", "expected"),
    [("3", "5", None, 3), ("", "5,2", None, 5), ("0", "1", None, 1), ("1", "1", 4, 4)],
)
def test_the_environment_sets_the_default_number_of_threads(
    rayon, omp, n_jobs, expected, monkeypatch
):
    monkeypatch.setenv("RAYON_NUM_THREADS", rayon)
    monkeypatch.setenv("OMP_NUM_THREADS", omp)
    assert int(run(THREADS_IN_USE, n_jobs)) == expected
