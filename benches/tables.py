"""Markdown tables of runs: printed as they are measured, and written into the manual on request."""

import math
import os
import platform
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import distributions
from pathlib import Path

from timer import Run, faults

ROOT = Path(__file__).resolve().parents[1]
#: The packages whose versions the manual states.
STATED = {"numpy", "gudhi", "pot", "persim", "topp", "lapcpp", "scipy", "pylmcf", "torch"}

#: Set by `--write`.
writing = False


@contextmanager
def table(name: str | None, columns: Sequence[str]) -> Iterator[Callable[..., None]]:
    """Gives the function that adds a row. A table that has a name is published at its end."""
    lines = [f"| {' | '.join(columns)} |", "|---" * len(columns) + "|"]

    def row(*cells: object) -> None:
        lines.append(f"| {' | '.join(map(str, cells))} |")
        print(lines[-1], flush=True)

    print("", *lines, sep="\n")
    yield row
    if name:
        publish(name, "\n".join(lines))


def publish(name: str, text: str) -> None:
    """Replaces what stands between `<!-- name -->` and `<!-- /name -->` in the manual.

    Without `--write`, it only checks that a page has these markers.
    """
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    block = re.compile(f"{opening}.*?{closing}", re.DOTALL)
    for page in [*(ROOT / "docs").glob("*.md"), ROOT / "README.md"]:
        old = page.read_text("utf-8")
        new, found = block.subn(lambda _: f"{opening}\n\n{text}\n\n{closing}", old)
        if found:
            if writing:
                page.write_text(new, "utf-8")
            return
    faults.append(f"no page has the markers {opening} and {closing}")


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    versions = {f"{p.name} {p.version}" for p in distributions() if p.name.lower() in STATED}
    return (
        f"Measured on {model[1] if model else platform.machine()}, "
        f"{len(os.sched_getaffinity(0))} cores, with Python {platform.python_version()}, "
        f"{', '.join(sorted(versions, key=str.lower))}."
    )


def figure(value: float, rounding: Callable[[float], int] = round) -> str:
    """Two significant digits, which is all that timings repeat to."""
    if value == 0:
        return "0"
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    rounded = rounding(round(value / unit, 6)) * unit
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:.2g}"


def duration(seconds: float) -> str:
    seconds = float(f"{seconds:.2g}")  # Rounding may reach the next unit.
    unit, factor = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{figure(seconds * factor)} {unit}"


def time_of(run: Run) -> str:
    if math.isnan(run.seconds):
        return run.failure
    return f"{'>' if run.failure else ''}{duration(run.seconds)}"


def memory_of(run: Run) -> str:
    return run.failure or f"{figure(run.added_bytes / 1e6)} MB"


def ratio(run: Run, base: Run) -> str:
    """How many times as long `run` took as `base`: a lower bound, if `run` was stopped."""
    if base.failure or math.isnan(run.seconds):
        return "n/a"
    times = run.seconds / base.seconds
    return f">{figure(times, math.floor)}x" if run.failure else f"{figure(times)}x"
