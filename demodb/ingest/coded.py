"""Columns held as their distinct values and a code for each row, so that work is done once.

A blank is one of the values, and no code is null. So `null_count` says nothing of such a column.
"""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Codes = NDArray[np.signedinteger]

# Up to this many possible combinations are numbered by a table, and more by hashing.
MOST_TABULATED = 2**20


def as_coded(codes: Codes | pa.Array, values: pa.Array) -> pa.DictionaryArray:
    return pa.DictionaryArray.from_arrays(codes, values, safe=False)


def looked_up(codes: Codes | pa.Array, values: pa.Array) -> pa.Array:
    """The value of each code. No code is checked, so each must have one."""
    return pc.take(values, codes, boundscheck=False)


def is_coded(column: pa.Array | pa.ChunkedArray) -> bool:
    return bool(pa.types.is_dictionary(column.type))


def whole(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    if isinstance(column, pa.Array):
        return column
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def decoded(column: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    if not is_coded(column):
        return column
    if isinstance(column, pa.ChunkedArray):
        return pa.chunked_array([decoded(whole(column))])
    return looked_up(column.indices, column.dictionary)


def plain(rows: pa.Table) -> pa.Table:
    return pa.table(list(map(decoded, rows.columns)), rows.column_names)


def chosen(rows: pa.Table, wanted: pa.ChunkedArray) -> pa.Table:
    """Some of the rows. Their coded columns keep only the values that those rows have."""
    columns = [whole(column) for column in rows.filter(wanted).columns]
    for index, column in enumerate(columns):
        if is_coded(column):
            codes, examples = _numbered(column.indices.to_numpy(), len(column.dictionary))
            columns[index] = as_coded(codes, decoded(column.take(examples)))
    return pa.table(columns, rows.column_names)


def values_held(column: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Every value of the column, though not one for each row."""
    return whole(column).dictionary if is_coded(column) else column


def by_value(column: pa.Array) -> pa.DictionaryArray:
    """One code for each distinct value."""
    distinct = values_held(column).dictionary_encode(null_encoding="encode")
    if not is_coded(column):
        return distinct
    if len(distinct.dictionary) == len(distinct):
        return column
    return as_coded(looked_up(column.indices, distinct.indices), distinct.dictionary)


def by_run(column: pa.Array) -> pa.DictionaryArray:
    """One code for each run of a value, such as a household's number. It needs no hashing."""
    starts = np.ones(len(column), bool)
    starts[1:] = pc.not_equal(column[1:], column[:-1]).fill_null(True)
    return as_coded(starts.cumsum(dtype=np.int32) - 1, column.filter(starts))


def combinations(columns: Iterable[pa.DictionaryArray], size: int) -> tuple[Codes, Codes]:
    """Numbers the combinations of codes that occur. Gives each row's number, and a row of each."""
    keys: Codes = np.zeros(size, np.int32)
    span = 1
    for column in columns:
        if (width := len(column.dictionary)) == 1:
            continue
        if span * width > MOST_TABULATED:
            keys, examples = _numbered(keys, span)
            keys, span = keys.astype(np.int64), len(examples)
        keys *= width
        keys += column.indices.to_numpy()
        span *= width
    return _numbered(keys, span)


def _numbered(keys: Codes, span: int) -> tuple[Codes, Codes]:
    if span == 1:
        return keys, np.zeros(min(len(keys), 1), np.int32)
    if span > MOST_TABULATED:
        hashed = pa.array(keys).dictionary_encode()
        keys, span = hashed.indices.to_numpy(), len(hashed.dictionary)
    examples = pc.inverse_permutation(pa.array(keys), max_index=span - 1, output_type=pa.int32())
    examples = examples.fill_null(-1).to_numpy()
    if (occurs := examples >= 0).all():
        return keys, examples
    numbers = pa.array(occurs.cumsum(dtype=np.int32) - 1)
    return looked_up(keys, numbers).to_numpy(), examples[occurs]
