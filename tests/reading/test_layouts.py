"""Which column, key or heading gives the births, the deaths, the dimensions and the masses."""

import io
import json
import pprint
from functools import partial

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.reading import attempt, plain

import pdmatch
from pdmatch import Diagram, by_dimension, read

REPORTS = DATA / "reports"
EXPECTED = json.loads((REPORTS / "expected.json").read_text())
TWO = {0: [[0, 1], [0, 2]], 1: [[1, 3]]}


@pytest.mark.parametrize(
    "text",
    [
        "# H0\n0 1\n0 2\n# H1\n1 3\n",
        "dim 1\n1 3\n\ndim 0\n0 1\n0 2\n",
        "# dimension 0 (2 points)\n0 1\n0 2\n# dimension 1 (1 point)\n1 3\n",
        "# 0-dimensional persistence\n0 1\n0 2\n# 1-dimensional persistence\n1 3\n",
        "# H^0 (2 features)\n0 1\n0 2\n# H^1 (1 feature)\n1 3\n",
        "# hom_dim=0: birth death\n0 1\n0 2\n# hom_dim=1: birth death\n1 3\n",
        "# H\N{SUBSCRIPT ZERO}\n0 1\n0 2\n# H\N{SUBSCRIPT ONE}\n1 3\n",
        "# Homology group 0\n0 1\n0 2\n# Homology group 1\n1 3\n",
        "# 0th homology\n0 1\n0 2\n# 1st homology\n1 3\n",
        "# H(0)\n0 1\n0 2\n# dim[1]\n1 3\n",
        '"","diagram.dimension","diagram.Birth","diagram.Death"\n"1",0,0,1\n"2",0,0,2\n"3",1,1,3\n',
        "Betti 0\ndeath,birth\n1,0\n2,0\nBetti 1\ndeath,birth\n3,1\n",
        "# name,dim,death,birth\nx1,0,1,0\nx2,0,2,0\ny1,1,3,1\n",
        "0\t1\t2\t3\n11\t0\t0\t1.0\n11\t0\t0\t2.0\n11\t1\t1\t3.0\n",
        "#id,dim,birth,death\n#1,0,0,1\n#2,0,0,2\n#3,1,1,3\n",
        "     dimension Birth Death\n[1,] 0 0 1\n[2,] 0 0 2\n[3,] 1 1 3\n",
        "homology_group,birth,death - birth\n0,0,1\n0,0,2\n1,1,2\n",
        "pair_identifier,pair_type,persistence,birth\n0,0,1,0\n1,0,2,0\n2,1,2,1\n-1,-1,6,0\n",
        '{"diagrams": {"$H_0$": [[0, 1], [0, 2]], "$H_1$": [[1, 3]]}}',
        "2  0 0 1 \n2  0 0 2 \n2  1 1 3 \n",
        "(0, (0.0, 1.0))\n(0, (0.0, 2.0))\n(1, (1.0, 3.0))\n",
        "[(0, (0.0, 1.0)), (0, (0.0, 2.0)), (1, (1.0, 3.0))]\n",
        "# [pairs]\n[(0, (0.0, 1.0)),\n (0, (0.0, np.float64(2.0))),\n (1, (1e0, 3.0))]",
        'dim,"(birth, death)"\n0,"(0.0, 1.0)"\n0,"(0.0, 2.0)"\n1,"(1.0, 3.0)"\n',
        "# H0\n0 1 ((0.5,1)) ((0.5,1),(2,2))\n0 2 (3) (3, 4)\n# H1\n1 3 {a,b} {a,b,c}\n",
        "persistence intervals in dim 0:\nGPU time: 2 ms\n [0,1)\n [0,1] + [1,2]\n [0,2)\n"
        "persistence intervals in dim 1:\n [1,3)\ncycle: [0,1] (0.5), [1,2] (1)\n0.25 seconds\n",
        '{"meta": {"n": 3}, "bars": [{"dim": 0, "b": 0, "d": 1}, {"dim": 0, "b": 0, "d": 2},'
        '{"dim": 1, "b": 1, "d": 3}], "tool": "x"}',
        "H0\nid,birth,death\n#1,0,1\n#2,0,2\nH1\n#3,1,3\n",
        "H0 0 1\nH0 0 2\nH1 1 3\n",
        "# H0 of the torus\n0 1\n0 2\n\nSecond part\n# H1 of the torus\n1 3\nDone.\n",
        "# dimension: 3\n# H0\n0 1\n0 2\n# H1\n1 3\n",
        "# H0: components\n0 1\n0 2\n# H1 - 1 bar\n1 3\n",
        "dim,x,y\n0,0,1\n0,0,2\n1,1,3\n",
        "d,birth_nm,death_nm,homology\n7,0,1,0\n7,0,2,0\n7,1,3,1\n",
        '{"h1": [[1, 3]], "h0": [[0, 1], [0, 2]], "n": 7, "betti": [1, 0], "dims": [0, 1]}',
        '{"pairs": [[0, 1], [0, 2], [1, 3]], "dims": [0, 0, 1]}',
        '[{"dim": 1, "pairs": [[1, 3]]}, {"dim": 0, "birth": [0, 0], "death": [1, 2]}]',
        "0,1,dim0\n0,2,dim0\n1,3,dim1\n",
        "homology,birth,death\n$H_0$,0,1\n$H_0$,0,2\n$H_1$,1,3\n",
        "dim,lifetime,birth\n0,1,0\n0,2,0\n1,2,1\n",
        "name,dim,birth,death\nbar #1,0,0,1\nbar #2,0,0,2\nbar #3,1,1,3\n",
        "0,0,1,1,2,0,0,3,2,0,0\n0,0,2,1,1,0,0,3,1,0,0\n1,1,3,2,2,0,1,0,2,0,0\n",
        "Dimension: 0\n[0.0, 1.0): [1] + -[0]\n[0, 2]\nDimension: 1\n[1.0, 3.0E0)\n",
        "persistence intervals in dim 0:\n [0,1) {[0], [1]}\n [0,2):\n{[1], [2]}\n"
        "\r\x1b[Kassembling columns\r\x1b[Kpersistence intervals in dim 1:\n"
        "\r\x1b[Kreducing column 1/55 (diameter 1.2)\r\x1b[K [1,3)\n",
        '{"dgms": [[[0, 1], [0, 2]], [[1, 3]]], "num_edges": 3}',
        '{"1": [[1, 3]], "0": [[0, 1], [0, 2]]}',
        "[[0, [0, 1]], [0, [0, 2]], [1, [1, 3]]]",
        "[[[0, 1, 0], [0, 2, 0], [1, 3, 1]]]",
        '{"death": [1, 2, 3], "birth": [0, 0, 1], "dim": [0, 0, 1]}',
    ],
)
def test_dimensions_are_found_wherever_they_are_written(saved, text):
    assert plain(by_dimension(saved(text))) == TWO
    assert read(saved(text), dim=1).points.tolist() == TWO[1]
    with pytest.raises(ValueError, match="several dimensions"):
        read(saved(text))


