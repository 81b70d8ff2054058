"""Finds rows of a CSV or sheet that are not records: totals, notes and a repeated header.

A word alone proves nothing, as "average" is also an answer. So the rows that start with one are
compared with the records around them.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.errors import DemodbError
from demodb.common.text import decode
from demodb.ingest.readers.records import Records
from demodb.survey.arrays import Array, Booleans, Integers

# A row is judged by this many of its first cells, and by those that are being read.
LEADING_COLUMNS = 30
# Rows of the batch before that are kept, since a last batch may hold nothing but the total.
CARRIED_ROWS = 1000
TOTAL = r"(grand |sub[- ]?)?totals?"
NOTE = r"(source|note)s? ?:.*"
SUMMARY = rf"({TOTAL}|sum|average|mean)"
# Spreadsheets write subtotals as "East Total".
SUSPECT = rf"(?i)^({SUMMARY}( ?[:(=-].*| (for|of|in) .*)?|.* {SUMMARY}:?|{TOTAL} .*|{NOTE})$"


class StrayRows:
    """`names` are the header's cells over the columns that `check` is given."""

    def __init__(self, records: Records, names: Sequence[str]) -> None:
        self._records, self._names = records, names
        self._carried: Sequence[pa.Array] = []
        self._count = 0
        self._totals: Counter[str] = Counter()
        self._total_rows: dict[str, int] = {}

    def check(self, columns: Sequence[pa.Array]) -> None:
        """One batch, as text or bytes, without its empty rows."""
        carried = len(self._carried[0]) if self._carried else 0
        parts = [*zip(self._carried, columns, strict=True)] if carried else [(c,) for c in columns]
        # Most files are cleared by the distinct cells of their first column.
        if self._block([pa.concat_arrays(parts[0]).unique()]).has_candidates():
            self._judge([pa.concat_arrays(own) for own in parts], carried)
        self._count += len(columns[0])
        # Copied, as a slice would keep the whole batch alive.
        tails = ([cells[-CARRIED_ROWS:] for cells in own] for own in parts)
        self._carried = [pa.concat_arrays(own)[-CARRIED_ROWS:] for own in tails]

    def _block(self, columns: Sequence[pa.Array]) -> "_Block":
        return _Block(columns, self._names, self._records.numbers.decimal)

    def _judge(self, columns: Sequence[pa.Array], carried: int) -> None:
        before, block = self._count - carried, self._block(columns)
        for row in block.headers():
            raise self._records.file.error(
                f"{self._records.row_word} {before + row + 1:,} repeats the column names, as "
                "where files were joined. Check that the columns below it are in the same order, "
                "and delete that row."
            )
        for word, column, rows in block.suspects(carried):
            if block.are_summaries(word, column, rows):
                raise self._refusal(block.first[rows[0]].as_py(), before + rows[0] + 1)
            if re.fullmatch(rf"{TOTAL}:?", word, re.I):
                self._totals[word] += len(rows)
                self._total_rows.setdefault(word, before + rows[0] + 1)

    def finish(self) -> None:
        """An answer recurs. A "Total" that stands alone in the whole file is taken at its word."""
        for word, count in self._totals.items():
            if count == 1:
                raise self._refusal(word, self._total_rows[word])

    def _refusal(self, word: str, number: int) -> DemodbError:
        return self._records.file.error(
            f"{self._records.row_word} {number:,} starts {word[:40]!r}, so it is not a record. "
            "Delete that row and any like it. If it is a record, put a column of identifiers first."
        )


