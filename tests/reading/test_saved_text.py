"""Text as people save it reads like clean text; what is ambiguous names its line and cause."""

import numpy as np
import pytest

from pdmatch import read

POINTS = [[0.5, 1.25], [-2, np.inf]]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(saved, encoding, end):
    lines = ["# Poincaré … µm", "0.5 1.25", "", "-2 inf"]
    assert read(saved(end.join(lines).encode(encoding))).points.tolist() == POINTS
    with pytest.raises(ValueError, match="line 5"):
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
        "x,y\n0.5,1.25\n-2,inf\n",
        "dim,x,y\n1,0.5,1.25\n1,-2,inf\n",
        "homology,birth,death\nH1,0.5,1.25\nH1,-2,inf\n",
        'note,birth,death,persistence\n"loop, #1",0.5,1.25,0.75\n,-2,inf,\n',
        "persistence intervals in dim 1:\n [0.5,1.25)\n [-2, )",
        "value range: [0,1]\npersistence intervals in dim 1:\n\n\t[0.5, 1.25) \n\n[-2,)\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*(is a guess|is left out|may matter|start another diagram)")
def test_habits(saved, text):
    assert read(saved(text)).points.tolist() == POINTS


@pytest.mark.parametrize("text", ["", "\n\n", "# nothing\n", "birth,death\n", "Title\ndim;b;d\n"])
def test_empty_diagrams(saved, text):
    assert read(saved(text)).points.shape == (0, 2)


def test_masses(saved):
    diagram = read(saved("multiplicity,dim,birth,death\n3,1,0,2\n9,0,0,1\n0,1,1,2\n"), dim=1)
    assert (diagram.points.tolist(), diagram.masses.tolist()) == ([[0, 2], [1, 2]], [3, 0])


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("0 1\n# note\n\n0 nan\n", 4, "death is NaN"),
        ("0 1\n0 1.#QNAN\n", 2, "NaN"),
        ("birth,death\n0,1\n0,\n", 3, "death is empty"),
        ("birth,death\n,1\n", 2, "birth is empty"),
        ("birth,death\n0,NA\n", 2, "'NA' is not a number"),
        ("birth,death\nNA,NA\n0,1\n", 2, "'NA' is not a number"),
        ("birth,death,note\nNA,NA,x\n0,1,y\n", 2, "'NA' is not a number"),
        ("birth,death\n0,1\n#N/A,2\n", 3, "'N/A' is not a number"),
        ("birth,death\n0,1\nbirth,death\n0,2\n", 3, "'birth' is not a number"),
        ("birth,death\n0,1\n0,5,1,5\n", 3, "expected 2 cells but found 4"),
        ("birth death note\n0 1 2.5\n0 2.5\n", 3, "expected 3 cells but found 2"),
        ("birth,death\n0.5,1,2\n0.7,1,2\n", 2, "one name fewer"),
        ("0 1\nbirth death\n0 2\n", 2, "not a number"),
        ("0 1\n2\n", 2, "expected 2 cells but found 1"),
        ("0 1\n1_0 20\n", 2, "'1_0' is not a number"),
        ("0,0.5,\n0,0.5,1\n", 1, "column 3 is empty"),
        ("0.5 abc\n0 1\n", 1, "not a row of numbers"),
        ("O.5 1.5\n0 1\n", 1, "not a row of numbers"),
        ("0.5,\n0,1\n", 1, "not a row of numbers"),
        ("NA NA\n0 1\n", 1, "not a row of numbers"),
        ("0.5\n0 1\n", 1, "not a row of numbers"),
        ("(0.5, 1)\n(0, 1)\n", 1, "not a row of numbers"),
        ("Segmentation fault\n", 1, "not a row of numbers"),
        ("0;1.234\n0;2,5\n", 2, "one decimal mark"),
        ("0\t1,234\n0\t2,500\n", 1, "decimals or thousands"),
        ("birth,death,mass\n0,1,2\n0,1,1.5\n", 3, "mass is 1.5"),
        ("birth,death,mass\n0,1,-1\n", 2, "mass is -1"),
        ("dim,birth,death\n0.5,0,1\n", 2, "dim is 0.5"),
        ("dim,birth,death\n0,0,1\n0.5,0,1\n", 3, "dim is 0.5"),
        ("dim,birth,death\n0,0,1\n\n1,0,1\n", 4, "several dimensions"),
        ("birth,midlife\n0,1\n", 1, "no column is named 'death'"),
        ("# death lifetime\n0 1\n", 1, "no column is named 'birth'"),
        ("birth,death,Birth\n0,1,2\n", 1, "could be the birth"),
        ("0.5 0.6 0.7\n", 1, "neither the first"),
        ("".join(f"{i} 0.5 0.7\n" for i in range(9)), 1, "neither the first"),
        ("0 0 0.5 0\n1 0 0.7 0\n", 1, "among 4 columns"),
        ("persistence intervals in dim 0:\n [0,1)\n [0,0.4", 3, "not an interval"),
        ("persistence intervals in dim 0:\n [0,1)\n [,)\n", 3, "not an interval"),
        ("persistence intervals in dim 0:\n\n [0,1)\n [0,x)\n", 4, "'x' is not a number"),
        (" [0,1)\npersistence intervals in dim 1:\n", 1, "above the first heading"),
        ("persistence intervals in dim 0:\n [0,1)\n" * 2, 1, "more than once"),
    ],
)
def test_ambiguity_names_its_line_and_cause(saved, text, line, cause):
    with pytest.raises(ValueError, match=rf"saved\.txt, line {line}: .*{cause}"):
        read(saved(text))


def test_a_stray_quote_swallows_no_row(saved):
    with pytest.warns(UserWarning, match="'note'"):
        assert len(read(saved('note,birth,death\n"a,0,1\nb",0,2\n'))) == 2


def test_dimensions_under_an_unknown_name_are_not_pooled(saved):
    with pytest.raises(ValueError, match="column 'k' could hold dimensions"):
        read(saved("k,birth,death\n0,0,1\n0,0,2\n1,1,2\n"))


def test_the_header_of_a_frame_without_names_is_not_silently_a_point(saved):
    with pytest.warns(UserWarning, match="line 1 may be .*pandas"):
        read(saved("0,1\n0.5,1.25\n"))


def test_lines_are_counted_through_a_long_file(saved):
    text = "# a long comment\n" * 20_000 + "0.25 0.75\n" * 30_000
    assert len(read(saved(text))) == 30_000
    with pytest.raises(ValueError, match="line 50001"):
        read(saved(text + "nan 1\n"))
