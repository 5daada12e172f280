"""Every public name has a docstring from which its page of the reference can be generated."""

import doctest
import importlib
import inspect

import pytest
from helpers.public import MODULES, public_names

import pdmatch
from pdmatch._permutation import PermutationTestResult

docscrape = pytest.importorskip("numpydoc.docscrape")

#: Users do not construct these, so their fields are documented as attributes.
RESULTS = (pdmatch.Matching, PermutationTestResult)
#: Other classes only store their arguments, as scikit-learn's conventions require.
VALIDATING = (pdmatch.Diagram, pdmatch.Index)
#: These methods only store their arguments too.
NEVER_RAISING = {
    "BottleneckDistance.fit",
    "SlicedWassersteinDistance.fit",
    "_Kernel.fit",
    "Simplify.set_output",
}


def public(name):
    """The functions and classes of a module."""
    values = public_names(name).values()
    assert importlib.import_module(name).__doc__
    return [*filter(callable, values), *[PermutationTestResult] * (name == "pdmatch")]


def members(value):
    """The public methods and properties that pdmatch defines for a class."""
    for name, member in inspect.getmembers(value) if inspect.isclass(value) else ():
        function = member.fget if isinstance(member, property) else member
        is_ours = inspect.isfunction(function) and function.__module__.startswith("pdmatch")
        if is_ours and (name == "__call__" or not name.startswith("_")):
            yield member


def faults(value, is_method=False):
    doc = docscrape.NumpyDocString(inspect.cleandoc(value.__doc__ or ""))
    signature = inspect.signature(value)
    parameters = list(signature.parameters.values())[is_method:]
    section = "Attributes" if value in RESULTS else "Parameters"
    documented = {
        name.strip(" *"): entry for entry in doc[section] for name in entry.name.split(",")
    }
    if list(documented) != [each.name for each in parameters if not each.name.startswith("_")]:
        yield f"{section} lists {list(documented)}"
    for each in parameters:
        if (entry := documented.get(each.name)) and not states_default(entry.type, each.default):
            yield f"the default of {each.name} is {each.default!r}"

    if inspect.isclass(value):
        needed = {"Raises": value in VALIDATING}
    else:
        returns = signature.return_annotation is not None
        needed = {"Returns": returns, "Raises": value.__qualname__ not in NEVER_RAISING}
    for title, is_needed in {"Summary": True, "Examples": not is_method, **needed}.items():
        if is_needed and not any(doc[title]):
            yield f"no {title}"


def states_default(text, default):
    _, is_stated, stated = text.partition(", default ")
    if default is None:
        return text.endswith(", optional")
    if default is inspect.Parameter.empty or not is_stated:
        return default is inspect.Parameter.empty and not is_stated
    return eval(stated, {"inf": float("inf")}) == default


@pytest.mark.parametrize("name", MODULES)
def test_docstrings_agree_with_the_signatures(name):
    found = []
    for value in public(name):
        found += [f"{value.__name__}: {fault}" for fault in faults(value)]
        for member in members(value):
            if isinstance(member, property):
                assert member.__doc__, member.fget
            else:
                found += [f"{member.__qualname__}: {fault}" for fault in faults(member, True)]
    assert found == []


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_of_methods_run(name):
    """`--doctest-modules` skips the methods of a class that sets its `__module__`."""
    for member in (member for value in public(name) for member in members(value)):
        if "matplotlib" in member.__doc__:
            pytest.importorskip("matplotlib")
        examples = doctest.DocTestParser().get_doctest(member.__doc__, {}, str(member), None, 0)
        assert doctest.DocTestRunner(verbose=False).run(examples).failed == 0
