"""Every row and column is used, known to be irrelevant, or named; and the advice given works."""

import bz2
import gzip
import io
import json
import lzma
import pickle
import pprint
import re

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.reading import attempt, plain, written

import pdmatch
from pdmatch import Diagram, by_dimension, read

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

REPORTS = DATA / "reports"
EXPECTED = json.loads((REPORTS / "expected.json").read_text())
TWO = {0: [[0, 1], [0, 2]], 1: [[1, 3]]}


@pytest.mark.parametrize("name", EXPECTED)
def test_reported_files(name):
    reading, word = EXPECTED[name].get("reading"), EXPECTED[name].get("message names")

    def every_dimension():
        dims = {key: None if key == "none" else int(key) for key in reading or ["none"]}
        return {key: read(REPORTS / name, dim=dim).points.tolist() for key, dim in dims.items()}

    if name.endswith(".vtu"):
        pytest.importorskip("vtkmodules")
    found, messages = attempt(every_dimension)
    assert found is None or not EXPECTED[name].get("refused")
    if word is None:
        assert (found, messages) == (reading, [])
    elif reading is None or found != reading:
        assert found is None or reading is None
        assert word in " ".join(messages).replace(str(REPORTS / name), "").lower()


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


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("# H_0 of the torus\n0 1\n# H_1 of the torus\n1 3\n", "H_1 of the torus"),
        ("# PD 0\n0 1\n# PD 1\n1 3\n", "PD 1"),
        ("# components\n0 1\n# loops\n1 3\n", "loops"),
        ("0 1\n# dimension one\n1 3\n", "dimension one"),
        ("# birth death\n0 1\n# birth death\n1 3\n", "'# birth death' may be a row, or start"),
        ("birth,death,birth.1\n0,1,0.5\n1,3,2.5\n", "'birth.1'"),
        ("birth,p\n0,1\n1,3\n", "'p' as the death"),
        ("d,birth,persistence\n1,0,0.5\n3,1,0.25\n", "'persistence' may matter"),
        ("0 1\n# sample b\n1 3\n", "sample b"),
        ("0 1 # H0\n1 3 # H1\n", "H0"),
        ("label,birth,death\nH0_1,0,1\nH1_1,1,3\n", "'label'"),
        ("label,birth,death\nH0,0,1\nH1?,1,3\n", "'label'"),
        ("patient,birth,death\na,0,1\nb,1,3\n", "'patient'"),
        ("birth,death,freq\n0,1,300\n1,3,400\n", "'freq'"),
        ("birth_simplex,death_simplex\n0,1\n1,3\n", "'birth_simplex'"),
        ("birth_atom,death_atom\n0,1\n1,3\n", "'birth_atom'"),
        ("birth,death,essential\n0,1,0\n1,3,1\n", "'essential'"),
        ("# (birth, persistence) pairs\n0 1\n1 3\n", "birth, persistence"),
        ("name,birth,death\na,0,1\nTotal,1,3\n", "'name' may matter"),
        ("area,perimeter\n0,1\n1,3\n", "'area'"),
        ("b,d,length\n0,1,4\n1,3,5\n", "leaving out 'length'"),
        ("birth_dim,birth,death\n1,0,1\n1,1,3\n", "'birth_dim' as the dimension"),
        ("a,b\n0,1\n1,3\n", "'b' as the death"),
        ("dim,x,y,persistence\n0,0,1,1\n0,1,3,2\n", "'x' as the birth"),
        ("feature_dim,birth,death\n1,0,1\n1,1,3\n", "'feature_dim'"),
        ("k,birth,death\n1,0,1\n1,1,3\n", "'k'"),
        ("h1_birth,h1_death\n0,1\n1,3\n", "'h1_birth' as the birth"),
        ("d,birth_eps,death_eps\n1,0,1\n1,1,3\n", "'death_eps' as the death"),
        ("birth,death_rank,lifetime\n0,7,1\n1,4,2\n", "leaving out 'death_rank'"),
        ("birth_order,b,d\n7,0,1\n4,1,3\n", "leaving out 'birth_order'"),
        ("birth life_length\n0 1\n1 2\n", "'life_length' as the persistence"),
        ("# birth life_length\n0 1\n1 2\n", "'life_length' as the persistence"),
        ("Birth and then the end\n0 1\n1 3\n", "'Birth and then the end' is left out"),
        ('"1" 0 1\n"2" 1 3\n', "leaving out column 1"),
        ("0 1.0 (4,7)\n1 3.0 (2,5)\n", "'(4,7)' are left out"),
        ("[0,1)\nKilled\n[1,3)\n", "'Killed' is left out"),
        ("birth,death/birth\n0,1\n1,3\n", "'death/birth'"),
    ],
)
def test_a_reading_that_may_be_meant_is_kept_with_a_warning(saved, text, named):
    with pytest.warns(UserWarning, match=re.escape(named)) as caught:
        assert read(saved(text)).points.tolist() == [[0, 1], [1, 3]]
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("text", "dim", "rows"),
    [
        ("# H1 of the torus\n0 1\n", 1, 1),
        ('{"persistence_H1": [[0, 1]]}', 1, 1),
        ("# dimension: 3\n0 1\n", 3, 1),
        ("# Points in dimension 3\n0 1\n", 3, 1),
        ("# dimension: 2\n0 1\n", 2, 0),
    ],
)
def test_a_word_about_another_dimension_is_not_passed_over(saved, text, dim, rows):
    path = saved(text)
    assert len(read(path)) == len(read(path, dim=dim)) == 1
    with pytest.warns(UserWarning, match=f"speaks of dimension {dim}"):
        assert len(read(path, dim=0)) == rows


