"""The names, signatures and flags that the manual shows. Users rely on these, and on no others.

A line may join the stored list. To change one is to break programs, and needs an upgrade step in
the changelog.
"""

import argparse
import importlib
import inspect
import re

import pytest
from helpers.paths import DATA, ROOT

from pdmatch._cli.parser import build_parser

PINNED = (DATA / "interface.txt").read_text().splitlines()
MANUAL = "\n".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
#: The words and flags in the manual's code.
SHOWN = {
    word
    for code in re.findall(r"```.*?```|`[^`]+`", MANUAL, re.S)
    for word in re.findall(r"-[-\w]+|\w+", code)
}
MODULES = {
    "pdmatch": None,
    "pdmatch.compat.dionysus": None,
    "pdmatch.compat.gtda": "sklearn",
    "pdmatch.compat.gudhi": None,
    "pdmatch.compat.gudhi.hera": None,
    "pdmatch.compat.gudhi.representations": "sklearn",
    "pdmatch.compat.gudhi.wasserstein": None,
    "pdmatch.compat.gudhi.wasserstein.barycenter": None,
    "pdmatch.compat.hera": None,
    "pdmatch.compat.persim": None,
    "pdmatch.compat.torch_topological": "torch",
    "pdmatch.dask": "distributed",
    "pdmatch.sklearn": "sklearn",
    "pdmatch.torch": "torch",
}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def describe(name):
    module = importlib.import_module(name)
    # A drop-in module's `__all__` has the original's names as well.
    for public in vars(module).get("_own_names") or module.__all__:
        value, path = getattr(module, public), f"{name}:{public}"
        assert public in SHOWN, f"the manual does not show {path}"
        built_by_users = callable(value) and public != "Matching"
        yield path + (signature(value) if built_by_users else "")
        if inspect.isclass(value):
            members = {**dict.fromkeys(inspect.get_annotations(value)), **vars(value)}
            for member, kind in members.items():
                if member in SHOWN and not member.startswith("_"):
                    is_method = inspect.isfunction(kind)
                    yield f"{path}.{member}" + (signature(kind) if is_method else "")


def flags():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        for action in command._actions:
            yield from (f"command:{name} {flag}" for flag in action.option_strings if flag in SHOWN)


def pinned(prefix):
    return {line for line in PINNED if line.startswith(f"{prefix}:")}


@pytest.mark.parametrize("name", MODULES)
def test_a_module_offers_what_is_pinned(name):
    if MODULES[name]:
        pytest.importorskip(MODULES[name])
    assert set(describe(name)) == pinned(name)


def test_the_commands_take_what_is_pinned():
    assert set(flags()) == pinned("command")
