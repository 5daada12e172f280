"""When a progress bar appears, and what it counts."""

import sys
from types import SimpleNamespace

import pytest
from helpers.processes import run
from helpers.samples import scattered

from pdmatch import _progress, nearest, pairwise

XS = scattered(0, 10)


def test_a_bar_counts_pairs_or_queries_on_standard_error(capsys):
    for call, count in [
        (lambda: pairwise(XS, progress=True), "45/45"),
        (lambda: pairwise(XS, XS[:3], progress=True), "30/30"),
        (lambda: nearest(None, XS, progress=True), "10/10"),
        (lambda: nearest(XS[:4], XS, progress=True), "4/4"),
    ]:
        call()
        out, err = capsys.readouterr()
        assert out == ""
        assert count in err.split("\r")[-1]


def test_a_resumed_bar_starts_from_what_is_stored(capsys, tmp_path):
    pairwise(XS, checkpoint=tmp_path / "stored")
    pairwise(XS, checkpoint=tmp_path / "stored", progress=True)
    assert "45/45" in capsys.readouterr().err.split("\r")[1]


@pytest.mark.parametrize("progress", [None, False])
@pytest.mark.parametrize("long", [True, False])
@pytest.mark.parametrize("place", ["terminal", "notebook", "pipe"])
def test_the_default_is_a_bar_on_long_work_that_someone_watches(
    place, long, progress, capsys, monkeypatch
):
    # Before the stand-in for IPython, in which tqdm would look for widgets.
    pytest.importorskip("tqdm.auto")
    monkeypatch.setattr(_progress, "_PATIENCE", 0 if long else 3600)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: place == "terminal")
    shell = SimpleNamespace(kernel=object()) if place == "notebook" else None
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    pairwise(XS, progress=progress)
    assert ("45/45" in capsys.readouterr().err) == (progress is None and long and place != "pipe")


def test_nothing_optional_is_imported_until_it_is_used():
    script = """
        import pdmatch

        sys.stderr = None
        pdmatch.pairwise([[[0, 1]], [[0, 2]]])
        print(sorted({"tqdm", "torch", "dask", "sklearn"} & set(sys.modules)))
    """
    assert run(script) == "[]"
