"""Finds the runs whose --where or options would themselves tell of a record."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from demodb.common.names import QUOTED
from demodb.engine.columns import Columns
from demodb.engine.quantities import NUMERIC_TYPE
from demodb.service.sharing.identifiers import names_an_identifier
from demodb.service.sharing.records_read import RecordsRead, has_word, value_counts
from demodb.store.sql_text import identifier
from demodb.survey.dominance import FEW

NUMBER = re.compile(r"(?<![\w.])(?:\d[\d_]*\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?")
# A number this round, such as 18.5 or 25000, is a threshold and not somebody's value.
ROUND_DIGITS = 3
# So is a year or a century month that bounds a range.
BOUND = re.compile(r"(?:(?<!<)[<>]=?|\bbetween|\band)\s*[12]\d{3}(?![\w.])")
SHORTEST_PART = 3
# Quoted text, unless it is the name in kept['...'], and the options that take labels unquoted.
LABEL = re.compile(r"kept\['(\w+)'\]|'[^']*'")
LABEL_OPTIONS = ("compare", "base", "populations")
COMMENT = re.compile(r"--|/\*")
OTHER_RECORDS = re.compile(r"\(\s*(select|from|with|values)\b|\)\s*over\b")


def telling_runs(runs: Sequence[RecordsRead]) -> dict[int, str]:
    """By run, why it must stay."""
    return {read.run["run_id"]: reason for read in runs if (reason := _reason(read))}


def _reason(read: RecordsRead) -> str | None:
    where, options = read.run["subset"].lower(), read.options()
    typed = f"{where}\n{options}"
    sql = LABEL.sub(r" \1 ", f"{where}\n{read.options(but=LABEL_OPTIONS)}")
    if named := re.search(names_an_identifier(), sql):
        return f"its --where or options name {named[0]}, an identifier of records"
    if COMMENT.search(re.sub(QUOTED, "", typed)):
        return "its --where or options hold a comment, which may say anything"
    if OTHER_RECORDS.search(re.sub(QUOTED, "", options)):
        return "an option has a subquery or a window, which may copy one record's value to all"
    if not typed.strip():
        return None
    # An option such as `compare` names the labels of --by.
    rare: dict[object, str] = {}
    common: set[object] = set()
    for columns, name in read.columns_in(f"{typed}\n{read.run['grouped_by'].lower()}"):
        numeric = NUMERIC_TYPE.fullmatch(columns.type_of(identifier(name)))
        held = dict(_numbers_held(columns, name, typed)) if numeric else {}
        if not numeric or columns.value_labels(name):
            counts = value_counts(columns, f"lower({columns.text(name)})")
            if has_word(typed, name.lower()) and not numeric and _mostly_rare(counts[1]):
                return f"its --where or options use {name}, whose values identify records"
            held |= _texts_held(*counts, typed)
        rare |= {value: name for value, records in held.items() if 0 < records < FEW}
        common |= {value for value, records in held.items() if records >= FEW}
    if names := sorted(name for value, name in rare.items() if value not in common):
        return (
            f"its --where or options hold a value of {names[0]} that under {FEW} records have "
            "(round the number, or leave out the label)"
        )
    return None


def _mostly_rare(records: np.ndarray) -> bool:
    return bool(records[records < FEW].sum() > max(records.sum() / 2, FEW))


def _numbers_held(columns: Columns, name: str, typed: str) -> Iterator[tuple[object, int]]:
    """For each long number, the records that have it as far as it is written."""
    numbers = [
        Decimal(text.replace("_", "")).normalize() for text in NUMBER.findall(BOUND.sub(" ", typed))
    ]
    if long := [number for number in numbers if len(number.as_tuple().digits) > ROUND_DIGITS]:
        values, records = value_counts(columns, f"abs({identifier(name)}::DOUBLE)")
        for number in long:
            unit = 10.0 ** min(int(number.as_tuple().exponent), 0)
            near = np.abs(values - float(number)) <= max(0.999 * unit, 1e-12 * float(number))
            yield number, int(records[near].sum())


def _texts_held(values: np.ndarray, records: np.ndarray, typed: str) -> dict[object, int]:
    """The records that have each value that is typed, or a value with a quoted part in it."""
    pairs = list(zip(values.tolist(), records.tolist(), strict=True))
    held: dict[object, int] = {
        value: n
        for value, n in pairs
        if len(value.strip("0.")) > ROUND_DIGITS * value.replace(".", "").isdigit()
        and has_word(typed, value)
    }
    for quoted in re.findall(r"'((?:[^']|'')*)'", typed):
        part = max(re.split(r"[%_*?^$]", quoted.replace("''", "'")), key=len)
        if len(part) >= SHORTEST_PART and part not in held and not part.isdigit():
            held[part] = sum(n for value, n in pairs if part in value)
    return held
