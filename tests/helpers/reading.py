"""What a reader makes of an input, as plain values."""

import io
import warnings


def plain(diagrams):
    return {dim: diagram.points.tolist() for dim, diagram in diagrams.items()}


def written(save, *arrays, **named):
    """The bytes that one of NumPy's `save` functions writes."""
    file = io.BytesIO()
    save(file, *arrays, **named)
    return file.getvalue()


def attempt(call):
    """The result of a call, or None after a ValueError; and the text of that and of warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result, messages = call(), []
        except ValueError as error:
            result, messages = None, [str(error)]
    return result, messages + [str(warning.message) for warning in caught]
