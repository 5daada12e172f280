"""Watches what the core is asked to solve."""

from pdmatch import _core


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
