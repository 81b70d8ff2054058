"""What every reader gives: described variables, and batches of the ones asked for."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from demodb.ingest.files import InputFile
from demodb.ingest.tables.numbers import Numbers, is_number

# For each variable, numbers or else text exactly as the file has it.
Batch = Mapping[str, pa.Array]

HEADER_WITHIN = 30
# A file that has one of these is DHS's.
DHS_MARKS = frozenset({"v000", "hv000", "mv000", "caseid", "mcaseid", "hhid"})
# DHS's b3_01 is B3$01 in SPSS, which R turns into B3.01, and a tidied header into B3 01.
NUMBERED = re.compile(r"(\w+)([$. ])(\d+)")


@dataclass
class SourceVariable:
    label: str | None = None
    value_labels: dict[float, str] = field(default_factory=dict)
    # Codes that the file's own documentation marks as missing.
    missing: set[float] = field(default_factory=set)
    # Why it cannot be read, and why its value labels cannot. Either matters only if it is needed.
    fault: str | None = None
    label_fault: str | None = None
    # What the user should know if it is read.
    note: str | None = None


class Records(ABC):
    """Variable names are in lower case, whatever the file has. Reading may add to `notes`."""

    # What a row is called in messages.
    row_word = "record"
    # How its text writes numbers.
    numbers = Numbers()

    def __init__(self, file: InputFile, encoding: str | None) -> None:
        self.file = file
        self.encoding = encoding
        self.variables: dict[str, SourceVariable] = {}
        # Those of `variables` that are second names, each with the name that the file has.
        self.spellings: dict[str, str] = {}
        self.companions: list[InputFile] = []
        self.notes: list[str] = []
        self.row_count: int | None = None
        # In a format that has empty rows: those that make a row a record, if not all that are read.
        self.telling: Sequence[str] = ()
        # In a format of text: those that may be given as numbers, however they are written.
        self.numeric: Collection[str] = ()
        # Values that the format itself marks as missing, such as Stata's .a: by variable and code.
        self.marked_missing: Counter[tuple[str, str]] = Counter()

    def batches(self, names: Sequence[str]) -> Iterator[Batch]:
        for name in names:
            if fault := self.variables[name].fault:
                raise self.file.error(fault)
            if (note := self.variables[name].note) and note not in self.notes:
                self.notes.append(note)
        written = {name: self.spellings.get(name, name) for name in names}
        empty = True
        for batch in self._read(list(dict.fromkeys(written.values()))):
            if len(batch[written[names[0]]]):
                empty = False
                yield {name: batch[own] for name, own in written.items()}
        if empty:
            raise self.file.error("it has no records. Download or export it again.")

    def file_of(self, name: str) -> InputFile:
        """The file that holds a variable, where the records come from several."""
        return self.file

    def of_sheet(self, sheet: str) -> "Records":
        raise self.file.error(f"it is not a workbook, so it has no sheet {sheet}. Drop `sheet`.")

    def _declare_header(self, rows: Sequence[Sequence[str]]) -> tuple[int, list[str]]:
        """The header is the first row that fills most columns, which passes over any title.

        Gives its position, and the name of each column.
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
        self._add_spellings()
        return header, names

    def _add_spellings(self) -> None:
        """Lets b3_01 stand for b3$01 or b3.01, which keep their own names too."""
        from_dhs = not DHS_MARKS.isdisjoint(self.variables)
        for match in filter(None, map(NUMBERED.fullmatch, list(self.variables))):
            stem, mark, number = match.groups()
            # R and pandas also call a second column of one name income.1.
            repeated = mark == "$" or (from_dhs and stem not in self.variables)
            if repeated and (name := f"{stem}_{number}") not in self.variables:
                self.variables[name] = self.variables[match[0]]
                self.spellings[name] = match[0]

    def _declare(self, name: str, variable: SourceVariable) -> None:
        if name.lower() in self.variables:
            variable.fault = f"it has two columns named {name.lower()}. Rename or drop one."
        self.variables[name.lower()] = variable

    @abstractmethod
    def _read(self, names: Sequence[str]) -> Iterator[Batch]: ...
