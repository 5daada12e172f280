"""What a drop-in replacement must share with its original."""

import inspect


def parameters(function):
    return [(p.name, p.kind, p.default) for p in inspect.signature(function).parameters.values()]
