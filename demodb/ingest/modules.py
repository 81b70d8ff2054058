"""A survey published as several files that share a key, read as the one wide file that it was."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.errors import listed
from demodb.ingest.columns import Column, Names
from demodb.ingest.doubts import MOST_IMPOSSIBLE
from demodb.ingest.files import InputFile
from demodb.ingest.job import Candidate
from demodb.ingest.readers.derived import DerivedRecords, common_type
from demodb.ingest.readers.records import Batch, Records
from demodb.ingest.recipe_model import Section
from demodb.ingest.recoding import Recoder
from demodb.survey.arrays import Booleans, Integers

# How a questionnaire's variables are named, as v201, m15 and qi110 are.
CODED_NAME = re.compile(r"[a-z]{1,4}\d\w*|vcal")
MOST_OCCURRENCES = 40


class Modules(Section):
    key: str
    """The variable that names the woman in every module."""
    main: str
    """A variable of the module that lists every woman."""
    numbered_by: Names = []
    """What numbers her rows, where she has several."""

    def could_be(self, candidate: Candidate) -> bool:
        names = candidate.variables()
        return self.key in names and any(map(CODED_NAME.fullmatch, names))

    def cases(self, records: Records) -> pa.Array:
        return _keys(_whole(records, [self.key])[self.key])


class Joined(Candidate):
    """The main file, with the variables of its modules too."""

    def __init__(self, main: Candidate, modules: Sequence[Candidate], layout: Modules) -> None:
        super().__init__(main.file, ExitStack())
        self._main, self._modules, self._layout = main, modules, layout

    def records(self, encoding: str | None = None) -> Records:
        if encoding not in self._records:
            modules = [module.records(encoding) for module in self._modules]
            joined = JoinedRecords(self._main.records(encoding), modules, self._layout)
            self._records[encoding] = joined
        return self._records[encoding]


@dataclass(frozen=True)
class _Module:
    """`rows` has the rows of each occurrence, or under 0 those of a module with one a woman."""

    records: Records
    cases: pa.Array
    rows: dict[int, Integers]
    # Why it cannot be joined, which matters only if one of its variables is needed.
    fault: str | None = None


class JoinedRecords(DerivedRecords):
    """A module's variable `b3`, numbered by `bidx`, becomes `b3_1`, `b3_2` and so on."""

    def __init__(self, main: Records, modules: Sequence[Records], layout: Modules) -> None:
        super().__init__(main)
        self._layout = layout
        # For each further variable: its module, its name there, and its occurrence.
        self._origins: dict[str, tuple[_Module, str, int]] = {}
        # For each module of one row a woman that was read: whether each woman has no row there.
        self.unjoined: dict[InputFile, Booleans] = {}
        self._modules = [self._indexed(records) for records in modules]
        for module in self._modules:
            for name, variable in module.records.variables.items():
                for number in module.rows if name not in main.variables else ():
                    if (wide := f"{name}_{number}" if number else name) not in self.variables:
                        self.variables[wide] = replace(
                            variable, fault=module.fault or variable.fault
                        )
                        self._origins[wide] = (module, name, number)

    def file_of(self, name: str) -> InputFile:
        return self._origins[name][0].records.file if name in self._origins else self.file

    def _indexed(self, records: Records) -> _Module:
        index = next((n for n in self._layout.numbered_by if n in records.variables), None)
        read = _whole(records, [self._layout.key, *filter(None, [index])])
        cases, everyone = _keys(read[self._layout.key]), np.arange(len(read[self._layout.key]))
        numbers = np.zeros(len(cases))
        if index:
            column = Column.model_validate({"from": index, "range": [0, MOST_OCCURRENCES]})
            recoder = Recoder(records, index, column, pa.int32())
            numbers = np.array(recoder.recode(read[index], everyone + 1).fill_null(0))
        # A row with no number stands for a woman who has nothing to list.
        present = [int(number) for number in np.unique(numbers) if number or not index]
        rows = {number: everyone[numbers == number] for number in present}
        for number, own in rows.items():
            counts = cases.take(own).value_counts()
            if len(counts) == len(own):
                continue
            case = counts.field("values")[int(np.argmax(counts.field("counts")))].as_py()
            fault = (
                f"its module {records.file.name} has case {case!r}"
                f"{f' with {index} {number}' * bool(index)} more than once. Remove the repeats; "
                f"if its rows are births, number them by {listed(self._layout.numbered_by[:1])}."
            )
            return _Module(records, cases, rows, fault)
        return _Module(records, cases, rows)

    def _read(self, names: Sequence[str]) -> Iterator[Batch]:
        key = self._layout.key
        own = [name for name in names if name not in self._origins]
        batch = dict(_whole(self.inner, list(dict.fromkeys([key, *own]))))
        women = _keys(batch[key])
        for module in self._modules:
            wanted = {
                n: self._origins[n][1:] for n in names if self.file_of(n) == module.records.file
            }
            if not wanted:
                continue
            self._check_cases(module, women)
            values = _whole(module.records, list(dict.fromkeys(n for n, _ in wanted.values())))
            self.notes += module.records.notes
            self.marked_missing.update(module.records.marked_missing)
            places = {
                number: pa.array(rows).take(pc.index_in(women, module.cases.take(rows)))
                for number, rows in module.rows.items()
            }
            if 0 in places:
                self.unjoined[module.records.file] = np.asarray(places[0].is_null())
            batch |= {wide: values[n].take(places[number]) for wide, (n, number) in wanted.items()}
        yield {name: batch[name] for name in names}

    def _check_cases(self, module: _Module, women: pa.Array) -> None:
        strangers = module.cases.filter(pc.invert(pc.is_in(module.cases, women)))
        cause = f"{len(strangers):,} of its {len(module.cases):,} rows are of no woman in "
        cause += self.file.name
        if len(strangers) > MOST_IMPOSSIBLE * len(module.cases):
            raise module.records.file.error(
                f"{cause} (case {strangers[0].as_py()!r}, for one). Load the modules of one "
                "survey and year, as they were published."
            )
        if len(strangers):
            self.notes.append(f"{module.records.file.name}: {cause}, and were left out.")


def _whole(records: Records, names: Sequence[str]) -> Batch:
    batches = list(records.batches(names))
    whole = {}
    for name in names:
        parts = [batch[name] for batch in batches]
        kind = common_type(parts)
        whole[name] = pa.concat_arrays([part.cast(kind) for part in parts])
    return whole


def _keys(values: pa.Array) -> pa.Array:
    """Formats differ in how they pad an identifier."""
    text = values if values.type == pa.string() else values.cast(pa.int64()).cast(pa.string())
    return pc.utf8_trim_whitespace(text)
