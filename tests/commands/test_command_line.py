"""The commands: their options, results on standard output, and trouble on standard error."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers.commands import A, B, C, snapshot, table

import pdmatch
from pdmatch import _core


def test_distances_keep_every_bit(output):
    assert float(output("pdmatch bottleneck a b")) == pdmatch.bottleneck(A, B)
    assert float(output("pdmatch wasserstein dims b --dim 1")) == pdmatch.wasserstein(A, B)
    found = output("pdmatch wasserstein a b --order 2 --internal-p 3 --delta 0.1")
    assert float(found) == pdmatch.wasserstein(A, B, order=2, internal_p=3, delta=0.1)
    assert output("pdmatch bottleneck dims a --dim 0 --essential ignore") == "2.0\n"


def test_the_sliced_and_the_heat_distance(output, shell):
    assert float(output("pdmatch sliced dims b --dim 1")) == pdmatch.sliced_wasserstein(A, B)
    for text, directions in [("7", 7), ("0,1.5", [0, 1.5]), ("2,", [2])]:
        found = output(f"pdmatch sliced a b --directions {text}")
        assert float(found) == pdmatch.sliced_wasserstein(A, B, directions=directions)
    expected = {"distance": pdmatch.heat(A, B, sigma=2), "a": "a", "b": "b", "metric": "heat"}
    result = json.loads(output("pdmatch heat a b --sigma 2 --json"))
    assert result == {**expected, "dim": None, "sigma": 2, "essential": "match"}
    result = json.loads(output("pdmatch pairwise a b --metric sliced --json"))
    assert result["distances"] == pdmatch.pairwise([A, B], metric="sliced").tolist()
    assert (result["directions"], "order" in result) == (50, False)
    found = table(output("pdmatch nearest set --query b --metric heat --sigma 1"))
    assert (Path(found[1][2]).name, found[1][3]) == ("d2", "0.0")
    for line, status, message in [
        ("heat a b", 2, "required: --sigma"),
        ("sliced a b --directions 0.5", 2, "expected a count"),
        ("plot a b -o x.png --metric sliced", 2, "invalid choice"),
        ("pairwise set --metric heat", 1, "needs sigma"),
        ("pairwise set --metric sliced --order 2", 1, "has no option order"),
        ("sliced dims a --dim 0", 0, "counts of essential points"),
    ]:
        result = shell(f"pdmatch {line}")
        assert (result[0], message in result[2]) == (status, True), line


@pytest.mark.parametrize(
    ("line", "function", "position"),
    [
        ("bottleneck a b", "distance", 3),
        ("wasserstein a b", "distance", 3),
        ("wasserstein a b --json", "matching", 3),
        ("pairwise set", "pairwise", 5),
        ("nearest set", "nearest", 5),
    ],
)
def test_the_number_of_threads_reaches_the_core(line, function, position, output, monkeypatch):
    counts, real = [], getattr(_core, function)
    monkeypatch.setattr(_core, function, lambda *x: counts.append(x[position]) or real(*x))
    assert output(f"pdmatch {line} -j 3") == output(f"pdmatch {line}")
    assert counts == [3, None]


def test_json_is_strict(output, shell):
    result = json.loads(output("pdmatch wasserstein a b --json"), parse_constant=pytest.fail)
    assert result["lower_bound"] <= result["distance"] == pdmatch.wasserstein(A, B)
    assert (result["a"], result["order"], result["internal_p"]) == ("a", 1, "Infinity")
    result = json.loads(shell("pdmatch bottleneck dims a --dim 0 --json")[1])
    assert (result["metric"], result["distance"]) == ("bottleneck", "Infinity")


@pytest.mark.parametrize(
    "line",
    [
        "pdmatch bottleneck two one",
        "pdmatch wasserstein two one --json",
        "pdmatch pairwise two two one",
        "pdmatch pairwise two --against two one",
        "pdmatch nearest one --query one two",
        "bottleneck_dist two one",
        "wasserstein_dist two one",
    ],
)
def test_an_infinite_distance_is_explained(line, shell):
    Path("two").write_text("0 inf\n1 inf\ninf inf\n")
    Path("one").write_text("0 inf\n")
    status, out, err = shell(line)
    assert (status, "inf" in out.lower(), err.count("\n")) == (0, True, 1)
    assert re.search(
        r"\(x, inf\) differ: 2 in two, 1 in one; .*--clip HIGH.*--essential ignore", err
    )


def test_an_overflow_is_not_blamed_on_essential_points(output):
    Path("huge").write_text("-1e308 1e308\n" * 3 + "0 inf\n")
    Path("one").write_text("0 inf\n")
    assert output("pdmatch wasserstein huge one") == "inf\n"


def test_several_dimensions(output, shell):
    Path("more").write_text("dim,birth,death\n0,3,inf\n1,0,4\n1,1,2\n2,0,8\n")
    assert output("pdmatch wasserstein dims more --dim all --order 2 -j 2") == "5.0\n"
    assert output("pdmatch bottleneck dims more --dim 1,0") == "3.0\n"
    result = json.loads(output("pdmatch wasserstein dims more --dim 0,2 --json"))
    assert (result["dim"], result["distance"]) == ([0, 2], 7)
    assert 7 - 1e-8 < result["lower_bound"] <= 7
    assert table(output("pdmatch pairwise dims more --dim all"))[1] == ["dims", "0.0", "7.0"]
    assert table(output("pdmatch nearest dims more --dim all"))[1] == ["dims", "1", "more", "7.0"]
    Path("loops").write_text("dim,birth,death\n1,0,4\n")
    assert (
        "dimension 0 differ: 1 in dims, 0 in" in shell("pdmatch bottleneck dims loops --dim all")[2]
    )
    assert "no input has dimension 7" in shell("pdmatch bottleneck dims more --dim 0,7")[2]
    for line, status, words in [
        ("bottleneck dims a --dim all", 1, "a: no column holds the dimension"),
        ("bottleneck dims more --dim all --matching m.csv", 1, "single dimension"),
        ("plot dims more --dim 0,1 -o m.png", 1, "single dimension"),
        ("bottleneck dims more --dim 0,0", 1, "each dimension once"),
        ("bottleneck dims more --dim 0-1", 2, "as in 0,1"),
    ]:
        found = shell(f"pdmatch {line}")
        assert (found[0], found[1], words in found[2]) == (status, "", True), found


def test_columns_and_format_reach_the_reader(output, shell):
    Path("x").write_text("9 1 4 0\n9 1 2 1\n")
    Path("y").write_text("9 1 6 0\n")
    assert output("pdmatch wasserstein x y --columns _,birth,persistence,dim --dim 0") == "2.0\n"
    assert output("pdmatch wasserstein x y --columns _,birth,persistence,dim --dim all") == "3.0\n"
    Path("x").write_text("0 4 0\n1 2 1\n")
    Path("y").write_text("0 5 0\n")
    assert output("pdmatch wasserstein x y --format giotto --dim all") == "1.5\n"
    status, _, err = shell("pdmatch wasserstein x y --columns birth,dim")
    assert (status, "death or persistence" in err) == (2, True)


def test_matching_file(output):
    assert output("pdmatch wasserstein a set/d10 --matching m.csv") == "1.0\n"
    header, *rows = Path("m.csv").read_text().splitlines()
    assert header == "a,b,mass,length,a_birth,a_death,b_birth,b_death"
    assert sorted(rows) == ["0,0,1,0.5,0.0,4.0,0.0,4.5", "1,-1,1,0.5,1.0,2.0,,"]


def test_pairwise_of_a_folder(output):
    names = [os.path.join("set", name) for name in ("d1", "d2", "d10")]
    expected = pdmatch.pairwise([A, B, C], order=2).tolist()
    header, *rows = table(output("pdmatch pairwise set --order 2 -j 1"))
    assert header == ["", *names]
    assert [row[0] for row in rows] == names
    assert [[float(cell) for cell in row[1:]] for row in rows] == expected

    assert output("pdmatch pairwise set --order 2 -o out.npy") == ""
    assert np.load("out.npy").tolist() == expected
    result = json.loads(output("pdmatch pairwise a --against set --order 2 --json"))
    assert (result["rows"], result["columns"], result["distances"]) == (["a"], names, expected[:1])


def test_progress_goes_to_standard_error(shell, output):
    _, out, err = shell("pdmatch pairwise set --progress")
    assert out == output("pdmatch pairwise set --no-progress")
    assert "100%" in err


def test_nearest(output):
    assert table(output("pdmatch nearest b set/d10 --query a -k 2 --metric bottleneck")) == [
        ["query", "rank", "neighbor", "distance"],
        ["a", "1", "set/d10", "0.5"],
        ["a", "2", "b", repr(pdmatch.bottleneck(A, B))],
    ]
    found = json.loads(output("pdmatch nearest a b set/d1 --json"))["neighbors"]
    assert [row["neighbor"] for row in found] == ["set/d1", "a", "a"]


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
def test_plot(output, suffix, mark):
    pytest.importorskip("matplotlib")
    assert output(f"pdmatch plot a b -o m.{suffix}") == ""
    assert mark in Path(f"m.{suffix}").read_bytes()[:400]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pdmatch bottleneck a absent", "absent: No such file"),
        ("pdmatch bottleneck a bad", "bad, line 2"),
        ("pdmatch bottleneck a dims", "--dim"),
        ("pdmatch wasserstein a b --order 0.5", "order"),
        ("pdmatch wasserstein a b --matching a", "one of the inputs"),
        ("pdmatch wasserstein a b --matching -", "needs a file"),
        ("pdmatch pairwise set --metric bottleneck --order 2", "order"),
        ("pdmatch pairwise set -o set/d1", "one of the inputs"),
        ("pdmatch pairwise set -o absent/out.csv", "absent/out.csv: No such file"),
        ("pdmatch pairwise set -o absent/", "not the name of a file"),
        ("pdmatch pairwise set --json -o out.npy", "one format"),
        ("pdmatch pairwise set bad -o b --force", "bad, line 2"),
        ("pdmatch nearest set -k 9 -o b --force", "k"),
        ("pdmatch plot a b -o m.doc", r"\.doc|matplotlib"),
        ("bottleneck_dist a bad", "bad, line 2"),
        ("wasserstein_dist a b 0", "order"),
    ],
)
def test_a_failure_is_one_line_and_changes_no_file(shell, line, cause):
    before = snapshot()
    status, out, err = shell(line)
    assert (status, out) == (1, "")
    assert re.fullmatch(rf"{line.split()[0]}: error: .*({cause}).*\n", err)
    assert snapshot() == before


def test_empty_input_is_valid_but_pointed_out(shell):
    Path("empty").touch()
    warning = "pdmatch: warning: no points in empty\n"
    assert shell("pdmatch bottleneck a empty") == (0, "2.0\n", warning)
    assert "no input has dimension 7" in shell("pdmatch bottleneck dims dims --dim 7")[2]


@pytest.mark.parametrize("command", ["bottleneck", "wasserstein", "pairwise", "nearest", "plot"])
def test_help_has_examples(output, command):
    assert f"\n  pdmatch {command} " in output("pdmatch --help")
    assert f"examples:\n  pdmatch {command} " in output(f"pdmatch {command} --help")


def test_version_and_usage(shell, output):
    assert output("pdmatch --version") == f"pdmatch {pdmatch.__version__}\n"
    for line in ("pdmatch", "pdmatch bottleneck a", "pdmatch bottleneck a b --clip high"):
        status, out, err = shell(line)
        assert (status, out, err[:6]) == (2, "", "usage:")


def test_as_a_process_with_standard_input():
    command = [sys.executable, "-m", "pdmatch", "bottleneck", "-", "a"]
    done = subprocess.run(command, input=b"0 4.5\n", capture_output=True, check=True)
    assert (done.stdout.strip(), done.stderr) == (b"0.5", b"")


def test_heras_programs_print_fifteen_digits(output):
    assert output("bottleneck_dist a b") == "1.33333333333333\n"
    assert output("bottleneck_dist a a") == "0\n"
    assert 4 / 3 - 1e-14 <= float(output("bottleneck_dist a b 0.1")) <= 4 / 3 * 1.1


@pytest.mark.parametrize(
    ("arguments", "order", "delta", "internal_p"),
    [
        ("a b", 1, 0.01, np.inf),
        ("a b 2", 2, 0.01, np.inf),
        ("a b 2 0.001 1", 2, 0.001, 1),
        ("a b 2 0.001 -1", 2, 0.001, np.inf),
        ("-q 3 a -d 0.5 b -p 2", 3, 0.5, 2),
        ("a b --degree 3 --error 0 --internal-p -1", 3, 0, np.inf),
        ("a b -p inf -t -m 5 --initial-epsilon 1 --epsilon-factor 3", 1, 0.01, np.inf),
        ("--tolerate --max-rounds 5 --max-bids-per-round 1 a b", 1, 0.01, np.inf),
    ],
)
def test_wasserstein_dist_takes_heras_arguments(output, arguments, order, delta, internal_p):
    expected = pdmatch.wasserstein(A, B, order=order, delta=delta, internal_p=internal_p)
    assert output(f"wasserstein_dist {arguments}") == f"{expected:.15g}\n"


def test_wasserstein_dist_reports_its_error(output):
    _, line = output("wasserstein_dist a b -e").splitlines()
    assert 0 <= float(line.removeprefix("Relative error: ")) <= 0.01
    assert output("wasserstein_dist a a -e") == "0\nRelative error: 0\n"


def test_clipping_keeps_the_feature_that_ignoring_erases(output):
    Path("ring").write_text("0.25 inf\n")
    Path("disc").write_text("0.25 0.25\n")
    assert output("pdmatch bottleneck ring disc --essential ignore") == "0.0\n"
    assert output("pdmatch bottleneck ring disc --clip 2") == "0.875\n"
    assert output("pdmatch bottleneck ring disc --clip 1,2") == "0.5\n"
    assert json.loads(output("pdmatch sliced ring disc --clip=-1,2 --json"))["clip"] == [-1, 2]


@pytest.mark.parametrize(
    ("flags", "steps"),
    [
        ("--clip 1.5,", {"clip": (1.5, None)}),
        ("--min-persistence 2", {"min_persistence": 2}),
        ("--max-points 1 --clip 3", {"max_points": 1, "clip": (None, 3)}),
    ],
)
def test_the_commands_simplify_as_the_function_does(output, flags, steps):
    expected = pdmatch.wasserstein(*pdmatch.simplify([A, B], **steps))
    assert (
        float(output(f"pdmatch wasserstein a b {flags}")) == expected != pdmatch.wasserstein(A, B)
    )
    assert float(table(output(f"pdmatch pairwise a b {flags}"))[1][2]) == expected
    assert float(table(output(f"pdmatch nearest a b {flags}"))[1][3]) == expected


def test_a_matching_numbers_the_rows_of_the_file_although_bars_are_dropped(output):
    Path("x").write_text("1 1.5\n0 inf\n2 2.5\n5 7\n")
    output("pdmatch wasserstein x set/d10 --clip 8 --min-persistence 1 --matching m.csv")
    assert [row[:2] for row in table(Path("m.csv").read_text())[1:]] == [["1", "0"], ["3", "-1"]]


def test_one_long_table_gives_a_labelled_matrix(output, shell):
    rows = ["mouse,dim,birth,death", "m2,1,0,4", "007,1,0,4.5", "m2,1,1,2", "m1,0,0,1", "m2,0,0,1"]
    Path("long.csv").write_text("\n".join(rows))
    assert table(output("pdmatch pairwise long.csv --by mouse --dim 1")) == [
        ["", "m2", "007", "m1"],
        ["m2", "0.0", "1.0", "2.5"],
        ["007", "1.0", "0.0", "2.25"],
        ["m1", "2.5", "2.25", "0.0"],
    ]
    assert table(output("pdmatch nearest long.csv --by mouse --dim all"))[1] == [
        "m2",
        "1",
        "007",
        "1.5",
    ]
    Path("new.csv").write_text("mouse,dim,birth,death\nm2,1,0,5\n")
    header = table(output("pdmatch pairwise long.csv new.csv --by mouse --dim 1"))[0]
    assert (header[1], header[-1]) == ("long.csv:m2", "new.csv:m2")
    found = table(output("pdmatch nearest long.csv --query new.csv --by mouse --dim 1"))
    assert found[1] == ["m2", "1", "007", "0.5"]
    for flags, word in [("", "--by"), ("--by rat", "rat")]:
        status, _, err = shell(f"pdmatch pairwise long.csv --dim 1 {flags}")
        assert (status, word in err) == (1, True)


def test_files_of_different_dimensions_are_not_compared(shell):
    Path("h0").write_text("dim,birth,death\n0,0,1\n")
    Path("h1").write_text("dim,birth,death\n1,0,1\n")
    status, _, err = shell("pdmatch bottleneck h0 h1")
    assert (status, "dimension" in err) == (1, True)
