"""What a reader makes of an input, as plain values."""

import io
import tracemalloc

import pytest

from pdmatch import read


def plain(diagrams):
    return {dim: diagram.points.tolist() for dim, diagram in diagrams.items()}


def written(save, *arrays, **named):
    """The bytes that one of NumPy's `save` functions writes."""
    file = io.BytesIO()
    save(file, *arrays, **named)
    return file.getvalue()


def attempt(call):
    """The result of a call, or its ValueError."""
    try:
        return call()
    except ValueError as error:
        return error


def peak_of_refusal(source, pattern):
    """The most bytes that `read` takes before it raises a ValueError that matches `pattern`."""
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=pattern):
            read(source)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