def test_a_persistence_that_agrees_confirms_a_short_name_for_the_death(saved):
    assert read(saved("b,d,persistence\n0,1,1\n1,3,2\n")).points.tolist() == [[0, 1], [1, 3]]


@pytest.mark.parametrize("row", ["#1,n/a,1", "#1,0", "#a,,1"])
def test_a_damaged_row_with_a_hash_label_is_no_comment(saved, row):
    with pytest.raises(ValueError, match="line 2"):
        read(saved(f"id,birth,death\n{row}\n#2,3,4\n"))


@pytest.mark.parametrize(
    "line", ["birth=0, death=1", '[{"birth": 0, "death": 1}]', "{'birth': [0], 'death': [1]}"]
)
def test_named_values_do_not_pass_for_an_empty_table(saved, line):
    with pytest.raises(ValueError, match="line 2"):
        read(saved(f"H0:\n{line}\n"))


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("names", [None, ["dimension", "pair"]])
def test_gudhis_pairs_as_pandas_saves_or_prints_them(saved, index, names):
    pairs = [(1, (1.0, 3.0)), (0, (0.0, np.inf)), (0, (0.0, 2.5))]
    table = pytest.importorskip("pandas").DataFrame(pairs, columns=names)
    texts = [table.to_csv(index=index, sep=sep) for sep in ",;\t"] + [table.to_string(index=index)]
    for text in texts:
        assert plain(by_dimension(saved(text))) == {0: [[0, np.inf], [0, 2.5]], 1: [[1, 3]]}


