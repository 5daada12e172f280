"""Files written by earlier versions still open. Never regenerate those in data/stored."""

import copy
import dataclasses
import importlib
import pickle
import shutil
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest
from helpers.certificate import assert_same
from helpers.paths import DATA
from helpers.spies import record_solved
from numpy.testing import assert_allclose, assert_array_equal

from pdmatch import Diagram, match, pairwise

STORED = DATA / "stored"
A = Diagram([[0, 4], [1, 2.5], [0.25, inf]], masses=[3, 1, 1])
B = Diagram([[0, 5], [1, inf]])


def test_a_stored_checkpoint_is_continued(tmp_path, monkeypatch):
    """The file holds the entries [0, 1] and [0, 2], and a torn record of a third."""
    xs = [A, B, [[0.5, 3], [2, inf]], []]
    fresh = pairwise(xs, order=2)
    path = shutil.copy(STORED / "matrix_v1.checkpoint", tmp_path)
    solved = record_solved(monkeypatch)
    matrix = pairwise(xs, order=2, checkpoint=path)
    assert sorted(solved) == [3, 6, 7, 11]
    # Stored entries are kept as they are, and need not be bit-identical to today's results.
    assert matrix[0, 1:3].tolist() == [3.181980515339464, 3.553167600887974]
    assert_allclose(matrix, fresh, rtol=2e-9)


def test_a_stored_checkpoint_has_its_pairs_on_a_line_solved_again_once(tmp_path, monkeypatch):
    """The file holds the whole matrix, with 1.25 for [0, 1] and [3, 4], where 1.1 is right. The
    second of these pairs lies on a line only without the point that both diagrams have. The pairs
    [0, 3] and [1, 4] are within rounding of a line."""
    a, b = [[0, 0.8999999999999999], [0, 0.9]], [[0, 0.19999999999999998], [0, 0.2]]
    xs = [{1: a}, {1: b}, {0: [[1, 2], [0, 5], [2, 9]]}, {1: [*a, [3, 7]]}, {1: [*b, [3, 7]]}]
    fresh = pairwise(xs, dim="all")
    assert_allclose([fresh[0, 1], fresh[3, 4]], 1.1)
    path = shutil.copy(STORED / "lines_v2.checkpoint", tmp_path)
    solved = record_solved(monkeypatch)
    for _ in range(2):
        assert_allclose(pairwise(xs, dim="all", checkpoint=path), fresh, rtol=2e-9)
        assert sorted(solved) == [1, 3, 9, 19]


def test_a_stored_checkpoint_of_proved_records_is_trusted(tmp_path, monkeypatch):
    path = shutil.copy(STORED / "lines_v1_records_v2.checkpoint", tmp_path)
    solved = record_solved(monkeypatch)
    assert pairwise([[[0, 4]], [[0, 5]]], checkpoint=path).tolist() == [[0, 1], [1, 0]]
    assert solved == []


def test_a_stored_checkpoint_of_two_lists_is_continued(tmp_path, monkeypatch):
    """The file holds the whole matrix."""
    path = shutil.copy(STORED / "rectangle_v1.checkpoint", tmp_path)
    solved = record_solved(monkeypatch)
    matrix = pairwise([A, B], [B, [], A], metric="bottleneck", essential="ignore", checkpoint=path)
    assert (solved, matrix.tolist()) == ([], [[2, 2, 0], [0, 2.5, 2]])


def test_a_stored_checkpoint_with_dimensions_is_continued(tmp_path, monkeypatch):
    path = shutil.copy(STORED / "dimensions_v2.checkpoint", tmp_path)
    solved = record_solved(monkeypatch)
    matrix = pairwise([{0: A, 2: [[0, 2]]}, {0: B}], dim="all", checkpoint=path)
    assert (solved, matrix.tolist()) == ([], [[0, 7.5], [7.5, 0]])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("sliced", {"directions": [0, 0.5], "dim": 1}),
        ("heat", {"sigma": 0.1, "essential": "ignore"}),
    ],
)
def test_a_stored_checkpoint_that_describes_its_distance(name, options, tmp_path, monkeypatch):
    path = shutil.copy(STORED / f"{name}_v3.checkpoint", tmp_path)
    fresh, solved = pairwise([A, B], metric=name, **options), record_solved(monkeypatch)
    assert_allclose(pairwise([A, B], metric=name, checkpoint=path, **options), fresh, rtol=2e-9)
    assert solved == []


