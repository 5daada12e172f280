"""Text as people save it reads like clean text; what is ambiguous names its line and cause."""

import numpy as np
import pytest

from pdmatch import read

POINTS = [[0.5, 1.25], [-2, np.inf]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(saved, encoding, end):
    lines = ["# Poincaré … µm", "0.5 1.25", "", "-2 inf"]
    assert read(saved(end.join(lines).encode(encoding))).points.tolist() == POINTS
    with pytest.raises(ValueError, match="line 9" if end == "\r\r\n" else "line 5"):
        read(saved(end.join([*lines, "1 x"]).encode(encoding)))


@pytest.mark.parametrize(
    "spelling", ["inf", "Inf", "+INF", "Infinity", "infinity", "∞", "+∞", "1.#INF", '"Inf"']
)
def test_spellings_of_infinity(saved, spelling):
    assert read(saved(f"0.5 1.25\n-2 {spelling}\n")).points.tolist() == POINTS


@pytest.mark.parametrize(
    "text",
    [
        "  0.5 \t 1.25  # a comment\n\n   \n-2\tinf",
        "5e-1 1.25D0\n\N{MINUS SIGN}2\N{NO-BREAK SPACE}inf\n\x1a",
        "0.5,1.25\n,\n-2, inf\n",
        "0.5,1.25,\n-2,inf\n",
        ",0.5,1.25\n,-2,inf\n",
        "0,5;1,25\n;\n-2;Inf\n",
        "0,5\t1,25\n-2\tInf\n",
        "0,5 1,25\n-2 Inf\n",
        '"0,5","1,25"\n"-2","Inf"\n',
        "0.5|1.25\n-2|inf\n",
        "Persistence diagram\nExported 2024-03-01 12:00\n\n0.5 1.25\n-2 inf\n",
        "Births and deaths of sample 3\n0.5 1.25\n-2 inf\n",
        "sep=;\nRun 3 of 5;\n;\nBirth;Death\n0,5;1,25\n-2;Inf\n",
        "death,birth\n1.25,0.5\ninf,-2\n",
        "death,birth,,\n1.25,0.5\ninf,-2,\n",
        "% death birth\n1.25 0.5\ninf -2\n",
        "% my diagram\n1 0.5 1.25\n1 -2 inf\n",
        "Diagram B\n0.5 1.25\n-2 inf\n",
        "d b\n1.25 0.5\ninf -2\n",
        "# death birth\n1.25 0.5\ninf -2\n",
        "# columns: death, birth\n# made by a script\n1.25 0.5\ninf -2\n",
        "# birth and death\n1 0.5 1.25\n1 -2 inf\n",
        "Death time (s)\tBirth time (s)\n1.25\t0.5\ninf\t-2\n",
        "\tbirth\tdeath\n0\t0.5\t1.25\n1\t-2\tinf\n",
        "   birth  death\n0    0.5   1.25\n1   -2.0    inf\n",
        '"Death" "Birth"\n"7" 1.25 0.5\n"3" Inf -2\n',
        '"V1" "V2"\n"1" 0.5 1.25\n"2" -2 Inf\n',
        '"","V1","V2"\n"1",0.5,1.25\n"2",-2,Inf\n',
        ",0,1\n0,0.5,1.25\n1,-2,inf\n",
        "Sample 3\n0.5 1.25\n-2 inf\n2 points\n",
        "Noisy circle\n0.5 1.25\n# 0.6 9\n-2 inf\n-----\nElapsed: 3.5 s\n",
        "2024-03-01\nn = 200\n0.5 1.25\n#\n-2 inf\n# the end\n",
        "Annulus, second run\n0.5,1.25 # the loop\n-2,inf\n",
        "Run,12,2024\nbirth,death\nnm,nm\n0.5,1.25\n-2,inf\nTotal,inf\n",
        "name,birth,death\nbar #1,0.5,1.25\nbar #2,-2,inf\nTotal,-1.5,inf\n",
        "birth (nm) death (nm)\n0.5 1.25\n-2 inf\n",
        "# birth death pairs\n1 0.5 1.25\n1 -2 inf\n",
        "# birth and lifetime\n0.5 0.75\n-2 inf\n",
        "birth\tdeath\n0.5\t\t1.25\n-2\t\tinf\n",
        "| birth | death |\n|---|---|\n| 0.5 | 1.25 |\n| -2 | inf |\n",
        "```csv\nBIRTH,DEATH\n0.5,1.25\n-2,inf\n```\n",
        "0,1\n0.5,1.25\n-2.0,inf\n",
        "(0.5, 1.25)\n# (0, 9)\n(-2, inf)\n",
        "Run 12, 2024\n0.5,1.25\n-2,inf\n(2 rows)\n",
        "Run 12 2024\n1 0.5 1.25\n1 -2 inf\n[2 rows x 3 columns]\n",
        "Author: J. Smith, 2024\n0.5,1.25\n-2,inf\nSource: own data, 2024\n",
        "Maximum scale 2.5\n1 0,5 1,25\n1 -2 inf\n",
        "Date: 03.04.2024\n0.5 1.25\n-2 inf\n",
        "Threshold = 0.5; 200 points\n0,5;1,25\n-2;inf\n",
        "5 March 2024\n1 0.5 1.25\n1 -2 inf\n2 features\n",
        "k=3, eps=0.5\n0.5,1.25\n-2,inf\nCount,2\n",
        "-- exported --\n1 0.5 1.25\n1 -2 inf\n",
        "1. Results\n100 samples\n0.5 1.25\n-2 inf\n",
        "x,y\n0.5,1.25\n-2,inf\n",
        "dim,x,y\n1,0.5,1.25\n1,-2,inf\n",
        "homology,birth,death\nH1,0.5,1.25\nH1,-2,inf\n",
        'note,birth,death,persistence\n"loop, #1",0.5,1.25,0.75\n,-2,inf,\n',
        "persistence intervals in dim 1:\n [0.5,1.25)\n [-2, )",
        "value range: [0,1]\npersistence intervals in dim 1:\n\n\t[0.5, 1.25) \n\n[-2,)\n",
    ],
)
def test_habits(saved, text):
    assert read(saved(text)).points.tolist() == POINTS


@pytest.mark.parametrize(
    "text",
    ["", "\n\n", "# nothing\n", "birth,death\n", ",0,1\n", '"","V1","V2"\n', "Title\ndim;b;d\n"],
)
def test_empty_diagrams(saved, text):
    assert read(saved(text)).points.shape == (0, 2)


def test_masses(saved):
    diagram = read(saved("multiplicity,dim,birth,death\n3,1,0,2\n9,0,0,1\n0,1,1,2\n"), dim=1)
    assert (diagram.points.tolist(), diagram.masses.tolist()) == ([[0, 2], [1, 2]], [3, 0])


def test_lines_are_counted_through_a_long_file(saved):
    text = "# a long comment\n" * 20_000 + "0.25 0.75\n" * 30_000
    assert len(read(saved(text))) == 30_000
    with pytest.raises(ValueError, match="line 50001"):
        read(saved(text + "nan 1\n"))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("0 1\n\n\n0 nan\n", 4, "death is NaN"),
        ("0 1\n0 1.#QNAN\n", 2, "NaN"),
        ("birth,death\n0,1\n0,\n", 3, "death is NaN or missing"),
        ("birth,death\n,1\n", 2, "birth is NaN or missing"),
        ("birth,death\nNA,NA\n0,1\n", 2, "birth"),
        ("birth,death,note\nNA,NA,x\n0,1,y\n", 2, "birth"),
        ("birth,death\n0,1\n#N/A,2\n", 3, "N/A"),
        ("birth,death\n0,1\n0,infty\n", 3, "infty"),
        ("0\t2\n0\tnot known\n", 2, "not a row"),
        ("0 1\nabout 0.5 1.5\n", 2, "not a row"),
        ("name birth death\nalice 0 1\nbob 0 never\n", 3, "never"),
        ("# (midlife, lifetime)\n0.5 1\n", 1, "describe the columns"),
        ("# H1 of the torus, as birth and length\n0.5 1\n", 1, "describe the columns"),
        ("0 1\n0 never\n", 2, "never"),
        ("columns: middle,spread\n0.5,1\n", 2, "no column is named"),
        ("birth,death\n0,1\nbirth,death\n0,2\n", 3, "another diagram"),
        ("birth,death\n0,1\n0,5,1,5\n", 3, "2 cells"),
        ("birth,death\n0,1\n0.5 1.5\n", 3, "2 cells"),
        ("birth death note\n0 1 2.5\n0 2.5\n", 3, "3 cells"),
        ("name,birth,death\nalice,0,1\nbob,0.5", 3, "3 cells"),
        ("birth,death\n0.5,1,2\n0.7,1,2\n", 2, "name every column"),
        ("H0\nbirth,death\n0,1\nH1\ndeath,birth\n3,1\n", 5, "another diagram"),
        ("0 1\n2\n", 2, "2 cells"),
        ("0 1\n1_0 20\n", 2, "1_0"),
        ("0 1 # H0\n1 3 # H1\n", 1, "not a row"),
        *((f"{row}\n0 1\n", 1, "not a row") for row in ("0.5 abc", "O.5 1.5", "NA NA", "0.5")),
        ("0.5,\n0,2\n", 1, "not a row"),
        ("Segmentation fault\n", 1, "not a row"),
        ("0;1.234\n0;2,5\n", 1, "decimal mark"),
        ("0\t1,234\n0\t2,500\n", 1, "thousands"),
        ("birth,death,mass\n0,1,2\n0,1,-1.5\n", 3, "mass"),
        ("birth,death,mass\n0,1,-1\n", 2, "mass"),
        ("dim,birth,death\n0,0,1\n0.5,0,1\n", 3, "dim"),
        ("dim,birth,death\n0,0,1\n,0,1\n", 3, "dim"),
        ("# death lifetime\n0 1\n", 1, "describe the columns"),
        ("persistence intervals in dim 0:\n [0,1)\n [0,0.4", 3, "not a row"),
        ("persistence intervals in dim 0:\n [0,1)\n [,)\n", 3, "not a row"),
        ("persistence intervals in dim 0:\n\n [0,1)\n [0,x)\n", 4, "not a row"),
        ("persistence intervals in dim 0:\n [0,1)\n" * 2, 4, "starts again"),
        ('note,birth,death\nx,0,3\n"a\nb",0,2\n', 3, "between the rows"),
    ],
)
def test_an_error_names_its_line_and_cause(saved, text, line, cause):
    with pytest.raises(ValueError, match=rf"saved\.txt, line {line}: .*{cause}"):
        read(saved(text))


def test_a_stray_quote_swallows_no_row(saved):
    assert len(read(saved('note,birth,death\nx,0,3\n"a,0,1\nb",0,2\n'))) == 3


@pytest.mark.parametrize(
    "text", ["0,1\n0,2.5\n", "0\t1\n2\t3\n", "0 1\n0.5 2.0\n", "0,1\n0.5,2\n", "# H0\n0\t1\n"]
)
def test_a_first_line_that_pandas_did_not_write_is_a_row(saved, text):
    assert read(saved(text)).points[0].tolist() == [0, 1]


def test_the_only_heading_above_intervals_gives_their_dimension(saved):
    path = saved("Dimension: 3\n[0.5, 1.5)\n")
    assert [len(read(path, dim=dim)) for dim in (1, 3)] == [0, 1]


def test_open_files(saved):
    path = saved("0.5 1.25\n-2 ∞\n")
    with open(path, "rb") as binary, open(path, encoding="utf-8") as text:
        assert read(binary).points.tolist() == read(text).points.tolist() == POINTS
