"""The bytes of a file or of standard input, with gzip undone."""

import gzip
import io
import os
import sys
import zlib

#: The most bytes that a compressed file may expand to: over 5 million rows of numpy.savetxt.
#: A higher limit would make the refusal of a bomb slower.
MAX_EXPANDED = 1 << 28

# Up to this size a gzip stream is expanded in one pass. A longer one is measured first, which
# takes a second pass but no memory.
_ONE_PASS = 1 << 26
_CHUNK = 1 << 20


def load(path: str | os.PathLike[str]) -> tuple[bytes, str]:
    """Return the content, and the name that messages call it by."""
    if path == "-":
        data, name = _standard_input(), "standard input"
    else:
        with open(path, "rb") as file:
            data, name = file.read(), os.fsdecode(path)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _gunzip(data, name)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"{name}: damaged gzip data ({error})") from None
    return data, name


def check_expansion(size: int, name: str) -> None:
    """Refuse compressed content of `size` bytes if that is past the limit."""
    if size > MAX_EXPANDED:
        raise ValueError(
            f"{name}: expands past the limit of {MAX_EXPANDED >> 20} MiB; "
            "if that is expected, unpack it first"
        )


def _standard_input() -> bytes:
    if sys.stdin is None:
        raise ValueError("standard input is closed")
    if hasattr(sys.stdin, "buffer"):
        return sys.stdin.buffer.read()
    return sys.stdin.read().encode()


def _gunzip(data: bytes, name: str) -> bytes:
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        kept, size = [], 0
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            check_expansion(size, name)
            if size <= _ONE_PASS:
                kept.append(chunk)
        if size <= _ONE_PASS:
            return b"".join(kept)
        kept.clear()
        stream.seek(0)
        return stream.read(size)
