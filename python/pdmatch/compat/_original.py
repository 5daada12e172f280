"""What a stand-in lacks comes from the library that it stands in for, if that is installed."""

import dis
import importlib
import importlib.util
import sys
from collections.abc import Callable
from types import FrameType, ModuleType
from typing import Any

# Where the name to install is not the name to import.
_DISTRIBUTIONS = {"gtda": "giotto-tda", "torch_topological": "torch-topological"}


def import_original(name: str, lacking: str, kind: type[Exception]) -> ModuleType:
    """Import the original. Without it, raise `kind`, in a message that starts with `lacking`."""
    try:
        module = importlib.import_module(name)
    except ImportError as error:
        cause = str(error)
    else:
        if "_stand_ins" not in vars(module):
            return module
        cause = "sys.modules holds the stand-in under that name"
    package = name.partition(".")[0]
    raise kind(
        f"{lacking}, so it would come from {name}, which cannot be imported ({cause}); "
        f"pip install {_DISTRIBUTIONS.get(package, package)}"
    )


def forward(namespace: dict[str, Any], original: str) -> Callable[[str], Any]:
    """The `__getattr__` of a stand-in module, which takes other names from `original`.

    `import *` is to bring the original's names too, without importing it any sooner. So the
    module's `__all__` moves to `_stand_ins`, and is put together when it is asked for.
    """
    module = namespace["__name__"]
    own = namespace["_stand_ins"] = namespace.pop("__all__")

    def lookup(name: str) -> Any:
        if name == "__all__":
            return list(dict.fromkeys([*own, *_star_names(original)]))
        if not name.isidentifier() or (name.startswith("__") and name != "__version__"):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        if submodule := _submodule(namespace, name):
            return submodule
        # `from ... import` would put its own words in the place of an AttributeError's.
        kind = ImportError if _is_importing(sys._getframe(1)) else AttributeError
        found = import_original(original, f"{module} has no {name!r} of its own", kind)
        if hasattr(found, name):
            return getattr(found, name)
        if submodule := _submodule(vars(found), name):
            return submodule
        raise kind(f"neither {module} nor {original} has {name!r}")

    return lookup


def _submodule(package: dict[str, Any], name: str) -> ModuleType | None:
    path = f"{package['__name__']}.{name}"
    exists = "__path__" in package and importlib.util.find_spec(path)
    return importlib.import_module(path) if exists else None


def _star_names(original: str) -> list[str]:
    """Without modules: GUDHI's `random` must not replace a script's own."""
    try:
        found = import_original(original, "import *", ImportError)
    except ImportError:
        return []
    names = getattr(found, "__all__", [name for name in vars(found) if not name.startswith("_")])
    return [name for name in names if not isinstance(getattr(found, name, found), ModuleType)]


def _is_importing(frame: FrameType) -> bool:
    return dis.opname[frame.f_code.co_code[frame.f_lasti]] == "IMPORT_FROM"
