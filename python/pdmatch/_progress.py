"""Progress on standard error. Neither tqdm nor the terminal is looked at before a bar is due."""

import sys
from collections.abc import Callable
from functools import partial
from math import inf
from time import monotonic
from typing import Any

import numpy as np

#: Seconds of work before a bar appears unasked: shorter calls stay silent.
_PATIENCE = 2.0


def check_progress(progress: bool | None) -> None:
    if progress is not None and not isinstance(progress, (bool, np.bool_)):
        raise TypeError(f"progress must be True, False or None, not {progress!r}")


class _Bar:
    """A tqdm bar that appears when the option `progress` wants one."""

    def __init__(self, progress: bool | None) -> None:
        self._asked, self._start = progress, monotonic()
        self._delay = _PATIENCE if progress is None else 0.0 if progress else inf
        self._bar: Any = None

    def _open_if_due(self, **settings: Any) -> None:
        if monotonic() - self._start < self._delay:
            return
        self._delay = inf
        has_stream = sys.stderr is not None and not getattr(sys.stderr, "closed", False)
        if has_stream and (self._asked or _watched()):
            from tqdm.auto import tqdm

            # miniters=0 keeps the clock running while one long pair is solved.
            self._bar = tqdm(miniters=0, **settings)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


class CountBar(_Bar):
    """Counts the finished pairs, queries or rounds of a call."""

    def __init__(self, progress: bool | None, unit: str, total: int | None, done: int = 0) -> None:
        _Bar.__init__(self, progress)
        self._unit, self._total, self._done = unit, total, done

    def advance(self, count: int) -> None:
        self._done += count
        if self._bar is None:
            self._open_if_due(total=self._total, initial=self._done, unit=self._unit)
        else:
            self._bar.update(count)


class GapBar(_Bar):
    """Shows how long one pair's solve has run, and the gap that it has proved."""

    def show(self, gap: float | None) -> None:
        text = f"solving for {monotonic() - self._start:.1f} s"
        if gap is not None:
            text += f", proved to a relative error of {gap:.1e}"
        if self._bar is None:
            self._open_if_due(desc=text, bar_format="{desc}")
        else:
            self._bar.set_description_str(text, refresh=False)
            self._bar.update(0)


_UNASKED = partial(GapBar, None)


def gap_bar(progress: bool | None) -> Callable[[], GapBar] | None:
    """The function that opens a bar, which the core calls once a solve has lasted a while."""
    if progress is None:
        return _UNASKED
    check_progress(progress)
    return partial(GapBar, True) if progress else None


def _watched() -> bool:
    """Whether standard error goes to a terminal or a notebook."""
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        return True
    return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
