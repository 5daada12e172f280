"""Identifies a list of diagrams by its content.

Checkpoints store this digest, so the bytes that go into it must never change.
"""

import hashlib
from collections.abc import Sequence

from pdmatch._diagram import Diagram


def fingerprint(diagrams: Sequence[Diagram]) -> bytes:
    """SHA-256 of each diagram's number of rows, points and masses, the same on every platform."""
    digest = hashlib.sha256()
    for diagram in diagrams:
        # Not `diagram.points`, which would keep a second copy of every diagram.
        prepared = diagram._prepared
        digest.update(len(prepared).to_bytes(8, "little"))
        digest.update(prepared.points().astype("<f8", copy=False).tobytes())
        digest.update(prepared.masses().astype("<i8", copy=False).tobytes())
    return digest.digest()
