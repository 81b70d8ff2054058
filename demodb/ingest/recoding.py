"""Turns one source variable into one column. Each distinct value is judged once."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.errors import DemodbError
from demodb.common.special_codes import code_spans, no_quantities
from demodb.ingest.coded import as_coded, by_value, decoded
from demodb.ingest.columns import Column, Value, look_up
from demodb.ingest.dates import read_date
from demodb.ingest.readers.records import Records
from demodb.ingest.tables.numbers import AmbiguousNumberError
from demodb.survey.arrays import Booleans, Integers

KEPT = "kept."
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
# How R, Stata, SPSS, pandas and spreadsheets write a missing number in text.
BLANKS = frozenset({"", ".", "na", "n/a", "#n/a", "nan", "null", "#null!"})
STATA_MISSING = re.compile(r"\.[a-z]")
BOOLEANS: dict[str | float, bool] = {
    **dict.fromkeys(("true", "yes", "y", 1.0), True),
    **dict.fromkeys(("false", "no", "n", 0.0), False),
}
# Columns whose outer blanks may carry meaning. Those of any other text are dropped.
PADDED = ("case_id", "calendar_", "_", KEPT)
MOST_REMEMBERED = 100_000
STRAY = "not a code of this variable"


@dataclass(frozen=True)
class Excluded:
    code: str
    reason: str


class Refused(Exception):
    """A value that cannot be read. The message gives the cause and the fix."""


class Stray(Refused):
    """A number that is no code of its variable. A few of them do not condemn a file."""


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
    """Reads the variable `name` into the column `into`.

    If `lenient`, a stray number is set missing, and its refusal is kept as `first_stray`.
    """

    def __init__(
        self,
        records: Records,
        name: str,
        column: Column,
        kind: pa.DataType,
        into: str = "_",
        lenient: bool = False,
    ) -> None:
        self.name, self._into, self._lenient = name, into, lenient
        self.values = 0
        self.first_stray: DemodbError | None = None
        self.excluded: Counter[Excluded] = Counter()
        self.unlabelled: set[str] = set()
        self._records, self._column, self._kind = records, column, kind
        self._variable = records.variables[name]
        self._labels = distinct_labels(self._variable.value_labels)
        self._codes_by_label = {label.casefold(): code for code, label in self._labels.items()}
        self._verbatim = kind == pa.string() and not (column.codes or column.labels)
        self._padded = into.startswith(PADDED) or name.startswith("vcal")
        self._is_quantity = kind not in (pa.string(), pa.bool_()) and not column.codes
        self._special = dict.fromkeys(self._variable.missing, "missing")
        # A helper column keeps such codes, for the recipe's `sql` to tell apart.
        if self._is_quantity and not into.startswith("_"):
            self._special |= no_quantities(self._variable.value_labels)
        self._judged: dict[object, Value | Excluded | None] = {}
        self._check_labels()

    @property
    def needs_text(self) -> bool:
        """Whether the way that a whole number is written can change what it becomes."""
        column = self._column
        keys = [key for key in (*column.codes, *column.missing) if NUMBER.fullmatch(key)]
        spelt = any(key != code_text(float(key)) for key in keys)
        # A code that is written exactly as its key is kept, even within a range of `missing`.
        rescued = any(look_up(column.missing, float(key)) for key in keys if key in column.codes)
        return bool(self._verbatim or column.date or spelt or rescued)

    def recode(self, raw: pa.Array, rows: Integers) -> pa.Array:
        """`rows` numbers the records, for messages."""
        return decoded(self.coded(raw, rows))

    def coded(self, raw: pa.Array, rows: Integers) -> pa.Array:
        """The same, but left coded where each distinct value was judged."""
        if raw.null_count == len(raw):
            return pa.nulls(len(raw), self._kind)
        as_written = self._verbatim and not (self._column.missing or self._into.startswith(KEPT))
        if as_written and raw.type == pa.string():
            trimmed = pc.utf8_trim_whitespace(raw)
            texts = raw if self._padded else trimmed
            blank = pc.is_in(trimmed, pa.array(["", ".", "NA"]))
            return pc.if_else(blank, None, texts) if blank.true_count else texts
        self.values += len(raw) - raw.null_count
        coded = by_value(raw)
        ordinary, converted = self._ordinary(coded.dictionary)
        others = np.flatnonzero(~ordinary)
        if len(self._judged) > MOST_REMEMBERED:
            self._judged.clear()
        values: list[Value | None] = []
        counts = None
        for index, value in zip(others, coded.dictionary.take(others).to_pylist(), strict=True):
            if value not in self._judged:
                try:
                    self._judged[value] = None if value is None else self._judge(value)
                except Refused as cause:
                    row = rows[coded.indices.index(int(index)).as_py()]
                    refusal = self._refusal(value, int(row), str(cause))
                    if not (self._lenient and isinstance(cause, Stray)):
                        raise refusal from None
                    self.first_stray = self.first_stray or refusal
                    self._judged[value] = Excluded(code_text(value).strip(), STRAY)
            judged = self._judged[value]
            if isinstance(judged, Excluded):
                counts = np.bincount(coded.indices) if counts is None else counts
                self.excluded[judged] += int(counts[index])
            values.append(None if isinstance(judged, Excluded) else judged)
        places = np.argsort(np.concatenate([np.flatnonzero(ordinary), others]), kind="stable")
        distinct = pa.concat_arrays([converted, pa.array(values, self._kind)]).take(places)
        return as_coded(coded.indices, distinct)

    def labelled_values(self) -> dict[float, str]:
        """What each code with a label becomes, whether or not a record has it."""
        labelled = [code for code in self._labels if not look_up(self._column.missing, code)]
        return {c: str(look_up(self._column.codes, c) or self._label(c)) for c in labelled}

    def present(self, raw: pa.Array) -> Booleans:
        """Where the file has anything, even a special code."""
        filled = raw.is_valid()
        if raw.type == pa.string():
            blank = pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(raw)), pa.array(sorted(BLANKS)))
            filled = pc.and_not(filled, blank)
        return np.asarray(filled)

    def _ordinary(self, distinct: pa.Array) -> tuple[Booleans, pa.Array]:
        """Which values are plain numbers that need no judging one by one, and what they become."""
        column, from_numbers = self._column, distinct.type != pa.string()
        none = np.zeros(len(distinct), bool), pa.array([], self._kind)
        if column.date or not (self._is_quantity or (self._verbatim and from_numbers)):
            return none
        points = self._records.numbers.decimal == "." or from_numbers
        if not points and pc.any(pc.match_substring(distinct, ".")).as_py():
            return none
        try:
            numbers = distinct.cast(pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            return none
        scaled = numbers / 10.0 ** (0 if self._verbatim else column.decimals)
        ordinary = (np.abs(numbers) < 1e15) & ~np.isin(numbers, list(self._special))
        for low, high in code_spans(column.missing):
            ordinary &= (numbers < low) | (numbers > high)
        if column.range:
            ordinary &= (scaled >= column.range[0]) & (scaled <= column.range[1])
        if column.decimals:
            ordinary &= numbers == np.floor(numbers)
        if self._kind == pa.float64():
            return ordinary, pa.array(scaled[ordinary])
        ordinary &= scaled == np.floor(scaled)
        if not self._verbatim:
            ordinary &= np.abs(scaled) < 2 ** (self._kind.bit_width - 1)
        return ordinary, pa.array(scaled[ordinary].astype(np.int64)).cast(self._kind)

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
        label = "" if isinstance(value, str) else self._labels.get(value, "")
        if (given := look_up(column.codes, value, label)) is not None:
            return given
        if not isinstance(value, str):
            if value in self._special:
                return Excluded(code_text(value), self._special[value])
            if (given := look_up(column.codes, label)) is not None:
                return given
        monthly = self._into.endswith("_month")
        if column.date or (monthly and self._is_quantity and isinstance(value, str)):
            text = raw.strip() if isinstance(raw, str) else code_text(raw)
            if (day := read_date(text, column.date, monthly)) is not None:
                return day
            raise Refused(
                f"which is not a date written as {column.date or '%Y-%m-%d'}. Correct the file, "
                'or say how dates are written in the recipe, as in date = "%d/%m/%Y"'
            )
        if column.labels:
            return self._label(value)
        if self._verbatim:
            # A kept number must be one that SQL reads rightly.
            plain = isinstance(raw, str) and NUMBER.fullmatch(raw) and float(raw) == value
            as_written = plain or isinstance(value, str) or not self._into.startswith(KEPT)
            if not (isinstance(raw, str) and as_written):
                return code_text(value)
            return raw if self._padded else raw.strip()
        if self._kind == pa.bool_() and not column.codes:
            key = value.lower() if isinstance(value, str) else value
            if key in BOOLEANS:
                return BOOLEANS[key]
        if isinstance(value, str):
            raise Refused(
                "which is not a number or a known code. If the file holds labels in place of "
                "codes, export the codes (in Stata, with nolabel); or list it in the recipe's "
                "`codes` or `missing`; or, for a variable of text, add text = true"
            )
        if column.codes or self._kind == pa.bool_():
            raise Stray("a code that the recipe does not list. Add it to `codes` or `missing`")
        return self._quantity(value)

    def _parse(self, raw: float | str) -> float | str | Excluded | None:
        if not isinstance(raw, str):
            return None if math.isnan(raw) else float(raw)
        text = " ".join(raw.split())
        if text.casefold() in BLANKS:
            return None
        if STATA_MISSING.fullmatch(text):
            return Excluded(text, "marked missing in the file")
        try:
            number = None if self._column.date else self._records.numbers.parse(text)
        except AmbiguousNumberError as cause:
            if not self._is_quantity:
                return text
            raise Refused(f"which is ambiguous: {cause}") from None
        return self._codes_by_label.get(text.casefold(), text) if number is None else number

    def _label(self, value: float | str) -> str:
        label = value if isinstance(value, str) else self._labels.get(value)
        if label is None:
            self.unlabelled.add(code_text(value))
            return f"code {code_text(value)}"
        label = " ".join(label.split())
        if self._column.labels == "lower":
            # Rounds differ in whether they put spaces round a slash.
            return re.sub(" ?/ ?", "/", label.lower())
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
            raise Stray(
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
        if wrong := self._column.contradicted(self._labels):
            code, word = wrong
            raise file.error(
                f"it labels code {code_text(code)} of {self.name} '{self._labels[code]}', where "
                f"the recipe expects '{word}'. Extend the recipe with this file's own `codes`."
            )

    def _refusal(self, value: float | str, row: int, cause: str) -> DemodbError:
        shown = repr(value.strip()[:60]) if isinstance(value, str) else code_text(value)
        records = self._records
        place = f"in {records.row_word} {row:,}"
        if (file := records.file_of(self.name)) != records.file:
            place = f"for the woman {place} of {records.file.name}"
        return file.error(f"{place}, {self.name} is {shown}, {cause}.")
