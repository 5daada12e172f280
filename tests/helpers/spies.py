"""Watches what the core is asked to solve."""

from pdmatch import _core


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