@pytest.mark.parametrize(("name", "a", "b"), [("id", "a", "b"), ("noise", 0.1, 0.2)])
def test_samples_with_one_point_in_each_dimension_are_named(saved, name, a, b):
    text = f"{name},dim,birth,death\n{a},0,0,1\n{b},0,0,2\n{a},1,1,2\n{b},1,1,3\n"
    with pytest.warns(UserWarning, match=f"'{name}'"):
        read(saved(text), dim=1)


def test_a_persistence_that_agrees_confirms_a_short_name_for_the_death(saved):
    assert read(saved("b,d,persistence\n0,1,1\n1,3,2\n")).points.tolist() == [[0, 1], [1, 3]]


def test_columns_with_one_value_beside_them_are_no_record():
    with pytest.raises(ValueError, match="flat and of one length"):
        by_dimension({"dim": 1, "birth": [0, 1], "death": [1, 3]})


def test_a_flag_that_agrees_with_the_deaths_is_irrelevant(saved):
    found = read(saved("birth,death,is_finite\n0,1,1\n0,inf,0\n1,3,1\n"))
    assert found.points.tolist() == [[0, 1], [0, np.inf], [1, 3]]


def test_a_column_is_not_taken_for_dimensions_against_a_comment(saved):
    with pytest.warns(UserWarning, match="column 1 as the dimension"):
        read(saved("# sample birth death\n1 0.5 1.5\n2 0.5 2.5\n"), dim=1)
    with pytest.warns(UserWarning, match="column 3 as the dimension"):
        read(saved("# H1\n0.5 1.5 2\n"), dim=1)


@pytest.mark.parametrize("row", ["#1,n/a,1", "#1,0", "#a,,1"])
def test_a_damaged_row_with_a_hash_label_is_no_comment(saved, row):
    with pytest.raises(ValueError, match="line 2"):
        read(saved(f"id,birth,death\n{row}\n#2,3,4\n"))


def test_a_row_that_passes_for_a_numbered_header_is_named(saved):
    with pytest.warns(UserWarning, match="line 1 is read as the header"):
        read(saved("0,1,2,3\n1,1,0.5,inf\n"), columns=(None, "dim", "birth", "death"))


@pytest.mark.parametrize(
    "line", ["birth=0, death=1", '[{"birth": 0, "death": 1}]', "{'birth': [0], 'death': [1]}"]
)
def test_named_values_do_not_pass_for_an_empty_table(saved, line):
    with pytest.raises(ValueError, match="line 2"):
        read(saved(f"H0:\n{line}\n"))


