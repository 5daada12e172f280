"""The manual's Python code runs and prints what it says, and its links lead somewhere."""

import doctest
import re
import shutil
import subprocess
import sys

import pytest
from helpers.paths import ROOT
from helpers.processes import HANG

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

# `scripts/test` may leave these out.
OPTIONAL = ["torch", "dionysus", "cripser"]
# A comment after `print` states the output, in which "..." stands for anything.
PRINTED = re.compile(r"^print\(.*\)  # (.*)", re.M)


def code(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S))


@pytest.mark.parametrize("page", [page for page in PAGES if code(page)], ids=lambda page: page.stem)
def test_the_code_of_a_page_runs(page, tmp_path, monkeypatch):
    for module in OPTIONAL:
        if re.search(rf"^(import|from) \S*\b{module}\b", code(page), re.M):
            pytest.importorskip(module)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.setenv("MPLBACKEND", "Agg")
    command = [sys.executable, "-c", code(page)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=HANG)
    assert done.returncode == 0, done.stderr
    if stated := PRINTED.findall(code(page)):
        for expected, found in zip(stated, done.stdout.splitlines(), strict=True):
            assert doctest.OutputChecker().check_output(expected, found, doctest.ELLIPSIS), found


@pytest.mark.parametrize("name", ["README.md", "docs/example.md", "docs/package.md"])
def test_the_examples_state_all_that_they_print(name):
    text = code(ROOT / name)
    assert len(PRINTED.findall(text)) == text.count("print(") > 0


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_links_lead_to_files_and_headings():
    for page in PAGES:
        for file, anchor in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text("utf-8")
        ):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {file}#{anchor}"


def test_the_description_for_a_package_index_has_no_relative_link():
    (name,) = re.findall(r'^readme = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.M)
    assert not re.search(r"\]\((?!https://)|\]: |<(a|img) ", (ROOT / name).read_text("utf-8"))


def test_each_block_of_figures_stands_once():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    opened, closed = (re.findall(rf"<!-- {slash}([\w-]+) -->", text) for slash in ("", "/"))
    assert opened == closed
    assert len(set(opened)) == len(opened)
