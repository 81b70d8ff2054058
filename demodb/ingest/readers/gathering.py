"""Picks the needed bytes out of records of one width. Stata and flat files are both like that."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from demodb.ingest.text import decode

Bytes = NDArray[np.uint8]

# Small enough to stay in the processor's cache between reading and gathering.
CHUNK_BYTES = 2**21
# A row group of DuckDB's, which it stores without a copy.
BATCH_ROWS = 122_880


def gather(chunks: Iterable[Bytes], spans: Sequence[tuple[int, int]]) -> Iterator[list[Bytes]]:
    """From chunks of (records, width), batches that hold each span as (its bytes, records)."""
    wanted = np.concatenate([np.arange(start, end) for start, end in spans])
    edges = np.cumsum([end - start for start, end in spans])[:-1]
    batch, filled = np.empty((len(wanted), BATCH_ROWS), np.uint8), 0
    for chunk in chunks:
        while len(chunk):
            part, chunk = chunk[: BATCH_ROWS - filled], chunk[BATCH_ROWS - filled :]
            batch[:, filled : filled + len(part)] = part.T[wanted]
            filled += len(part)
            if filled == BATCH_ROWS:
                yield np.split(batch, edges)
                batch, filled = np.empty_like(batch), 0
    if filled:
        yield np.split(batch[:, :filled], edges)


def texts(characters: Bytes, encoding: str | None) -> pa.Array:
    """One span as text. Trailing blanks are only padding; leading ones carry meaning."""
    width, rows = characters.shape
    # What follows a NUL is left over from whatever was there before.
    ended = np.zeros(rows, dtype=bool)
    padded = characters.copy()
    for place in padded if not characters.all() else ():
        ended |= place == 0
        place[ended] = ord(" ")
    content = pa.py_buffer(np.ascontiguousarray(padded.T))
    cells = pa.Array.from_buffers(pa.binary(width), rows, [None, content]).cast(pa.binary())
    if padded.max(initial=0) >= 128:
        cells = pa.array([decode(cell, encoding) for cell in cells.to_pylist()])
    return pc.ascii_rtrim(cells.view(pa.string()), " ")


def masked(values: np.ndarray, known: NDArray[np.bool_]) -> pa.Array:
    """Without the copy that `pa.array(values, mask=...)` makes."""
    buffers = [pa.py_buffer(np.packbits(known, bitorder="little")), pa.py_buffer(values)]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)
