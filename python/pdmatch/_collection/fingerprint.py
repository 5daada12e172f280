"""Identifies a list of diagrams by its content.

Checkpoints store this digest, so the bytes that go into it must never change.
"""

from collections.abc import Sequence

from pdmatch._core import Prepared

#: The version of a diagram's form is the highest byte of its number of rows.
_WHOLE_MASSES, _REAL_MASSES, _POSITIONS = 0, 1, 2


def fingerprint(diagrams: Sequence[Prepared]) -> bytes:
    """SHA-256 of each diagram's rows, masses and positions, the same on every platform."""
    import hashlib  # It loads OpenSSL, which few programs that import pdmatch need.

    digest = hashlib.sha256()
    for prepared in diagrams:
        masses, positions = prepared.masses(), prepared.positions()
        if positions is not None:
            form, rest = _POSITIONS, bytes([positions.shape[1]]) + positions.astype("<f8").tobytes()
        elif masses.dtype.kind == "f":
            form, rest = _REAL_MASSES, masses.astype("<f8", copy=False).tobytes()
        else:
            form, rest = _WHOLE_MASSES, masses.astype("<i8", copy=False).tobytes()
        digest.update(len(prepared).to_bytes(7, "little") + bytes([form]))
        digest.update(prepared.points().astype("<f8", copy=False).tobytes())
        digest.update(rest)
    return digest.digest()
