"""Leaves out the records that cannot be used at all, and counts them."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.errors import DemodbError, listed
from demodb.common.months import year_of
from demodb.ingest.coded import values_held
from demodb.ingest.doubts import MOST_STRAYS, record_doubt
from demodb.ingest.job import Job
from demodb.ingest.mapping import TableMapping
from demodb.ingest.recoding import STRAY
from demodb.ingest.rounds import COMPLETED, check_years, years_disagree
from demodb.store.doubts import DOUBTFUL, VARIABLES_ABSENT
from demodb.survey.arrays import Booleans

INCOMPLETE = "interviews that were not completed"
WEIGHTED = f"{INCOMPLETE}, yet have a weight"
# The pandemic halted some surveys for a year. A longer pause parts two rounds.
LONGEST_PAUSE_MONTHS = 18
LEFT_OUT = "They were left out."


class Screen:
    """The first mapping has the records. Those of any other go when their record does.

    A national survey is large and was edited by others, so its mappings are lenient with a few
    faults. In any other file the first one is a slip to correct.
    """

    def __init__(self, job: Job, mappings: Sequence[TableMapping]) -> None:
        self._job, self._mappings, self._national = job, mappings, mappings[0].lenient
        self._records = 0
        self._left_out: Counter[str] = Counter({INCOMPLETE: 0, WEIGHTED: 0})
        self._first_fault: DemodbError | None = None

    def usable(self, tables: Sequence[pa.Table]) -> list[pa.Table]:
        """Of one batch."""
        rows, mapping = tables[0], self._mappings[0]
        self._records += len(rows)
        required = [name for name in mapping.required if values_held(rows[name]).null_count]
        blanks = {name: np.asarray(rows[name].is_null()) for name in required}
        lacking = np.any([*blanks.values(), np.zeros(len(rows), bool)], axis=0)
        if (unwanted := self._incomplete(rows, lacking)).any():
            # One that has a weight stands for people whom no other record does.
            weighted = "weight" in mapping.collected and rows["weight"].to_numpy() > 0
            self._left_out[INCOMPLETE] += int((unwanted & ~np.asarray(weighted)).sum())
            self._left_out[WEIGHTED] += int((unwanted & weighted).sum())
        for name, blank in blanks.items():
            if (lacking := blank & ~unwanted).any():
                fault = mapping.lacking(name, rows["_record"][int(lacking.argmax())].as_py())
                if not self._national:
                    raise fault
                self._first_fault = self._first_fault or fault
                self._left_out[f"records with no {name}"] += int(lacking.sum())
                unwanted |= lacking
        usable = _without(tables, unwanted)
        for other, own in zip(self._mappings[1:], usable[1:], strict=True):
            other.refuse_blanks(own)
        return usable

    def finish(self, tables: Sequence[pa.Table]) -> list[pa.Table]:
        """Of the whole file, once the shares of its faults are known."""
        mapping, rows = self._mappings[0], tables[0]
        for each in self._mappings:
            self._judge_strays(each)
            self._note_absent_parts(each)
        interviews = self._records - self._left_out[INCOMPLETE] - self._left_out[WEIGHTED]
        if self._first_fault and interviews - len(rows) > MOST_STRAYS * interviews:
            raise _too_many(self._first_fault, interviews - len(rows), interviews)
        if not len(rows):
            raise self._job.file.error("none of its interviews was completed. Load the whole file.")
        if self._national and "interview_month" in mapping.collected:
            tables = self._in_fieldwork(tables)
        for kind, count in (+self._left_out).items():
            flag = None if kind == INCOMPLETE else DOUBTFUL
            record_doubt(self._job, mapping.table, kind, (count, self._records), LEFT_OUT, flag)
        for each, own in zip(self._mappings, tables, strict=True):
            each.row_count = len(own)
        return list(tables)

    def _incomplete(self, rows: pa.Table, lacking: Booleans) -> Booleans:
        """The file says so; or, without that variable, gives no weight and little else."""
        incomplete = np.zeros(len(rows), bool)
        if COMPLETED in rows.column_names:
            if rows[COMPLETED].type != pa.bool_():
                raise self._job.file.error(
                    "the recipe's `completed` must be true or false. Give it `codes`, such as "
                    "{ 1 = true, 2-9 = false }, or a condition in `sql`."
                )
            incomplete |= ~np.asarray(rows[COMPLETED].fill_null(True))
        if self._national and "weight" in rows.column_names:
            incomplete |= lacking & (rows["weight"].to_numpy() == 0)
        return incomplete

    def _judge_strays(self, mapping: TableMapping) -> None:
        for name, origin in mapping.origins.items():
            recoders = list(origin.recoders.values())
            if not (fault := next((r.first_stray for r in recoders if r.first_stray), None)):
                continue
            strays = sum(n for r in recoders for e, n in r.excluded.items() if e.reason == STRAY)
            values = sum(recoder.values for recoder in recoders)
            if strays > MOST_STRAYS * values:
                raise _too_many(fault, strays, values)
            record_doubt(
                self._job,
                mapping.table,
                f"values of {origin.variable} that are no code of {name.lstrip('_')}",
                (strays, values),
                "They were set missing.",
                DOUBTFUL,
                mapping.made_from(name),
            )

    def _note_absent_parts(self, mapping: TableMapping) -> None:
        for name, column in mapping.columns.items():
            absent = [
                mapping.columns.get(part) for part in column.needs if part not in mapping.origins
            ]
            if name in mapping.collected and (
                lacking := [c.source[0] for c in absent if c and c.source]
            ):
                kind = f"records whose {name} lacks {listed(lacking)}"
                counts, treatment = (mapping.row_count, mapping.row_count), "It counts the others."
                record_doubt(
                    self._job, mapping.table, kind, counts, treatment, VARIABLES_ABSENT, [name]
                )

    def _in_fieldwork(self, tables: Sequence[pa.Table]) -> list[pa.Table]:
        rows, job = tables[0], self._job
        if "_year" in rows.column_names and (wrong := years_disagree(rows)).any():
            if wrong.mean() > MOST_STRAYS:
                check_years(job.file, rows)
            kind, counts = "interviews whose year and month disagree", (int(wrong.sum()), len(rows))
            record_doubt(job, self._mappings[0].table, kind, counts, "The month was used.", None)
            rows = rows.drop_columns("_year")
        months = rows["interview_month"].to_numpy()
        dated = ~np.isnan(months)
        distinct = np.unique(months[dated])
        starts = distinct[np.diff(distinct, prepend=-np.inf) > LONGEST_PAUSE_MONTHS + 1]
        spell = np.searchsorted(starts, months, side="right") - 1
        sizes = np.bincount(spell[dated])
        stray = dated & (spell != sizes.argmax())
        if stray.mean() > MOST_STRAYS:
            other = int(stray.argmax())
            raise job.file.error(
                f"it holds more than one round: {sizes.max():,} of its interviews begin in "
                f"{year_of(int(starts[sizes.argmax()]))}, but {stray.sum():,} are years apart from "
                f"those, such as record {rows['_record'][other].as_py():,} in "
                f"{year_of(int(months[other]))}. Load each round from its own file."
            )
        self._left_out["interviews dated far from the fieldwork"] += int(stray.sum())
        return _without([rows, *tables[1:]], stray)


def _too_many(first: DemodbError, count: int, out_of: int) -> DemodbError:
    return DemodbError(
        f"{first} Such faults are in {count:,} of {out_of:,} records. Over {MOST_STRAYS:.0%} "
        "suggests a wrong layout, or a variable that was recoded after publication."
    )


def _without(tables: Sequence[pa.Table], unwanted: Booleans) -> list[pa.Table]:
    if not unwanted.any():
        return list(tables)
    gone = tables[0]["_record"].filter(pa.array(unwanted)).combine_chunks()
    return [rows.filter(pc.invert(pc.is_in(rows["_record"], gone))) for rows in tables]
