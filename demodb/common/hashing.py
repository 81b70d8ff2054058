"""Hashes of files and of plain values."""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple


def hash_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Checksums(NamedTuple):
    sha256: str
    crc32: int


def checksums(path: Path, sha256: bool = True) -> Checksums:
    """In one pass. The CRC alone is several times quicker, and shows any accidental change."""
    from isal import isal_zlib

    digest, crc, buffer = hashlib.sha256(), 0, memoryview(bytearray(2**20))
    with path.open("rb", buffering=0) as file:
        while size := file.readinto(buffer):
            crc = isal_zlib.crc32(buffer[:size], crc)
            digest.update(buffer[: size * sha256])
    return Checksums(digest.hexdigest(), crc)


def hash_value(value: object) -> str:
    """The same for equal JSON values, whatever the order of their keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()
