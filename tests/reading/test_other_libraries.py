"""The results of other libraries, and their tables, as those libraries return them."""

import json
from collections import namedtuple
from dataclasses import make_dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.reading import plain

from pdmatch import Diagram, by_dimension, wasserstein
from pdmatch._members import members

CLOUD = np.random.default_rng(0).random((20, 2))
IMAGE = np.random.default_rng(0).random((8, 8))


def in_order(diagrams):
    return {dim: sorted(points) for dim, points in plain(diagrams).items() if points}


@pytest.fixture(scope="module")
def of_the_image():
    """GUDHI's diagrams of the image, with the pixels as vertices."""
    cubes = pytest.importorskip("gudhi").CubicalComplex(vertices=IMAGE)
    cubes.compute_persistence()
    return {dim: sorted(cubes.persistence_intervals_in_dimension(dim).tolist()) for dim in (0, 1)}


def test_ripser():
    result = pytest.importorskip("ripser").ripser(CLOUD)
    assert plain(by_dimension(result)) == {k: x.tolist() for k, x in enumerate(result["dgms"])}


def test_gudhi(of_the_image):
    pairs = pytest.importorskip("gudhi").CubicalComplex(vertices=IMAGE).persistence()
    assert in_order(by_dimension(pairs)) == of_the_image


def test_a_batch_of_gudhi():
    rips = pytest.importorskip("gudhi.sklearn.rips_persistence").RipsPersistence
    batch = rips(homology_dimensions=[0, 1]).fit_transform([CLOUD, CLOUD[:3]])
    for sample, (h0, h1) in zip(members(batch, "xs", "all"), batch, strict=True):
        assert plain(by_dimension(sample)) == {0: h0.tolist(), 1: h1.tolist()}


@pytest.mark.parametrize("kind", ["rips", "cubical"])
def test_a_batch_of_giotto(kind):
    batch = np.array(json.loads((DATA / "giotto.json").read_text())[kind])
    for sample, rows in zip(members(batch, "xs", "all"), batch, strict=True):
        expected = {dim: rows[rows[:, 2] == dim, :2].tolist() for dim in (0, 1)}
        assert plain(by_dimension(sample)) == expected


def test_dionysus():
    dionysus = pytest.importorskip("dionysus")
    filtration = dionysus.fill_rips(CLOUD[:8], 2, 2.0)
    diagrams = dionysus.init_diagrams(dionysus.homology_persistence(filtration), filtration)
    expected = [[[point.birth, point.death] for point in diagram] for diagram in diagrams]
    assert plain(by_dimension(diagrams)) == dict(enumerate(expected))
    assert Diagram(diagrams[0]).points.tolist() == expected[0]
    assert len(Diagram(dionysus.Diagram())) == 0
    with pytest.raises(ValueError, match="dim=1"):
        Diagram(diagrams)


def test_cripser(of_the_image):
    cripser = pytest.importorskip("cripser")
    rows = cripser.computePH(IMAGE)
    for result in (rows, rows[:, :3], cripser.group_by_dim(rows)):
        assert in_order(by_dimension(result)) == of_the_image
    four_axes = cripser.computePH(IMAGE.reshape(2, 2, 4, 4))
    assert four_axes.shape[1] == 11
    assert [IMAGE.min(), np.inf] in plain(by_dimension(four_axes))[0]


def test_oineus():
    result = pytest.importorskip("oineus").compute_diagrams_ls(IMAGE)
    found = plain(by_dimension(result))
    for dim in (0, 1):
        assert found[dim] == result.in_dimension(dim).tolist()
        assert Diagram(result.in_dimension(dim, as_numpy=False)).points.tolist() == found[dim]


def rows_of(columns):
    return zip(*columns.values(), strict=True)


