"""Each error names its cause, and following its advice gives the diagram that was meant."""

import ast
import io
import json
import re
from math import inf

import numpy as np
import pytest
from helpers.reading import plain, written

import pdmatch
from pdmatch import by_dimension, read
from pdmatch._cli import hera, main

TWO = {0: [[0, 1.5], [0, 2.5]], 1: [[1, 3.5]]}
ROWS = "0,0,1.5\n0,0,2.5\n1,1,3.5\n"


def refusal(source, **options):
    with pytest.raises(ValueError) as caught:
        read(source, **options) if isinstance(source, io.IOBase) else by_dimension(source)
    return str(caught.value)


def advised(message, condition):
    """The option that a message offers after the words `condition`."""
    name, value = re.search(rf'{condition}.*?pass (\w+)=(\(.*?\)|"\w+")', message).groups()
    return {name: ast.literal_eval(value)}


@pytest.mark.parametrize(
    ("text", "condition", "points"),
    [
        ("0 0 1\n0 0 2\n1 1 3\n1 2 4\n", "first is the dimension", [[1, 3], [2, 4]]),
        ("0 0.5 1\n1 1 3\n", "first is the dimension", [[1, 3]]),
        ("1 3 1\n0 2 0\n", "last is", [[1, 3]]),
        ("1 3 1\n", "last is", [[1, 3]]),
        ("7 1 1 3.5\n9 0 0 2\n", "for an index", [[1, 3.5]]),
        ("a,1,1,3.5\nb,0,0,2\n", "for an index", [[1, 3.5]]),
        ("nr,k,lo,hi\n7,1,1,3.5\n", "for an index", [[1, 3.5]]),
        ("birth,dim,Birth,death\n7,1,1,3.5\n", "for an index", [[1, 3.5]]),
        ("# the second column is the lifetime\n1 2\n", "and a lifetime", [[1, 3]]),
        ("# sorted by birth, then by length\n1 3\n", "and a death", [[1, 3]]),
        ("1 3\n2 -1\n", "if it does", [[1, 3], [2, inf]]),
        ("1 3\n2 -1\n", "that number", [[1, 3], [2, -1]]),
        ("0.5 3 1\n2.5 -1 1\n", "that number", [[0.5, 3], [2.5, -1]]),
        ("1 0.5 3.5\n1 2.5 -1\n", "that number", [[0.5, 3.5], [2.5, -1]]),
        ("dim,birth,death\n1,2,-1\n", "if it does", [[2, inf]]),
        ("CriticalType,Points:0,Points:1\n1,1,1\n3,1,3\n", "finite", [[1, 3]]),
    ],
)
def test_the_option_that_an_error_offers(text, condition, points):
    options = advised(refusal(io.StringIO(text), dim=1), condition)
    assert read(io.StringIO(text), dim=1, **options).points.tolist() == points


def test_listing_the_columns_does_not_hide_a_death_of_minus_one():
    assert "perseus" in refusal(io.StringIO("1 3\n2 -1\n"), columns=("birth", "death"))


@pytest.mark.parametrize(
    ("text", "advice", "old", "new"),
    [
        ("0 1.5\n0 2.5\n# H1\n1 3.5\n", "'# dim 1'", "0 1.5", "# dim 0\n0 1.5"),
        ("# b0\n0 1.5\n0 2.5\n# b1\n1 3.5\n", "'# dim 1'", "# b", "# dim "),
        ("0\n0 1.5\n0 2.5\n1\n1 3.5\n", "'# dim 1'", r"(?m)^(\d)$", r"# dim \1"),
        ("H0\n0 1.5\n# long\n0 2.5\nH1\n1 3.5\n", "remove the line", "# long\n", ""),
        ("H0\n0 1.5\n0 2.5\nH1\n1 3.5\n1\n", "remove the line", "\n1\n", "\n"),
        ("H0\n0 1.5\n0 2.5\nH1\n1 3.5\nH0\n0 9\n", "file of its own", "H0\n0 9\n", ""),
        ("# H1\n" + ROWS, "remove the heading", "# H1\n", ""),
        ("k,b,d\n" + ROWS, "name it 'dim'", "k,", "dim,"),
        ("feature_dim,b,d\n" + ROWS, "name it 'dim'", "feature_", ""),
        ("dim,lo,hi\n" + ROWS, "name the columns", "lo,hi", "birth,death"),
        ("birth,death\n" + ROWS, "name every column", "birth", "dim,birth"),
        ("dim,b,d\n0,0,1.5\n0,0,2.5\n1,1,NA\n", "mend the row", "NA", "3.5"),
        ("dim;b;d\n0;0;1,5\n0;0;2.5\n1;1;3,5\n", "one decimal mark", r"\.", ","),
        ("0\t0\t1,500\n0\t0\t2,500\n1\t1\t3,500\n", "decimal point", ",", "."),
        ("id,dim,b,d\na,0,0,1.5\n#b,0,0,2.5\nc,1,1,3.5\n", "double quotes", "#b", '"#b"'),
        ("id,dim,b,d\na,0,0,1.5\nb,0,0,2.5\n#x,0,0,9\nc,1,1,3.5\n", "a space", "#", "# "),
        ("dim,b,d,weight\n" + ROWS.replace("\n", ",20\n"), "remove it", ",weight|,20", ""),
        ("dim,b,d,t\n0,0,1.5,x\n0,0,2.5,x\n1,1,3.5,x\n0,0,9,y\n", "remove it", ".*y\n", ""),
        (json.dumps({"dgm1": TWO[0], "dgm2": TWO[1]}), "h0, h1", "dgm1(.*)dgm2", r"h0\1h1"),
        (json.dumps({**TWO, "essential": [0.25]}), "remove it", ', "essential.*]', ""),
    ],
)
def test_a_file_that_is_mended_as_advised(text, advice, old, new):
    assert advice in refusal(io.StringIO(text), dim=1)
    assert plain(by_dimension(io.StringIO(re.sub(old, new, text)))) == TWO


