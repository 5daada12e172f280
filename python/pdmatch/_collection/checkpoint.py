"""The checkpoint file of `pairwise`; docs/stored-forms.md gives its stored form.

Bytes are only ever appended, and a reader skips whatever fails its checksum. So no crash, full
disk or second writer can damage a record that was complete.
"""

import errno
import json
import math
import os
import re
import stat
import struct
import sys
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from io import FileIO

import numpy as np
from numpy.typing import NDArray

from pdmatch._collection.fingerprint import fingerprint
from pdmatch._core import Prepared, are_on_a_line
from pdmatch._options import Distance

_MAGIC = b"\x89pdmatch matrix\n"
#: Version 2 adds the dimensions after the header, and version 3 a description of the distance and
#: the dimensions. A call writes the lowest version that can say what it computes.
_PLAIN, _WITH_DIMENSIONS, _DESCRIBED = 1, 2, 3
# magic, version, ignore essential, symmetric, order, internal_p, delta, fingerprints of xs and ys
_HEADER = struct.Struct("<16sIHH3d32s32s")
# the length of the text after the header
_LENGTH = struct.Struct("<I")
# marker, number of entries, checksum
_RECORD = struct.Struct("<8sII")
#: A record starts with one of two markers, which give its version. Each is NaN as a distance and
#: too large as an index, so it is no field of an entry. The releases that wrote version 1 did not
#: prove their Wasserstein plans between diagrams on a line, and some of those distances are wrong.
_PREFIX = b"record"
_UNPROVED_MARKER, _MARKER = _PREFIX + b"\xff\xff", _PREFIX + b"\xfe\xff"
_ENTRY = np.dtype([("index", "<u8"), ("distance", "<f8")])
#: Bounds the memory of a reader, and the work lost with one damaged record.
_MAX_ENTRIES = 4096
_SEARCH_BYTES = 1 << 16
#: The most characters of a description that a message shows.
_SHOWN = 200
#: The work that a power cut may cost, against the time spent waiting for the disk.
_SYNC_SECONDS = 5.0

_WAY_OUT = "it was left as it is, so pass another path or delete it"


