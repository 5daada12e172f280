"""A checkpoint survives kills, torn writes and full disks, and serves one matrix only."""

import os
import subprocess
import sys
import zlib
from types import SimpleNamespace

import numpy as np
import pytest
from helpers.processes import HANG, command, run
from helpers.samples import awkward, scattered
from helpers.spies import record_solved

from pdmatch import Diagram, pairwise
from pdmatch._collection import checkpoint
from pdmatch._collection.checkpoint import _SEARCH_BYTES

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits, locks and signals")
XS = awkward(0, 6)
HEADER, RECORD = 112, 16 + 16 * 3


@pytest.fixture
def path(tmp_path):
    return tmp_path / "matrix.checkpoint"


@pytest.fixture
def five_records(path):
    """The bytes of the checkpoint of XS, with its 15 pairs in records of 3."""
    matrix = pairwise(XS, checkpoint=path)
    data = header = path.read_bytes()[:HEADER]
    for indices in np.flatnonzero(np.triu(np.ones((6, 6)), 1)).reshape(5, 3):
        data += record(header, [(index, matrix.flat[index]) for index in indices])
    return data


def record(header, entries):
    """A record as docs/stored-forms.md describes it."""
    body = np.array(entries, "<u8,<f8").tobytes()
    marker = b"record\xfe\xff"
    fields = np.array([len(entries), zlib.crc32(header + marker + body)], "<u4")
    return marker + fields.tobytes() + body


@pytest.mark.parametrize("ys", [None, XS[:4], []])
def test_a_second_call_computes_nothing(ys, path, monkeypatch):
    expected = pairwise(XS, ys)
    assert pairwise(XS, ys, checkpoint=path).tobytes() == expected.tobytes()
    stored, solved = path.read_bytes(), record_solved(monkeypatch)
    again = pairwise(XS, ys, checkpoint=str(path), n_jobs=1, order=1, delta=-0.0)
    assert (again.tobytes(), solved, path.read_bytes()) == (expected.tobytes(), [], stored)


