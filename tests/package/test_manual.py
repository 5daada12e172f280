"""The manual's Python code runs, page by page, and its links lead somewhere."""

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


def test_links_lead_to_files():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