class _Block:
    def __init__(
        self, columns: Sequence[pa.Array], names: Sequence[str], decimal: str | None
    ) -> None:
        self._columns, self._decimal = columns, decimal
        self._names = pa.array([name for name in names if name], pa.string())
        # Each row's first filled cell, and its column.
        self.first = _tidy(columns[0])
        self._starts = np.zeros(len(self.first), int)
        for index, cells in enumerate(columns[1:], 1):
            if not self.first.null_count:
                break
            self._starts[_flags(self.first.is_null())] = index
            self.first = pc.coalesce(self.first, _tidy(cells))
        self._suspect = _flags(pc.match_substring_regex(self.first, SUSPECT))

    def has_candidates(self) -> bool:
        """Whether any row starts with a blank, a suspect word or a column's name."""
        return bool(self.first.null_count or (self._suspect | self._are_names(self.first)).any())

    def headers(self) -> Iterator[int]:
        """Mostly column names, in a column whose other cells never are: a ticked box's may be."""
        starting = self._are_names(self.first)
        if not starting.any():
            return
        named = np.array([self._are_names(cells) for cells in self._cells])
        whole = starting & (named.sum(axis=0) > max(len(self._names) / 2, 1))
        for column in np.unique(self._starts[whole]):
            others = ~whole & self._filled[column]
            if others.any() and not named[column, others].any():
                yield int(np.argmax(whole & (self._starts == column)))

    def suspects(self, start: int) -> Iterator[tuple[str, int, Integers]]:
        """The rows from `start` on that begin with each word in each column."""
        rows = start + np.flatnonzero(self._suspect[start:])
        words = self.first.take(rows)
        # "East Total" goes with "West Total", and one note with another.
        words = pc.replace_substring_regex(words, rf"(?i)^{NOTE}$", "note:")
        words = pc.replace_substring_regex(words, rf"(?i)^{TOTAL} .*|.* totals?:?$", "some total")
        for word in words.unique().to_pylist():
            own = rows[_flags(pc.equal(words, word))]
            for column in np.unique(self._starts[own]):
                yield word, int(column), own[self._starts[own] == column]

    def are_summaries(self, word: str, column: int, rows: Integers) -> bool:
        records = ~self._suspect
        if not records.any():
            return False
        # The word stands where records have a number or an identifier.
        numbered = _flags(pc.match_substring_regex(self._cells[column], r"\d"))
        if numbered[records].mean() > 0.9:
            return True
        # Or the rows lack what every record has, or hold little else.
        filled = self._filled
        if not filled[np.ix_(filled[:, records].all(axis=1), rows)].all(axis=0).any():
            return True
        sizes = filled.sum(axis=0)
        if sizes[rows].max() <= np.median(sizes[records]) / 2:
            return True
        # Or their numbers are worked out from the records. Two such rows are never adjacent.
        if (np.diff(rows) == 1).any():
            return False
        averaged = bool(re.search("average|mean", word, re.I))
        fits = [fit for cells in self._cells for fit in self._fit(cells, rows, averaged)]
        return bool(fits) and all(fits) if averaged else any(fits)

    def _fit(self, cells: pa.Array, rows: Integers, averaged: bool) -> Iterator[bool]:
        """If a column has numbers to tell by: whether each row has its records' sum or mean.

        A row's records are those since the last such row, all those above it, or all there are.
        """
        plain = pc.replace_substring(cells, "." if self._decimal == "," else ",", "")
        plain = pc.replace_substring(plain, ",", ".")
        plain = pc.if_else(pc.match_substring_regex(plain, r"^-?\d{1,15}(\.\d+)?$"), plain, None)
        values: Array = plain.cast(pa.float64()).to_numpy(zero_copy_only=False)
        known = ~self._suspect & ~np.isnan(values)
        if np.isnan(values[rows]).any() or not known.any():
            return
        if np.ptp(values[known]) == 0 and (averaged or not values[known].any()):
            return
        sums, counts = (np.append(0, np.cumsum(a)) for a in (np.where(known, values, 0), known))
        breaks = np.append(0, np.flatnonzero(self._suspect) + 1)
        since = breaks[np.searchsorted(breaks, rows, side="right") - 1]
        lower = np.array([since, np.zeros_like(rows), np.zeros_like(rows)])
        upper = np.array([rows, rows, np.full_like(rows, len(values))])
        size = counts[upper] - counts[lower]
        worked = (sums[upper] - sums[lower]) / (np.maximum(size, 1) if averaged else 1)
        # As shown, it may be rounded. A small whole number must be exact, or any would fit.
        places = np.array([len(text.partition(".")[2]) for text in plain.take(rows).to_pylist()])
        rounding = np.where((places > 0) | (abs(values[rows]) >= 100), 0.51 / 10.0**places, 1e-9)
        fits = (size > 0) & (abs(worked - values[rows]) <= rounding) & (worked != 0)
        yield bool(fits.any(axis=0).all() and (fits & (size > 1)).any())

    def _are_names(self, cells: pa.Array) -> Booleans:
        return _flags(pc.is_in(pc.utf8_lower(cells), self._names))

    @cached_property
    def _cells(self) -> list[pa.Array]:
        return [_tidy(cells) for cells in self._columns]

    @cached_property
    def _filled(self) -> Booleans:
        return np.array([_flags(cells.is_valid()) for cells in self._cells])


def _tidy(cells: pa.Array) -> pa.Array:
    try:
        texts = cells.cast(pa.string())
    except pa.ArrowInvalid:
        texts = pa.array([cell and decode(cell) for cell in cells.to_pylist()], pa.string())
    trimmed = pc.utf8_trim(texts, ' \t\xa0\ufeff"*')
    return pc.if_else(pc.equal(trimmed, ""), None, trimmed)


def _flags(found: pa.Array) -> Booleans:
    return np.asarray(found.fill_null(False))
