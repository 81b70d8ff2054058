"""Turns one source variable into one column. Each distinct value is judged once."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.errors import DemodbError
from demodb.ingest.columns import Column, Value, look_up
from demodb.ingest.readers.records import Records
from demodb.survey.arrays import Booleans, Integers

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
# How R, Stata, SPSS, pandas and spreadsheets write a missing number in text.
BLANKS = frozenset({"", ".", "na", "n/a", "#n/a", "nan", "null", "#null!"})
STATA_MISSING = re.compile(r"\.[a-z]")
BOOLEANS = {"true": True, "false": False, "yes": True, "no": False, 1.0: True, 0.0: False}


@dataclass(frozen=True)
class Excluded:
    code: str
    reason: str


class Refused(Exception):
    """A value that cannot be read. The message gives the cause and the fix."""


def code_text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.15g}"


def distinct_labels(labels: Mapping[float, str]) -> dict[float, str]:
    """Codes that share a text stay apart."""
    uses = Counter(label.strip().casefold() for label in labels.values())
    return {
        code: label.strip() + (f" ({code_text(code)})" * (uses[label.strip().casefold()] > 1))
        for code, label in labels.items()
        if label.strip()
    }


class Recoder:
    def __init__(self, records: Records, name: str, column: Column, kind: pa.DataType) -> None:
        self.name = name
        self.excluded: Counter[Excluded] = Counter()
        self.unlabelled: set[str] = set()
        self._records, self._column, self._kind = records, column, kind
        self._variable = records.variables[name]
        self._labels = distinct_labels(self._variable.value_labels)
        self._codes_by_label = {label.casefold(): code for code, label in self._labels.items()}
        self._verbatim = kind == pa.string() and not (column.codes or column.labels)
        self._judged: dict[object, Value | Excluded | None] = {}
        self._check_labels()

    def recode(self, raw: pa.Array, rows: Integers) -> pa.Array:
        """`rows` numbers the records, for messages."""
        if self._verbatim and raw.type == pa.string() and not self._column.missing:
            blank = pc.is_in(pc.utf8_trim_whitespace(raw), pa.array(["", ".", "NA"]))
            return pc.if_else(blank, None, raw)
        coded = raw.dictionary_encode()
        counts = np.bincount(coded.indices.drop_null(), minlength=len(coded.dictionary))
        values: list[Value | None] = []
        for index, value in enumerate(coded.dictionary.to_pylist()):
            if value not in self._judged:
                try:
                    self._judged[value] = self._judge(value)
                except Refused as cause:
                    row = rows[coded.indices.index(index).as_py()]
                    raise self._refusal(value, int(row), str(cause)) from None
            judged = self._judged[value]
            if isinstance(judged, Excluded):
                self.excluded[judged] += int(counts[index])
            values.append(None if isinstance(judged, Excluded) else judged)
        return pa.array(values, self._kind).take(coded.indices)

    def present(self, raw: pa.Array) -> Booleans:
        """Where the file has anything, even a special code."""
        filled = raw.is_valid()
        if raw.type == pa.string():
            blank = pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(raw)), pa.array(sorted(BLANKS)))
            filled = pc.and_not(filled, blank)
        return np.asarray(filled)

    def _judge(self, raw: float | str) -> Value | Excluded | None:
        column = self._column
        if isinstance(raw, str) and raw.strip():
            if reason := look_up(column.missing, raw.strip()):
                return Excluded(raw.strip(), str(reason))
            if (given := look_up(column.codes, raw.strip())) is not None:
                return given
        value = self._parse(raw)
        if value is None or isinstance(value, Excluded):
            return value
        if reason := look_up(column.missing, value):
            return Excluded(code_text(value), str(reason))
        if (given := look_up(column.codes, value)) is not None:
            return given
        if value in self._variable.missing:
            return Excluded(code_text(value), "missing")
        if column.labels:
            return self._label(value)
        if self._verbatim:
            as_written = isinstance(raw, str) and (isinstance(value, str) or NUMBER.fullmatch(raw))
            return str(raw) if as_written else code_text(value)
        if self._kind == pa.bool_() and not column.codes:
            key = value.lower() if isinstance(value, str) else value
            if key in BOOLEANS:
                return BOOLEANS[key]
        if isinstance(value, str):
            raise Refused(
                "which is not a number or a known code. If the file holds labels in place of "
                "codes, export the codes (in Stata, with nolabel); or list it in a recipe"
            )
        if column.codes or self._kind == pa.bool_():
            raise Refused("a code that the recipe does not list. Add it to `codes` or `missing`")
        return self._quantity(value)

    def _parse(self, raw: float | str) -> float | str | Excluded | None:
        if not isinstance(raw, str):
            return None if math.isnan(raw) else float(raw)
        text = raw.strip()
        if text.casefold() in BLANKS:
            return None
        if STATA_MISSING.fullmatch(text):
            return Excluded(text, "marked missing in the file")
        digits = text.replace(",", ".") if self._records.decimal_comma else text
        if NUMBER.fullmatch(digits):
            return float(digits)
        return self._codes_by_label.get(text.casefold(), text)

    def _label(self, value: float | str) -> str:
        label = value if isinstance(value, str) else self._labels.get(value)
        if label is None:
            self.unlabelled.add(code_text(value))
            return f"code {code_text(value)}"
        label = " ".join(label.split())
        if self._column.labels == "lower":
            return label.lower()
        return label.title() if label.islower() else label

    def _quantity(self, value: float) -> float | int | Excluded:
        column = self._column
        if not math.isfinite(value):
            raise Refused("which is not a finite number. Correct the file")
        if column.decimals and not value.is_integer():
            raise Refused(
                f"but should be a whole number with {column.decimals} implied decimals. If the "
                "file is already scaled, extend the recipe and leave out `decimals`"
            )
        scaled = value / 10.0**column.decimals
        if column.range and not column.range[0] <= scaled <= column.range[1]:
            limits = " to ".join(code_text(limit * 10**column.decimals) for limit in column.range)
            if column.outside:
                return Excluded(f"not {limits}", column.outside)
            raise Refused(
                f"outside {limits}. Check that the file is whole and that any dictionary is its "
                "own; if this is a special code, add it to the recipe's `missing`"
            )
        if not pa.types.is_integer(self._kind):
            return scaled
        if not scaled.is_integer() or abs(scaled) >= 2 ** (self._kind.bit_width - 1):
            raise Refused("but should be a whole number of ordinary size. Correct the file")
        return int(scaled)

    def _check_labels(self) -> None:
        file = self._records.file
        if self._column.labels and self._variable.label_fault:
            raise file.error(self._variable.label_fault)
        for code, label in self._labels.items():
            word = str(look_up(self._column.expect, code) or "")
            starts = "|".join(map(re.escape, word.split("|")))
            if word and not re.search(rf"\b({starts})", label, re.I):
                raise file.error(
                    f"it labels code {code_text(code)} of {self.name} '{label}', where the recipe "
                    f"expects '{word}'. Extend the recipe with this file's own `codes`."
                )

    def _refusal(self, value: float | str, row: int, cause: str) -> DemodbError:
        shown = repr(value.strip()[:60]) if isinstance(value, str) else code_text(value)
        records = self._records
        return records.file.error(
            f"in {records.row_word} {row:,}, {self.name} is {shown}, {cause}."
        )
