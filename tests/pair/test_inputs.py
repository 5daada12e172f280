"""What counts as a diagram or an option, and what the errors say about everything else."""

import copy
import pickle
from decimal import Decimal
from fractions import Fraction
from functools import partial
from math import inf, nan

import numpy as np
import pandas as pd
import pytest

import pdmatch
from pdmatch import Diagram

ROWS = [[0, 4], [1, 2], [7, 3]]
OTHER = [[0, 5]]
DISTANCE = 3.5


def unaligned(rows):
    stored = b"\0" + np.array(rows, dtype=float).tobytes()
    return np.frombuffer(stored, offset=1).reshape(-1, 2)


LAYOUTS = {
    "lists": copy.deepcopy,
    "tuples": lambda rows: tuple(map(tuple, rows)),
    "a list of arrays": lambda rows: list(np.array(rows)),
    "fractions": lambda rows: [[Fraction(x), Decimal(y)] for x, y in rows],
    "column-major": lambda rows: np.asfortranarray(rows, dtype=float),
    "strided": lambda rows: np.array(rows, dtype=float).repeat(2, 0).repeat(3, 1)[::2, ::3],
    "negative strides": lambda rows: np.flip(np.flip(rows).astype(float)),
    "unaligned and read-only": unaligned,
    "data frame": partial(pd.DataFrame, columns=["birth", "death"]),
    "nullable data frame": lambda rows: pd.DataFrame(rows).convert_dtypes(),
    "masked, with no mask": np.ma.array,
    "Diagram": Diagram,
    **{
        str(dtype): partial(np.array, dtype=dtype)
        for dtype in ["f2", "f4", "f8", "longdouble", ">f8", ">f4", "i1", "u1", ">i4", "u8", "O"]
    },
}

every_function = pytest.mark.parametrize(
    "function", [pdmatch.bottleneck, pdmatch.wasserstein, pdmatch.match]
)


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
def test_any_array_like_is_a_diagram_and_stays_unchanged(layout):
    given = layout(ROWS)
    assert pdmatch.wasserstein(given, OTHER) == pdmatch.wasserstein(OTHER, given) == DISTANCE
    assert Diagram(given).points.tolist() == ROWS
    assert np.asarray(given).tolist() == ROWS


def test_a_writeable_input_stays_writeable_and_unshared():
    points, masses = np.array(ROWS, dtype=float), np.ones(3, dtype=np.uint64)
    diagram, found = Diagram(points, masses), pdmatch.match(points, OTHER)
    points[:], masses[:] = 9, 9
    assert diagram.points.tolist() == ROWS and diagram.masses.tolist() == [1, 1, 1]
    assert pdmatch.wasserstein(diagram, OTHER) == found.distance == DISTANCE


@pytest.mark.parametrize("empty", [[], (), np.empty(0), np.empty((0, 2), int), Diagram([], [])])
def test_empty_diagrams(empty):
    assert pdmatch.wasserstein(empty, empty) == pdmatch.bottleneck(empty, []) == 0
    assert pdmatch.wasserstein(empty, OTHER) == 2.5
    assert Diagram(empty).points.shape == pdmatch.match(empty, empty).pairs.shape == (0, 2)


@every_function
@pytest.mark.parametrize(
    ("bad", "kind", "words"),
    [
        ([[0, 1], [nan, 1]], ValueError, "row 1.*NaN.*remove"),
        ([[0, 1], [0, 2], [inf, nan]], ValueError, "row 2.*NaN"),
        ([0, 1], ValueError, r"shape \(n, 2\)"),
        (np.zeros((2, 5)), ValueError, "transpose"),
        (np.zeros((4, 0)), ValueError, "shape"),
        ([[0, 1], [2]], ValueError, "row 1"),
        ([[0, 10**400]], ValueError, "too large"),
        (np.ma.array(ROWS, mask=[[0, 0], [0, 1], [0, 0]]), ValueError, "row 1.*masked"),
        (np.zeros((4, 3)), ValueError, "by_dimension"),
        ([np.zeros((3, 2)), np.zeros((1, 2))], ValueError, "by_dimension"),
        ([np.zeros((3, 2)), np.zeros((3, 2))], ValueError, "by_dimension"),
        ([np.zeros((3, 2)), np.zeros((0, 2))], ValueError, "by_dimension"),
        ([(1, (0.5, 1.0)), (0, (0.0, inf))], ValueError, "by_dimension"),
        ({"dgms": [[], []]}, ValueError, "by_dimension"),
        (None, TypeError, "NoneType"),
        ([["0", "1"]], TypeError, "real numbers"),
        ([[0, 1j]], TypeError, "real numbers"),
        ([[0, 1], [0, None]], TypeError, "row 1"),
    ],
)
def test_a_bad_diagram_names_the_argument_and_the_way_out(function, bad, kind, words):
    with pytest.raises(kind, match=f"^a: .*{words}"):
        function(bad, OTHER)
    with pytest.raises(kind, match=f"^b: .*{words}"):
        function(OTHER, bad)