def test_a_first_line_that_may_be_the_header_of_pandas():
    assert "write 0.0 for 0" in refusal(io.StringIO("0,1\n0.5,1.5\n"))
    assert read(io.StringIO("0.0,1\n0.5,1.5\n")).points.tolist() == [[0, 1], [0.5, 1.5]]
    assert read(io.StringIO("0.5,1.5\n")).points.tolist() == [[0.5, 1.5]]


@pytest.mark.parametrize("name", ["n", "qty", "wt"])
def test_counts_are_named_mass(name):
    assert "name it 'mass'" in refusal(io.StringIO(f"birth,death,{name}\n0,1,3\n"))
    assert read(io.StringIO("birth,death,mass\n0,1,3\n")).masses.tolist() == [3]


@pytest.mark.parametrize(
    "text",
    [
        "# the H2 bars\n1 3\n",
        "# dim 3\n1 3\n",
        "# Diagram of 3-dimensional points\n1 3\n",
        "birth_h2,death_h2\n1,3",
    ],
)
def test_words_about_another_dimension(text):
    assert "leave out dim=" in refusal(io.StringIO(text), dim=1)
    assert read(io.StringIO(text)).points.tolist() == [[1, 3]]


def test_two_rows_are_transposed():
    rows = np.array([[0.5, 1, 2, 4], [1.5, 3, 5, 9]])
    assert "transpose" in refusal(io.BytesIO(written(np.savetxt, rows)))
    assert read(io.BytesIO(written(np.savetxt, rows.T))).points.tolist() == rows.T.tolist()


def test_a_text_without_a_byte_order_mark_is_saved_as_utf8():
    assert "save it as UTF-8" in refusal(io.BytesIO(ROWS.encode("utf-16-le")))
    assert plain(by_dimension(io.BytesIO(ROWS.encode()))) == TWO


def test_the_advice_for_an_array():
    rows = np.array([[1, 3.5, 1], [0, 1.5, 0], [0, 2.5, 0]])
    message = refusal(rows)
    assert "x[None]" in message
    assert plain(by_dimension(rows, **advised(message, "last is"))) == TWO
    assert plain(by_dimension(rows[None])) == TWO


def test_a_further_column_in_each_dimension_is_left_out():
    source = {dim: [[*point, 7] for point in points] for dim, points in TWO.items()}
    assert plain(by_dimension(source, **advised(refusal(source), "not matter"))) == TWO


def test_gudhis_padding_is_passed_without_its_flag():
    batch = np.array([[[0.5, 2, 1], [1, 1.5, 1]], [[0.5, 3, 1], [0, 0, 0]]])
    with pytest.raises(ValueError, match=re.escape("batch[:, :, :2]")):
        pdmatch.pairwise(batch, dim=0)
    assert pdmatch.pairwise(batch[:, :, :2], dim=0)[0, 1] == 1.25


def test_samples_are_compared_by_groupby():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"subject": ["a", "b"], "dim": 1, "birth": 0, "death": [4, 5]})
    assert "groupby" in refusal(frame)
    assert pdmatch.pairwise(frame.groupby("subject")).loc["a", "b"] == 1


@pytest.mark.parametrize(
    "content",
    [
        "1 4\n1 -1\n",
        "0 0.5 1.5\n1 0.5 1.5\n",
        "a 1 2\n",
        "1 2 3 4 5\n",
        "H0 0 1\nH1 0 1",
        b"PAR1\x15",
    ],
)
def test_the_command_prints_no_python(saved, capsys, content):
    path = str(saved(content))
    main(["bottleneck", path, path])
    advice = capsys.readouterr().err.replace(path, "")
    assert "pass --" in advice or "as CSV" in advice
    assert "=" not in advice and "pdmatch." not in advice


def test_the_flag_that_the_command_offers(saved, capsys):
    path = str(saved("1 3 1\n0 2 0\n"))
    main(["bottleneck", path, path, "--dim", "1"])
    flag = re.search(r"last is, pass (--columns [\w,]+)", capsys.readouterr().err)[1]
    main(["bottleneck", path, path, "--dim", "1", *flag.split()])
    assert capsys.readouterr() == ("0.0\n", "")


