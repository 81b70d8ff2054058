"""What every reader gives: described variables, and batches of the ones asked for."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from demodb.ingest.files import InputFile
from demodb.ingest.tables.numbers import Numbers, is_number

# For each variable, numbers or else text exactly as the file has it.
Batch = Mapping[str, pa.Array]

HEADER_WITHIN = 30
FOOTER = re.compile(r"(grand |sub)?totals?:?|sum|average|mean|(source|note)s?\s*:.*", re.I)


@dataclass
class SourceVariable:
    label: str | None = None
    value_labels: dict[float, str] = field(default_factory=dict)
    # Codes that the file's own documentation marks as missing.
    missing: set[float] = field(default_factory=set)
    # Why it cannot be read, and why its value labels cannot. Either matters only if it is needed.
    fault: str | None = None
    label_fault: str | None = None


class Records(ABC):
    """Variable names are in lower case, whatever the file has."""

    # What a row is called in messages.
    row_word = "record"
    # How its text writes numbers.
    numbers = Numbers()

    def __init__(self, file: InputFile, encoding: str | None) -> None:
        self.file = file
        self.encoding = encoding
        self.variables: dict[str, SourceVariable] = {}
        self.companions: list[InputFile] = []
        self.notes: list[str] = []
        self.row_count: int | None = None
        # Values that the format itself marks as missing, such as Stata's .a: by variable and code.
        self.marked_missing: Counter[tuple[str, str]] = Counter()

    def batches(self, names: Sequence[str]) -> Iterator[Batch]:
        for name in names:
            if fault := self.variables[name].fault:
                raise self.file.error(fault)
        empty = True
        for batch in self._read(names):
            if len(batch[names[0]]):
                empty = False
                yield batch
        if empty:
            raise self.file.error("it has no records. Download or export it again.")

    def file_of(self, name: str) -> InputFile:
        """The file that holds a variable, where the records come from several."""
        return self.file

    def of_sheet(self, sheet: str) -> "Records":
        raise self.file.error(f"it is not a workbook, so it has no sheet {sheet}. Drop `sheet`.")

    def _declare_header(self, rows: Sequence[Sequence[str]]) -> tuple[int, dict[str, int]]:
        """The header is the first row that fills most columns, which passes over any title.

        Gives its position, and each variable's.
        """
        filled = [sum(map(bool, row)) for row in rows[:HEADER_WITHIN]] or [0]
        if not max(filled):
            raise self.file.error("it has no row of column names. Export it again.")
        header = next(index for index, count in enumerate(filled) if count >= 0.8 * max(filled))
        # A row of numbers is a record, under a header that leaves some columns unnamed.
        if sum(map(is_number, rows[header])) > filled[header] / 2:
            above = [i for i in range(header) if filled[i] > max(1, max(filled) / 2)]
            header = above[-1] if above else header
        names = [" ".join(name.split()).lower() for name in rows[header]]
        for name in filter(None, names):
            self._declare(name, SourceVariable())
        return header, {name: index for index, name in enumerate(names)}

    def _refuse_footer(self, last: Sequence[str | None], number: int) -> None:
        """A total or a note under the records would be counted as one of them."""
        first = next((cell.strip() for cell in last if cell), "")
        if FOOTER.fullmatch(first):
            raise self.file.error(
                f"its last row ({self.row_word} {number:,}) starts {first[:40]!r}, so it is not a "
                "record. Delete that row."
            )

    def _declare(self, name: str, variable: SourceVariable) -> None:
        if name.lower() in self.variables:
            variable.fault = f"it has two columns named {name.lower()}. Rename or drop one."
        self.variables[name.lower()] = variable

    @abstractmethod
    def _read(self, names: Sequence[str]) -> Iterator[Batch]: ...
