"""TTK's diagrams, in .vtu files and as tables."""

import json
import re
import sys

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.reading import plain
from numpy.testing import assert_allclose

import pdmatch
from pdmatch import by_dimension, read

REPORTS, RECORDED = DATA / "reports", DATA / "ttk"
READING = {0: [[0.5, np.inf], [1, 2.25]], 1: [[3, 4.5]]}


@pytest.fixture
def vtk():
    return pytest.importorskip("vtkmodules.vtkIOXML")


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("ttk_cells.csv", [[0.5, 4.5], [1, 1.75]]),
        ("ttk_points.csv", [[0.5, 6], [1, 2.25]]),
        ("ttk_vtu.vtu", [[0.5, 6], [1, 2.25]]),
    ],
)
def test_the_format_keeps_the_death_of_the_essential_pair(name, rows, request):
    if name.endswith(".vtu"):
        request.getfixturevalue("vtk")
    assert read(REPORTS / name, dim=0, format="ttk").points.tolist() == rows


def test_fields_with_the_ranges_10_and_50(tmp_path):
    paths = [tmp_path / "10", tmp_path / "50"]
    for path in paths:
        path.write_text(f"PairIdentifier,PairType,Persistence,Birth,IsFinite\n0,0,{path.name},0,0")
    assert pdmatch.wasserstein(*paths, dim=0, order=2, internal_p=2) == 0
    as_in_ttk = (read(path, format="ttk") for path in paths)
    assert pdmatch.wasserstein(*as_in_ttk, order=2, internal_p=2) == pytest.approx(1300**0.5)


@pytest.mark.parametrize("mode", ["Ascii", "Binary", "Appended"])
@pytest.mark.parametrize("compressor", ["None", "ZLib", "LZ4", "LZMA"])
def test_every_encoding(vtk, tmp_path, mode, compressor):
    reader, writer = vtk.vtkXMLUnstructuredGridReader(), vtk.vtkXMLUnstructuredGridWriter()
    reader.SetFileName(str(REPORTS / "ttk_vtu.vtu"))
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileName(str(tmp_path / "a"))
    getattr(writer, f"SetDataModeTo{mode}")()
    getattr(writer, f"SetCompressorTypeTo{compressor}")()
    writer.EncodeAppendedDataOff()
    writer.Write()
    assert plain(by_dimension(tmp_path / "a")) == READING


@pytest.mark.parametrize("name", ["plane_a.vtu", "plane_a_embedded.vtu"])
def test_an_old_file_has_the_components_of_its_field(vtk, name):
    field = np.array(json.loads((RECORDED / "record.json").read_text())["plane_a"])
    found = by_dimension(RECORDED / name)
    assert list(found) == [0, 1]
    # The sublevel sets on TTK's triangles, whose diagonals run from top right to bottom left.
    tree, number = pytest.importorskip("gudhi").SimplexTree(), np.arange(36).reshape(6, 6)
    across, down = (number[:, 1:], number[:, :-1]), (number[1:], number[:-1])
    for a, b in [across, down, (number[1:, :-1], number[:-1, 1:])]:
        for edge in zip(a.flat, b.flat, strict=True):
            tree.insert(edge, field.flat[list(edge)].max())
    for vertex, value in enumerate(field.flat):
        tree.assign_filtration([vertex], value)
    tree.compute_persistence()
    expected = sorted(tree.persistence_intervals_in_dimension(0).tolist())
    assert_allclose(sorted(found[0].points.tolist()), expected, rtol=1e-6)


def test_the_recorded_distance_of_ttk(vtk):
    # Version 0.9.9 counts the essential pair in both dimensions, and takes no root.
    sides = []
    for name in ("plane_a.vtu", "plane_b.vtu"):
        low, high = (read(RECORDED / name, dim=dim, format="ttk").points for dim in (0, 1))
        sides.append([low, np.vstack([high, low[:1]])])
    found = pdmatch.wasserstein(*sides, dim="all", order=2, internal_p=2) ** 2
    assert found == pytest.approx(json.loads((RECORDED / "record.json").read_text())["distance"])


def test_a_table_of_points_needs_the_format_and_is_checked(saved):
    header, *rows = (REPORTS / "ttk_points.csv").read_text().splitlines()
    rows[4] = rows[4].replace("11,1,", "11,2,")  # As old versions type a saddle in the plane.
    for delimiter in ",\t":
        path = saved("\n".join([header, *rows]).replace(",", delimiter))
        with pytest.raises(ValueError, match="cell data"):
            by_dimension(path)
        assert plain(by_dimension(path, format="ttk")) == {**READING, 0: [[0.5, 6], [1, 2.25]]}
    for damaged in (rows[:-1], sorted(rows)):
        with pytest.raises(ValueError, match="do not come in pairs"):
            by_dimension(saved("\n".join([header, *damaged])), format="ttk")


def test_a_further_array_may_tell_diagrams_apart():
    cells = {"PairIdentifier": [0, 0], "PairType": [0, 0], "Birth": [0, 1], "Persistence": [2, 3]}
    with pytest.raises(ValueError, match="'DiagramID'"):
        by_dimension({**cells, "DiagramID": [0, 1]})


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</VTKFile>", "", "is damaged"),
        ("5.5 1.25 1.5 11", "5.5", "is damaged"),
        ("PairType", "Pressure", "lacks the cell arrays"),
    ],
)
def test_other_vtu_files_are_refused(vtk, saved, old, new, cause):
    with pytest.raises(ValueError, match=cause):
        read(saved((REPORTS / "ttk_vtu.vtu").read_text().replace(old, new)))


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "vtkmodules.vtkIOXML", None)
    with pytest.raises(ImportError, match=r"pdmatch\[vtk\]"):
        read(REPORTS / "ttk_vtu.vtu")


def test_a_persistence_that_overflows_the_type_of_the_field(vtk, saved):
    # The pair (-30000, 30000) of an int16 field has the persistence 60000 - 65536.
    text = (REPORTS / "ttk_vtu.vtu").read_text()
    for name, cells in [("Persistence", "1 -5536 2 9"), ("Birth", "0 -30000 3 0")]:
        old, new = rf'"Float64" Name="{name}".*?>[^<]*', f'"Int16" Name="{name}" format="ascii">'
        text = re.sub(old, new + cells, text)
    assert plain(by_dimension(saved(text))) == {0: [[0, np.inf], [-30000, 30000]], 1: [[3, 5]]}
    with pytest.raises(ValueError, match=r"overflowed.*\.vtu"):
        read(saved("PairIdentifier,PairType,Persistence,Birth,IsFinite\n1,0,-5536,-30000,1\n"))
