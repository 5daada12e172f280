"""What a reader makes of an input, as plain values."""

import io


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
