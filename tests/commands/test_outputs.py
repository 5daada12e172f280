"""The commands write the format that a name asks for, and lose no file."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import processes
from helpers.commands import A, B, C, snapshot, table

import pdmatch
from pdmatch._cli.heat_map import heat_map

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX's signals and /dev")
PDMATCH = [sys.executable, "-m", "pdmatch"]
RESULTS = [
    *(
        f"pairwise set -o r.{ending}"
        for ending in ("csv", "tsv", "json", "npy", "png", "svg", "pdf")
    ),
    *(f"pairwise a --against set a b -o r.{ending}" for ending in ("csv", "json", "npy")),
    *(f"nearest set -o r.{ending}" for ending in ("csv", "tsv", "json")),
    *(f"wasserstein a b --matching r.{ending}" for ending in ("csv", "tsv", "json")),
    *(f"plot a b -o r.{ending}" for ending in ("png", "svg", "pdf")),
]


@pytest.fixture
def refused(shell):
    """Runs a command that must fail with this word, and change no file."""

    def run(line, word):
        before = snapshot()
        status, out, err = shell(f"pdmatch {line}")
        assert (status, out, word in err) == (1, "", True), err
        assert snapshot() == before

    return run


@pytest.mark.parametrize(
    "line",
    [
        "pairwise -o a b set/d1",
        "nearest -o a b set/d1",
        "wasserstein --matching a b set/d1",
        "plot -o a b set/d1",
    ],
)
def test_a_forgotten_name_does_not_cost_the_first_diagram(line, refused, output):
    if line.startswith("plot"):
        pytest.importorskip("matplotlib")
    refused(line, "--force")
    before = Path("a").read_bytes()
    output(f"pdmatch {line} --force")
    assert Path("a").read_bytes() != before


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("empty.txt", ""),
        ("pandas.csv", ",birth,death\n0,0.0,1.0\n1,0.0,2.0\n"),
        ("unnamed.csv", ",0,1\n0,0.0,1.0\n1,0.0,2.0\n"),
        ("unnamed.tsv", "\t0\t1\n0\t0.0\t1.0\n"),
        ("r.csv", '"","Birth","Death"\n"1",0,1\n'),
        ("correlations.csv", ",x,y\nx,1.0,0.5\ny,0.5,1.0\n"),
        ("notes.csv", ",\n"),
        ("diagram.json", '{"rows": [[0, 1]]}'),
        ("photo.png", "\x89PNG"),
        ("diagram.npy", np.array([[0.0, 1], [0, 2], [0, 3]])),
        ("square.npy", np.array([[0.0, 1], [0, 2]])),
        ("features.npy", np.ones((3, 9))),
    ],
)
def test_a_file_that_resembles_a_matrix_is_kept(name, content, refused):
    if name.endswith("png"):
        pytest.importorskip("matplotlib")
    if isinstance(content, str):
        Path(name).write_text(content, "latin-1")
    else:
        np.save(name, content)
    refused(f"pairwise set --against a b -o {name}", "--force")


@pytest.mark.parametrize("line", RESULTS)
def test_a_command_replaces_its_own_result_and_no_other_commands(line, output, refused):
    command, *_, name = line.split()
    if name.endswith(("png", "svg", "pdf")):
        pytest.importorskip("matplotlib")
    output(f"pdmatch {line}")
    before = Path(name).read_bytes()
    output(f"pdmatch {line} --order 2 --clip 3")
    assert Path(name).read_bytes() != before
    for other in RESULTS:
        if other.endswith(name) and not other.startswith(command):
            refused(other, "--force")


def test_force_replaces_neither_a_read_only_file_nor_an_input(output, refused):
    output("pdmatch pairwise set -o m.csv")
    Path("m.csv").chmod(0o444)
    for flag in ("", "--force"):
        refused(f"pairwise set --order 2 -o m.csv {flag}", "read-only")
        refused(f"pairwise a b -o ./a {flag}", "inputs")


def test_standard_input_is_an_input():
    before = snapshot()
    with open("a") as file:
        command = [*PDMATCH, "pairwise", "-", "b", "-o", "a", "--force"]
        done = subprocess.run(command, stdin=file, capture_output=True, text=True)
    assert (done.returncode, "inputs" in done.stderr, snapshot()) == (1, True, before)


@posix
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/stderr", "/dev/fd/{}"])
def test_a_stream_is_appended_to(name, output):
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        streams = {"pass_fds": [log.fileno()]} if "fd" in name else {name[5:]: log}
        command = [*PDMATCH, "pairwise", "set", "-o", name.format(log.fileno())]
        subprocess.run(command, check=True, **streams)
    assert Path("log").read_text() == "earlier\n" + output("pdmatch pairwise set")


@posix
@pytest.mark.parametrize("number", ["SIGINT", "SIGTERM", "SIGHUP"])
@pytest.mark.parametrize("step", ["_core.pairwise", "_cli.outputs.write_rows"])
def test_a_signal_keeps_the_old_result_and_leaves_no_temporary_file(number, step, output):
    output("pdmatch pairwise a b -o m.csv")
    before = snapshot()
    script = f"""
        import signal, pdmatch._cli.commands
        default = signal.default_int_handler if "{number}" == "SIGINT" else signal.SIG_DFL
        signal.signal(signal.{number}, default)
        pdmatch.{step} = lambda *_: signal.raise_signal(signal.{number})
        sys.exit(pdmatch._cli.main(["pairwise", "set", "-o", "m.csv"]))
    """
    done = subprocess.run(processes.command(script), capture_output=True)
    assert done.returncode in (128 + signal.Signals[number], -signal.Signals[number])
    assert snapshot() == before


def test_the_ending_chooses_the_format(output):
    expected = table(output("pdmatch pairwise set"))
    for name, separator in [("m.TSV", "\t"), ("m.txt", ","), ("m", ","), ("order_1.5", ",")]:
        output(f"pdmatch pairwise set -o {name}")
        assert table(Path(name).read_text(), separator) == expected
    output("pdmatch pairwise set -o m.json")
    assert (
        json.loads(Path("m.json").read_text())["distances"] == pdmatch.pairwise([A, B, C]).tolist()
    )
    output("pdmatch wasserstein a set/d10 --matching edges.json")
    edge = json.loads(Path("edges.json").read_text())["edges"][1]
    assert (edge["a"], edge["b"], edge["a_death"], edge["b_death"]) == (1, -1, 2, None)


@pytest.mark.parametrize(
    ("line", "word"),
    [
        ("pairwise set -o m.xlsx", ".xlsx"),
        ("pairwise set -o m.csv.gz", ".gz"),
        ("pairwise set -o m.parquet", ".parquet"),
        ("nearest set -o m.npy", ".npy"),
        ("nearest set -o m.png", ".png"),
        ("bottleneck a b --matching m.xlsx", ".xlsx"),
        ("pairwise set -o m.csv --json", "one format"),
    ],
)
def test_a_format_that_is_not_written_is_refused(line, word, refused):
    refused(line, word)


@pytest.mark.parametrize(
    "label",
    [
        "=1+1",
        "+1",
        "-1",
        "@SUM(1)",
        " =1",
        "=a,b",
        "a;=1+1;b",
        "a,=1",
        "a\t=1",
        "a\n=1",
        'a;"=1',
        '"=1',
    ],
)
@pytest.mark.parametrize("ending", ["csv", "tsv"])
@posix
def test_a_label_is_no_formula_wherever_a_spreadsheet_splits(label, ending, output):
    np.savetxt(label, A)
    for command in ("pairwise", "nearest"):
        output(f"pdmatch {command} -o {command}.{ending} -- '{label}' b")
        text = Path(f"{command}.{ending}").read_text()
        for separator in ",;\t":
            cells = [cell.strip() for row in table(text, separator) for cell in row]
            assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
        assert table(text, "," if ending == "csv" else "\t")[1][0].replace("'", "") == label


@posix
@pytest.mark.parametrize("label", ["a;b", 'say "b"', "a,-1", "naïve", "a\nb"])
def test_a_harmless_label_comes_back_unchanged(label, output):
    np.savetxt(label, A)
    assert table(output(f"pdmatch pairwise '{label}'"))[0] == ["", label]


def test_the_heat_map_shows_each_distance_under_its_labels():
    pytest.importorskip("matplotlib")
    matrix = np.array([[0, 1, np.inf], [1, 0, 3]])
    figure = heat_map(matrix, ["a", r"$\broken$"], ["x", "y", "z\n"], "bottleneck distance")
    figure.draw_without_rendering()
    ax, bar = figure.axes
    assert ax.images[0].get_array().tolist() == [[0, 1, None], [1, 0, 3]]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["a", r"$\broken$"]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["x", "y", "z?"]
    assert (bar.get_ylim(), bar.get_ylabel()) == ((0, 3), "bottleneck distance (grey: ∞)")