def test_nan_is_refused_even_in_a_row_that_would_not_count():
    with pytest.raises(ValueError, match="row 0"):
        Diagram([[0, nan]], [0])
    with pytest.raises(ValueError, match="row 0"):
        pdmatch.wasserstein([[inf, nan]], [], essential="ignore")


@pytest.mark.parametrize(
    ("name", "kind", "values"),
    [
        ("order", ValueError, [0, 0.999, -1, -inf, nan, 10**400]),
        ("order", TypeError, ["2", [2], 2j, True]),
        ("internal_p", ValueError, [0, 0.5, -1, nan]),
        ("internal_p", TypeError, ["inf", None]),
        ("delta", ValueError, [-1e-300, nan, inf]),
        ("delta", TypeError, ["0", None]),
        ("essential", ValueError, ["drop", ""]),
        ("essential", TypeError, [None, True]),
    ],
)
@pytest.mark.parametrize("function", [pdmatch.wasserstein, pdmatch.match])
def test_a_bad_option_is_named(function, name, kind, values):
    for value in values:
        with pytest.raises(kind, match=name):
            function([], [], **{name: value})


def test_the_bottleneck_metric_takes_no_finite_order():
    with pytest.raises(ValueError, match="order"):
        pdmatch.match(ROWS, OTHER, metric="bottleneck", order=1)
    with pytest.raises(ValueError, match="metric"):
        pdmatch.match(ROWS, OTHER, metric="sliced")
    assert pdmatch.match(ROWS, OTHER, metric="bottleneck", order=inf).distance == 2
    assert pdmatch.wasserstein(ROWS, OTHER, order=inf) == pdmatch.bottleneck(ROWS, OTHER) == 2


@pytest.mark.parametrize("two", [2, np.int8(2), np.float32(2), np.array(2.0), Fraction(2)])
def test_options_may_be_any_real_number(two):
    value = pdmatch.wasserstein([[0, 10]], [[3, 14]], order=two, internal_p=two)
    assert type(value) is float and value == 5


@every_function
def test_options_are_keyword_only(function):
    with pytest.raises(TypeError, match="positional"):
        function(ROWS, OTHER, 2)


def test_a_diagram_is_immutable():
    diagram = Diagram(ROWS, [1, 1, 1])
    for name in ("points", "masses", "other"):
        with pytest.raises(AttributeError):
            setattr(diagram, name, None)
    for array in (diagram.points, diagram.masses, np.asarray(diagram)):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 9
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True
    np.array(diagram)[:] = 9
    diagram.__init__(OTHER)
    assert diagram.points.tolist() == ROWS
    assert pdmatch.wasserstein(diagram, OTHER) == DISTANCE


def test_a_diagram_keeps_its_rows_as_given():
    rows = [[1, 5], [2, 2], [1, 5], [0, inf]]
    diagram = Diagram(Diagram(rows, [2, 1, 0, 3]))
    assert len(diagram) == 4 and diagram.masses.tolist() == [2, 1, 0, 3]
    assert np.asarray(diagram).tolist() == rows
    assert np.asarray(diagram, dtype=np.float32).dtype == np.float32


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
@pytest.mark.parametrize("masses", [None, [0, 2**52, 3]])
def test_pickling_keeps_every_bit(protocol, masses):
    diagram = Diagram([[-0.0, 5e-324], [0.1, 0.7], [-inf, 3]], masses)
    for twin in (pickle.loads(pickle.dumps(diagram, protocol)), copy.deepcopy(diagram)):
        assert twin.points.tobytes() == diagram.points.tobytes()
        assert twin.masses.tolist() == diagram.masses.tolist()
        assert pdmatch.wasserstein(twin, diagram) == 0


def test_an_option_that_equals_a_remembered_one_is_still_checked():
    a, b = [[0, 4], [1, 2]], [[0, 5]]
    assert (
        pdmatch.wasserstein(a, b, order=1) == pdmatch.wasserstein(a, b, order=np.array(1.0)) == 1.5
    )
    with pytest.raises(TypeError, match="order must be a real number"):
        pdmatch.wasserstein(a, b, order=True)


def test_a_path_is_read_without_dim(saved):
    path = saved("0 4\n1 2\n7 3\n")
    assert pdmatch.wasserstein(path, OTHER) == pdmatch.wasserstein(OTHER, str(path)) == DISTANCE
    with pytest.raises(TypeError, match=r"pdmatch\.read"):
        Diagram(path)


def test_the_repr_shows_the_first_points():
    assert repr(Diagram([])) == "<pdmatch.Diagram: 0 rows>"
    shown = "(0, inf), (0.5, 2), (0, inf), (0.5, 2), ..."
    assert repr(Diagram([[0, inf], [0.5, 2]] * 500)) == f"<pdmatch.Diagram: 1000 rows: {shown}>"


def test_a_diagram_draws_itself():
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    assert Diagram(ROWS).plot(ax) is ax
    assert ROWS in [marks.get_offsets().tolist() for marks in ax.collections]