@pytest.mark.parametrize(
    ("file", "count"), [("functions", 14), ("more_functions", 12), ("measure_functions", 2)]
)
def test_stored_functions_open(file, count):
    """A pipeline may hold one, and its pickle names the module that defined the function then."""
    stored = pickle.loads((STORED / f"{file}_v1.pickle").read_bytes())
    assert len(stored) == count
    for (module, name), function in stored.items():
        assert function is getattr(importlib.import_module(module), name)


def test_a_stored_diagram_opens():
    diagram = pickle.loads((STORED / "diagram_v1.pickle").read_bytes())
    assert_same(diagram.points, A.points)
    assert_same(diagram.masses, A.masses)


def test_stored_positions_and_real_masses_open(tmp_path, monkeypatch):
    placed, real, matching = pickle.loads((STORED / "variants_v2.pickle").read_bytes())
    assert placed.points.tolist() == real.points.tolist() == [[0, 4], [1, 3]]
    assert (placed.positions.tolist(), real.masses.tolist()) == ([[1, 2], [3, 4]], [0.5, 1.25])
    assert (matching.distance, matching.masses.tolist()) == (2.25, [0.5, 1.25])
    assert matching.gradient()[0].tolist() == [[-0.25, 0.25], [-0.625, 0.625]]
    path, solved = (
        shutil.copy(STORED / "variants_v2.checkpoint", tmp_path),
        record_solved(monkeypatch),
    )
    matrix = pairwise([{0: placed, 1: real}, {0: []}], dim="all", checkpoint=path)
    assert (solved, matrix[0, 1]) == ([], 5.25)


def test_stored_results_of_simplify_open():
    (single,), (several,) = pickle.loads((STORED / "simplified_v1.pickle").read_bytes())
    assert single.points.tolist() == several[0].points.tolist() == [[0, 2], [0, 0.5]]
    assert pairwise([several], [{1: [[0, 1]]}], dim="all").tolist() == [[1.75]]


def test_a_stored_loss_opens():
    torch = pytest.importorskip("torch")
    loss = pickle.loads((STORED / "loss_v1.pickle").read_bytes())
    x, y = (SimpleNamespace(diagram=torch.tensor([[0.0, death]])) for death in (4, 5))
    assert (loss.p, loss.q) == (inf, 2)
    assert loss([x] * 4, [y] * 4) == 2


def test_a_stored_matching_opens():
    matching = pickle.loads((STORED / "matching_v1.pickle").read_bytes())
    assert matching.distance == 6.5
    assert matching.pairs.tolist() == [[0, 0], [0, -1], [1, -1], [2, 1]]
    assert matching.masses.tolist() == [1, 2, 1, 1]
    assert matching.lengths.tolist() == [1, 2, 0.75, 0.75]
    assert matching.gradient()[1].tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]
)
@pytest.mark.parametrize("pair", [(A, B), ([], [])])
def test_a_copied_matching_is_equal_and_immutable(clone, pair):
    original = match(*pair, order=3, internal_p=2)
    matching = clone(original)
    assert (matching.distance, matching.lower_bound) == (original.distance, original.lower_bound)
    assert_array_equal(np.vstack(matching.gradient()), np.vstack(original.gradient()))
    for name in ("pairs", "masses", "lengths"):
        assert_same(getattr(matching, name), getattr(original, name))
        with pytest.raises(ValueError, match="WRITEABLE"):
            getattr(matching, name).flags.writeable = True
    with pytest.raises(dataclasses.FrozenInstanceError):
        matching.distance = 0


@pytest.mark.parametrize("value", [A, match(A, B)])
def test_a_pickle_from_a_later_version_is_refused(value):
    restore, (_, *stored) = value.__reduce__()
    with pytest.raises(ValueError, match="format 3; upgrade pdmatch"):
        restore(3, *stored)