@pytest.mark.parametrize(
    ("text", "advice", "followed"),
    [
        ("0 1\n0 2\n# H1\n1 3\n", "a line such as '# dim 0'", "# dim 0\n0 1\n0 2\n# H1\n1 3\n"),
        ("# b0\n0 1\n0 2\n# b1\n1 3\n", "as in '# dim 1'", "# dim 0\n0 1\n0 2\n# dim 1\n1 3\n"),
        ("k,b,d\n0,0,1\n0,0,2\n1,1,3\n", "name it 'dim'", "dim,b,d\n0,0,1\n0,0,2\n1,1,3\n"),
        ("0 0 1\n0 0 2\n1 1 3\n", "name the columns", "dim birth death\n0 0 1\n0 0 2\n1 1 3\n"),
        (
            "Run 3\nH0 0 1\nH0 0 2\nH1 1 3\n",
            "start the line with #",
            "#Run 3\nH0 0 1\nH0 0 2\nH1 1 3\n",
        ),
        (
            "H0\n[0,1)\n[0,2)\nH1\n[1,3)\n3\n",
            "start the line with #",
            "H0\n[0,1)\n[0,2)\nH1\n[1,3)\n#3\n",
        ),
        (
            "id,dim,b,d\n1,0,0,1\n2,0,0,2\n#3,1,1,3\n",
            "double quotes around its label",
            'id,dim,b,d\n1,0,0,1\n2,0,0,2\n"#3",1,1,3\n',
        ),
    ],
)
def test_a_file_that_is_mended_as_advised_is_read(saved, text, advice, followed):
    _, messages = attempt(lambda: read(saved(text), dim=1))
    assert advice in messages[0]
    assert plain(by_dimension(saved(followed))) == TWO


@pytest.mark.parametrize("row", ["# 2,3,4", "#2,3,4", "#b,3,4"])
@pytest.mark.parametrize("text", ["{}\n1,0,1\n", "1,0,1\n{}\n", "1,0,1\n{}\n3,0,1\n"])
def test_rows_that_pass_for_comments_are_named(saved, text, row):
    with pytest.warns(UserWarning, match=f"'{row}' may be a row"):
        assert len(read(saved("id,birth,death\n" + text.format(row)))) == text.count("0,1")


def test_a_numbered_label_among_words_is_a_row_and_is_named(saved):
    with pytest.warns(UserWarning, match="'#2,3,4' may be a comment") as caught:
        assert read(saved("id,birth,death\na,0,1\n#2,3,4\n")).points.tolist() == [[0, 1], [3, 4]]
    assert len(caught) == 1


def test_a_line_of_data_is_no_header_of_an_empty_table(saved):
    with pytest.warns(UserWarning, match="read 0 points, but line 2 may be no header"):
        read(saved('# a comment\n[{"b": 0.0, "d": 0.75}]'))


def test_a_comment_that_leaves_no_rows_is_named(saved):
    with pytest.warns(UserWarning, match="'# 1,0,1' may be a row"):
        assert len(read(saved("name,birth,death\n# 1,0,1\n"))) == 0


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("1 3 1\n", ("birth", "death", "dim")),
        ("1 1 3 2\n", ("dim", "birth", "death", "persistence")),
        ("1 1 2 2.5 x\n", ("dim", "birth", "persistence", None, None)),
        ("1 3.0 (0,1)\n", ("birth", "death", None)),
        ("a,1,3\n", (None, "birth", "death")),
        ("birth,death,Birth\n0,3,1\n", (None, "death", "birth")),
        ("dim,size,midlife\n1,1,3\n", ("dim", "birth", "death")),
        ("area,perimeter\n1,3\n", ("birth", "death")),
        ("sample,dim,birth,death\na,1,1,3\nb,0,0,1\n", (None, "dim", "birth", "death")),
        ("k,birth,death\n1,1,3\n0,0,1\n", ("dim", "birth", "death")),
        ("[[1, 3, 1]]", ("birth", "death", "dim")),
    ],
)
def test_columns_are_the_way_out_that_messages_name(saved, text, columns):
    _, messages = attempt(lambda: read(saved(text), dim=1))
    assert "columns=" in messages[0]
    assert read(saved(text), dim=1, columns=columns).points.tolist() == [[1, 3]]


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("names", [None, ["dimension", "pair"]])
def test_gudhis_pairs_as_pandas_saves_or_prints_them(saved, index, names):
    pairs = [(1, (1.0, 3.0)), (0, (0.0, np.inf)), (0, (0.0, 2.5))]
    table = pytest.importorskip("pandas").DataFrame(pairs, columns=names)
    texts = [table.to_csv(index=index, sep=sep) for sep in ",;\t"] + [table.to_string(index=index)]
    for text in texts:
        assert plain(by_dimension(saved(text))) == {0: [[0, np.inf], [0, 2.5]], 1: [[1, 3]]}


