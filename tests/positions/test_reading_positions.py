"""Positions from named columns, and from the cells of cripser, CubicalRipser and TTK."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
from helpers.paths import DATA
from numpy.testing import assert_allclose, assert_array_equal

from pdmatch import Diagram, by_dimension, read

CUBICAL = np.array(
    [
        [0, 0.25, 0.75, 1, 2, 0, 3, 2, 0],
        [0, 0.125, sys.float_info.max, 4, 4, 0, 0, 0, 0],
        [1, 0.5, 0.875, 2, 1, 0, 2, 2, 0],
    ]
)
NAMES = ["dim", "birth", "death", "x1", "y1", "z1", "x2", "y2", "z2"]


def positions(diagrams):
    return {dim: diagram.positions.tolist() for dim, diagram in diagrams.items()}


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("birth", {0: [[2, 4, 0], [8, 8, 0]], 1: [[4, 2, 0]]}),
        ("death", {0: [[6, 4, 0], [8, 8, 0]], 1: [[4, 4, 0]]}),
        ("extremum", {0: [[2, 4, 0], [8, 8, 0]], 1: [[4, 4, 0]]}),
    ],
)
def test_the_cells_of_cubical_ripser(cell, expected, saved, tmp_path):
    np.save(tmp_path / "rows.npy", CUBICAL)
    path = saved("\n".join(",".join(f"{value:g}" for value in row) for row in CUBICAL))
    frames = pd.DataFrame(CUBICAL), pd.DataFrame(CUBICAL, columns=NAMES)
    options = {"positions": cell, "position_weight": 2}
    for source in CUBICAL, [CUBICAL[:2], CUBICAL[2:]], path, tmp_path / "rows.npy", *frames:
        assert positions(by_dimension(source, **options)) == expected
    assert read(path, dim=1, **options).positions.tolist() == expected[1]
    assert read(path, dim=1).positions is None


@pytest.mark.parametrize("shape", [(9, 8), (5, 6, 4), (3, 4, 3, 4)])
def test_the_cells_of_cripser_hold_the_values(shape):
    cripser = pytest.importorskip("cripser")
    image = np.random.default_rng(0).random(shape)
    for side, cell in enumerate(["birth", "death"]):
        diagram = by_dimension(cripser.computePH(image), positions=cell)[0]
        values = image[tuple(diagram.positions.T[: image.ndim].astype(int))]
        is_finite = np.isfinite(diagram.points[:, 1])
        assert_array_equal(values, np.where(is_finite, diagram.points[:, side], image.min()))


@pytest.mark.parametrize("name", ["plane_a.vtu", "plane_a_embedded.vtu"])
def test_the_cells_of_ttk_hold_the_values(name):
    pytest.importorskip("vtkmodules.vtkIOXML")
    field = np.array(json.loads((DATA / "ttk" / "record.json").read_text())["plane_a"])
    for dim, diagram in by_dimension(DATA / "ttk" / name, positions="extremum").items():
        x, y, _ = diagram.positions.T.astype(int)
        assert len(diagram) > 2
        assert_allclose(field[y, x], diagram.points[:, dim], rtol=1e-6)


def test_the_point_data_of_ttk():
    path = DATA / "reports" / "ttk_points.csv"
    assert read(path, dim=0, format="ttk", positions="birth").positions[0].tolist() == [1, 2, 0]
    assert read(path, dim=0, format="ttk", positions="death").positions[0].tolist() == [4, 3, 0]


def test_named_columns(saved):
    # Unless they are read, `row` and `n` are refused: they may name samples, or count.
    table = {
        "birth": [0, 1, 2],
        "death": [3, 4, 5],
        "dim": [1] * 3,
        "row": [7, 7, 8],
        "n": [1, 2, 3],
    }
    frame = pd.DataFrame(table)
    sources = table, frame, frame.set_index("row"), frame.to_dict("records"), saved(frame.to_csv())
    for source in sources:
        found = by_dimension(source, positions=["n", "row"], position_weight=0.5)
        assert positions(found) == {1: [[0.5, 3.5], [1, 3.5], [1.5, 4]]}
    assert read(saved("b,d,x\n0,1,5\n"), positions=("x",)).positions.tolist() == [[5]]


@pytest.mark.parametrize(
    ("source", "options", "kind", "cause"),
    [
        (DATA / "reports" / "ttk_cells.csv", {"positions": "birth"}, ValueError, "no cells"),
        (
            DATA / "reports" / "cripser_3col_dblmax.npy",
            {"positions": "birth"},
            ValueError,
            "no cells",
        ),
        ([(0, (0.0, 1.0))], {"positions": "birth"}, ValueError, "no cells"),
        ({"dgms": [np.array([[0.0, 1.0]])]}, {"positions": "death"}, ValueError, "no cells"),
        ({0: Diagram([[0, 1]])}, {"positions": "birth"}, ValueError, "no columns"),
        (CUBICAL, {"positions": ["u"]}, ValueError, "'u'"),
        (CUBICAL, {"positions": "x"}, ValueError, "list of column names"),
        (CUBICAL, {"positions": []}, ValueError, "list of column names"),
        (CUBICAL, {"positions": CUBICAL[:, 3:5]}, TypeError, "Diagram"),
        (CUBICAL, {"position_weight": 2}, ValueError, "position_weight"),
        (CUBICAL, {"positions": "birth", "position_weight": -1}, ValueError, "position_weight"),
        (CUBICAL, {"positions": "birth", "position_weight": 1e308}, ValueError, "not finite"),
        ([{"dim": 0, "b": 0, "death": 1, "x": None}], {"positions": ["x"]}, ValueError, "row 0"),
        (
            [{"dim": 0, "b": 0, "death": 1, "x": 1, "mass": 2}],
            {"positions": ["x"]},
            ValueError,
            "mass",
        ),
    ],
)
def test_positions_that_cannot_be_had(source, options, kind, cause):
    with pytest.raises(kind, match=cause):
        by_dimension(source, **options)


def test_a_vtu_file_without_the_cells():
    pytest.importorskip("vtkmodules.vtkIOXML")
    with pytest.raises(ValueError, match="no cells"):
        by_dimension(DATA / "reports" / "ttk_vtu.vtu", positions="birth")
