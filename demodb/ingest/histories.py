"""Checks dates and birth histories across columns, which no single value can fail.

An impossible date is set missing, and its record stays. Each rule is SQL over the stored rows.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from demodb.ingest.doubts import HANDFUL, MOST_IMPOSSIBLE, record_doubt
from demodb.ingest.job import Job
from demodb.ingest.recoding import KEPT
from demodb.store.doubts import DOUBTFUL, INCOMPLETE
from demodb.store.sql_text import literal

# DHS's own editing allows no birth before this age.
YOUNGEST_MOTHER_MONTHS = 10 * 12
MARRIAGE = ("marriage_month", "age_at_marriage", "years_married")
OPERATION = ("sterilization_month", "method_start_month")
AGE_AT_DEATH = ("death_age_months", "death_age_in_years")
BIRTH_DATE = ("birth_month", "completed_months")


@dataclass(frozen=True)
class Rule:
    """The records that meet `condition`, `among` those that could.

    A rule with an `example` finds what is impossible, and sets its `columns` missing.
    """

    kind: str
    condition: str
    among: str
    columns: Sequence[str]
    example: str | None = None
    flag: str = DOUBTFUL
    # Outside these shares it is how the survey was asked or coded, and no fault.
    between: tuple[float, float] = (0, 1)
    treatment: str = "They stay, and count where no date is needed."


def _dated(event: str, month: str, born: str = "birth_month") -> str:
    return (
        f"concat('has {event} in century month ', {month}, ', but was born in ', {born}, "
        "' and interviewed in ', interview_month)"
    )


BORN_LATE = Rule(
    "women born after their interview",
    "birth_month > interview_month",
    "birth_month NOTNULL",
    ["birth_month"],
    "concat('was born in century month ', birth_month, ' and interviewed in ', interview_month)",
)
OF_WOMEN = (
    Rule(
        "marriages before the woman's birth or after her interview",
        """marriage_month < birth_month OR marriage_month > interview_month
            OR age_at_marriage > age + 1""",
        "coalesce(marriage_month, age_at_marriage) NOTNULL",
        MARRIAGE,
        f"""if(marriage_month NOT BETWEEN birth_month AND interview_month,
            {_dated("a marriage", "marriage_month")},
            concat('married at ', age_at_marriage, ', but is ', age))""",
    ),
    Rule(
        "sterilizations before age 10 or after the interview",
        f"""sterilization_month < birth_month + {YOUNGEST_MOTHER_MONTHS}
            OR sterilization_month > interview_month""",
        "sterilization_month NOTNULL",
        OPERATION,
        _dated("a sterilization", "sterilization_month"),
    ),
    Rule(
        "methods begun before the woman's birth or after her interview",
        "method_start_month < birth_month OR method_start_month > interview_month",
        "method_start_month NOTNULL AND sterilization_month IS NULL",
        ["method_start_month"],
        _dated("a method's start", "method_start_month"),
    ),
    Rule(
        "marriages with no date or age",
        "marriage_month IS NULL AND age_at_marriage IS NULL",
        "ever_married",
        MARRIAGE,
    ),
    Rule("sterilizations with no date", "sterilization_month IS NULL", "sterilized", OPERATION[:1]),
)
BIRTH_EXAMPLE = _dated("a birth", "birth_month", "mother_birth_month")
OF_BIRTHS = (
    Rule(
        "births after the interview",
        "birth_month > interview_month",
        "birth_month NOTNULL",
        BIRTH_DATE,
        BIRTH_EXAMPLE,
    ),
    Rule(
        "births to mothers under 10",
        f"birth_month < mother_birth_month + {YOUNGEST_MOTHER_MONTHS}",
        "birth_month NOTNULL",
        BIRTH_DATE,
        BIRTH_EXAMPLE,
    ),
    Rule(
        "deaths after the interview",
        "birth_month <= interview_month AND birth_month + death_age_months > interview_month",
        "NOT alive AND death_age_months NOTNULL",
        AGE_AT_DEATH,
        """concat('has a child who died at ', death_age_months, ' months, but was born ',
            interview_month - birth_month, ' months before the interview')""",
    ),
    Rule(
        "ages of children that disagree with their dates of birth",
        "abs(interview_month - birth_month - completed_months) > 2",
        "completed_months NOTNULL AND birth_month <= interview_month",
        ["completed_months"],
        """concat('has a child of ', completed_months, ' months who was born ',
            interview_month - birth_month, ' months before the interview')""",
    ),
    Rule(
        "ages at death of children who are alive",
        "alive",
        "death_age_months NOTNULL",
        ["alive"],
        between=(0, 0.5),
        treatment="They count as alive.",
    ),
    Rule(
        "births of the last two years with no answer about the pregnancy",
        "wanted IS NULL AND delivery_place IS NULL AND caesarean IS NULL",
        "interview_month - birth_month BETWEEN 0 AND 23",
        ["wanted", "delivery_place", "caesarean"],
        flag=INCOMPLETE,
        between=(0.15, 1),
        treatment="They stay, without those answers.",
    ),
    Rule("births with no date", "birth_month IS NULL", "true", ["birth_month"], flag=INCOMPLETE),
    Rule(
        "births whose survival is not given",
        "alive IS NULL",
        "true",
        ["alive"],
        flag=INCOMPLETE,
        treatment="Mortality leaves them out.",
    ),
    Rule(
        "deaths with no age",
        "death_age_months IS NULL",
        "NOT alive",
        AGE_AT_DEATH[:1],
        flag=INCOMPLETE,
        treatment="Mortality leaves them out.",
    ),
)
# A file of births gives only the mother's age, so her birth is put at the earliest that fits it.
ROWS = {
    "women": "SELECT *, woman_id AS _id, rowid AS _row FROM women",
    # A join on the survey's name too would take twice as long.
    "births": """SELECT births.*, woman_id AS _id, births.rowid AS _row, case_id, interview_month,
        women.birth_month AS mother_birth_month
        FROM births JOIN (FROM women WHERE survey = {survey}) AS women USING (woman_id)""",
    **{
        table: f"""SELECT *, record_id AS _id, rowid AS _row,
            interview_month - 12 * mother_age - 12 AS mother_birth_month FROM {table}"""
        for table in ("birth_records", "children")
    },
}
FEWER_BIRTHS = "Rates count only the births that are listed."


@dataclass(frozen=True)
class Histories:
    """The rows that one source has put in one table of one survey."""

    job: Job
    survey: str
    table: str
    source_id: int
    collected: Collection[str]

    def check_women(self) -> None:
        # First, because the other dates are judged by this one.
        self.apply([BORN_LATE])
        self.apply(OF_WOMEN)

    def check_births(self, further: Sequence[Rule] = ()) -> None:
        self.apply([*OF_BIRTHS, *further])
        if self.table == "births":
            self._compare_with_parity()
        elif self.table == "birth_records":
            self._compare_with_order()

    def apply(self, rules: Sequence[Rule]) -> None:
        """A column that was not collected is not in doubt: what needs it is refused."""
        rules = [rule for rule in rules if not set(rule.columns).isdisjoint(self.collected)]
        if not rules:
            return
        connection, rows = self.job.writer.connection, self._rows
        counts = ", ".join(
            f"[count(*) FILTER ({_meets(rule)}), count(*) FILTER ({rule.among})]" for rule in rules
        )
        (found,) = connection.execute(f"SELECT {counts} FROM {rows}").fetchall()
        raised = [
            (rule, (n, of))
            for rule, (n, of) in zip(rules, found, strict=True)
            if rule.between[0] * of < n <= rule.between[1] * of
        ]
        cleared: dict[str, list[str]] = {}
        for rule, (n, of) in raised:
            if rule.example and n > HANDFUL + MOST_IMPOSSIBLE * of:
                self._refuse(rule, n, of)
            self._list(
                rule.kind, f"SELECT _id, count(*) FROM {rows} WHERE {_meets(rule)} GROUP BY 1"
            )
            treatment = "Their dates were set missing." if rule.example else rule.treatment
            self._record(rule.kind, (n, of), treatment, rule.flag, rule.columns)
            for column in rule.columns:
                if rule.example and column in self.collected:
                    cleared.setdefault(column, []).append(_meets(rule))
        if cleared:
            self._set_missing({name: " OR ".join(each) for name, each in cleared.items()})

    @property
    def _rows(self) -> str:
        survey = literal(self.survey)
        return f"(FROM ({ROWS[self.table].format(survey=survey)}) WHERE survey = {survey})"

    def _set_missing(self, conditions: dict[str, str]) -> None:
        """In one statement, so that every rule sees the values as they were read."""
        marks = ", ".join(f"{sql} AS _no_{name}" for name, sql in conditions.items())
        values = ", ".join(f"{name} = if(_no_{name}, NULL, {name})" for name in conditions)
        self.job.writer.connection.execute(f"""
            UPDATE {self.table} SET {values}
            FROM (SELECT _row, {marks} FROM {self._rows} WHERE {" OR ".join(conditions.values())})
            WHERE {self.table}.rowid = _row""")

    def _refuse(self, rule: Rule, count: int, out_of: int) -> None:
        ((case, example),) = self.job.writer.connection.execute(
            f"SELECT case_id, {rule.example} FROM {self._rows} WHERE {_meets(rule)} "
            "ORDER BY _row LIMIT 1"
        ).fetchall()
        raise self.job.file.error(
            f"it has {count:,} {rule.kind}, out of {out_of:,}: case {case.strip()!r} {example}. So "
            "many show a wrong layout. Check that any dictionary is the file's own, and that all "
            "dates are century months of one calendar; if that is a special code, add it to the "
            "recipe's `missing`."
        )

    def _compare_with_parity(self) -> None:
        survey, connection = literal(self.survey), self.job.writer.connection
        mothers = f"SELECT woman_id FROM births WHERE survey = {survey}"
        women = f"""SELECT woman_id, children_born FROM women
            WHERE survey = {survey} AND children_born NOTNULL"""
        (of_births,) = map(np.asarray, connection.execute(mothers).fetchnumpy().values())
        ids, born = map(np.asarray, connection.execute(women).fetchnumpy().values())
        # Much quicker than the join, and nearly every file passes.
        if (np.bincount(of_births, minlength=ids.max(initial=0) + 1)[ids] == born).all():
            return
        self._compare(
            f"""SELECT woman_id AS _id, children_born AS born, coalesce(listed, 0) AS listed
            FROM women LEFT JOIN (
                SELECT woman_id, count(*) AS listed FROM births WHERE survey = {survey} GROUP BY 1
            ) USING (woman_id) WHERE survey = {survey}"""
        )

    def _compare_with_order(self) -> None:
        """A birth's places from the two ends of its history give its mother's parity."""
        self._compare(
            f"""SELECT min(_id) AS _id, count(*) AS listed,
                max(coalesce(birth_order, 1) + birth_index - 1) AS born
            FROM {self._rows} GROUP BY trim(case_id), region"""
        )

    def _compare(self, mothers: str) -> None:
        ((born, absent, beyond),) = self.job.writer.connection.execute(f"""
            SELECT sum(born), sum(born - listed) FILTER (born > listed),
                sum(listed - born) FILTER (born < listed)
            FROM ({mothers})""").fetchall()
        for kind, count, excess, treatment, flag in (
            (
                "children ever born who are not listed",
                absent,
                "born - listed",
                FEWER_BIRTHS,
                INCOMPLETE,
            ),
            (
                "births listed beyond children ever born",
                beyond,
                "listed - born",
                "Rates count them.",
                DOUBTFUL,
            ),
        ):
            if count:
                self._list(kind, f"SELECT _id, {excess} FROM ({mothers}) WHERE {excess} > 0")
                self._record(kind, (count, max(born, count)), treatment, flag, ())

    def _list(self, kind: str, ids_and_counts: str) -> None:
        self.job.writer.connection.execute(
            f"""INSERT INTO doubtful_records
                (survey, source_id, table_name, kind, record_id, records)
            SELECT ?, ?, ?, ?, * FROM ({ids_and_counts})""",
            [self.survey, self.source_id, self.table, kind],
        )

    def _record(
        self, kind: str, counts: tuple[int, int], treatment: str, flag: str, columns: Sequence[str]
    ) -> None:
        affects = [name.removeprefix(KEPT) for name in columns]
        record_doubt(self.job, self.table, kind, counts, treatment, flag, affects, self.source_id)


def _meets(rule: Rule) -> str:
    return f"(({rule.among}) AND ({rule.condition}))"
