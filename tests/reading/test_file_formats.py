"""Each tool's files give the diagram that the tool meant."""

import gzip
import io
import struct
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.reading import peak_of_refusal
from numpy.testing import assert_allclose, assert_array_equal

from pdmatch import by_dimension, read

FORMATS = DATA / "formats"
TRUTH = {dim: np.loadtxt(FORMATS / f"h{dim}_savetxt.txt") for dim in (0, 1)}
# The relative error that each file's rounding leaves.
SAMPLES = {
    "diagram.dipha": 0,
    "pandas_index.csv": 0,
    "r_write_csv.csv": 1e-14,
    "r_write_csv2.csv": 1e-14,
    "gudhi_3col.pers": 1e-5,
    "gudhi_4col.pers": 1e-5,
    "ripser_stdout.txt": 1e-5,
}


def in_order(points):
    return points[np.lexsort(points.T)]


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize(("name", "rtol"), SAMPLES.items())
def test_content_alone_tells_the_format(tmp_path, name, rtol, zipped):
    path = tmp_path / "diagram"
    data = (FORMATS / name).read_bytes()
    path.write_bytes(gzip.compress(data) if zipped else data)
    diagrams = by_dimension(path)
    assert list(diagrams) == [0, 1]
    for dim, truth in TRUTH.items():
        assert_allclose(in_order(diagrams[dim].points), in_order(truth), rtol=rtol)
        assert_array_equal(read(path, dim=dim).points, diagrams[dim].points)


@pytest.mark.parametrize("name", SAMPLES)
def test_dimensions_are_never_pooled(name):
    with pytest.raises(ValueError, match=rf"{name}: .*dimensions \(0, 1\).*dim="):
        read(FORMATS / name)


def test_two_columns_keep_their_order_and_bits_whatever_the_dimension():
    for dim in (None, 0, 3):
        assert_array_equal(read(FORMATS / "h0_savetxt.txt", dim=dim).points, TRUTH[0])


def test_a_dimension_without_points_is_empty_unless_ripser_did_not_compute_it(tmp_path):
    assert len(read(FORMATS / "gudhi_3col.pers", dim=2)) == 0
    path = tmp_path / "out"
    path.write_text("persistence intervals in dim 0:\n [0, )\npersistence intervals in dim 1:\n")
    assert {dim: len(diagram) for dim, diagram in by_dimension(path).items()} == {0: 1, 1: 0}
    with pytest.raises(ValueError, match="dimension 2 was not computed"):
        read(path, dim=2)


def test_standard_input(monkeypatch):
    data = gzip.compress((FORMATS / "diagram.dipha").read_bytes())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert_array_equal(read("-", dim=1).points, TRUTH[1])
    monkeypatch.setattr(sys, "stdin", io.StringIO("0 1\n0 x\n"))
    with pytest.raises(ValueError, match="standard input, line 2"):
        read("-")


def test_perseus_writes_infinity_as_minus_one(tmp_path):
    path = tmp_path / "output_0.txt"
    path.write_text("1 4\n1 -1\n")
    assert read(path, format="perseus").points.tolist() == [[1, 4], [1, np.inf]]
    assert read(path, format="gudhi").points.tolist() == [[1, 4], [1, -1]]
    assert by_dimension([(0, (1, -1))], format="perseus")[0].points.tolist() == [[1, np.inf]]
    path.write_text("3 1\n1 -1\n")  # A superlevel filtration
    assert read(path).points.tolist() == [[3, 1], [1, -1]]


def test_whole_numbers_need_a_word_on_where_the_dimension_is(tmp_path):
    for name in ("image.txt", "image.pers"):
        (tmp_path / name).write_text("1 0 1\n")
    with pytest.raises(ValueError, match=r"line 1: .*columns="):
        read(tmp_path / "image.txt")
    assert read(tmp_path / "image.pers").points.tolist() == [[0, 1]]
    assert read(tmp_path / "image.txt", format="gudhi").points.tolist() == [[0, 1]]
    assert read(tmp_path / "image.txt", format="giotto").points.tolist() == [[1, 0]]


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "<f4", "<i2", "u1"])
@pytest.mark.parametrize("order", ["C", "F"])
def test_npy_of_any_layout(tmp_path, dtype, order):
    points = np.array([[0, 3], [1, 2], [4, 9]], dtype=dtype, order=order)
    np.save(tmp_path / "a.npy", points)
    assert_array_equal(read(tmp_path / "a.npy").points, points)


