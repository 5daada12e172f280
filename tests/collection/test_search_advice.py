"""What a search says of neighbours at an infinite distance, and of a query that is no list."""

from math import inf

import numpy as np
import pytest

import pdmatch

# NumPy before 1.24 warns of ragged rows, before pdmatch refuses them.
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:Creating an ndarray from")

XS = [[[0, inf], [0, 1]], [[0, inf], [1, inf]], [[0, inf], [0, 2]]]


def test_neighbours_at_infinity_give_one_warning_with_the_counts():
    counts = r"\(x, inf\) differ: 2 in queries\[1\], 1 in xs\[0\]; 2 of 3 queries"
    with pytest.warns(UserWarning, match=f'{counts}.*clip=.*essential="ignore"') as caught:
        distances, _ = pdmatch.nearest([XS[0], XS[1], []], XS, k=2)
    assert np.isinf(distances).sum(axis=1).tolist() == [0, 1, 2]
    assert [warning.filename for warning in caught] == [__file__]


def test_an_index_gives_the_same_advice():
    with pytest.warns(UserWarning, match=r"2 in queries\[0\], 1 in xs\[0\]"):
        pdmatch.Index(XS).nearest([XS[1]], k=2)
    with pytest.raises(ValueError, match=r"pass \[q\]"):
        pdmatch.Index(XS).nearest(XS[0])


def test_the_warning_names_the_dimension():
    with pytest.warns(UserWarning, match=r"of dimension 1 differ: 2 in xs\[1\], 1 in xs\[0\]"):
        pdmatch.nearest(None, [{0: XS[0], 1: x} for x in XS], dim="all")


def test_the_ways_out_work():
    assert pdmatch.nearest(None, XS, k=2, essential="ignore")[0].max() == 1
    assert pdmatch.nearest(None, pdmatch.simplify(XS, clip=(None, 3)), k=2)[0].max() == 1.5
    assert pdmatch.nearest([], XS)[0].shape == (0, 1)


@pytest.mark.parametrize(
    ("query", "dim", "error"),
    [
        (np.array([[0.0, 1], [0, 2]]), None, ValueError),
        ([[0, 1]], None, ValueError),
        ([(1, (0, 1))], 1, ValueError),
        (np.array([[1, 0.5, 2]]), 1, ValueError),
        (pdmatch.Diagram([[0, 1]]), None, TypeError),
        ({"dgms": [[[0, 1]]]}, 0, TypeError),
    ],
)
def test_one_bare_diagram_is_to_be_put_in_a_list(query, dim, error):
    with pytest.raises(error, match=r"^queries must be a list of diagrams.*pass \[q\]"):
        pdmatch.nearest(query, XS, dim=dim)
