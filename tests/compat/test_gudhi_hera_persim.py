"""The replacements for the distance functions of GUDHI, Hera and persim, beside the originals."""

import inspect
import warnings

import numpy as np
import pytest
from helpers.signatures import parameters
from numpy.testing import assert_allclose, assert_array_equal

from pdmatch import Diagram
from pdmatch.compat import gudhi, hera, persim

INF = np.inf
EMPTY = np.empty((0, 2))
ORIGINALS = {
    gudhi.bottleneck_distance: "gudhi",
    gudhi.wasserstein_distance: "gudhi.wasserstein",
    hera.bottleneck_distance: "gudhi.hera",
    hera.wasserstein_distance: "gudhi.hera",
    persim.bottleneck: "persim",
    persim.wasserstein: "persim",
}


def original(function):
    """Return the real library's function, with its warnings silenced."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        real = getattr(pytest.importorskip(ORIGINALS[function]), function.__name__)

    def quiet(*args, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return real(*args, **options)

    quiet.__signature__ = inspect.signature(real)
    return quiet


def pair(seed, essential=0):
    """Two random diagrams, whose essential points come last."""
    rng = np.random.default_rng(seed)
    sides = [np.sort(rng.random((size + essential, 2))) for size in rng.integers(1, 25, 2)]
    for side in sides:
        side[len(side) - essential :, 1] = INF
    return sides


def edges(matching):
    return sorted(map(tuple, matching.tolist()))


@pytest.mark.parametrize("function", ORIGINALS, ids=lambda f: f"{f.__module__}.{f.__name__}")
def test_signatures_and_defaults(function):
    assert parameters(function) == parameters(original(function))


@pytest.mark.parametrize("function", ORIGINALS, ids=lambda f: f"{f.__module__}.{f.__name__}")
def test_default_values(function):
    # Both sides may be a percent high where the default is to approximate.
    tolerance = 0.01 if function.__module__ == hera.__name__ else 1e-7
    a, b = pair(0)
    for x, y in [*map(pair, range(10)), (a, EMPTY), (EMPTY, b), (EMPTY, EMPTY)]:
        assert function(x, y) == pytest.approx(original(function)(x, y), rel=tolerance)


@pytest.mark.parametrize("function", ORIGINALS, ids=lambda f: f"{f.__module__}.{f.__name__}")
def test_the_type_of_a_distance(function):
    a, b = pair(0)
    assert type(function(a, b)) is type(original(function)(a, b))
    if "matching" in inspect.signature(function).parameters:
        ours, theirs = (f(a, b, matching=True)[0] for f in (function, original(function)))
        assert type(ours) is type(theirs)


def test_gudhi_bottleneck_is_exact_for_any_additive_error():
    a, b = pair(1, essential=2)
    exact = original(gudhi.bottleneck_distance)(a, b, 0)
    assert gudhi.bottleneck_distance(a, b, 0.1) == pytest.approx(exact, rel=1e-14)
    assert gudhi.bottleneck_distance(a, b[:-1]) == INF
    with pytest.raises(ValueError, match="e must be"):
        gudhi.bottleneck_distance(a, b, -1)


@pytest.mark.filterwarnings("error")
def test_gudhi_bottleneck_counts_the_points_below_the_diagonal():
    a, b = [[9, 1], [0, 4]], [[0, 5]]
    assert (gudhi.bottleneck_distance(a, b), original(gudhi.bottleneck_distance)(a, b, 0)) == (4, 1)


@pytest.mark.parametrize("keep", [True, False])
@pytest.mark.parametrize(("order", "internal_p"), [(1, 2), (2, 2), (2.5, 3)])
def test_gudhi_wasserstein_matchings(order, internal_p, keep):
    arguments = (*pair(2, essential=1), True, order, internal_p, False, keep)
    distance, matching = gudhi.wasserstein_distance(*arguments)
    real_distance, real_matching = original(gudhi.wasserstein_distance)(*arguments)
    assert distance == pytest.approx(real_distance, rel=1e-9)
    assert (edges(matching), matching.dtype) == (edges(real_matching), real_matching.dtype)


def test_gudhi_wasserstein_warns_of_an_infinite_distance():
    a, b = np.array([[0, INF]]), np.array([[0, 1.0]])
    for matching, expected in [(False, INF), (True, (INF, None))]:
        with pytest.warns(UserWarning, match="Cardinality of essential parts differs"):
            assert gudhi.wasserstein_distance(a, b, matching) == expected
        assert original(gudhi.wasserstein_distance)(a, b, matching) == expected


def test_gudhi_matchings_name_the_callers_rows_around_an_essential_point():
    a = [[0, INF], [1, 5]]
    assert edges(gudhi.wasserstein_distance(a, a[::-1], matching=True)[1]) == [(0, 1), (1, 0)]


def test_hera():
    a, b = pair(3, essential=1)
    exact = original(hera.bottleneck_distance)(a, b, 0)
    assert hera.bottleneck_distance(a, b, 0) == pytest.approx(exact, rel=1e-14)
    real = original(hera.wasserstein_distance)
    assert hera.wasserstein_distance(a, b, 2, -1, 1e-8) == pytest.approx(real(a, b, 2, -1, 1e-8))

    a, b = [[0, 1], [0, INF], [3, 9]], [[0, 1.1], [1, INF], [5, 5.1]]
    ours, theirs = (f(a, b, matching=True)[1] for f in (hera.wasserstein_distance, real))
    assert (edges(ours), ours.dtype) == (edges(theirs), theirs.dtype)
    for function in (hera.wasserstein_distance, real):
        assert function(a, [], matching=True) == (INF, None)


@pytest.mark.parametrize("function", [persim.bottleneck, persim.wasserstein])
def test_persim_drops_infinite_bars_and_numbers_the_rest(function):
    a, b = np.array([[0, INF], [1, 5], [7, 7.5]]), np.array([[9, 9.25], [1, 6]])
    for x, y in [(a, b), (a[:1], b[:1])]:
        with pytest.warns(UserWarning, match="dgm1 has points with non-finite death times"):
            distance, matching = function(x, y, matching=True)
        real_distance, real_matching = original(function)(x, y, matching=True)
        assert distance == pytest.approx(real_distance)
        assert_allclose(matching, real_matching, atol=1e-12)


def test_persim_wasserstein_matching():
    ours, theirs = (
        f(*pair(4), matching=True)[1] for f in (persim.wasserstein, original(persim.wasserstein))
    )
    assert_array_equal(ours[:, :2], theirs[:, :2])
    assert_allclose(ours[:, 2], theirs[:, 2], atol=1e-7)


def test_persim_keeps_the_masses_of_a_diagram():
    assert persim.wasserstein(Diagram([[0, 2]], [3]), []) == pytest.approx(3 * 2**0.5)


def test_persim_further_columns():
    a, b = [[0, 4, 1], [1, 2, 1]], [[0, 5, 1]]
    for function in (persim.bottleneck, persim.wasserstein):
        assert function(a, b) == pytest.approx(original(function)(a, b))
    a, b = [[0, 4, 0], [0, 2, 0]], [[0, 5, 0]]  # One dimension of giotto-tda's rows.
    assert persim.bottleneck(a, b) == 1


@pytest.mark.parametrize("function", [persim.bottleneck, persim.wasserstein, persim.heat])
@pytest.mark.parametrize(
    ("a", "b", "word"),
    [
        ([[1, 0.5, 4]], [[1, 0.5, 9]], "column"),
        ([[1, 0.5, 4]], [[1, 2.5, 4]], "column"),
        ([[0, 4, 0], [1, 2, 1]], [[0, 5, 0]], "column"),
        ([np.array([[0, 1], [0, 2]]), np.array([[1, 3]])], [[0, 5]], "dimension"),
        ([np.array([[0, 1]]), np.array([[1, 3]])], [[0, 5]], "dimension"),
        ([[0, np.nan]], [[0, 5]], "NaN"),
    ],
)
def test_persim_refuses_what_the_original_misreads(function, a, b, word):
    with pytest.raises(ValueError, match=word):
        function(a, b)


def test_persim_reads_a_table_by_its_names():
    frame = pytest.importorskip("pandas").DataFrame({"death": [4.0], "birth": [0.0]})
    assert persim.bottleneck(frame, [[0, 5]]) == 1


def test_gudhis_submodules_are_reached_from_the_one_import():
    assert gudhi.wasserstein.wasserstein_distance is gudhi.wasserstein_distance
    assert gudhi.hera.wasserstein_distance is hera.wasserstein_distance
    assert gudhi.hera.bottleneck_distance is hera.bottleneck_distance


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (2, 3), (2,), (1, 2, 2)], ids=str)
@pytest.mark.parametrize(
    "function", [gudhi.bottleneck_distance, hera.bottleneck_distance, hera.wasserstein_distance]
)
def test_a_wrong_shape_is_an_error_of_both_kinds(function, shape):
    with pytest.raises(TypeError, match="shape") as caught:
        function(EMPTY, np.ones(shape))
    assert isinstance(caught.value, ValueError)
    with pytest.raises(TypeError):
        original(function)(EMPTY, np.ones(shape))


def test_nan_is_no_wrong_shape():
    with pytest.raises(ValueError, match="NaN") as caught:
        hera.bottleneck_distance([[0, np.nan]], [])
    assert not isinstance(caught.value, TypeError)


@pytest.mark.parametrize("autodiff", [False, True])
@pytest.mark.parametrize("shape", [(0,), (0, 0), (0, 3)], ids=str)
def test_gudhi_wasserstein_takes_any_array_without_rows(shape, autodiff):
    a, b = np.empty(shape), np.array([[0, 3.0]])
    assert gudhi.wasserstein_distance(a, b, enable_autodiff=autodiff) == 1.5
    assert gudhi.wasserstein_distance(b, a, matching=True)[1].tolist() == [[0, -1]]
    assert original(gudhi.wasserstein_distance)(a, b) == 1.5


@pytest.mark.parametrize(
    ("a", "b", "keep"),
    [
        ([[-1e308, 1e308]] * 3, [], True),
        ([[-1e308, INF]], [[1e308, INF]], True),
        ([[-1e308, 1e308]] * 3 + [[0, INF]], [], False),
    ],
)
def test_an_overflow_is_not_blamed_on_essential_points(a, b, keep):
    with pytest.warns(UserWarning) as caught:
        assert gudhi.wasserstein_distance(a, b, keep_essential_parts=keep) == INF
        assert gudhi.wasserstein_distance(a, b, True, keep_essential_parts=keep)[1] is not None
    assert ["overflows" in str(warning.message) for warning in caught] == [True, True]
