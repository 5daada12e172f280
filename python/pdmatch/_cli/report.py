"""Turning errors and warnings into one line on standard error, and into an exit status."""

import os
import sys
import warnings
from collections.abc import Callable

from pdmatch._essential import Diagrams, unequal_counts
from pdmatch._warn import warn

# What shells report for a process that SIGINT or SIGPIPE ended.
_INTERRUPTED, _BROKEN_PIPE = 130, 141


def explain_infinity(names: tuple[str, str], a: Diagrams, b: Diagrams, command: str = "") -> None:
    """Warn of a pair at distance `inf`. `command` has the flags, if this program lacks them."""
    if cause := unequal_counts(names, a, b):
        warn(
            f"the distance is inf because {cause}; end the infinite bars at a finite value with "
            f"{command}--clip HIGH, or leave them out with --essential ignore"
        )


def run(program: str, work: Callable[[], None]) -> int:
    """Do the work, and return the exit status. No failure shows a traceback."""

    def say(kind: str, message: object) -> None:
        print(f"{program}: {kind}: {message}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            # Some libraries' deprecations are a `UserWarning` too, but do not concern the user.
            warnings.simplefilter("ignore", DeprecationWarning)
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            work()
        sys.stdout.flush()
    except BrokenPipeError:
        # The pipe was closed, as by `head`. Python flushes once more when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except KeyboardInterrupt:
        print(f"{program}: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except OSError as error:
        say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except MemoryError as error:
        say("error", str(error) or "out of memory")
    except Exception as error:
        say("error", str(error) or type(error).__name__)
    else:
        return 0
    return 1
