"""Runs the Python code of a page of the manual, and compares what it prints with what it states."""

import doctest
import re
import shutil

import pytest

from helpers.paths import ROOT
from helpers.processes import run_as_user

#: `scripts/test` may leave these out. A page that imports a missing one is skipped.
OPTIONAL = ["torch", "cripser"]
#: A comment after `print` states the output, in which "..." stands for anything.
PRINTED = re.compile(r"^print\(.*\)  # (.*)", re.M)


def code(text):
    """The Python blocks of a Markdown text, joined into one script."""
    return "\n".join(re.findall(r"^```python\n(.*?)^```", text, re.M | re.S))


def run_page(text, folder):
    """Runs a page's code in a folder, which gets today's `examples` unless it has its own."""
    if not (folder / "examples").exists():
        shutil.copytree(ROOT / "examples", folder / "examples")
    script = code(text)
    for module in OPTIONAL:
        if re.search(rf"^(import|from) \S*\b{module}\b", script, re.M):
            pytest.importorskip(module)
    printed = run_as_user(folder, "-c", script).splitlines()
    if stated := PRINTED.findall(script):
        for expected, found in zip(stated, printed, strict=True):
            same = doctest.OutputChecker().check_output(expected, found, doctest.ELLIPSIS)
            assert same, f"the page states {expected}, but the code prints {found}"
