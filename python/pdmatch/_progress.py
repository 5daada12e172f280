"""The progress bar of `pairwise` and `nearest`. tqdm is imported only once a bar is due."""

import sys
import time
from math import inf
from typing import Any

import numpy as np

#: Seconds of work before a bar appears unasked: shorter calls stay silent.
_PATIENCE = 2.0


def bar_delay(progress: bool | None) -> float:
    """The seconds after which the option `progress` wants a bar."""
    if progress is None:
        return _PATIENCE if _watched() else inf
    if not isinstance(progress, bool | np.bool_):
        raise TypeError(f"progress must be True, False or None, not {progress!r}")
    return 0.0 if progress else inf


def _watched() -> bool:
    """Whether standard error goes to a terminal or a notebook."""
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # No stream, or a closed one.
        return False


class Progress:
    """Counts finished work, and shows it after `delay` seconds."""

    def __init__(self, delay: float, unit: str, total: int, done: int = 0) -> None:
        self._due = time.monotonic() + delay
        self._unit, self._total, self._done = unit, total, done
        self._bar: Any = None

    def advance(self, count: int) -> None:
        self._done += count
        if self._bar is not None:
            self._bar.update(count)
        elif time.monotonic() >= self._due:
            from tqdm.auto import tqdm

            # miniters=0 keeps the clock running while one long pair is solved.
            self._bar = tqdm(total=self._total, initial=self._done, unit=self._unit, miniters=0)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
