"""Tests the checksum of every block that a DuckDB file uses. No query reaches them all.

The file is three headers and then blocks of one size, all of little-endian 64-bit words. Each
begins with its checksum. The layout is that of DuckDB's `single_file_block_manager.cpp`.
"""

import os
from collections.abc import Iterator, Set
from itertools import count
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from demodb.common.errors import listed

Words = NDArray[np.uint64]

WORD, HEADER = 8, 4096
FIRST_BLOCK = 3 * HEADER
USUAL_SIZE, COPIED_AT_ONCE = 2**18, 4
MAGIC = b"DUCK"
# The storage versions of DuckDB 1.0 to 1.5. A later one may be laid out otherwise.
VERSIONS = range(64, 69)
CHECKSUM_START, CHECKSUM_FACTOR = np.uint64(5381), np.uint64(0xBF58476D1CE4E5B9)
# A block of metadata is cut in pieces. A pointer's top byte names a piece, and the rest its block.
PIECES, BLOCK_BITS = 64, 56
NO_POINTER = 2**64 - 1


class _Unreadable(Exception):
    """Damage that hides where the rest lies."""


def has_magic(opening: bytes) -> bool:
    """Whether a file that begins so says that it is DuckDB's."""
    return opening[WORD:].startswith(MAGIC)


def copy(source: Path, target: Path) -> set[int]:
    """Gives the blocks whose checksums held on the way, which spares reading them again."""
    passed: set[int] = set()
    words = np.empty((COPIED_AT_ONCE, USUAL_SIZE // WORD), "<u8")
    content = words.data.cast("B")
    with source.open("rb") as original, target.open("wb") as file:
        file.write(original.read(FIRST_BLOCK))
        for first in count(0, COPIED_AT_ONCE):
            if not (length := file.write(content[: original.readinto(content)])):
                break
            passed.update((first + np.flatnonzero(_agree(words[: length // USUAL_SIZE]))).tolist())
    return passed


def fault(path: Path, passed: Set[int] = frozenset()) -> str | None:
    """What is damaged, in words. None also for a file of a kind that this cannot judge."""
    with path.open("rb") as file:
        try:
            return _fault(file, passed)
        except _Unreadable as error:
            return str(error)


def _fault(file: BinaryIO, passed: Set[int]) -> str | None:
    opening = file.read(FIRST_BLOCK)
    headers = [_verified(file, start, HEADER) for start in range(0, FIRST_BLOCK, HEADER)]
    if not has_magic(opening) and all(header is None for header in headers):
        return None
    if len(opening) < FIRST_BLOCK:
        return f"It is cut short, at {len(opening):,} bytes."
    if headers[0] is not None and int.from_bytes(opening[12:20], "little") not in VERSIONS:
        return None
    sound = [header[:5].tolist() for header in headers if header is not None]
    if len(sound) < len(headers):
        return "Its header does not match its checksum."
    # The last two are written by turns, and each begins with a count of the writes.
    _, _, free_list, blocks, size = max(sound[1:])
    used = sorted(set(range(blocks)) - _free_blocks(file, free_list, size))
    if used:
        _require_length(file, used[-1], size)
    doubted = [number for number in used if size != USUAL_SIZE or number not in passed]
    bad = [number for number in doubted if _verified(file, _start(number, size), size) is None]
    return _mismatch(bad) if bad else None


def _free_blocks(file: BinaryIO, pointer: int, size: int) -> set[int]:
    """DuckDB never reads these, so they may hold anything."""
    words = _metadata(file, pointer, size)
    return {next(words) for _ in range(next(words, 0))}


def _metadata(file: BinaryIO, pointer: int, size: int) -> Iterator[int]:
    """The words of a chain of pieces, each of which begins with a pointer to the next."""
    length = (size - WORD) // PIECES // WORD
    while pointer != NO_POINTER:
        piece, number = divmod(pointer, 2**BLOCK_BITS)
        _require_length(file, number, size)
        if (block := _verified(file, _start(number, size), size)) is None:
            raise _Unreadable(_mismatch([number]))
        pointer, *words = block[piece * length : (piece + 1) * length].tolist()
        yield from words


def _verified(file: BinaryIO, start: int, size: int) -> Words | None:
    """The words after the checksum, if they are all there and agree with it."""
    file.seek(start)
    if len(content := file.read(size)) < size:
        return None
    words = np.frombuffer(content, "<u8")
    return words[1:] if _agree(words) else None


def _agree(blocks: Words) -> NDArray[np.bool_]:
    """Whether each agrees with its checksum."""
    words = blocks[..., 1:] * CHECKSUM_FACTOR
    return np.asarray(np.bitwise_xor.reduce(words, axis=-1) ^ CHECKSUM_START == blocks[..., 0])


def _require_length(file: BinaryIO, number: int, size: int) -> None:
    length, needed = os.fstat(file.fileno()).st_size, _start(number + 1, size)
    if length < needed:
        raise _Unreadable(f"It is cut short, at {length:,} bytes of at least {needed:,}.")


def _start(number: int, size: int) -> int:
    return FIRST_BLOCK + number * size


def _mismatch(numbers: list[int]) -> str:
    return f"The checksum is wrong in block{'s' * (len(numbers) > 1)} {listed(numbers)}."