def test_a_write_torn_at_any_byte_loses_no_whole_record(five_records, path, monkeypatch):
    expected = pairwise(XS).tobytes()
    solved = record_solved(monkeypatch)
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    for size in range(len(five_records)):
        path.write_bytes(five_records[:size])
        solved.clear()
        for _ in ("past the torn record", "with it in the middle"):
            assert pairwise(XS, checkpoint=path).tobytes() == expected
            assert len(solved) == 15 - 3 * (max(size - HEADER, 0) // RECORD)
        assert path.read_bytes().startswith(five_records[:size])


@pytest.mark.parametrize("is_supported", [True, False])
def test_macos_flushes_the_cache_of_the_drive_if_it_can(is_supported, path, monkeypatch):
    fcntl, calls = pytest.importorskip("fcntl"), []

    def control(file, command):
        calls.append(command)
        if not is_supported:
            raise OSError("not supported")

    monkeypatch.setattr(checkpoint, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", "full", raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.append("plain"))
    pairwise(XS, checkpoint=path)
    assert set(calls) == ({"full"} if is_supported else {"full", "plain"})


def test_a_damaged_byte_costs_its_record_alone(five_records, path, monkeypatch):
    expected = pairwise(XS).tobytes()
    solved = record_solved(monkeypatch)
    for position in range(HEADER + RECORD, HEADER + 2 * RECORD):
        damaged = bytearray(five_records)
        damaged[position] ^= 0x10
        path.write_bytes(damaged)
        solved.clear()
        assert (pairwise(XS, checkpoint=path).tobytes(), len(solved)) == (expected, 3)


def test_records_are_found_after_a_hole_of_any_length(five_records, path, monkeypatch):
    solved = record_solved(monkeypatch)
    for hole in range(_SEARCH_BYTES - 10, _SEARCH_BYTES + 3):
        path.write_bytes(five_records[:HEADER] + bytes(hole) + five_records[HEADER:])
        pairwise(XS, checkpoint=path)
        assert solved == []


def test_the_records_of_another_matrix_do_not_count(five_records, path):
    path.unlink()
    expected = pairwise(XS, order=2, checkpoint=path).tobytes()
    path.write_bytes(path.read_bytes() + five_records)
    assert pairwise(XS, order=2, checkpoint=path).tobytes() == expected


def refused(path, message, *lists, **options):
    before = path.read_bytes(), path.stat().st_mtime_ns
    with pytest.raises(ValueError, match=message):
        pairwise(*lists, checkpoint=path, **options)
    assert (path.read_bytes(), path.stat().st_mtime_ns) == before


def test_other_diagrams_or_options_are_refused(path):
    xs = [[[0, 1], [2, 5]], [[1, 3]]]
    pairwise(xs, checkpoint=path)
    for lists in [
        (xs[::-1],),
        (xs[:1],),
        (xs, xs),
        (xs, []),
        ([xs[0], [[1, np.nextafter(3, 4)]]],),
        ([xs[0], Diagram(xs[1], [2])],),
        ([[[0, 1]], [[2, 5], [1, 3]]],),
    ]:
        refused(path, "checkpoint of other diagrams", *lists)
    for options in [
        {"metric": "bottleneck"},
        {"order": 2},
        {"internal_p": 2},
        {"delta": 1e-3},
        {"essential": "ignore"},
    ]:
        refused(path, r"other options \(order=1.0, internal_p=inf, delta=0.0", xs, **options)


def test_other_files_are_refused(five_records, path):
    for data, message in [
        (b"0 1\n", "not a pdmatch checkpoint"),
        (b"\x93NUMPY" + bytes(500), "not a pdmatch checkpoint"),
        (five_records[:16] + b"\x04" + five_records[17:], "format 4, which needs a newer"),
        (five_records[:60] + bytes(8), "start of another"),
        (five_records + record(five_records[:HEADER], [(36, 1.0)]), "outside the matrix"),
    ]:
        path.write_bytes(data)
        refused(path, message, XS)


@posix
def test_what_is_not_a_file(path):
    with pytest.raises(TypeError, match="checkpoint must be the path"):
        pairwise(XS, checkpoint=True)
    with pytest.raises(IsADirectoryError):
        pairwise(XS, checkpoint=path.parent)
    with pytest.raises(FileNotFoundError):
        pairwise(XS, checkpoint=path / "below")
    os.mkfifo(path)
    with pytest.raises(ValueError, match="not a regular file"):
        pairwise(XS, checkpoint=path)


@posix
def test_a_full_disk_is_an_error_and_loses_nothing_stored(path, monkeypatch):
    script = """
        import resource
        import pdmatch
        from helpers.samples import scattered

        pdmatch._collection.checkpoint._MAX_ENTRIES = 1
        resource.setrlimit(resource.RLIMIT_FSIZE, (112 + 32 * 100 + 20,) * 2)
        try:
            pdmatch.pairwise(scattered(1, 30), checkpoint=sys.argv[1])
        except OSError as error:
            print(error)
    """
    assert f"cannot write the checkpoint {path}" in run(script, path)
    xs = scattered(1, 30)
    expected = pairwise(xs).tobytes()
    solved = record_solved(monkeypatch)
    assert (pairwise(xs, checkpoint=path).tobytes(), len(solved)) == (expected, 435 - 100)


@posix
def test_a_running_process_keeps_others_out_until_it_is_killed(path, monkeypatch):
    # The child stalls once it has stored some pairs, so the kill always comes in mid-run.
    script = """
        import pdmatch
        from helpers.samples import scattered

        append = pdmatch._collection.checkpoint.Checkpoint.append

        def append_and_stall(self, indices, distances):
            append(self, indices[:50], distances[:50])
            if len(indices):
                print(len(indices[:50]), flush=True)
                sys.stdin.read()

        pdmatch._collection.checkpoint.Checkpoint.append = append_and_stall
        pdmatch.pairwise(scattered(2, 40), checkpoint=sys.argv[1])
    """
    xs = scattered(2, 40)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command(script, path), **pipes) as child:
        try:
            stored, before = int(child.stdout.readline()), path.read_bytes()
            with pytest.raises(BlockingIOError, match="in use by another call"):
                pairwise(xs, checkpoint=path)
            assert path.read_bytes() == before
        finally:
            child.kill()
            child.wait(HANG)
    expected = pairwise(xs).tobytes()
    solved = record_solved(monkeypatch)
    assert (pairwise(xs, checkpoint=path).tobytes(), len(solved)) == (expected, 780 - stored)
