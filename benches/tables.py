"""Markdown tables of runs: printed as they are measured, and written into the manual on request."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from timer import Run

ROOT = Path(__file__).resolve().parents[1]


@contextmanager
def table(name: str, columns: Sequence[str], write: bool) -> Iterator[Callable[..., None]]:
    """Gives the function that adds a row. With `write`, the finished table is published."""
    lines = []

    def row(*cells: object) -> None:
        lines.append(f"| {' | '.join(map(str, cells))} |")
        print(lines[-1], flush=True)

    print()
    row(*columns)
    row(*["---"] * len(columns))
    yield row
    if write:
        publish(name, "\n".join(lines))


def publish(name: str, text: str) -> None:
    """Replaces what stands between `<!-- name -->` and `<!-- /name -->`, on every page."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    block, found = re.compile(f"{opening}.*?{closing}", re.DOTALL), 0
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        new, count = block.subn(lambda _: f"{opening}\n\n{text}\n\n{closing}", page.read_text())
        if count:
            page.write_text(new)
            found += count
    if not found:
        raise SystemExit(f"no page has the markers {opening} and {closing}")


def publish_plot(name: str, picture: Any, description: str) -> None:
    """Saves a matplotlib figure, and shows it between the markers of `name-plot`."""
    picture.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=100)
    publish(f"{name}-plot", f"![{description}](images/{name}.png)")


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
    return f"{'> ' if run.failure else ''}{duration(run.seconds)}"


def memory_of(run: Run) -> str:
    return run.failure or f"{figure(run.added_bytes / 1e6)} MB"


def ratio(run: Run, base: Run) -> str:
    """How many times as long `run` took as `base`: a lower bound, if `run` was stopped."""
    if base.failure or math.isnan(run.seconds):
        return "n/a"
    times = run.seconds / base.seconds
    return f"> {figure(times, math.floor)}x" if run.failure else f"{figure(times)}x"
