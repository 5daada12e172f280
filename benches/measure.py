"""CPU time and peak memory of a call, and Markdown tables to show them in.

`isolated` forks, and reads /proc, so the benchmarks need Linux with glibc.
"""

import argparse
import ctypes
import math
import multiprocessing
import os
import resource
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

# A call is repeated until it has used this many CPU seconds, and its least time counts.
REPEAT_SECONDS = 0.3
POLL_SECONDS = 0.05
MEGABYTE = 10**6


@dataclass(frozen=True)
class Run:
    """A measured call. If `failure` is set, `seconds` is only a lower bound, or NaN."""

    seconds: float
    value: Any = None
    added_bytes: float = math.nan
    peak_bytes: float = math.nan
    failure: str = ""

    @property
    def time(self) -> str:
        return self.failure or duration(self.seconds)


def timed(call: Callable[[], Any], repeat: float = REPEAT_SECONDS) -> Run:
    times: list[float] = []
    begun = time.process_time()
    while not times or time.process_time() - begun < repeat:
        start = time.process_time()
        value = call()
        times.append(time.process_time() - start)
    return Run(min(times), value)


def isolated(
    call: Callable[[], Any],
    limit: float,
    *,
    megabytes: int = 4000,
    summary: Callable[[Any], Any] = float,
    repeat: float = REPEAT_SECONDS,
) -> Run:
    """Runs a call in a child process, with `limit` CPU seconds and that much more address space.

    The value is `summary` of the result, which is not measured. Memory is that of the first
    call: the resident peak of the process, and what the call added to it, leaving out code.
    """

    def child(pipe: Connection) -> None:
        room = _status("VmSize") + megabytes * MEGABYTE
        resource.setrlimit(resource.RLIMIT_AS, (room, room))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        # Freed pages that are still resident would hide the call's first allocations.
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        before = _status("VmRSS") - _status("RssFile")
        try:
            first = timed(call, repeat=0)
            peak, seconds = _status("VmHWM"), first.seconds
            added = max(peak - _status("RssFile") - before, 0)
            pipe.send(None)  # The limit is on the first call only.
            if seconds < repeat:
                seconds = min(seconds, timed(call, repeat - seconds).seconds)
            pipe.send(Run(seconds, summary(first.value), added, peak))
        except MemoryError:
            pipe.send(Run(math.nan, failure=f"over {megabytes} MB"))
        except Exception as error:
            reason = " ".join(str(error).split())[:80]
            pipe.send(Run(math.nan, failure=f"{type(error).__name__}: {reason}"))

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=child, args=(sender,))
    process.start()
    sender.close()
    try:
        # A CPU timer in the child would coarsen its clock to whole ticks, so the parent watches.
        while not receiver.poll(POLL_SECONDS):
            if _cpu_seconds(process.pid) > limit + POLL_SECONDS:
                return Run(limit, failure=f"over {duration(limit)}")
        run: Run = receiver.recv() or receiver.recv()
        return run
    except EOFError:
        process.join()
        return Run(math.nan, failure=f"died with status {process.exitcode}")
    finally:
        process.kill()
        process.join()


def _cpu_seconds(pid: int | None) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    user, system = map(int, fields[11:13])
    return (user + system) / os.sysconf("SC_CLK_TCK")


def _status(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(field))


def figure(value: float) -> str:
    """Three significant digits, or a whole number from 100."""
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def duration(seconds: float) -> str:
    unit, factor = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{figure(seconds * factor)} {unit}"


def memory(size: float) -> str:
    return "" if math.isnan(size) else f"{size / MEGABYTE:,.1f} MB"


def ratio(run: Run, base: Run) -> str:
    """How many times as long `run` took as `base`."""
    if base.failure or math.isnan(run.seconds):
        return ""
    return f"{'over ' if run.failure else ''}{figure(run.seconds / base.seconds)}x"


def table(title: str, note: str, *columns: str) -> None:
    """Opens a table. Rows are printed as they are measured."""
    print(f"\n### {title}\n\n{note}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def parser(description: str | None) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    made.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    return made


def run_sections(description: str | None, sections: list[Callable[[bool], None]]) -> None:
    """The command line of a script whose sections are functions of `--quick`."""
    named = {section.__name__: section for section in sections}
    options = parser(description)
    options.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(named))
    given = options.parse_args()
    if unknown := set(given.sections) - set(named):
        options.error(f"no section {min(unknown)}; choose from {', '.join(named)}")
    for name in given.sections or named:
        named[name](given.quick)
