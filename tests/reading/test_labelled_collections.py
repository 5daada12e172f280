"""Groups of a long table, and columns of diagrams, are collections."""

import io
import json

import numpy as np
import pytest
from helpers.samples import scattered
from numpy.testing import assert_array_equal

import pdmatch
from pdmatch._read import read_table

pd = pytest.importorskip("pandas")

LOOPS, COMPONENTS = scattered(0, 4, smallest=1), scattered(1, 4, smallest=1)
NAMES = ["b", "d", "a", "c"]
MATRIX = pdmatch.pairwise(LOOPS)
BOTH = pdmatch.pairwise(list(map(list, zip(COMPONENTS, LOOPS, strict=True))), dim="all")
LONG = pd.concat(
    [
        pd.DataFrame(points, columns=["birth", "death"]).assign(sample=name, dim=dim, arm=i // 2)
        for dim, diagrams in enumerate([COMPONENTS, LOOPS])
        for i, (name, points) in enumerate(zip(NAMES, diagrams, strict=True))
    ],
    ignore_index=True,
)


@pytest.mark.parametrize("key", ["sample", ["sample"]])
@pytest.mark.parametrize("sort", [False, True])
def test_groups_label_the_matrix_in_their_order(key, sort):
    matrix = pdmatch.pairwise(LONG.groupby(key, sort=sort), dim=1)
    assert list(matrix.index) == list(matrix.columns) == (sorted(NAMES) if sort else NAMES)
    assert matrix.index.name == "sample"
    assert_array_equal(matrix.loc[NAMES, NAMES], MATRIX)


def test_groups_by_several_keys_or_on_one_side():
    groups = LONG.groupby(["arm", "sample"], sort=False)
    matrix = pdmatch.pairwise(groups, dim="all")
    assert matrix.index.names == ["arm", "sample"]
    assert matrix.loc[(0, "b"), (1, "c")] == BOTH[0, 3]
    against = pdmatch.pairwise(LOOPS[:2], groups, dim=1)
    assert list(against.index) == [0, 1] and against.columns.equals(matrix.columns)
    assert_array_equal(against, MATRIX[:2])


def test_every_function_takes_groups():
    groups = LONG.groupby("sample", sort=False)
    assert_array_equal(pdmatch.paired(groups, LOOPS[::-1], dim=1), MATRIX[::-1].diagonal())
    assert_array_equal(pdmatch.nearest(None, groups, dim=1), pdmatch.nearest(None, LOOPS))
    assert_array_equal(pdmatch.barycenter(groups, dim=1), pdmatch.barycenter(LOOPS))
    assert_array_equal(pdmatch.simplify(groups, dim=1)[2].points, LOOPS[2])


def test_the_key_of_the_groups_is_no_count_and_no_dimension():
    loops = LONG[LONG["dim"] == 1].drop(columns="dim")
    for name, labels in [("n", [10, 20, 30, 40]), ("ward", ["H1", "H2", "H3", "H4"])]:
        frame = loops.assign(**{name: loops["sample"].map(dict(zip(NAMES, labels, strict=True)))})
        assert_array_equal(pdmatch.pairwise(frame.groupby(name), dim=1), MATRIX)


def test_groups_that_still_hold_several_samples_are_refused():
    with pytest.raises(ValueError, match="'sample'"):
        pdmatch.pairwise(LONG.groupby("arm"), dim=1)
    with pytest.raises(TypeError, match="groupby"):
        pdmatch.pairwise(LONG, dim=1)


@pytest.mark.parametrize("as_records", [False, True])
def test_columns_of_diagrams_from_parquet(tmp_path, as_records):
    pa, pl = pytest.importorskip("pyarrow"), pytest.importorskip("polars")
    parquet, path = pytest.importorskip("pyarrow.parquet"), tmp_path / "a.parquet"

    def cells(diagrams):
        points = [x.tolist() for x in diagrams]
        return [[{"birth": b, "death": d} for b, d in x] for x in points] if as_records else points

    parquet.write_table(pa.table({"id": NAMES, "H0": cells(COMPONENTS), "H1": cells(LOOPS)}), path)
    for frame in (pd.read_parquet(path), pl.read_parquet(path), parquet.read_table(path)):
        matrix = pdmatch.pairwise(frame["H1"])
        assert type(matrix) is np.ndarray
        assert_array_equal(matrix, MATRIX)
        assert_array_equal(pdmatch.pairwise(frame, dim="all"), BOTH)
        assert pdmatch.wasserstein(frame["H1"][0], frame["H1"][1]) == MATRIX[0, 1]


def test_a_long_file_is_split_by_a_column():
    records = json.dumps(LONG.to_dict("records"))
    for text in (LONG.to_csv(), LONG.to_csv(sep=";", decimal=","), records):
        groups = read_table(io.StringIO(text), by="sample").groups
        assert list(groups) == NAMES
        assert_array_equal(pdmatch.pairwise(list(groups.values()), dim="all"), BOTH)
    with pytest.raises(ValueError, match="'subject'"):
        read_table(io.StringIO(LONG.to_csv()), by="subject")


def test_labels_stay_text_and_stay_distinct():
    content = b"who,birth,death\n1,0,1\n01,0,2\n1.0,0,3\nM\xfcller,0,4\nM\xf6ller,0,5\n"
    assert list(read_table(io.BytesIO(content), by="who").groups)[:3] == ["1", "01", "1.0"]
    assert len(read_table(io.BytesIO(content), by="who").groups) == 5


def test_inputs_that_state_different_dimensions(saved):
    h0, h1 = ({"dim": [dim], "birth": [0], "death": [4 + dim]} for dim in (0, 1))
    path = saved("# H1\n0 7\n")
    assert pdmatch.wasserstein(h1, path) == pdmatch.wasserstein([[0, 5]], path) == 2
    for call in (
        pdmatch.wasserstein,
        lambda *xs: pdmatch.pairwise(xs),
        lambda *x: pdmatch.Index(x),
    ):
        with pytest.raises(ValueError, match=r"dimension 0, but .* dimension 1"):
            call(h0, path)


@pytest.mark.parametrize(
    "function",
    [
        pdmatch.pairwise,
        pdmatch.simplify,
        pdmatch.barycenter,
        lambda xs, dim: pdmatch.paired(xs, xs, dim=dim),
    ],
)
def test_a_dimension_that_no_input_has_gives_one_warning(function):
    xs = [{0: [[0, 1]], 1: []}, {0: [[0, 2]]}]
    function(xs, dim=1)
    with pytest.warns(UserWarning, match="no input has dimension 2") as caught:
        function(xs, dim=[0, 2])
    assert [warning.filename for warning in caught] == [__file__]


def lazy(xs):
    pytest.importorskip("dask.array")
    return pytest.importorskip("pdmatch.dask").pairwise(xs).compute()


@pytest.mark.parametrize("function", [pdmatch.pairwise, lambda x: pdmatch.paired(x, x[::-1]), lazy])
def test_infinite_distances_give_one_warning_that_advises_clipping(function):
    xs = [[[0, np.inf]] * count for count in range(4)]
    with pytest.warns(UserWarning, match="clip") as caught:
        assert np.isinf(function(xs)).any()
    assert len(caught) == 1
    assert np.isfinite(function(pdmatch.simplify(xs, clip=(None, 2)))).all()


def test_the_groups_of_polars_are_refused_with_a_way_out():
    frame = pytest.importorskip("polars").DataFrame(LONG.to_dict("list"))
    with pytest.raises(TypeError, match="partition_by"):
        pdmatch.pairwise(frame.group_by("sample"), dim=1)
    expected = pdmatch.pairwise(LONG.groupby("sample", sort=False), dim=1).to_numpy()
    assert pdmatch.pairwise(frame.partition_by("sample"), dim=1).tolist() == expected.tolist()
