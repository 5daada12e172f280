"""The manual's code runs and prints what it says, and its links lead somewhere."""

import re
import shlex

import pytest
from helpers.manual import PRINTED, code, run_page
from helpers.paths import ROOT

from pdmatch._cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXTS = {page.stem: page.read_text("utf-8") for page in PAGES}


@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if code(text)])
def test_the_code_of_a_page_runs_and_states_all_that_it_prints(name, tmp_path):
    script = code(TEXTS[name])
    assert len(PRINTED.findall(script)) == script.count("print(") > 0
    run_page(TEXTS[name], tmp_path)


@pytest.mark.parametrize(
    "command", re.findall(r"^pdmatch (\w+ .*--.*)", TEXTS["command-line"], re.M)
)
def test_a_command_of_the_manual_runs(command, tmp_path, monkeypatch, capsys):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    files = {"samples.csv": "sample,dim,birth,death\nx,1,0,inf\ny,1,0,1\n"}
    for death, name in enumerate("abc", start=2):
        for folder in (".", "diagrams", "test", "train"):
            files[f"{folder}/{name}.csv"] = f"dim,birth,death\n0,0,inf\n1,1,{death}\n"
        files[f"frames/{name}.csv"] = f"0,0,{death},4,5,0,7,8,0\n"
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    arguments = shlex.split(command)
    assert main(arguments) == 0
    assert capsys.readouterr().out or (tmp_path / arguments[-1]).stat().st_size


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_links_lead_to_files_and_headings():
    for page in [*PAGES, ROOT / "CHANGELOG.md"]:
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
    text = "".join(TEXTS.values())
    opened, closed = (re.findall(rf"<!-- {slash}([\w-]+) -->", text) for slash in ("", "/"))
    assert opened == closed
    assert len(set(opened)) == len(opened)