def test_a_number_before_a_pair_need_not_be_its_dimension(saved):
    path = saved("0 (0.0, 1.0)\n1 (1.0, 3.0)\n")
    with pytest.warns(UserWarning, match='column 1 as the dimension.*format="gudhi"'):
        assert read(path, dim=1).points.tolist() == [[1, 3]]
    assert read(path, dim=1, format="gudhi").points.tolist() == [[1, 3]]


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
    ("source", "named"),
    [
        ({"h1": [[1, 3]], "h0": [], "n": 7}, "['n'] are left out"),
        ({"dim": 1, "bars": [{"birth": 1, "death": 3}]}, "['dim'] are left out"),
        ({"betti": [0, 1], "bars": [{"birth": 1, "death": 3}]}, "['betti'] are left out"),
        ({"dgm1": [[1, 3]], "dgm2": [[0, 1]]}, "taken for dimensions"),
    ],
)
def test_keys_that_may_matter_are_named(saved, source, named):
    with pytest.warns(UserWarning, match=re.escape(named)):
        assert read(saved(json.dumps(source)), dim=1).points.tolist() == [[1, 3]]


@pytest.mark.parametrize(
    "source", [[[], [[3, 1]]], {1: np.array([[3.0, 1.0]])}, {"dgms": [[], [[3, 1]]]}, [(1, (3, 1))]]
)
def test_columns_count_for_lists(source):
    assert plain(by_dimension(source, columns=("death", "birth")))[1] == [[1, 3]]


def test_a_mass_past_the_limit_is_not_rounded_into_it(saved):
    for most in (2**53, f"{2**53}.0"):
        assert read(saved(f"birth,death,mass\n0,1,{most}\n")).masses.tolist() == [2**53]
    over = 2**53 + 1
    for call in (
        lambda: read(saved(f"birth,death,mass\n0,1,{over}\n")),
        lambda: read(saved(f'{{"points": [[0, 1]], "masses": [{over}]}}')),
        lambda: by_dimension([[0, 0.5, 1, over]], columns=("dim", "birth", "death", "mass")),
        lambda: Diagram({"birth": [0], "death": [1], "mass": np.array([over])}),
        lambda: Diagram([[0, 1], [0, 2]], [over, 0.0]),
    ):
        with pytest.raises(ValueError, match=str(over)):
            call()


def test_the_largest_float_is_infinite_except_in_a_plain_array(saved):
    most = np.finfo(float).max
    assert read(saved("-1.79769e+308 1.79769e+308\n")).points.tolist() == [[-np.inf, np.inf]]
    assert read(saved("0 1.7e308\n")).points.tolist() == [[0, 1.7e308]]
    points = np.array([[0, most]])
    assert plain(by_dimension([points])) == {0: [[0, np.inf]]}
    with pytest.warns(UserWarning, match="largest float"):
        literal = Diagram(points)
    assert pickle.loads(pickle.dumps(literal)).points.tolist() == [[0, most]]