@pytest.mark.parametrize("write", [None, json.dumps, str, pprint.pformat])
@pytest.mark.parametrize("heights", [[0, 1], [0, 2, 1, 3]])
def test_extended_persistence_is_refused_by_name(saved, write, heights):
    tree = pytest.importorskip("gudhi").SimplexTree()
    for vertex, height in enumerate(heights):
        tree.insert([vertex], height)
    for vertex in range(1, len(heights)):
        tree.insert([vertex - 1, vertex], 9)
    tree.extend_filtration()
    lists = tree.extended_persistence()
    with pytest.raises(ValueError, match=r"extended persistence.*one list at a time"):
        by_dimension(saved(write(lists)) if write else lists)
    one = saved(write(lists[2])) if write else lists[2]
    assert plain(by_dimension(one)) == {0: [[0, max(heights)]]}


@pytest.mark.parametrize(
    "source", [[[], [[3, 1]]], {1: np.array([[3.0, 1.0]])}, {"dgms": [[], [[3, 1]]]}, [(1, (3, 1))]]
)
def test_columns_count_for_lists(source):
    assert plain(by_dimension(source, columns=("death", "birth")))[1] == [[1, 3]]


def test_a_mass_past_the_limit_is_not_rounded_into_it(saved):
    assert read(saved(f"birth,death,mass\n0,1,{2**53 - 1}\n")).masses.tolist() == [2**53 - 1]
    over = 2**53 + 1
    for call in (
        lambda: read(saved(f"birth,death,mass\n0,1,{over}\n")),
        lambda: read(saved(f'{{"points": [[0, 1]], "masses": [{over}]}}')),
        lambda: by_dimension([[0, 0.5, 1, over]], columns=("dim", "birth", "death", "mass")),
        lambda: Diagram({"birth": [0], "death": [1], "mass": np.array([over])}),
        lambda: Diagram([[0, 1], [0, 2]], [over, 0.0]),
    ):
        with pytest.raises(ValueError, match="mass"):
            call()


@pytest.mark.parametrize("name", EXPECTED)
def test_reported_files(name):
    reading, word = EXPECTED[name].get("reading"), EXPECTED[name].get("message names")
    if name.endswith(".vtu"):
        pytest.importorskip("vtkmodules")
    file = io.BytesIO((REPORTS / name).read_bytes())  # Its name is no hint.
    for key, points in (reading or {"none": None}).items():
        file.seek(0)
        found = attempt(partial(read, file, dim=None if key == "none" else int(key)))
        if isinstance(found, ValueError):
            assert word and word in str(found).lower()
        else:
            assert points is not None and sorted(found.points.tolist()) == sorted(points)


@pytest.mark.parametrize(
    ("source", "word"),
    [
        ({"pairs": [[0, 1]], "essential": 0.25}, "'essential'"),
        ({"pairs": [[0, 1]], "essential": [0]}, "'essential'"),
        ({"h0": [[0, 1]], "h0_essential": [0.25]}, "'h0_essential'"),
        ({"diagrams": [[[0, 1]], [[1, 2]]], "dimensions": [1, 2]}, "'dimensions'"),
        ({"diagrams": [[[0, 1]]], "dim": 1}, "dimension 1"),
        ({"birth": [0, 1], "death": [1, 2], "indptr": [0, 1, 2]}, "'indptr'"),
        ({"diagram": [[0, 1]], "reference": [[0, 2]]}, "'reference'"),
    ],
)
def test_a_further_key_that_may_change_the_meaning(source, word):
    with pytest.raises(ValueError, match=word):
        by_dimension(source)


def test_a_header_in_a_comment_needs_birth_and_death_too(saved):
    with pytest.raises(ValueError, match="no column is named"):
        read(saved("# time,value\n1,3\n"))
    assert len(read(saved("# torus, noisy\n1,3\n"))) == 1


