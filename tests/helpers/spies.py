"""Watches what the core is asked to solve."""

from contextlib import contextmanager

from pdmatch import _core


@contextmanager
def routes_run(forced=None):
    """Forces a route, and afterwards lists each route that has run, with how it has ended."""
    attempts = []
    _core.force_route(forced)
    try:
        yield attempts
    finally:
        attempts.extend(attempt[:2] for attempt in _core.take_trace())
        _core.force_route(None)


def record_solved(monkeypatch):
    """A list that gets the flat index of every entry that `pairwise` solves from now on."""
    solved, real = [], _core.pairwise

    def spy(*arguments):
        def store(indices, values):
            solved.extend(indices.tolist())
            if arguments[-1] is not None:
                arguments[-1](indices, values)

        real(*arguments[:-1], store)

    monkeypatch.setattr(_core, "pairwise", spy)
    return solved
