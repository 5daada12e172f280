"""The replacements for Hera's programs read files and arguments as those do."""

import io
import struct
from pathlib import Path

import numpy as np
import pytest

from pdmatch._cli.hera import bottleneck_dist, wasserstein_dist


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Compares a file of the given content with the point (0, 5)."""
    monkeypatch.chdir(tmp_path)
    Path("b").write_text("0 5\n")

    def run(content, *arguments, program=bottleneck_dist, path="a"):
        Path("a").write_bytes(content)
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
        return program([path, "b", *arguments]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    "content",
    [
        b"0 4.5\n0 2.5 301\n",
        b"0 4.5 first bar\n\n  \n0\t2.5\r\n",
        b"# death birth\n0 4.5# a comment\n# dim 1\n+0. .25E1 # caf\xe9\n",
        b"0, 4.5\n0; 2.5; 7\n",
        b"0 4.5 0\n0 2.5 0\n",
        b"0 4.5 4.5\n0 2.5 2.5\n",
        b"0.5 5 300\n0 2.5 301\n3 3 302\n",
    ],
)
def test_only_the_first_two_numbers_count(run, content):
    assert run(content) == (0, "1.25\n", "")
    assert run(content, "1", "0", program=wasserstein_dist) == (0, "1.75\n", "")


@pytest.mark.parametrize(
    "content",
    [
        b"0 0 inf\n0 0 0.5\n1 0.75 1.25\n",
        b"1 0.5 4\n",
        b"2 0.5 4.5\n",
        b"0 12 200\n0 30 31\n",
        b"0 0.9 0.3\n1 0.8 0.5\n",
        b"0, 0, 0.5\n2, 0.75, 1.25\n",
        b"11 0 0 inf\n11 1 0.75 1.25\n",
        b"dim,birth,death\n0,0,1\n1,0.5,2\n",
    ],
)
def test_a_first_column_of_dimensions_is_refused(run, content):
    for program in (bottleneck_dist, wasserstein_dist):
        status, out, err = run(content, program=program)
        assert (status, out, "--dim" in err, "command pdmatch" in err) == (1, "", True, True)


def test_numbers_are_read_as_hera_does_but_the_largest_float_is_infinite(run):
    assert run(b"0 Infinity\n")[:2] == run(b"-INF 1\n")[:2] == (0, "inf\n")
    assert run(b"0 -1\n0 5\n") == (0, "0.5\n", "")
    assert run(b"0 1.79769e+308\n")[:2] == (0, "inf\n")


def test_a_file_of_comments_is_empty(run):
    assert run(b"# nothing\n") == (0, "2.5\n", "bottleneck_dist: warning: no points in a\n")


def npy(points):
    np.save(file := io.BytesIO(), points)
    return file.getvalue()


@pytest.mark.parametrize("path", ["a", "-"])
@pytest.mark.parametrize(
    "content",
    [
        b"death,birth\n4.5,0\n2.5,0\n",
        b"dim birth death\n1 0 4.5\n1 0 2.5\n",
        b"0,4.5\n0,2.5\n",
        b"0;4,5\n0;2,5\n",
        npy([[0, 4.5], [0, 2.5]]),
    ],
    ids=["csv", "header", "no spaces", "decimal commas", "npy"],
)
def test_what_hera_cannot_read_is_read_as_by_pdmatch(run, content, path):
    assert run(content, path=path) == (0, "1.25\n", "")


@pytest.mark.parametrize("content", [b"0 1\n0 nan\n", b"0 1\n2\n", b"0 1\n0 2x\n"])
def test_a_bad_line_is_named(run, content):
    status, out, err = run(content)
    assert (status, out) == (1, "")
    assert "line 2" in err


@pytest.mark.parametrize("further", ["0", "0 5", "0 5 1 0.0 log"])
def test_further_arguments_have_no_effect(run, further):
    arguments = ["2", "0.01", "inf", *further.split()]
    assert run(b"0 4\n", *arguments, program=wasserstein_dist) == (0, "1\n", "")
    assert run(b"0 4\n", "0", *further.split()) == (0, "1\n", "")


@pytest.mark.parametrize(
    "line",
    [
        "bottleneck_dist",
        "bottleneck_dist a b x",
        "wasserstein_dist a",
        "wasserstein_dist a b 2 -q 3",
        "wasserstein_dist_dipha a b",
        "wasserstein_dist_dipha a b -1",
    ],
)
def test_wrong_usage_exits_with_1(shell, line):
    status, out, err = shell(line)
    assert (status, out, err[:6]) == (1, "", "usage:")


def test_dipha_files(output):
    """A negative dimension -d - 1 marks an essential point of dimension d."""
    for name, rows in {"x": [(-1, 0, 9), (1, 0, 10)], "y": [(-1, 2, 7), (1, 3, 14)]}.items():
        points = b"".join(struct.pack("<qdd", *row) for row in rows)
        Path(name).write_bytes(struct.pack("<qqq", 8067171840, 2, len(rows)) + points)
    assert output("wasserstein_dist_dipha x y 0") == "2\n"
    assert output("wasserstein_dist_dipha x y 1") == "4\n"
    assert output("wasserstein_dist_dipha x y 1 2 0.001 2 0 5") == "5\n"
