"""NumPy's .npy and .npz files, as arrays.

`numpy.load` allocates what a header announces before it reads. Here the header is checked against
the bytes at hand, and the array is a view of those, so neither a lie nor a pickle has any effect.
"""

import io
import math
import tokenize
import zipfile
import zlib
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from pdmatch._read.binary import foreign
from pdmatch._read.load import check_expansion

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK\x03\x04"

# The header is a Python literal, and NumPy lets the errors of parsing it through.
_HEADER_ERRORS = (ValueError, TypeError, LookupError, SyntaxError, tokenize.TokenError)
# RuntimeError stands for encryption, and for features of the zip format that Python lacks.
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError)


def load_npy(data: bytes, name: str) -> NDArray[Any]:
    """Return the array in the content of a .npy file."""
    stream = io.BytesIO(data)
    try:
        if npy_format.read_magic(stream) == (1, 0):
            shape, fortran_order, dtype = npy_format.read_array_header_1_0(stream)
        else:
            shape, fortran_order, dtype = npy_format.read_array_header_2_0(stream)
    except (*_HEADER_ERRORS, RecursionError) as error:
        raise ValueError(f"{name}: damaged .npy header ({str(error)[:120]})") from None
    if dtype.hasobject:
        kind = "an array of pickled objects, which numpy.savez(path, *diagrams) avoids"
        raise foreign.refusal(name, kind, "numpy.load(path, allow_pickle=True)")
    size = len(data) - stream.tell()
    possible = dtype.itemsize > 0 and all(0 <= length <= len(data) for length in shape)
    if not possible or dtype.shape or math.prod(shape) * dtype.itemsize != size:
        raise ValueError(
            f"{name}: the .npy header announces shape {shape} of {dtype}, but {size} bytes follow"
        )
    flat = np.frombuffer(data, dtype, offset=stream.tell())
    return flat.reshape(shape, order="F" if fortran_order else "C")


def load_npz(data: bytes, name: str) -> dict[str, NDArray[Any]]:
    """Return the arrays in the content of a .npz file, by name."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _ZIP_ERRORS as error:
        raise ValueError(f"{name}: damaged .npz archive ({error})") from None
    foreign.refuse(name, members=archive.namelist())
    check_expansion(sum(member.file_size for member in archive.infolist()), name)
    arrays = {}
    for member in archive.infolist():
        # Python's other decompressors cannot be stopped at the announced size.
        bounded = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if not member.filename.endswith(".npy") or not bounded:
            raise ValueError(
                f"{name}: a zip archive, but not from numpy.savez (it holds "
                f"{member.filename!r}); unpack it"
            )
        key = member.filename.removesuffix(".npy")
        if key in arrays:
            raise ValueError(f"{name}: holds two arrays named {key!r}")
        try:
            with archive.open(member) as stream:
                content = stream.read(member.file_size)
        except _ZIP_ERRORS as error:
            raise ValueError(f"{name}: damaged .npz archive ({error})") from None
        arrays[key] = load_npy(content, f"{name}[{key!r}]")
    return arrays
