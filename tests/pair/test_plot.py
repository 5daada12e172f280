"""The picture of a matching shows each point and edge where it belongs."""

import numpy as np
import pytest

import pdmatch

Figure = pytest.importorskip("matplotlib.figure").Figure
INF = np.inf


def drawn(a, b, **options):
    """Return the axes, and their artists by the label's first words."""
    ax = Figure().subplots()
    assert pdmatch.match(a, b, **options).plot(ax) is ax
    ax.figure.draw_without_rendering()
    artists = [*ax.collections, *ax.lines]
    return ax, {artist.get_label().split(",")[0].split(" (")[0]: artist for artist in artists}


def test_points_edges_and_the_longest_edge():
    ax, artists = drawn([[0, 4], [1, 2]], [[0, 5]])
    assert artists["a"].get_offsets().tolist() == [[0, 4], [1, 2]]
    assert artists["b"].get_offsets().tolist() == [[0, 5]]
    assert np.array_equal(artists["matched"].get_segments(), [[[0, 4], [0, 5]]])
    assert np.array_equal(artists["matched to the diagonal"].get_segments(), [[[1, 2], [1.5, 1.5]]])
    assert artists["longest edge"].get_xydata().tolist() == [[0, 4], [0, 5]]
    assert ax.get_title() == "1-Wasserstein distance 1.5"


def test_the_diagrams_differ_in_shape_not_only_in_colour():
    _, artists = drawn([[0, 4]], [[0, 5]])
    a, b = (artists[name].get_paths()[0].vertices for name in "ab")
    assert len(a) != len(b)


def test_essential_points_sit_on_labelled_lines():
    a, b = [[1, INF], [-INF, 2], [0, 3]], [[2, INF], [-INF, 2]]
    ax, artists = drawn(a, b, metric="bottleneck")
    (_, top), (left, _), _ = artists["a"].get_offsets()
    assert ax.get_xlim()[0] < left < 0 and 3 < top < ax.get_ylim()[1]
    for axis, place, name in [(ax.yaxis, top, "∞"), (ax.xaxis, left, "\N{MINUS SIGN}∞")]:
        assert axis.get_minorticklocs().tolist() == [place]
        assert [label.get_text() for label in axis.get_minorticklabels()] == [name]


def test_a_surplus_essential_point_is_ringed_and_has_no_edge():
    _, artists = drawn([[1, INF]], [[0, 3]])
    assert artists["no partner"].get_xydata().tolist() == artists["a"].get_offsets().tolist()
    assert len(artists["matched to the diagonal"].get_segments()) == 1


def test_mass_shows_as_area():
    _, artists = drawn(pdmatch.Diagram([[0, 1], [0, 2], [0, 3]], [1, 0, 4]), [])
    light, heavy = artists["a"].get_sizes()
    assert heavy == pytest.approx(4 * light)


@pytest.mark.parametrize("points", [[], [[2, 2]], [[-INF, INF]], [[1e300, 2e300]], [[3, 1]]])
def test_degenerate_diagrams_get_a_frame(points):
    ax, _ = drawn(points, points)
    low, high = ax.get_xlim()
    assert -INF < low < high < INF


def test_a_crowd_is_drawn_whole_on_axes_that_are_in_use():
    ax = Figure().subplots()
    ax.plot([0, 1], [1, 1], label="threshold")
    points = np.sort(np.random.default_rng(0).random((3000, 2)))
    pdmatch.match(points, points).plot(ax)
    marks = [marks for marks in ax.collections if hasattr(marks, "get_sizes")]
    assert sum(len(layer.get_offsets()) for layer in marks) == 6000
    assert all(layer.get_rasterized() for layer in marks)
    assert [text.get_text() for text in ax.get_legend().texts][:3] == ["threshold", "a", "b"]


def test_a_figure_is_made_when_none_is_given():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pyplot.switch_backend("agg")
    ax = pdmatch.match([[0, 1]], []).plot()
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("other", [[0, 1e308], [-1.7976e308, 1e308]])
def test_a_huge_float_is_drawn_in_a_larger_unit(other):
    points = [[0, 1.7976e308], other, [0, INF]]
    ax, artists = drawn(points, points, metric="bottleneck")
    assert ax.get_ylabel() == "death / 1e+308"
    assert artists["a"].get_offsets()[0].tolist() == pytest.approx([0, 1.7976])


@pytest.mark.parametrize(
    ("far", "names"),
    [
        ([[0, 1e16]], ["1e+16"]),
        ([[0, 1e16], [1, 1e300], [0, INF]], ["≥ 1e+16", "∞"]),
        ([[-1e9, 1e16]], ["1e+16"]),
    ],
)
def test_a_few_far_coordinates_do_not_collapse_the_others(far, names):
    near = [[0, 1], [1, 3], [2, 4]]
    ax, artists = drawn([*near, *far], [*near, *far])
    low, high = ax.get_ylim()
    assert -1 < low < 0 and 4 < high < 5
    points = artists["a"].get_offsets()
    assert points[:3].tolist() == near
    assert [label.get_text() for label in ax.yaxis.get_minorticklabels()] == names
    assert ax.yaxis.get_minorticklocs().tolist() == sorted(set(points[3:, 1]))
    assert max(ax.get_yticks()) <= 4.2


def test_most_coordinates_are_never_far():
    points = [[0, 0.5], [1e-17, 0.75], [2e-17, 1]]
    assert drawn(points, points)[1]["a"].get_offsets().tolist() == points