@pytest.mark.parametrize("size", [1, 5, 1000, 1001])
@pytest.mark.parametrize("value", [1.79769e308, -1.79769e308, np.finfo(float).max])
def test_the_largest_float_in_a_plain_array_is_named_wherever_it_stands(size, value):
    rng = np.random.default_rng(size)
    points = rng.choice([0.99, 1e308, 1.7976e308, np.inf, -np.inf], (size, 2))
    Diagram(points)
    points[rng.integers(size), rng.integers(2)] = value
    with pytest.warns(UserWarning, match="largest float.*replace it by inf"):
        assert np.array_equal(Diagram(np.asfortranarray(points)).points, points)


def frame():
    return pytest.importorskip("pandas").DataFrame({"dim": [1], "birth": [1.5], "death": [2.75]})


LISTED = [np.array([[0, 1], [0, 2.5]]), np.array([[1.5, 2.75]])]


def objects(items):
    return np.array(items, dtype=object)


def write_hdf5(h5py, path):
    with h5py.File(path, "w") as file:
        file["h0"], file["h1"] = np.empty((0, 2)), [[1.5, 2.75]]


# By file name: the library that the file needs, and how it is written.
FOREIGN = {
    "a.parquet": ("pyarrow", lambda _, path: frame().to_parquet(path)),
    "a.feather": ("pyarrow", lambda _, path: frame().to_feather(path)),
    "a.xlsx": ("openpyxl", lambda _, path: frame().to_excel(path)),
    "a.pickle.gz": ("pandas", lambda _, path: frame().to_pickle(path)),
    "a.mat": ("scipy.io", lambda mat, path: mat.savemat(path, {"h1": [[1.5, 2.75]]})),
    "cells.mat": ("scipy.io", lambda mat, path: mat.savemat(path, {"bars": objects(LISTED)})),
    "vectors.mat": ("scipy.io", lambda mat, path: mat.savemat(path, frame().to_dict("list"))),
    "a.h5": ("h5py", write_hdf5),
    "a.pt": ("torch", lambda torch, path: torch.save({1: torch.tensor([[1.5, 2.75]])}, path)),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_the_line_that_loads_a_foreign_file_works(tmp_path, name):
    path, (module, write) = tmp_path / name, FOREIGN[name]
    write(pytest.importorskip(module), path)
    with pytest.raises(ValueError, match="Load it") as refusal:
        read(path)
    line = re.search(r" with (.*\)) and pass", str(refusal.value))[1]
    library = line.partition(".")[0]
    loaded = eval(line, {library: pytest.importorskip(library)})
    assert plain(pdmatch.by_dimension(loaded))[1] == [[1.5, 2.75]]


@pytest.mark.parametrize("save", [np.save, np.savez])
@pytest.mark.parametrize(
    "result", [LISTED, {"dgms": LISTED}, dict(enumerate(LISTED)), [(0, (0, 1)), (1, (1.5, 2.75))]]
)
def test_a_result_that_numpy_pickled_is_loaded_as_advised(saved, save, result):
    path = saved(written(save, objects(result)))
    with pytest.raises(ValueError, match=r"allow_pickle=True\) and pass .*by_dimension"):
        read(path)
    loaded = np.load(io.BytesIO(path.read_bytes()), allow_pickle=True)
    assert plain(by_dimension(loaded))[1] == [[1.5, 2.75]]


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
        (b"MATLAB 7.3 MAT-file, Platform: GLNXA64", "MATLAB 7.3"),
        (b"X\n\0\0\0\3\0\4\5\3", r"\.rds file of R.*readRDS.*write\.csv"),
        (b"A\n3\n263427\n197888\n", r"\.rds"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), r"\.RData"),
        (bz2.compress(b"0 1"), "file packed by bzip2"),
        (lzma.compress(b"0 1"), "file packed by bzip2 or xz"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "spreadsheet"),
        *((pickle.dumps(x, v), "pickle") for v in range(6) for x in (TWO, [[0, 1]], np.eye(2))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_foreign_files_are_refused_by_name(saved, content, kind):
    with pytest.raises(ValueError, match=f"this is an? {kind}"):
        read(saved(content))
