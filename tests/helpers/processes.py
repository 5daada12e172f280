"""Scripts in child processes."""

import subprocess
import sys
import textwrap

from helpers.paths import TESTS

#: Seconds after which a child process counts as hung.
HANG = 180


def command(script, *arguments):
    """The command line of a script that can import the helpers."""
    preamble = f"import sys; sys.path.insert(0, {str(TESTS)!r})\n"
    return [sys.executable, "-c", preamble + textwrap.dedent(script), *map(str, arguments)]


def run(script, *arguments):
    """What a script prints. It must succeed."""
    done = subprocess.run(command(script, *arguments), capture_output=True, text=True, timeout=HANG)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