@contextmanager
def open_checkpoint(
    path: str | os.PathLike[str],
    xs: Sequence[Prepared],
    ys: Sequence[Prepared] | None,
    dims: Sequence[int],
    distance: Distance,
) -> Iterator["Checkpoint"]:
    """Creates or continues the checkpoint of one matrix, and keeps other calls out of it."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"checkpoint must be the path of a file, not {path!r}")
    header = _header(xs, ys, dims, distance)
    with FileIO(os.fspath(path), "a+") as file:
        if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            raise ValueError(f"the checkpoint {file.name} is not a regular file; pass another path")
        with _locked(file):
            checkpoint = Checkpoint(file, header, _doubts(xs, ys, dims, distance))
            try:
                yield checkpoint
            except BaseException:
                with suppress(OSError):  # The first error is the one to tell.
                    checkpoint.sync()
                raise
            checkpoint.sync()


def _header(
    xs: Sequence[Prepared], ys: Sequence[Prepared] | None, dims: Sequence[int], distance: Distance
) -> bytes:
    if distance.traits.has_matching:
        version, text = _WITH_DIMENSIONS if dims else _PLAIN, ",".join(map(str, dims))
    else:
        described = {"metric": distance.metric, "dim": list(dims) or None, **distance.settings()}
        version, text = _DESCRIBED, json.dumps(described)
    flags = distance.essential == "ignore", ys is None
    # Adding zero turns -0.0 into 0.0.
    numbers = distance.order, distance.internal_p, distance.delta + 0.0
    header = _HEADER.pack(_MAGIC, version, *flags, *numbers, fingerprint(xs), fingerprint(ys or []))
    return header + _LENGTH.pack(len(text)) + text.encode() if text else header


#: Tells which entries of a record of version 1, given by their indices, may be wrong.
_Doubts = Callable[[NDArray[np.int64]], NDArray[np.bool_]]


def _doubts(
    xs: Sequence[Prepared], ys: Sequence[Prepared] | None, dims: Sequence[int], distance: Distance
) -> _Doubts | None:
    if not distance.traits.has_matching or distance.order == math.inf:
        return None
    return partial(are_on_a_line, xs, xs if ys is None else ys, len(dims) or 1, distance.order)


class Checkpoint:
    """An open checkpoint whose header is that of the matrix being computed."""

    def __init__(self, file: FileIO, header: bytes, doubts: _Doubts | None) -> None:
        self._file, self._doubts, self._synced = file, doubts, time.monotonic()
        self._start = len(header)
        # Every checksum starts from the header's, so a record counts for this matrix alone.
        self._seeds = {_UNPROVED_MARKER: zlib.crc32(header), _MARKER: zlib.crc32(header + _MARKER)}
        file.seek(0)
        found = file.read(len(header))
        if not header.startswith(found):
            found += file.read(_SEARCH_BYTES)
            raise ValueError(f"{file.name} {_mismatch(found, header)}; {_WAY_OUT}")
        self._write(header[len(found) :])

    def restore(self, matrix: NDArray[np.float64], symmetric: bool) -> int:
        """Copies the stored distances over the NaN of `matrix`, and counts the pairs."""
        count = 0
        for marker, entries in self._records():
            if (entries["index"] >= matrix.size).any():
                raise ValueError(f"{self._file.name} has entries outside the matrix; {_WAY_OUT}")
            if marker == _UNPROVED_MARKER and self._doubts is not None:
                entries = entries[~self._doubts(entries["index"].astype(np.int64))]
            rows, columns = np.divmod(entries["index"].astype(np.intp), matrix.shape[1])
            count += int(np.isnan(matrix[rows, columns]).sum())
            matrix[rows, columns] = entries["distance"]
            if symmetric:
                matrix[columns, rows] = entries["distance"]
        return count

    def append(self, indices: NDArray[np.int64], distances: NDArray[np.float64]) -> None:
        entries = np.empty(len(indices), _ENTRY)
        entries["index"], entries["distance"] = indices, distances
        for start in range(0, len(entries), _MAX_ENTRIES):
            block = entries[start : start + _MAX_ENTRIES]
            body = block.tobytes()
            checksum = zlib.crc32(body, self._seeds[_MARKER])
            self._write(_RECORD.pack(_MARKER, len(block), checksum) + body)
        if time.monotonic() - self._synced >= _SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        with self._explained():
            _flush_to_disk(self._file)
        self._synced = time.monotonic()

    def _records(self) -> Iterator[tuple[bytes, NDArray[np.void]]]:
        file, position = self._file, self._start
        while True:
            file.seek(position)
            head = file.read(_RECORD.size)
            if len(head) < _RECORD.size:
                return
            marker, count, checksum = _RECORD.unpack(head)
            if marker in self._seeds and 0 < count <= _MAX_ENTRIES:
                size = count * _ENTRY.itemsize
                body = file.read(size)
                if len(body) == size and zlib.crc32(body, self._seeds[marker]) == checksum:
                    yield marker, np.frombuffer(body, _ENTRY)
                    position += _RECORD.size + size
                    continue
            file.seek(position + 1)
            found = file.read(_SEARCH_BYTES).find(_PREFIX)
            # A marker may straddle the end of the bytes searched.
            position += 1 + (found if found >= 0 else _SEARCH_BYTES - len(_PREFIX))

    def _write(self, data: bytes) -> None:
        with self._explained():
            while data:
                data = data[self._file.write(data) :]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OSError(
                error.errno,
                f"cannot write the checkpoint {self._file.name} ({error.strerror}); what it holds "
                "is safe, so make room or move it, and call again",
            ) from None


def _flush_to_disk(file: FileIO) -> None:
    if sys.platform == "darwin":
        import fcntl

        # On macOS, `fsync` leaves the data in the drive's cache. Some file systems offer no more.
        with suppress(OSError):
            fcntl.fcntl(file, fcntl.F_FULLFSYNC)
            return
    os.fsync(file.fileno())


def _mismatch(found: bytes, expected: bytes) -> str:
    """Why a file that starts with `found` is not this matrix's checkpoint."""
    if not found.startswith(_MAGIC):
        return "is not a pdmatch checkpoint"
    _, version, ignore, symmetric, *numbers, xs, ys = _HEADER.unpack_from(found.ljust(_HEADER.size))
    ours = _HEADER.unpack_from(expected)
    if version not in (_PLAIN, _WITH_DIMENSIONS, _DESCRIBED) and len(found) >= len(_MAGIC) + 4:
        return f"is a checkpoint in format {version}, which needs a newer pdmatch"
    if len(found) < _HEADER.size + (0 if version == _PLAIN else _LENGTH.size):
        return "is the start of another matrix's checkpoint"
    if _DESCRIBED in (version, ours[1]):
        if version != _DESCRIBED:
            metric = "bottleneck" if numbers[0] == math.inf else "wasserstein"
            return f"is a checkpoint with metric={metric!r}"
        if ours[1] != _DESCRIBED or _text(found) != _text(expected):
            return f"is a checkpoint with other options, {_text(found)[:_SHOWN]}"
    elif (dims := _dimensions(found)) != _dimensions(expected):
        return f"is a checkpoint with dim={dims}, not dim={_dimensions(expected)}"
    if (symmetric, xs, ys) != (ours[3], *ours[-2:]):
        return "is the checkpoint of other diagrams, or of these in another order"
    order, internal_p, delta = numbers
    essential = "ignore" if ignore else "match"
    return f"is a checkpoint with other options ({order=}, {internal_p=}, {delta=}, {essential=})"


def _dimensions(header: bytes) -> str:
    return "None" if _HEADER.unpack_from(header)[1] == _PLAIN else f"[{_text(header)}]"


def _text(header: bytes) -> str:
    (length,) = _LENGTH.unpack_from(header, _HEADER.size)
    text = header[_HEADER.size + _LENGTH.size :][:length]
    # A damaged length must not put the records into a message.
    return re.split(rb"record|[^ -~]", text, maxsplit=1)[0].decode()


@contextmanager
def _locked(file: FileIO) -> Iterator[None]:
    """Refuses a file that another call is writing. The lock only saves doing the work twice, so
    where the platform or the file system has none, the call goes on without."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise BlockingIOError(
            errno.EAGAIN,
            f"the checkpoint {file.name} is in use by another call; wait for it, or pass "
            "another path",
        ) from None
    except OSError:
        pass
    try:
        yield
    finally:
        # Closing would not do: a child forked meanwhile shares the lock.
        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_UN)
