"""What every reader gives: described variables, and batches of the ones asked for."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from demodb.ingest.files import InputFile

# For each variable, numbers or else text exactly as the file has it.
Batch = Mapping[str, pa.Array]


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
    decimal_comma = False

    def __init__(self, file: InputFile, encoding: str | None) -> None:
        self.file = file
        self.encoding = encoding
        self.variables: dict[str, SourceVariable] = {}
        self.companions: list[InputFile] = []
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

    def _declare(self, name: str, variable: SourceVariable) -> None:
        if name.lower() in self.variables:
            variable.fault = f"it has two columns named {name.lower()}. Rename or drop one."
        self.variables[name.lower()] = variable

    @abstractmethod
    def _read(self, names: Sequence[str]) -> Iterator[Batch]: ...
