"""Variables that have no column of their own: those of --keep, and of a recipe's [variables]."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from demodb.ingest.columns import Column
from demodb.ingest.readers.records import SourceVariable
from demodb.ingest.recoding import code_text
from demodb.ingest.special_codes import labelled_special
from demodb.survey.arrays import Array

# The codes that questionnaires reserve, from the widest field down.
RESERVED = ((99_990, 99_999), (9_990, 9_999), (994, 999), (96, 99))
RESERVED_NEGATIVE = (-9999, -999, -99, -98, -88, -77, -9, -8, -7)


def kept_column(name: str, variable: SourceVariable, declared: Mapping[str, str]) -> Column:
    """Special codes are the recipe's, and those that the file's labels show to be no answer."""
    labelled = {code_text(code): reason for code, reason in labelled_special(variable).items()}
    return Column.model_validate({"from": name, "missing": {**declared, **labelled}})


def as_map(variables: Mapping[str, pa.ChunkedArray]) -> pa.Array:
    """For each record, every variable as text. True and false are 1 and 0."""
    texts = [
        (values.cast(pa.int8()) if values.type == pa.bool_() else values).cast(pa.string())
        for values in variables.values()
    ]
    size, width = len(texts[0]), len(texts)
    stacked = pa.concat_arrays([values.combine_chunks() for values in texts])
    by_record = np.arange(size * width).reshape(width, size).T.ravel()
    keys = pa.array(list(variables)).take(np.tile(np.arange(width), size))
    return pa.MapArray.from_arrays(width * np.arange(size + 1), keys, stacked.take(by_record))


def is_text(kind: pa.DataType) -> bool:
    types = pa.types
    tests = (types.is_integer, types.is_floating, types.is_decimal, types.is_boolean)
    return not any(test(kind) for test in tests)


def suspect_codes(values: Array) -> list[float]:
    """Values that look like undeclared special codes: reserved ones, far from all the others."""
    values = np.unique(values[np.isfinite(values)])
    suspect = (values < 0) & np.isin(values[values < 0], RESERVED_NEGATIVE).all()
    for low, high in RESERVED:
        others = values[~suspect & ((values < low) | (values > high))]
        if len(others) and others.max() < 0.85 * low:
            suspect |= (values >= low) & (values <= high)
    return [float(value) for value in values[suspect]] if not suspect.all() else []
