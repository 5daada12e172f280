"""Scripts in child processes."""

import os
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


def output_of(command, **settings):
    """What a command prints. It must succeed. The settings are those of `subprocess.run`."""
    done = subprocess.run(command, capture_output=True, text=True, timeout=HANG, **settings)
    assert done.returncode == 0, done.stderr
    return done.stdout


def run(script, *arguments):
    """What a script prints. It must succeed."""
    return output_of(command(script, *arguments)).strip()


def run_as_user(folder, *arguments):
    """What Python prints with these arguments, in a folder, without the helpers or a display."""
    environment = {**os.environ, "MPLBACKEND": "Agg"}
    return output_of([sys.executable, *arguments], cwd=folder, env=environment)
