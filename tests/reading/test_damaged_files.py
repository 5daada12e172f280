"""Damaged files give a diagram or a ValueError that names the file, and never lose a row.

For a long run, set PDMATCH_FUZZ_CASES to the number of cases for each sample.
"""

import gzip
import io
import os
import random
import re
import sys
import warnings

import numpy as np
import pytest
from helpers.paths import DATA
from helpers.reading import written

from pdmatch._read import read_table
from pdmatch._read.text import _Body

CASES = int(os.environ.get("PDMATCH_FUZZ_CASES", "100"))
FORMATS = DATA / "formats"
PIECES = [
    *(bytes([byte]) for byte in b"\0\n\r\t ,;|\"'#.-+eED[](){}:_019\x1b\x0b\x0c\x1c\x1f\xff"),
    *(word.encode() for word in ("inf", "nan", "NA", "1e999", "birth", "dim", "∞", "\xa0", "H1")),
    b"\xff" * 8,
    b"\xff" * 7 + b"\x7f",
]

SAMPLES = {
    path.name: path.read_bytes() for path in sorted(FORMATS.iterdir()) if path.suffix != ".npy"
}
SAMPLES |= {
    name: (DATA / "reports" / name).read_bytes()
    for name in (
        *("aleph_two_dims.txt", "cubicalripser_9col.csv", "dim_labels.csv", "hash_labels.csv"),
        *("flagser.txt", "javaplex.txt", "ripser_progress.txt", "ripser_representatives.txt"),
        *("plain_list.json", "ttk_cells.csv", "essential_flag.csv", "groups.json"),
        *("pandas_header_3.csv", "julia_shown.txt", "null_death_flagged.json", "metadata.json"),
        *("gudhi_tuples.txt", "homcloud_simplices.txt", "json_wrapped.json", "ripserpp_log.txt"),
        *("index_per_dim.csv", "kind_column.csv", "row_names.txt"),
    )
}
SAMPLES |= {
    "records": b'[{"birth": 0, "death": 1.5, "dim": 1}, {"birth": 1, "death": "inf", "dim": 0}]',
    "json": b'{"dgms": [[[0, 1], [0, Infinity]], [[1, 2]]], "edges": 3}',
    "short": b"0.5 1.5\n0.25 2\n1 inf\n",
    "titled": b'My run\n\nnote\tmass\tbirth\tdeath\n"a b"\t2\t0,5\t1,5\nc\t1\t0\t2\n',
    "quoted": b'note,birth,death,tag\n"a",0.5,"1.5",x\n"b",0,2,"y"\n"c",1,3,z\n',
    "ripser": b"persistence intervals in dim 0:\n [0,1.5)\n [0,2)\n [0, )\n",
    "utf-16": "birth;death\r\n0,5;∞\r\n1;2\r\n".encode("utf-16"),
    "gzip": gzip.compress(SAMPLES["gudhi_3col.pers"], mtime=0),
    "fields": written(np.save, np.ones(2, [("birth", "f4"), ("death", "f8"), ("dim", "U2")])),
    "npy": written(np.save, [[0, 1.5, 0], [1.25, 2.5, 1]]),
    "npz": written(np.savez, np.ones((2, 2)), np.ones((1, 2))),
    "deflated": written(np.savez_compressed, points=np.ones((2, 2)), masses=[1, 2]),
}


def mutate(data, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        # Headers are short and decide the most, so half of the changes go near the start.
        at = rng.randrange(1 + min(len(data), rng.choice([100, len(data)])))
        other = rng.randrange(1 + len(data))
        piece = rng.choice([rng.choice(PIECES)] * 3 + [rng.randbytes(1), data[other : other + 30]])
        dropped = rng.choice([0, 0, len(piece), len(piece), rng.randrange(20), len(data)])
        data = data[:at] + rng.choice([piece, piece, b""]) + data[at + dropped :]
    return data


@pytest.fixture
def outcome(monkeypatch):
    def read(data):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        try:
            with warnings.catch_warnings():
                if b"NUMPY" in data:  # NumPy remarks on odd headers.
                    warnings.simplefilter("ignore", DeprecationWarning)
                    warnings.simplefilter("ignore", UserWarning)
                table = read_table("-")
        except ValueError as error:
            assert str(error).startswith("standard input"), data
            return None
        except Exception as error:
            pytest.fail(f"{error!r} on {data!r}")
        assert not np.isnan(table.points).any(), data
        dims = table.dims and {dim: rows.tolist() for dim, rows in table.dims.items()}
        return table.points.tolist(), dims, table.masses is None or table.masses.tolist()

    return read


@pytest.mark.parametrize("name", SAMPLES)
def test_bulk_and_careful_reading_agree_on_damaged_files(name, outcome, monkeypatch):
    assert outcome(SAMPLES[name]) is not None
    rng = random.Random(name)
    for _ in range(CASES):
        data = mutate(SAMPLES[name], rng)
        quick = outcome(data)
        with monkeypatch.context() as patch:
            patch.setattr(_Body, "_parse", lambda *_: None)
            assert outcome(data) == quick, data


@pytest.mark.parametrize("name", ["short", "gudhi_4col.pers", "pandas_index.csv", "ripser"])
def test_a_row_with_one_damaged_byte_is_not_skipped(name, outcome):
    data = SAMPLES[name]
    rows = len(outcome(data)[0])
    rng = random.Random(name)
    places = [found.start() for found in re.finditer(b"[^\n]", data[:120])]
    for _ in range(CASES):
        at = rng.choice(places)
        damaged = data[:at] + bytes([rng.choice(b" \t,;\"'.-xO?[\xff")]) + data[at + 1 :]
        found = outcome(damaged)
        assert found is None or len(found[0]) == rows, damaged
