"""What a drop-in module lacks comes from the library that it replaces, if that is installed."""

import importlib
import importlib.util
from collections.abc import Callable
from types import ModuleType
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
        if "_own_names" not in vars(module):
            return module
        cause = "sys.modules holds the drop-in module under that name"
    package = name.partition(".")[0]
    raise kind(
        f"{lacking}, so it would come from {name}, which cannot be imported ({cause}); "
        f"pip install {_DISTRIBUTIONS.get(package, package)}"
    )


def forward(namespace: dict[str, Any], original: str) -> Callable[[str], Any]:
    """The `__getattr__` of a drop-in module, which takes other names from `original`.

    `import *` is to bring the original's names too, without importing it any sooner. So the
    module's `__all__` moves to `_own_names`, and is put together when it is asked for.
    """
    module = namespace["__name__"]
    own = namespace["_own_names"] = namespace.pop("__all__")

    def lookup(name: str) -> Any:
        if name == "__all__":
            return list(dict.fromkeys([*own, *_star_names(original)]))
        if not name.isidentifier() or (name.startswith("__") and name != "__version__"):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        if submodule := _submodule(namespace, name):
            return submodule
        found = import_original(original, f"{module} has no {name!r} of its own", AttributeError)
        if hasattr(found, name):
            return getattr(found, name)
        if submodule := _submodule(vars(found), name):
            return submodule
        raise AttributeError(f"neither {module} nor {original} has {name!r}")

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
