"""Other libraries' objects split into one diagram for each dimension."""

import copy
import pickle

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.reading import plain

from pdmatch import Diagram, by_dimension

H0, H1 = [[0, np.inf], [0, 0.5]], [[0.75, 1.5]]
DIM_FIRST = np.array([[0, 0, np.inf], [0, 0, 0.5], [1, 0.75, 1.5]])
DIM_LAST = DIM_FIRST[:, [1, 2, 0]]


@pytest.mark.parametrize(
    "source",
    [
        DIM_FIRST,
        DIM_LAST,
        DIM_LAST.tolist(),
        DIM_LAST[np.newaxis],
        [np.array(H0), np.array(H1)],
        (H0, H1),
        {"dgms": [np.array(H0), np.array(H1)], "num_edges": 3},
        {1: H1, 0: H0},
        [(1, (0.75, 1.5)), (0, (0, np.inf)), (0, (0, 0.5))],
    ],
)
def test_layouts(source):
    diagrams = by_dimension(source)
    assert plain(diagrams) == {0: H0, 1: H1}
    assert [(dim, type(dim)) for dim in diagrams] == [(0, int), (1, int)]


def test_empty_sources_and_dimensions():
    assert by_dimension([]) == by_dimension(np.empty((0, 3))) == {}
    assert plain(by_dimension([H0, np.empty((0, 2)), []])) == {0: H0, 1: [], 2: []}


@pytest.mark.parametrize("again", [lambda x: x, lambda x: x.copy(), copy.deepcopy])
def test_a_dimension_without_rows_is_empty_unless_it_was_not_computed(again):
    pairs = again(by_dimension([(0, (0, 1))]))
    assert (len(pairs[1]), len(pairs[np.int64(2)]), list(pairs)) == (0, 0, [0])
    assert len(again(by_dimension(np.empty((0, 2))))[0]) == 0
    for key in (-1, "1", 0.5):
        with pytest.raises(KeyError):
            pairs[key]
    with pytest.raises(KeyError, match="dimension 2 was not computed, only 0, 1"):
        again(by_dimension([H0, H1]))[2]


def test_stored_results_open():
    pairs, listed = pickle.loads((DATA / "stored" / "by_dimension_v1.pickle").read_bytes())
    assert plain(pairs) == plain(listed) == {0: [[0, 1]]}
    assert len(pairs[1]) == 0
    with pytest.raises(KeyError, match="not computed"):
        listed[1]
    restore, (_, *stored) = pairs.__reduce__()
    with pytest.raises(ValueError, match="format 2; upgrade pdmatch"):
        restore(2, *stored)


def test_data_frames():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(DIM_LAST, columns=["Birth", "Death", "dimension"], index=[7, 3, 5])
    frame = frame.assign(label=["p1", "p2", "p3"], mass=pd.array([1, 2, 3], dtype="Int64"))
    diagrams = by_dimension(frame)
    assert plain(diagrams) == {0: H0, 1: H1}
    assert diagrams[0].masses.tolist() == [1, 2]
    assert plain(by_dimension(frame.assign(dimension=["H0", "H0", "H1"]))) == {0: H0, 1: H1}
    assert plain(by_dimension(pd.DataFrame(DIM_FIRST))) == {0: H0, 1: H1}
    with pytest.raises(ValueError, match="row 1: the death is NaN"):
        by_dimension(frame.assign(Death=pd.array([1, None, 2], dtype="Float64")))


def test_columns_settle_what_values_cannot(tmp_path):
    rows = [[0, 3, 1], [0, 5, 1]]
    with pytest.raises(ValueError, match=r"first column or the last.*columns="):
        by_dimension(rows)
    assert plain(by_dimension(rows, columns=("birth", "death", "dim"))) == {1: [[0, 3], [0, 5]]}
    assert plain(by_dimension(rows, columns=["dim", "birth", "death"])) == {0: [[3, 1], [5, 1]]}

    (tmp_path / "a.csv").write_text("name,n,upper,lower,k\nloop,4,2.5,1.5,1\n")
    diagrams = by_dimension(tmp_path / "a.csv", columns=(None, "mass", "death", "birth", "dim"))
    assert (plain(diagrams), diagrams[1].masses.tolist()) == ({1: [[1.5, 2.5]]}, [4])


@pytest.mark.parametrize(
    ("source", "columns", "error", "message"),
    [
        (np.array(H0), None, ValueError, "no column holds the dimension"),
        (np.stack([DIM_LAST, DIM_LAST]), None, ValueError, "batch of 2"),
        ([DIM_LAST, DIM_LAST], None, ValueError, r"source\[0\].*one computation at a time"),
        ([H0, [[np.nan, 1]]], None, ValueError, r"source\[1\], row 0: the birth"),
        ([(0, (0, 1)), (-1, (0, 1))], None, ValueError, "row 1: the dim is .-1"),
        ([[0, 1, 2], [0, 1]], None, ValueError, "rows of one length"),
        (DIM_LAST.astype(complex), ("birth", "death", "dim"), ValueError, "real"),
        (np.ma.masked_invalid(DIM_LAST), None, ValueError, "masked"),
        (Diagram(H0, [2, 3]), None, TypeError, "source is a Diagram already"),
        (None, None, TypeError, "source must be"),
        (DIM_LAST, "birth death dim", TypeError, "columns must be"),
        (DIM_LAST, ("birth", "birth", "dim"), ValueError, "columns must name"),
        (DIM_LAST, ("birth", "death"), ValueError, "3 columns, but 2 are listed"),
    ],
)
def test_bad_sources(source, columns, error, message):
    with pytest.raises(error, match=message):
        by_dimension(source, columns=columns)
