"""The code in the manuals of earlier releases runs against this one, and prints what it stated."""

import io
import subprocess
import zipfile

import pytest
from helpers.manual import code, run_page
from helpers.paths import ROOT

#: The commit of each earlier release.
RELEASES = ["26b123b", "50fe8ff", "ded57e4"]


def archive(release):
    """The manual and the examples of a release, or None without git or without the history."""
    command = ["git", "archive", "--format=zip", release, "README.md", "docs", "examples"]
    try:
        done = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return zipfile.ZipFile(io.BytesIO(done.stdout))


ARCHIVES = {release: found for release in RELEASES if (found := archive(release))}
PAGES = [
    (release, name)
    for release, files in ARCHIVES.items()
    for name in files.namelist()
    if name.endswith(".md") and code(files.read(name).decode())
]


@pytest.mark.parametrize("release", RELEASES)
def test_the_history_has_the_manual_of_a_release(release):
    if release not in ARCHIVES:
        pytest.skip("needs the git history")
    assert (release, "README.md") in PAGES


@pytest.mark.parametrize(("release", "page"), PAGES)
def test_the_code_of_an_earlier_page_runs(release, page, tmp_path):
    ARCHIVES[release].extractall(tmp_path)
    run_page((tmp_path / page).read_text("utf-8"), tmp_path)
