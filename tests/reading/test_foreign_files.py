"""Formats that need another library are refused by name, with a line that loads them."""

import bz2
import gzip
import io
import lzma
import pickle
import re

import numpy as np
import pytest
from helpers.reading import plain, written

import pdmatch
from pdmatch import by_dimension, read


def frame():
    return pytest.importorskip("pandas").DataFrame({"dim": [1], "birth": [1.5], "death": [2.75]})


LISTED = [np.array([[0, 1], [0, 2.5]]), np.array([[1.5, 2.75]])]


def objects(items):
    return np.array(items, dtype=object)


def write_hdf5(h5py, path):
    with h5py.File(path, "w") as file:
        file["h0"], file["h1"] = np.empty((0, 2)), [[1.5, 2.75]]


# By file name: the library that the file needs, and how it is written.
FOREIGN = {
    "a.parquet": ("pyarrow", lambda _, path: frame().to_parquet(path)),
    "a.feather": ("pyarrow", lambda _, path: frame().to_feather(path)),
    "a.xlsx": ("openpyxl", lambda _, path: frame().to_excel(path)),
    "a.pickle.gz": ("pandas", lambda _, path: frame().to_pickle(path)),
    "a.mat": ("scipy.io", lambda mat, path: mat.savemat(path, {"h1": [[1.5, 2.75]]})),
    "cells.mat": ("scipy.io", lambda mat, path: mat.savemat(path, {"bars": objects(LISTED)})),
    "vectors.mat": ("scipy.io", lambda mat, path: mat.savemat(path, frame().to_dict("list"))),
    "a.h5": ("h5py", write_hdf5),
    "a.pt": ("torch", lambda torch, path: torch.save({1: torch.tensor([[1.5, 2.75]])}, path)),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_the_line_that_loads_a_foreign_file_works(tmp_path, name):
    path, (module, write) = tmp_path / name, FOREIGN[name]
    write(pytest.importorskip(module), path)
    with pytest.raises(ValueError, match="Load it") as refusal:
        read(path)
    line = re.search(r" with (.*\)) and pass", str(refusal.value))[1]
    library = line.partition(".")[0]
    loaded = eval(line, {library: pytest.importorskip(library)})
    assert plain(pdmatch.by_dimension(loaded))[1] == [[1.5, 2.75]]


@pytest.mark.parametrize("save", [np.save, np.savez])
@pytest.mark.parametrize(
    "result", [LISTED, {"dgms": LISTED}, dict(enumerate(LISTED)), [(0, (0, 1)), (1, (1.5, 2.75))]]
)
def test_a_result_that_numpy_pickled_is_loaded_as_advised(saved, save, result):
    path = saved(written(save, objects(result)))
    with pytest.raises(ValueError, match=r"allow_pickle=True\) and pass"):
        read(path)
    loaded = np.load(io.BytesIO(path.read_bytes()), allow_pickle=True)
    assert plain(by_dimension(loaded))[1] == [[1.5, 2.75]]


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
        (b"MATLAB 7.3 MAT-file, Platform: GLNXA64", "MATLAB 7.3"),
        (b"X\n\0\0\0\3\0\4\5\3", r"\.rds file of R.*readRDS.*write\.csv"),
        (b"A\n3\n263427\n197888\n", r"\.rds"),
        (gzip.compress(b"RDX3\nX\n\0\0\0\3"), r"\.RData"),
        (bz2.compress(b"0 1"), "file packed by bzip2"),
        (lzma.compress(b"0 1"), "file packed by bzip2 or xz"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "spreadsheet"),
        *(
            (pickle.dumps(x, v), "pickle")
            for v in range(6)
            for x in ({0: [[0, 1]]}, [[0, 1]], np.eye(2))
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_foreign_files_are_refused_by_name(saved, content, kind):
    with pytest.raises(ValueError, match=f"this is an? {kind}"):
        read(saved(content))
