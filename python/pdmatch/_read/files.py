"""From a file to its bytes, and from those to the reader that their signature calls for."""

import gzip
import io
import json
import math
import os
import re
import sys
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any, TypeAlias

import numpy as np
import webencodings
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from pdmatch._read import request as limits
from pdmatch._read import tools
from pdmatch._read.frames import is_record
from pdmatch._read.objects import object_table
from pdmatch._read.request import PERS, Layout, Positions, Request, check_columns, check_limit
from pdmatch._read.table import Columns, Table, make_table
from pdmatch._read.text import text_table
from pdmatch._warn import on_command_line

File: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]

_BLOCK = 1 << 20
_SMALLER = "keep a diagram in each file, or load it yourself and pass the array"

_SPREADSHEET = "a spreadsheet", "pandas.read_excel({!r})"
#: The formats that need another library, and the line that loads each, by the start of the content.
_FOREIGN = {
    rb"PAR1\x15": ("a Parquet file", "pandas.read_parquet({!r})"),
    rb"ARROW1\0|FEA1\0": ("a Feather file", "pandas.read_feather({!r})"),
    rb"\x89HDF\r\n": ("an HDF5 file", "h5py.File({!r})"),
    rb"MATLAB 7\.3 MAT": ("a MATLAB 7.3 file", "mat73.loadmat({!r})"),
    rb"MATLAB 5\.0 MAT": ("a MATLAB file", "scipy.io.matlab.loadmat({!r})"),
    rb"[XB]\n\0{0,3}[\2\3]\0|A\n[23]\n\d{6}\n": ("an .rds file of R", "readRDS({!r})"),
    rb"RD[XAB][23]\n": ("an .RData file of R, which is like .rds", "load({!r})"),
    rb"BZh\d1AY|\xfd7zXZ": ("a file packed by bzip2 or xz, as R's .rds can be", ""),
    rb"\xd0\xcf\x11\xe0": _SPREADSHEET,
    # Pickles of protocols 0 and 1 have no mark, only usual openings.
    rb"\x80[\x02-\x05]|\([ld]p\d+\n|[]}]q[\0\1]|c(?:numpy|copy_reg|pdmatch)[\w.]*\n\w+\n": (
        "a pickle, which can run code and is never opened here",
        "pandas.read_pickle({!r})",
    ),
}
_ANY_FOREIGN = re.compile(b"|".join(_FOREIGN))

_PLAIN_SIGNS = {"\N{INFINITY}": "inf", "\N{MINUS SIGN}": "-", "\ufeff": "", "\u200b": ""}
_PLAIN_SIGNS |= {"\N{NO-BREAK SPACE}": " ", "\u201c": '"', "\u201d": '"'}
#: What a program writes for a terminal: colours, and Ripser's progress, which erases its own line.
_TERMINAL_CODE = re.compile(
    r"\x1b\[[\d;]*m|\r?\x1b\[[02]?K"
    r"(?:(?:reducing|assembl\w+|sorting)(?:[ \d/]|columns?|out of|\([^()\n]*\))*\r?)?"
)
#: A list of lists or of records, an empty list, or a mapping; but not an interval or "[a title]".
_JSON = re.compile(r'\s*(?:\[\s*(?:[{\]]|\[(?![][, ]*\())|\{\s*["}])')


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or callable(getattr(source, "read", None))


def read_table(
    file: File,
    format: str | None = None,
    layout: Layout | None = None,
    positions: Positions | None = None,
    by: str | None = None,
) -> Table:
    """Read a path, an open file, or standard input as "-". With `by`, the table has `groups`."""
    limits.check_format(format)
    table = content_table(*load(file), format, layout, positions, by)
    if by is not None and not table.groups:
        raise ValueError(f"{table.name}: holds no table with rows and a column named {by!r}")
    return table


