"""Imports an optional dependency, or says how to get it."""

import importlib
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"this needs {package}, which cannot be imported ({error}); install pdmatch with its "
            f"extra, pdmatch[{extra}]: in a clone, pip install '.[{extra}]'",
            name=package,
        ) from error