def with_column(name, cells):
    return {"birth": [0, 0.5, 1], "death": [2, 3, 4.5], name: cells}


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        *((name, [3, 3, 4]) for name in ("birth_simplex", "deathIdx", "num_cycle_simplices")),
        *((name, [3, 3, 4]) for name in ("threshold", "Persistence", "x", "edge_count", "area")),
        ("subject", ["a", "a", "a"]),
        ("remark", ["", "long", ""]),
        ("label", ["a", "b", "c"]),
        ("id", [7, 2, 5]),
        ("confidence", [0.5, 0.5, 0.9]),
        ("dim", [None, None, None]),
        ("copies", ["", "", ""]),
        ("is_finite", [1, 1, 1]),
        ("cells", [[1, 2], [1, 2], [3]]),
    ],
)
def test_a_further_column_that_is_passed_over(name, cells):
    records = [
        dict(zip(["birth", "death", name], row, strict=True))
        for row in zip(*with_column(name, cells).values(), strict=True)
    ]
    assert Diagram(records).points.tolist() == [[0, 2], [0.5, 3], [1, 4.5]]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        *((name, [2, 2, 2]) for name in ("n", "N", "copies", "Freq", "weight", "bar_count", "#")),
        *((name, [1, 2, 3]) for name in ("subject", "diagram_id", "SampleID", "offsets", "time")),
        ("noise", [0.1, 0.1, 0.2]),
        ("colour", ["red", "red", "blue"]),
        ("k", [0, 0, 1]),
        ("significant", [True, True, False]),
        ("label", ["H0_1", "H0_2", "H1_1"]),
        ("feature_dim", [1, 1, 1]),
        ("essential", [0.25, 0.5, 3]),
        ("essential_births", [0, 1, 1]),
        ("birth2", [0.25, 0.5, 3]),
    ],
)
def test_a_further_column_that_may_change_the_meaning(name, cells):
    with pytest.raises(ValueError, match=repr(name)):
        Diagram(with_column(name, cells))


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("essential", [False, True, False]),
        ("IsInfinite", [0, 1, 0]),
        ("is_finite", ["TRUE", "FALSE", "TRUE"]),
        ("censored", ["no", "yes", "no"]),
        ("status", ["finite", "Essential", "finite"]),
    ],
)
def test_a_flag_marks_the_essential_bars(name, cells):
    assert Diagram(with_column(name, cells)).points[:, 1].tolist() == [2, np.inf, 4.5]


@pytest.mark.parametrize(
    "header",
    ["time,value", "birth,log_death", "h1_birth,h1_death", "birth_idx,death_idx", "y,x", "V2,V1"],
)
@pytest.mark.parametrize("delimiter", ",;\t ")
def test_a_header_without_birth_and_death_is_refused(saved, header, delimiter):
    with pytest.raises(ValueError, match="no column is named"):
        read(saved(f"{header}\n1,3\n".replace(",", delimiter)))


@pytest.mark.parametrize(
    "rows",
    [
        [[0, 0.5, 1.5], [1, 0.75, 1.25]],  # The first column may number the rows.
        [[0, 0.5, 1.5], [0, 0.5, 2.5], [2, 0.75, 1.25]],  # A gap.
        [[2, 0.5, 1.5], [2, 0.5, 2.5]],
        [[0.5, 1.5, 1], [0.75, 1.25, 0]],  # The last column falls.
        [[0.5, 1.5, 1], [0.75, 1.75, 1]],  # It is the persistence.
        [[0, 0.5, 300], [0, 0.75, 2]],  # It may hold counts.
        [[0, 0.5, 0], [0, 0.75, 0]],
        [[1, 3, 1], [1, 4, 0], [0, 2, 1]],
    ],
)
@pytest.mark.parametrize("dim", [0, 1, "all"])
def test_three_columns_that_are_ambiguous(rows, dim):
    with pytest.raises(ValueError, match="columns="):
        pdmatch.wasserstein(np.array(rows), [], dim=dim)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("digits", [6, 7, 8, 17])
def test_the_largest_float_is_infinite_in_every_input(saved, kind, digits):
    text = f"{np.finfo(kind).max:.{digits - 1}e}"
    points = [[-float(text), float(text)], [2.0**128, 1.7976e308]]
    expected = [[-np.inf, np.inf], points[1]]
    assert read(saved(f"-{text} {text}\n{2.0**128} 1.7976e308")).points.tolist() == expected
    assert Diagram(points).points.tolist() == expected
    assert plain(by_dimension([np.array(points)])) == {0: expected}


def test_a_stored_diagram_keeps_the_largest_float():
    restore, (version, _, masses) = Diagram([[0, 1]]).__reduce__()
    points = np.array([[0, np.finfo(float).max]], "<f8")
    assert restore(version, points.tobytes(), masses).points.tolist() == points.tolist()


def test_null_is_an_infinite_death_in_json_only(saved):
    for source in ([[0, None]], {"birth": [0], "death": [None]}, [[1, [0, None]]]):
        assert read(saved(json.dumps(source))).points.tolist() == [[0, np.inf]]
        with pytest.raises(ValueError, match="death"):
            by_dimension(source)
    for text in ("[[null, 1]]", '[{"birth": 0, "death": 1}, {"birth": 0}]'):
        with pytest.raises(ValueError, match="missing"):
            read(saved(text))