def test_heras_programs_refer_to_the_command_that_has_options(saved, capsys):
    path = str(saved("birth,death\n1,-1\n"))
    hera.bottleneck_dist([path, path])
    assert "pass --format perseus to the command pdmatch" in capsys.readouterr().err


@pytest.mark.parametrize("labels", ["12", "ab"])
@pytest.mark.parametrize("totals", [["Total:"], ["Median"], ["Mean", "SD"], ["Sum", "Average"]])
def test_totals_are_no_points(labels, totals):
    text = "id,birth,death\n{},0,1\n{},2,5\n".format(*labels)
    text += "".join(f"{label},2,6\n" for label in totals)
    assert read(io.StringIO(text)).points.tolist() == [[0, 1], [2, 5]]


@pytest.mark.parametrize(
    "labels", [("1", "2", "Summe"), ("0", "1", ""), ("1", "2", "Max"), ("a", "Mean", "Range")]
)
def test_last_rows_that_may_be_a_summary(labels):
    text = "id,birth,death\n{},0,1\n{},2,5\n{},2,6\n"
    assert "summary" in refusal(io.StringIO(text.format(*labels)))
    assert len(read(io.StringIO(text.format("a", "b", "d")))) == 3


@pytest.mark.parametrize("names", [["birth", "death"], ["dim", "Birth", "lifetime"]])
def test_a_transposed_frame(names):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(np.array([[0, 0, 1], [0, 0.5, 1.5], [1, 2, 3.5]]).T[:, -len(names) :])
    turned = frame.set_axis(names, axis=1).T
    assert "transpose" in refusal(turned)
    assert "transpose" in refusal(io.StringIO(turned.to_csv()))
    assert pdmatch.read(io.StringIO(turned.T.to_csv()), dim=0).points[0].tolist() == [0, 1]


@pytest.mark.parametrize(
    "text",
    [
        '{"columns": ["birth", "lifetime"], "points": [[1, 2]]}',
        '{"format": "birth-persistence", "H1": [[1, 2]]}',
        '{"birth_lifetime": [[1, 2]]}',
        "# b p\n1 2\n",
        "# center radius\n1 2\n",
    ],
)
def test_keys_and_comments_that_name_other_coordinates(text):
    options = advised(refusal(io.StringIO(text)), "and a lifetime")
    assert read(io.StringIO(text), **options).points.tolist() == [[1, 3]]


@pytest.mark.parametrize(
    "text",
    [
        '{"columns": ["birth", "death"], "birth_death_pairs": [[1, 3]]}',
        '{"format": "birth-lifetime", "bars": [{"birth": 1, "lifetime": 2}]}',
        "Table S1\n1 3\n",
        "Patient A\n1 3\n",
    ],
)
def test_keys_and_titles_that_leave_the_coordinates_alone(text):
    assert read(io.StringIO(text)).points.tolist() == [[1, 3]]


def test_the_names_of_two_columns_are_not_the_labels_of_two_rows():
    text = '{"columns": ["birth", "death"], "points": [[1, 3], [2, 5]]}'
    assert read(io.StringIO(text)).points.tolist() == [[1, 3], [2, 5]]


@pytest.mark.parametrize(
    "beside", [{"sizes": [1, 3]}, {"idx": [0, 1, 4]}, {"ends": [2, 4]}, {"starts": [0, 2]}]
)
def test_the_sizes_of_several_samples(beside):
    source = {"points": [[0, 1.5], [0, 2.5], [1, 3.5], [1, 4]]}
    assert "samples" in refusal(io.StringIO(json.dumps(source | beside)))
    assert len(read(io.StringIO(json.dumps(source | {"range": [0, 4]})))) == 4


def test_the_sizes_of_the_dimensions():
    assert plain(by_dimension({"h0": TWO[0], "h1": TWO[1], "sizes": [2, 1]})) == TWO


@pytest.mark.parametrize("labels", ["ab", "37"])
def test_samples_in_merged_cells(labels):
    text = "Probe,birth,death\n{},0,1\n,0,2\n{},1,2\n,1,3\n".format(*labels)
    assert "samples" in refusal(io.StringIO(text))
    assert len(read(io.StringIO(text.replace("Probe", "Notes")))) == 4


def test_a_lifetime_of_minus_one():
    text = "birth,lifetime\n0.5,-1\n1,2\n"
    options = advised(refusal(io.StringIO(text)), "if it does")
    assert read(io.StringIO(text), **options).points.tolist() == [[0.5, inf], [1, 3]]


@pytest.mark.parametrize(
    "title", ["# the last column is the multiplicity", "birth death number of copies"]
)
def test_a_title_that_names_counts(title):
    text = f"{title}\n0.5 1 1\n0.75 2 2\n"
    assert "not the dimension" in refusal(io.StringIO(text), dim=1)
    assert read(io.StringIO(text), columns=("birth", "death", "mass")).masses.tolist() == [1, 2]
