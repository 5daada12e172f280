"""The names, signatures and flags that the reference and `--help` show.

Users rely on these, and on no others. A line may join the stored list. To change one is to break
programs, and needs an upgrade step in the changelog.
"""

import argparse
import inspect
import pkgutil
import re

import pytest
from helpers.paths import DATA, ROOT
from helpers.public import MODULES, public_names

from pdmatch._cli.parser import build_parser

PINNED = (DATA / "interface.txt").read_text().splitlines()


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))


def describe(name):
    for public, value in public_names(name).items():
        path = f"{name}:{public}"
        built_by_users = callable(value) and public != "Matching"
        yield path + (signature(value) if built_by_users else "")
        if inspect.isclass(value):
            members = {**dict.fromkeys(inspect.get_annotations(value)), **vars(value)}
            for member, kind in members.items():
                if not member.startswith("_") and not re.fullmatch(r"set_\w+_request", member):
                    is_method = inspect.isfunction(kind)
                    yield f"{path}.{member}" + (signature(kind) if is_method else "")


def flags():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        for action in command._actions:
            yield from (f"command:{name} {flag}" for flag in action.option_strings)


def pinned(prefix):
    return {line for line in PINNED if line.startswith(f"{prefix}:")}


@pytest.mark.parametrize("name", MODULES)
def test_a_module_offers_what_is_pinned(name):
    assert set(describe(name)) == pinned(name)


@pytest.mark.parametrize("name", MODULES)
def test_the_reference_lists_every_function_and_class_of_a_module(name):
    listed = []
    for section in re.split(r"module:: ", (ROOT / "docs/api.rst").read_text())[1:]:
        package = section.split()[0]
        if package == "pdmatch" or name.startswith(package):
            paths = re.findall(r"^   (\w[\w.]*)$", section, re.M)
            listed += [f"{package}.{path}" for path in paths]
    for public, value in public_names(name).items():
        if callable(value):
            namesakes = [path for path in listed if path.endswith(f".{public}")]
            assert value in map(pkgutil.resolve_name, namesakes), public


def test_the_commands_take_what_is_pinned():
    assert set(flags()) == pinned("command")