def load(file: File) -> tuple[bytes, str]:
    """The content of a file with gzip undone, and the name that error messages call it by."""
    if file == "-":
        if sys.stdin is None:
            raise ValueError("standard input is closed")
        name = "standard input"
        data = b"".join(_blocks(getattr(sys.stdin, "buffer", sys.stdin), name))
    elif isinstance(file, str | os.PathLike):
        name = os.fsdecode(file)
        with open(file, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            check_limit(size, limits.MAX_BYTES, "bytes", name, _SMALLER)
            data = stream.read() if size else b"".join(_blocks(stream, name))  # A pipe has no size.
    else:
        name = str(getattr(file, "name", "") or "the open file")
        data = b"".join(_blocks(file, name))
    return _gunzip(data, name) if data.startswith(b"\x1f\x8b") else data, name


def content_table(
    data: bytes,
    name: str,
    format: str | None = None,
    layout: Layout | None = None,
    positions: Positions | None = None,
    by: str | None = None,
) -> Table:
    """Read what `load` returned."""
    if format is None and name.lower().endswith((".pers", ".pers.gz")):
        format = PERS
    request = Request(name, layout, format, by, "file", positions)
    if _ANY_FOREIGN.match(data):
        raise _refusal(name, *next(kind for x, kind in _FOREIGN.items() if re.match(x, data)))
    if data.startswith(npy_format.MAGIC_PREFIX):
        return object_table(_npy(data, name), request)
    if data.startswith(b"PK\x03\x04"):
        table = object_table(arrays := _npz(data, name), request)
        table.complete = len(arrays) >= len(table.dims or ()) > 0 and not table.layout
        return table
    if data.startswith(tools.DIPHA_MAGIC) or tools.VTU_SIGNATURE.match(data):
        is_dipha = data.startswith(tools.DIPHA_MAGIC)
        named = tools.dipha_columns(data, name) if is_dipha else tools.vtu_columns(data, request)
        return make_table(Columns(list(named.values()), list(named)), request)
    text = decode(data, name)
    if not _is_json(text):
        return text_table(text, request)
    check_limit(len(data), limits.MAX_JSON_BYTES, "bytes of JSON", name, "save it as CSV or .npy")
    try:
        return object_table(_json(text, name), request._replace(origin="json"))
    except TypeError as error:  # The file is at fault, and not the call.
        raise ValueError(f"{name}: this JSON is no diagram ({error})") from None


def decode(data: bytes, name: str) -> str:
    """The text of a file, with line feeds only."""
    if len(data) > limits.MAX_LINES:
        blocks = (memoryview(data)[at : at + _BLOCK] for at in range(0, len(data), _BLOCK))
        _check_lines(sum(map(_count_lines, blocks)), name)
    # An undecodable byte becomes a surrogate of its own, so labels in any code page stay distinct.
    try:
        text: str = webencodings.decode(data, "utf-8", errors="surrogateescape")[0]
    except UnicodeDecodeError as error:
        raise ValueError(f"{name}: damaged UTF-16 ({error.reason}); save it as UTF-8") from None
    if "\0" in text:
        raise ValueError(
            f"{name}: holds a zero byte, so it is not text in UTF-8 or in UTF-16 with a byte-order "
            "mark, and it is not DIPHA, .npy, .npz or gzip data either; save it as UTF-8"
        )
    if "\x1b" in text:
        text = _TERMINAL_CODE.sub("", text)
    if "\r" in text:
        text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    for sign, plain in () if text.isascii() else _PLAIN_SIGNS.items():
        text = text.replace(sign, plain)
    if "#" in text and "1.#" in text[: text.rfind("#") + 1]:  # Microsoft's C library
        text = re.sub(r"1\.#(INF)?\w*", lambda found: "inf" if found[1] else "nan", text)
    return text.removesuffix("\x1a")  # The end-of-file mark of DOS.


def _blocks(stream: Any, name: str) -> Iterator[bytes]:
    size = 0
    while block := stream.read(_BLOCK):
        check_limit(size := size + len(block), limits.MAX_BYTES, "bytes", name, _SMALLER)
        yield block.encode(errors="surrogateescape") if isinstance(block, str) else block


def _count_lines(block: bytes | memoryview) -> int:
    codes = np.frombuffer(block, np.uint8)
    return int(max(np.count_nonzero(codes == ord(end)) for end in "\n\r"))


def _check_lines(count: int, name: str) -> None:
    check_limit(count, limits.MAX_LINES, "lines", name, _SMALLER)


def _check_unpacked(size: int, name: str) -> None:
    check_limit(size, limits.MAX_UNPACKED_BYTES, "unpacked bytes", name, "unpack the file first")


def _gunzip(data: bytes, name: str) -> bytes:
    """A long stream is measured before it is kept, which takes a second pass but no memory."""
    kept, size, lines = [], 0, 0
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            for block in _blocks(stream, name):
                _check_unpacked(size := size + len(block), name)
                _check_lines(lines := lines + _count_lines(block), name)
                kept += [block] * (size <= limits.MAX_UNPACKED_BYTES // 4)
        return b"".join(kept) if sum(map(len, kept)) == size else gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"{name}: damaged gzip data ({error})") from None


def _refusal(name: str, kind: str, loader: str) -> ValueError:
    load = f"Load it{', if you trust it,' * ('pickle' in kind)} with {loader.format(name)}"
    if not loader:
        advice = "Unpack it first"
    elif " of R" in kind:
        advice = f"{load} in R, and save the diagram with write.csv"
    elif on_command_line():
        advice = "Save the diagram as CSV or .npy"
    else:
        advice = f"{load} and pass the result in place of the path, or save it as CSV"
    return ValueError(f"{name}: this is {kind}. {advice}")


def _npy(data: bytes, name: str) -> NDArray[Any]:
    """A view of the bytes. `numpy.load` would first allocate whatever the header announces."""
    stream = io.BytesIO(data)
    try:
        if npy_format.read_magic(stream) == (1, 0):
            shape, fortran_order, dtype = npy_format.read_array_header_1_0(stream)
        else:
            shape, fortran_order, dtype = npy_format.read_array_header_2_0(stream)
    # The header is a Python literal, and NumPy lets the errors of parsing it through.
    except (ValueError, TypeError, LookupError, SyntaxError, tokenize.TokenError, RecursionError):
        raise ValueError(f"{name}: damaged .npy header") from None
    if dtype.hasobject:
        kind = "an array of pickled objects, which numpy.savez(path, *diagrams) avoids"
        raise _refusal(name, kind, "numpy.load(path, allow_pickle=True)")
    size = len(data) - stream.tell()
    is_possible = dtype.itemsize > 0 and all(0 <= length <= len(data) for length in shape)
    if not is_possible or dtype.shape or math.prod(shape) * dtype.itemsize != size:
        raise ValueError(
            f"{name}: the .npy header announces shape {shape} of {dtype}, but {size} bytes follow"
        )
    flat = np.frombuffer(data, dtype, offset=stream.tell())
    for column in [flat[field] for field in dtype.names or ()] or [flat]:
        if column.dtype.kind == "U" and column.dtype.itemsize:
            # Python's strings fail on codes that are no characters.
            codes = np.ascontiguousarray(column, column.dtype.newbyteorder("=")).view(np.uint32)
            if codes.max(initial=0) > sys.maxunicode:
                raise ValueError(f"{name}: holds damaged text")
    return flat.reshape(shape, order="F" if fortran_order else "C")


def _npz(data: bytes, name: str) -> dict[str, NDArray[Any]]:
    # RuntimeError stands for encryption, and for features of the zip format that Python lacks.
    errors = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError
    damaged = ValueError(f"{name}: damaged .npz archive")
    try:
        members = (archive := zipfile.ZipFile(io.BytesIO(data))).infolist()
    except errors:
        raise damaged from None
    for each in archive.namelist():
        if each.startswith("xl/") or each == "content.xml":
            raise _refusal(name, *_SPREADSHEET)
        if each.endswith("/data.pkl"):
            raise _refusal(name, "a pickle of PyTorch's, never opened here", "torch.load({!r})")
    check_columns(len(members), name)
    _check_unpacked(sum(member.file_size for member in members), name)
    arrays = {}
    for member in members:
        key, content = member.filename.removesuffix(".npy"), None
        # Python's other decompressors cannot be stopped at the announced size.
        is_bounded = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if key == member.filename or key in arrays or not is_bounded:
            raise ValueError(f"{name}: numpy.savez did not write {member.filename!r}; unpack it")
        with suppress(*errors), archive.open(member) as stream:
            content = stream.read(member.file_size)
        if content is None:
            raise damaged
        arrays[key] = _npy(content, f"{name}[{key!r}]")
    return arrays


def _is_json(text: str) -> bool:
    """Whether a text is JSON, and not a table with a line of JSON as its title."""
    return bool(_JSON.match(text)) and not re.match(r"\s*\{.*\}[ \t]*\n\s*[^\s{]", text)


def _json(text: str, name: str) -> Any:
    """One document, or the records of JSON Lines."""
    # The brackets outside strings give the depth and the number of containers, before parsing.
    marks = re.sub(r"\\.", "", text).encode("ascii", "ignore")
    marks = marks.translate(None, bytes(set(range(256)) - set(b'[]{}"'))).replace(b'""', b"")
    brackets = np.frombuffer(re.sub(rb'"[^"]*"', b"", marks), np.uint8)
    check_limit(len(brackets) // 2, limits.MAX_LINES, "lists and objects", name, _SMALLER)
    depth = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1)).cumsum(dtype=np.int32)
    check_limit(depth.max(initial=0), limits.MAX_JSON_DEPTH, "levels of JSON", name, _SMALLER)

    decoder, values, end = json.JSONDecoder(object_pairs_hook=_unique_keys), [], 0
    try:
        while start := re.compile(r"\S").search(text, end):
            value, end = decoder.raw_decode(text, start.start())
            values.append(value)
    except json.JSONDecodeError as error:
        raise ValueError(f"{name}, line {error.lineno}: damaged JSON ({error.msg})") from None
    except ValueError as error:
        raise ValueError(f"{name}: damaged JSON ({error})") from None
    if len(values) > 1 and not is_record(values[0]):
        raise ValueError(f"{name}: holds {len(values)} JSON documents; keep each in its own file")
    return values if len(values) > 1 else values[0]


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(mapping := dict(pairs)) < len(pairs):
        raise ValueError(f"a key is repeated among {[key for key, _ in pairs[:10]]}")
    return mapping
