"""What the tests of collections share: seeded diagrams, a spy, and scripts in child processes."""

import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

from pdmatch import Diagram, _core

#: Seconds after which a child process counts as hung.
HANG = 180


def scattered(seed, count, largest=12, smallest=0):
    """Diagrams in general position, of various sizes."""
    rng = np.random.default_rng(seed)
    return [np.sort(rng.random((size, 2))) for size in rng.integers(smallest, largest + 1, count)]


def awkward(seed, count):
    """Diagrams on a small grid, with ties, copies, masses and unequal essential counts."""
    rng = np.random.default_rng(seed)
    diagrams = []
    for size in rng.integers(0, 7, count - 2):
        points = rng.integers(0, 5, (size, 2)).astype(float)
        masses = rng.choice([0, 1, 1, 2, 30], size)
        if rng.random() < 0.4:
            points, masses = np.vstack([points, [rng.integers(3), np.inf]]), np.append(masses, 1)
        diagrams.append(Diagram(points, masses))
    return diagrams + diagrams[:2]


def record_solved(monkeypatch):
    """A list that gets the flat index of every entry that `pairwise` solves from now on."""
    solved, real = [], _core.pairwise

    def spy(*arguments):
        def report(indices, values):
            solved.extend(indices.tolist())
            arguments[-1](indices, values)

        real(*arguments[:-1], report)

    monkeypatch.setattr(_core, "pairwise", spy)
    return solved


def command(script, *arguments):
    """The command line of a script that can import this module."""
    preamble = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r})\n"
    return [sys.executable, "-c", preamble + textwrap.dedent(script), *map(str, arguments)]


def run(script, *arguments):
    """What a script prints. It must succeed."""
    done = subprocess.run(command(script, *arguments), capture_output=True, text=True, timeout=HANG)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
