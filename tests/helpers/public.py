"""The modules and names that users may import."""

import importlib

import pytest

#: The public modules, with the package that each needs.
MODULES = {
    "pdmatch": None,
    "pdmatch.compat.dionysus": None,
    "pdmatch.compat.gtda": "sklearn",
    "pdmatch.compat.gudhi": None,
    "pdmatch.compat.gudhi.hera": None,
    "pdmatch.compat.gudhi.representations": "sklearn",
    "pdmatch.compat.gudhi.representations.kernel_methods": "sklearn",
    "pdmatch.compat.gudhi.representations.metrics": "sklearn",
    "pdmatch.compat.gudhi.wasserstein": None,
    "pdmatch.compat.gudhi.wasserstein.barycenter": None,
    "pdmatch.compat.hera": None,
    "pdmatch.compat.persim": None,
    "pdmatch.compat.torch_topological": "torch",
    "pdmatch.dask": "distributed",
    "pdmatch.sklearn": "sklearn",
    "pdmatch.torch": "torch",
}


def public_names(name):
    """A module's public values by their names. The test skips if the module's extra is missing."""
    if MODULES[name]:
        pytest.importorskip(MODULES[name])
    module = importlib.import_module(name)
    # A drop-in module's `__all__` has the original's names as well.
    names = vars(module).get("_own_names") or module.__all__
    return {each: getattr(module, each) for each in names}
