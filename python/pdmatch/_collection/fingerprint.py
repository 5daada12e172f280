"""Identifies a list of diagrams by its content.

Checkpoints store this digest, so the bytes that go into it must never change.
"""

import hashlib
from collections.abc import Sequence

from pdmatch._core import Prepared


def fingerprint(diagrams: Sequence[Prepared]) -> bytes:
    """SHA-256 of each diagram's number of rows, points and masses, the same on every platform."""
    digest = hashlib.sha256()
    for prepared in diagrams:
        digest.update(len(prepared).to_bytes(8, "little"))
        digest.update(prepared.points().astype("<f8", copy=False).tobytes())
        digest.update(prepared.masses().astype("<i8", copy=False).tobytes())
    return digest.digest()
