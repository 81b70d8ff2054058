"""From DHS-8 on, answers about a birth are numbered by pregnancy. This numbers them by birth."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.ingest.columns import Column
from demodb.ingest.mapping import OCCURRENCE, occurrences
from demodb.ingest.readers.derived import DerivedRecords, common_type
from demodb.ingest.readers.records import Batch, Records
from demodb.ingest.recipe_model import Section
from demodb.ingest.recoding import Recoder


class Pregnancies(Section):
    birth: str
    """For each pregnancy, its place in the birth history, if any."""
    variables: re.Pattern[str]
    """Those of pregnancies, less their numbers."""
    rounds: re.Pattern[str]
    """The values of `_round` whose files are like that."""

    def has(self, variable: str) -> bool:
        return bool(self.variables.fullmatch(variable))

    def by_birth(self, records: Records) -> Records:
        return ByBirth(records, self) if occurrences(records, self.birth) else records


class ByBirth(DerivedRecords):
    """The answers of a pregnancy that ended in no live birth are not read."""

    def __init__(self, records: Records, pregnancies: Pregnancies) -> None:
        super().__init__(records)
        self._pregnancies = pregnancies
        self._places = occurrences(records, pregnancies.birth)

    def can_place(self, numbers: Collection[int]) -> bool:
        return self._places.keys() >= set(numbers)

    def _read(self, names: Sequence[str]) -> Iterator[Batch]:
        stems = {m[1] for name in names if (m := re.fullmatch(r"(.+)_\d+", name))}
        families = [
            occurrences(self, f"{stem}_{OCCURRENCE}")
            for stem in sorted(stems)
            if self._pregnancies.has(stem)
        ]
        places = {k: name for k, name in self._places.items() if any(k in f for f in families)}
        numbers = {
            k: Recoder(self, name, Column.model_validate(name), pa.float64())
            for k, name in places.items()
        }
        further = [*places.values(), *(name for family in families for name in family.values())]
        done = 0
        for batch in self.inner.batches(list(dict.fromkeys([*names, *further]))):
            rows = done + 1 + np.arange(len(batch[names[0]]))
            births = {k: numbers[k].recode(batch[name], rows) for k, name in places.items()}
            moved = dict(batch)
            # A file may have the columns and leave them empty.
            if any(place.null_count < len(rows) for place in births.values()):
                for family in families:
                    moved |= _renumbered(batch, family, births)
            yield {name: moved[name] for name in names}
            done += len(rows)


def _renumbered(batch: Batch, family: dict[int, str], births: dict[int, pa.Array]) -> Batch:
    kind = common_type(batch[name] for name in family.values())
    answers = {k: batch[name].cast(kind) for k, name in family.items() if k in births}
    moved = {}
    for birth, name in family.items():
        values = pa.nulls(len(batch[name]), kind)
        for k, answer in answers.items():
            values = pc.if_else(pc.equal(births[k], birth).fill_null(False), answer, values)
        moved[name] = values
    return moved