def test_npy_with_named_fields(tmp_path):
    rows = np.array([(2.0, 1.0, 5)], dtype=[("death", "f8"), ("birth", "f4"), ("mass", "i4")])
    np.save(tmp_path / "a.npy", rows)
    diagram = read(tmp_path / "a.npy")
    assert (diagram.points.tolist(), diagram.masses.tolist()) == ([[1, 2]], [5])


@pytest.mark.parametrize(
    "arrays",
    [
        {"anything": TRUTH[1]},
        {"arr_0": TRUTH[1]},
        {"arr_0": TRUTH[0], "arr_1": TRUTH[1]},
        {"H1": TRUTH[1], "H0": TRUTH[0]},
        {"death": TRUTH[1][:, 1], "birth": TRUTH[1][:, 0]},
        {"points": TRUTH[1], "masses": np.ones(4, int)},
    ],
    ids=" ".join,
)
@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(tmp_path, arrays, save):
    save(tmp_path / "a.npz", **arrays)
    assert_array_equal(read(tmp_path / "a.npz", dim=1).points, TRUTH[1])


def test_npz_with_two_diagrams_is_ambiguous(tmp_path):
    np.savez(tmp_path / "a.npz", a=TRUTH[0], b=TRUTH[1])
    with pytest.raises(ValueError, match=r"a\.npz: .*\['a', 'b'\]"):
        read(tmp_path / "a.npz")


@pytest.mark.parametrize(("save", "name"), [(np.save, "a.npy"), (np.savez, "a.npz")])
def test_pickles_are_never_loaded(tmp_path, save, name):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "sprung",)

    save(tmp_path / name, np.array([Trap()]))
    with pytest.raises(ValueError, match="pickled"):
        read(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


def npy_announcing(shape):
    file = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue() + bytes(32)


def zipped(name, data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return file.getvalue()


def dipha(file_type, count, *rest):
    return struct.pack("<qqq", 8067171840, file_type, count) + struct.pack("<qdd", *rest)


REFUSED = {
    "announces 1000000000 points": dipha(2, 10**9, 0, 0, 1),
    "announces -1 points": dipha(2, -1, 0, 0, 1),
    "announces 0 points": dipha(2, 0, 0, 0, 1),
    "header is cut off": dipha(2, 1, 0, 0, 1)[:20],
    "type 1, not a persistence diagram": dipha(1, 1, 0, 0, 1),
    "row 0: the birth is NaN": dipha(2, 1, 0, np.nan, 1),
    r"announces shape \(1000000000, 2\)": npy_announcing((10**9, 2)),
    r"announces shape \(1, 2\)": npy_announcing((1, 2)),
    r"announces shape \(-2, -2\)": npy_announcing((-2, -2)),
    r"not shape \(4,\)": npy_announcing((4,)),
    r"damaged \.npy header": npy_announcing((2, 2))[:40],
    r"\['x'\]: the \.npy header announces": zipped("x.npy", npy_announcing((10**9, 2))),
    r"damaged \.npz": zipped("x.npy", npy_announcing((2, 2)))[:-30],
    "a spreadsheet": zipped("xl/workbook.xml", b"<workbook/>"),
    "damaged gzip": gzip.compress(b"0 1\n" * 100)[:-6],
    "not text": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_bad_binary_files_are_refused_without_allocating(tmp_path, cause):
    path = tmp_path / "bad"
    path.write_bytes(REFUSED[cause])
    assert peak_of_refusal(path, f"bad.*{cause}") < 8 << 20


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"dim": -1}, ValueError, "dim must be"),
        ({"dim": 1.0}, TypeError, "dim must be"),
        ({"format": "xml"}, ValueError, "format must be.*perseus"),
        ({"path": 0}, TypeError, "path must be"),
        ({"path": FORMATS / "absent"}, FileNotFoundError, "absent"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        read(**{"path": FORMATS / "h1_savetxt.txt", **options})


def test_a_last_column_of_unsorted_dimensions_needs_the_format():
    with pytest.raises(ValueError, match="columns="):
        by_dimension(FORMATS / "birth_death_dim.npy")
    for dim, diagram in by_dimension(FORMATS / "birth_death_dim.npy", format="giotto").items():
        assert_array_equal(in_order(diagram.points), in_order(TRUTH[dim]))
