"""The one timer: each input is solved in a process of its own, and medians count throughout.

It forks and reads /proc, so the benchmarks need Linux with glibc.
"""

import ctypes
import math
import multiprocessing
import os
import resource
import signal
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

Call = Callable[[], Any]

#: A call is repeated until it has used this much. A new process pays a few milliseconds for the
#: first touch of its pages, which would otherwise be most of a short call's time.
REPEAT_SECONDS = 0.04
#: How often the child's CPU time is looked at, and so how far it may overrun its limit.
POLL_SECONDS = 0.02
#: The address space that a call may add. Dense solvers pass it at about 8,000 points.
ROOM_BYTES = 2 * 10**9
#: The CPU seconds after which a call that has no limit of its own counts as hung.
HANG = 300
#: How many inputs a median is taken over, unless a benchmark says otherwise.
SEEDS = 3
#: The failures that large inputs may cause. C++ code aborts if nothing catches its `bad_alloc`.
AT_A_LIMIT = ("stopped", "out of memory", f"died with status {-signal.SIGABRT}")

#: Set by `--quick`. Every call then runs once and to its end, so that every value is checked.
rehearsing = False
#: What has gone wrong so far. The command goes on to its end, and then lists these and fails.
faults: list[str] = []


@dataclass(frozen=True)
class Run:
    """A measured call. After a failure, `seconds` is the limit that it passed, or else NaN."""

    seconds: float
    wall_seconds: float = math.nan
    added_bytes: float = math.nan
    value: Any = None
    failure: str = ""

    def per(self, count: int) -> "Run":
        """The time for one of `count` items that the call has worked through."""
        return replace(self, seconds=self.seconds / count)


def measure(
    call: Call,
    limit: float,
    *,
    warm_up: Call | None = None,
    summary: Callable[[Any], Any] | None = None,
    cores: int = 1,
) -> Run:
    """Measures a call in a child process.

    Args:
        call: The work.
        limit: The CPU seconds after which it is stopped.
        warm_up: Runs first, unmeasured: the same function on a tiny input pays for lazy imports.
        summary: Turns the result into the run's value, unmeasured.
        cores: How many cores the child may use.
    """

    def child(pipe: Connection) -> None:
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-cores:])
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        try:
            if warm_up:
                warm_up()
            room = _status("VmSize") + ROOM_BYTES
            resource.setrlimit(resource.RLIMIT_AS, (room, room))
            pipe.send(time.process_time())
            run = _repeat(call)
            pipe.send(None)  # The limit does not cover the summary.
            pipe.send(replace(run, value=summary(run.value)) if summary else run)
        except MemoryError:
            pipe.send(Run(math.nan, failure="out of memory"))
        except Exception as error:
            reason = " ".join(str(error).split())[:80]
            pipe.send(Run(math.nan, failure=f"{type(error).__name__}: {reason}"))

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=child, args=(sender,))
    process.start()
    sender.close()
    try:
        begun = receiver.recv()
        if isinstance(begun, Run):
            return begun
        deadline = begun + max(limit, HANG if rehearsing else 2 * REPEAT_SECONDS) + POLL_SECONDS
        # A CPU timer in the child would coarsen its clock to whole ticks, so the parent watches.
        while not receiver.poll(POLL_SECONDS):
            if _cpu_seconds(process.pid) > deadline:
                return Run(limit, failure="stopped")
        run: Run = receiver.recv() or receiver.recv()
        return run
    except EOFError:
        process.join()
        return Run(math.nan, failure=f"died with status {process.exitcode}")
    finally:
        process.kill()
        process.join()


def median(
    function: Callable[[Any], Any],
    inputs: Sequence[Any],
    tiny: Any,
    limit: float | None = None,
    **options: Any,
) -> Run:
    """The run of median time among an odd number of inputs, with the list of all their values.

    `tiny` is the input of the warm-up, and the options are those of `measure`. Without a limit,
    every call must finish. With one, a call may pass it or run out of memory: it then counts as the
    slowest, and has the value `None`. Once most have failed, the rest are not run.
    """
    runs: list[Run] = []
    warm_up = partial(function, tiny)
    for each in inputs:
        run = measure(partial(function, each), limit or HANG, warm_up=warm_up, **options)
        if run.failure and limit is None:
            raise RuntimeError(f"a call did not finish: {run.failure}")
        if run.failure and (rehearsing or run.failure not in AT_A_LIMIT):
            faults.append(run.failure)
        runs.append(run)
        if sum(bool(run.failure) for run in runs) > len(inputs) // 2:
            return run
    ranked = sorted(runs, key=lambda run: math.inf if run.failure else run.seconds)
    return replace(ranked[len(runs) // 2], value=[run.value for run in runs])


def _repeat(call: Call) -> Run:
    # Freed pages that are still resident would hide the call's first allocations.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = _status("VmRSS") - _status("RssFile")
    seconds, walls = [], []

    def timed() -> Any:
        wall, start = time.perf_counter(), time.process_time()
        value = call()
        seconds.append(time.process_time() - start)
        walls.append(time.perf_counter() - wall)
        return value

    value = timed()
    added = max(_status("VmHWM") - _status("RssFile") - before, 0)
    enough = time.process_time() + REPEAT_SECONDS - seconds[0]
    while not rehearsing and time.process_time() < enough:
        timed()
    return Run(statistics.median(seconds), statistics.median(walls), added, value)


def _cpu_seconds(pid: int | None) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    user, system = map(int, fields[11:13])
    return (user + system) / os.sysconf("SC_CLK_TCK")


def _status(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(field))
