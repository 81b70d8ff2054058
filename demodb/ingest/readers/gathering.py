"""Picks the needed bytes out of records of one width. Stata and flat files are both like that."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from demodb.common.text import decode

Bytes = NDArray[np.uint8]

# Small enough to stay in the processor's cache between reading and gathering.
CHUNK_BYTES = 2**21
# A row group of DuckDB's, which it stores without a copy.
BATCH_ROWS = 122_880
# Wider spans are mostly text, whose bytes are left together.
WIDEST_NUMBER = 8


def gather(chunks: Iterable[Bytes], spans: Sequence[tuple[int, int]]) -> Iterator[list[Bytes]]:
    """From chunks of (records, width), batches that hold each span as (its bytes, records)."""
    wide = [(start, end) for start, end in spans if end - start > WIDEST_NUMBER]
    narrow = [span for span in spans if span not in wide]
    wanted = np.array([place for span in narrow for place in range(*span)], int)
    edges, filled = np.cumsum([end - start for start, end in narrow], dtype=int), 0

    def parts() -> list[Bytes]:
        found = [*np.split(batch, edges)[:-1], *(text.T for text in whole)]
        by_span = dict(zip([*narrow, *wide], found, strict=True))
        return [by_span[span][:, :filled] for span in spans]

    for chunk in chunks:
        while len(chunk):
            if not filled:
                batch = np.empty((len(wanted), BATCH_ROWS), np.uint8)
                whole = [np.empty((BATCH_ROWS, end - start), np.uint8) for start, end in wide]
            part, chunk = chunk[: BATCH_ROWS - filled], chunk[BATCH_ROWS - filled :]
            rows = slice(filled, filled := filled + len(part))
            batch[:, rows] = part.T[wanted]
            for text, (start, end) in zip(whole, wide, strict=True):
                text[rows] = part[:, start:end]
            if filled == BATCH_ROWS:
                yield parts()
                filled = 0
    if filled:
        yield parts()


def texts(characters: Bytes, encoding: str | None) -> pa.Array:
    """One span as text. Trailing blanks are only padding; leading ones carry meaning."""
    # Arrow ends each at its first NUL, after which is only what was there before.
    cells = pa.array(np.ascontiguousarray(characters.T).view(f"S{len(characters)}").ravel())
    # In chunks, if they are long.
    cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    if np.frombuffer(cells.buffers()[2] or b"", np.uint8).max(initial=0) >= 128:
        cells = pa.array([decode(cell, encoding) for cell in cells.to_pylist()])
    return pc.ascii_rtrim(cells.view(pa.string()), " ")


def masked(values: np.ndarray, known: NDArray[np.bool_]) -> pa.Array:
    """Without the copy that `pa.array(values, mask=...)` makes."""
    buffers = [pa.py_buffer(np.packbits(known, bitorder="little")), pa.py_buffer(values)]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)
