"""Variables that have no column of their own: those of --keep, and of a recipe's [variables]."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from demodb.common.special_codes import code_spans, no_answers
from demodb.ingest.readers.records import SourceVariable
from demodb.ingest.recoding import code_text


def unanswered(
    variable: SourceVariable, special: Mapping[str, str], of_column: Mapping[str, str]
) -> dict[str, str]:
    """The codes that mean no answer: by the recipe's [special], and by the file's own labels.

    Those that the recipe sets missing in a column count too, unless a label shows an answer.
    """
    labelled = no_answers(variable.value_labels)
    answers = sorted(variable.value_labels.keys() - labelled.keys())
    declared = dict(special)
    for key, reason in () if special else of_column.items():
        declared |= dict.fromkeys(_without(key, answers), reason)
    return declared | {code_text(code): reason for code, reason in labelled.items()}


def _without(key: str, codes: list[float]) -> list[str]:
    """A code, a range or a text, as the ranges that leave some codes out."""
    for low, high in code_spans([key]):
        if inner := [code for code in codes if low <= code <= high]:
            spans = zip(
                [low, *(c + 1 for c in inner)], [*(c - 1 for c in inner), high], strict=True
            )
            return [f"{code_text(a)}-{code_text(b)}" for a, b in spans if a <= b]
    return [key]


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