TABLES = {
    "pandas": lambda columns: pytest.importorskip("pandas").DataFrame(columns),
    "polars": lambda columns: pytest.importorskip("polars").DataFrame(columns),
    "pyarrow": lambda columns: pytest.importorskip("pyarrow").table(columns),
    "structured": lambda columns: np.rec.fromrecords(list(rows_of(columns)), names=list(columns)),
    "columns": dict,
    "records": lambda columns: [dict(zip(columns, x, strict=True)) for x in rows_of(columns)],
    "tuples": lambda columns: [namedtuple("Point", columns)(*x) for x in rows_of(columns)],
    "objects": lambda columns: [make_dataclass("Point", columns)(*x) for x in rows_of(columns)],
}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
class TestTables:
    def test_names_count(self, table):
        other = [[1, 5], [2, 9]]
        assert wasserstein(table({"death": [4, 9], "birth": [1, 2]}), other) == 1
        assert wasserstein(table({"birth": [1, 2], "persistence": [3, 7]}), other) == 1
        assert wasserstein(table({"birth": [1], "death": [3], "mass": [5]}), []) == 5

    def test_dimensions_are_split_and_never_pooled(self, table):
        source = table({"death": [4, 9], "dim": [1, 0], "birth": [1, 2], "label": ["a", "b"]})
        assert plain(by_dimension(source)) == {0: [[2, 9]], 1: [[1, 4]]}
        with pytest.raises(ValueError, match=r"^a: .*dim=1"):
            wasserstein(source, [])

    def test_samples_are_not_pooled(self, table):
        with pytest.raises(ValueError, match="'sample'"):
            Diagram(table({"sample": ["a", "a", "b"], "birth": [0, 1, 2], "death": [4, 5, 6]}))

    def test_a_missing_value_is_named(self, table):
        with pytest.raises(ValueError, match="row 1: the death"):
            Diagram(table({"birth": [0.0, 1.0], "death": [2.0, None]}))


@pytest.mark.parametrize("kind", ["pandas", "polars", "pyarrow", "structured"])
def test_two_columns_without_names_are_read_in_order(kind):
    assert Diagram(TABLES[kind]({"x": [1], "y": [2]})).points.tolist() == [[1, 2]]
    with pytest.raises(ValueError, match="'birth'"):
        Diagram(TABLES[kind]({"low": [1], "high": [2]}))


@pytest.mark.parametrize("orient", ["columns", "records", "split", "index", "table"])
def test_a_frame_as_json(saved, orient):
    frame = TABLES["pandas"]({"death": [4, 9], "dim": [1, 0], "birth": [1, 2]})
    assert plain(by_dimension(saved(frame.to_json(orient=orient)))) == {0: [[2, 9]], 1: [[1, 4]]}


def test_a_buffer_is_no_table():
    assert Diagram(memoryview(CLOUD)).points.tolist() == CLOUD.tolist()


def test_dimensions_in_the_index_of_a_frame():
    frame = TABLES["pandas"]({"dim": [0, 1], "birth": [0, 1], "death": [2, 3]}).set_index("dim")
    assert plain(by_dimension(frame)) == {0: [[0, 2]], 1: [[1, 3]]}


def test_samples_in_the_index_of_a_frame():
    pd, frame = pytest.importorskip("pandas"), TABLES["pandas"]({"birth": [0, 1], "death": [2, 3]})
    for both in (pd.concat([frame, frame]), pd.concat({"x": frame, "y": frame})):
        with pytest.raises(ValueError, match="index"):
            Diagram(both)
    both = pd.concat({"H0": frame, "H1": frame[::-1]})
    assert plain(by_dimension(both)) == {0: [[0, 2], [1, 3]], 1: [[1, 3], [0, 2]]}


def test_homcloud():
    diagram = SimpleNamespace(degree=1, births=[1.0], deaths=[5.0], essential_births=[2.0])
    assert plain(by_dimension(diagram)) == {1: [[1, 5], [2, np.inf]]}


def test_only_whole_rows_of_nan_are_padding():
    sample = np.array([[[np.nan] * 3, [0, 1.5, 0], [1, 2.5, 1]]])
    assert plain(by_dimension(sample)) == {0: [[0, 1.5]], 1: [[1, 2.5]]}
    sample[0, 1, 1] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        by_dimension(sample)
