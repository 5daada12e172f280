"""Input past a stated limit is refused before its memory is taken."""

import gzip
import io
import json

import numpy as np
import pytest
from helpers.reading import peak_of_refusal, written

import pdmatch
from pdmatch import read
from pdmatch._read import request as limits

KEYS = [f"key{i}" for i in range(20_000)]
PAST = {
    "lines": lambda: gzip.compress(b"\n" * (1 << 20)) * 255,
    "unpacked bytes": lambda: gzip.compress(b" " * (1 << 20)) * 257,
    "characters in a line": lambda: b"0 1\n" + b"1 " * (1 << 20),
    "columns or keys": lambda: b"1.5," * 2000 + b"\n",
    "columns or": lambda: json.dumps([{"birth": 0, "death": 1, **dict.fromkeys(KEYS, 1)}]).encode(),
    "columns": lambda: json.dumps({"birth": [0], "death": [1], **{x: [1] for x in KEYS}}).encode(),
    "levels of JSON": lambda: b"[" * 100_000,
    "levels": lambda: b'{"a":' * 33 + b"[]" + b"}" * 33,
}


@pytest.mark.parametrize("unit", PAST)
def test_a_file_past_a_limit(unit):
    file = io.BytesIO(PAST[unit]())
    assert peak_of_refusal(file, f"limit of [0-9,]+ {unit}") < 80 << 20


def test_a_file_is_measured_before_it_is_read(tmp_path):
    with open(tmp_path / "sparse", "wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(ValueError, match=r"limit of .* bytes"):
        read(tmp_path / "sparse")


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("MAX_BYTES", b"0 1\n" * 300),
        ("MAX_LINES", b"0 1\r" * 1001),
        ("MAX_LINES", b"[" + b"[0, 1]," * 1001 + b"[0, 1]]"),
        ("MAX_JSON_BYTES", b"[[0, 1]]" + b" " * 1000),
        ("MAX_UNPACKED_BYTES", written(np.savez_compressed, np.zeros((100, 2)))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_limit_applies(monkeypatch, limit, content):
    assert len(read(io.BytesIO(content))) > 0
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(ValueError, match="limit of 1,000"):
        read(io.BytesIO(content))


def test_a_gzip_that_is_measured_first_is_read_whole(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1 << 22)
    assert len(read(io.BytesIO(gzip.compress(b"0.125 1.0625\n" * 200_000)))) == 200_000


def test_brackets_in_strings_add_no_depth():
    records = [{"birth": 0, "death": 1, "label": f'[0,{i}) \\"['} for i in range(50)]
    assert len(read(io.StringIO(json.dumps(records)))) == 50


@pytest.mark.parametrize("dim", [256, 2**40, [0, 256], range(10**12)])
def test_the_limit_on_dim(dim):
    assert pdmatch.wasserstein({}, {255: [[0, 2]]}, dim=255) == 1
    with pytest.raises(ValueError, match="dim must be"):
        pdmatch.wasserstein({}, {}, dim=dim)


@pytest.mark.parametrize("source", [{256: [[0, 1]]}, [np.zeros((1, 2))] * 257, [(256, (0, 1))]])
def test_the_limit_on_a_sources_dimensions(source):
    with pytest.raises(ValueError, match="0 to 255"):
        pdmatch.wasserstein(source, [], dim=0)


def test_the_limit_on_directions():
    with pytest.raises(ValueError, match="directions must have at most"):
        pdmatch.sliced_wasserstein([], [], directions=range(10**12))
