"""`pdmatch.dask.pairwise` under the real Dask, on worker processes too."""

import os
import signal
import sys

import numpy as np
import pytest
from helpers.certificate import assert_same
from helpers.processes import HANG, run
from helpers.samples import awkward, scattered
from helpers.spies import record_solved
from numpy.testing import assert_array_equal

import pdmatch
from pdmatch import _core

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

from pdmatch.dask import pairwise  # noqa: E402

XS = awkward(0, 11)


@pytest.mark.parametrize("chunks", [None, 1, 4, 100])
@pytest.mark.parametrize("lists", [(XS,), (XS[:5], XS), ([],), (XS, []), (XS[:1] * 8,)])
def test_the_bits_are_those_of_pairwise(lists, chunks):
    options = {"order": 2, "internal_p": 3, "delta": 0.1, "essential": "ignore"}
    matrix = pairwise(*lists, chunks=chunks, **options).compute()
    assert_same(matrix, pdmatch.pairwise(*lists, **options))


def test_nothing_is_solved_early_or_twice(monkeypatch):
    solved = record_solved(monkeypatch)
    matrix = pairwise(XS, chunks=4)
    assert (solved, matrix.chunks) == ([], ((4, 4, 3),) * 2)
    matrix.compute()
    assert len(solved) == 55
    matrix[4:8, :4].compute()
    assert len(solved) == 55 + 16


@pytest.mark.parametrize("dim", [1, [0, 2], "all"])
def test_dimensions(dim):
    xs = [dict(enumerate(scattered(seed, 1 + seed % 3))) for seed in range(7)]
    for lists in [(xs,), (xs[:2], xs)]:
        matrix = pairwise(*lists, dim=dim, chunks=3, order=2)
        assert matrix.chunks[1] == (3, 3, 1)
        assert_array_equal(matrix.compute(), pdmatch.pairwise(*lists, dim=dim, order=2))


def test_under_query_planning():
    script = """
        import dask

        dask.config.set({"array.query-planning": True})
        import pdmatch.dask
        from helpers.samples import scattered

        xs = scattered(0, 7)
        for lists in [(xs,), (xs[:2], xs), ([],)]:
            first, second = (pdmatch.dask.pairwise(*lists, chunks=3, order=q) for q in (1, 2))
            expected = pdmatch.pairwise(*lists) - pdmatch.pairwise(*lists, order=2)
            print((first - second).compute().tolist() == expected.tolist())
    """
    assert run(script).split() == ["True"] * 3


def test_a_block_takes_one_thread(monkeypatch):
    counts = []
    monkeypatch.setattr(_core, "pairwise", lambda *arguments: counts.append(arguments[5]))
    pairwise(XS, chunks=4).compute()
    assert counts == [1] * 6


def test_only_equal_matrices_share_a_name():
    matrices = [
        pairwise(XS),
        pairwise(XS, XS),
        pairwise(XS[::-1]),
        pairwise(XS, chunks=2),
        pairwise(XS, metric="bottleneck"),
    ]
    assert len({matrix.name for matrix in matrices}) == 5
    assert pairwise(awkward(0, 11)).name == matrices[0].name


def test_errors_come_before_any_work():
    with pytest.raises(ValueError, match=r"ys\[1\]: row 0 holds NaN"):
        pairwise(XS, [[], [[0, np.nan]]])
    with pytest.raises(ValueError, match="chunks must be at least 1"):
        pairwise(XS, chunks=0)
    with pytest.raises(TypeError, match="chunks must be an integer"):
        pairwise(XS, chunks=(2, 2))


@pytest.fixture(scope="module")
def client():
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", processes=True, **settings) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_worker_receives_each_diagram_once(client):
    def count_arrivals():
        from pdmatch import _diagram

        restore, _diagram.arrivals = _diagram._restore, []

        def counted(*stored):
            _diagram.arrivals.append(stored)
            return restore(*stored)

        counted.__module__, counted.__qualname__ = restore.__module__, restore.__qualname__
        _diagram._restore = counted

    # On a slow run, the memory manager may drop a copy that is idle for the moment.
    client.amm.stop()
    client.run(count_arrivals)
    xs = scattered(1, 24, smallest=1)
    matrix = client.compute(pairwise(xs, chunks=4)).result(HANG)
    assert_array_equal(matrix, pdmatch.pairwise(xs))
    arrivals = client.run(lambda: sys.modules["pdmatch._diagram"].arrivals).values()
    assert len(set().union(*arrivals)) == 24
    assert [len(seen) for seen in arrivals] == [len(set(seen)) for seen in arrivals]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_worker_killed_in_mid_run_changes_no_bit(client, tmp_path):
    marker = tmp_path / "killed"

    class Crash(distributed.WorkerPlugin):
        """The first worker to finish three blocks kills itself, and takes them with it."""

        blocks = 0

        def transition(self, key, start, finish, **_):
            self.blocks += (start, finish) == ("executing", "memory") and "pairwise" in str(key)
            if self.blocks == 3 and not marker.exists():
                marker.touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)

    client.register_plugin(Crash())
    xs = scattered(2, 30, largest=60)
    matrix = client.compute(pairwise(xs, chunks=5)).result(HANG)
    assert marker.exists()
    assert matrix.tobytes() == pdmatch.pairwise(xs).tobytes()
