"""When a progress bar appears, and what it counts."""

import io
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from helpers.processes import run
from helpers.samples import scattered

from pdmatch import _progress, match, nearest, pairwise, wasserstein

XS = scattered(0, 10)


def test_a_bar_counts_pairs_or_queries_on_standard_error(capsys):
    for call, count in [
        (lambda: pairwise(XS, progress=True), "45/45"),
        (lambda: pairwise(XS, XS[:3], progress=True), "30/30"),
        (lambda: nearest(None, XS, progress=True), "10/10"),
        (lambda: nearest(XS[:4], XS, progress=True), "4/4"),
        (lambda: nearest(None, XS, metric="sliced", progress=True), "10/10"),
        (lambda: nearest(None, scattered(0, 90, 16, 16), 9, progress=True), "90/90"),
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
    # Import it before IPython is mocked, because tqdm would look for widgets in the mock.
    pytest.importorskip("tqdm.auto")
    monkeypatch.setattr(_progress, "_PATIENCE", 0 if long else 3600)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: place == "terminal")
    shell = SimpleNamespace(kernel=object()) if place == "notebook" else None
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    pairwise(XS, progress=progress)
    assert ("45/45" in capsys.readouterr().err) == (progress is None and long and place != "pipe")


def test_nothing_optional_is_imported_until_it_is_used():
    script = """
        import numpy

        loaded = set(sys.modules)  # NumPy 1 loads numpy.random itself.
        import pdmatch

        sys.stderr = None
        pdmatch.pairwise([[[0, 1]], [[0, 2]]])
        optional = {"tqdm", "torch", "dask", "sklearn", "numpy.random", "hashlib"}
        print(sorted(optional & set(sys.modules) - loaded))
    """
    assert run(script) == "[]"


@pytest.mark.parametrize("closed", [False, True])
def test_a_bar_that_is_asked_for_needs_no_stream(closed, monkeypatch):
    stream = io.StringIO()
    stream.close()
    monkeypatch.setattr(sys, "stderr", stream if closed else None)
    assert pairwise(XS, progress=True).tobytes() == pairwise(XS, progress=False).tobytes()


@pytest.mark.parametrize("function", [wasserstein, match])
def test_only_a_long_solve_of_one_pair_shows_its_time(function, capsys):
    function(*XS[:2], progress=True)
    assert capsys.readouterr() == ("", "")
    # How large a pair must be to last depends on the machine.
    for size in (20_000, 80_000, 320_000):
        a, b = np.random.default_rng(0).random((2, size, 2)) + np.array([0, 10])
        function(a, b, progress=True, delta=0.1)
        out, err = capsys.readouterr()
        if err:
            break
    assert (out, "solving for" in err, err[-1]) == ("", True, "\n")


def test_the_bar_of_one_pair_shows_the_gap(capsys):
    bar = _progress.GapBar(True)
    for gap in (None, 0.25, 0.003):
        bar.show(gap)
    bar.close()
    assert capsys.readouterr().err.rstrip().endswith("relative error of 3.0e-03")
