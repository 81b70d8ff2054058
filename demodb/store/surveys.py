"""What the database holds of each survey, as analyses need to know it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.errors import in_words, unknown
from demodb.common.months import century_month, year_of
from demodb.store.connecting import Connection, records

USUAL_TOP_AGE = 49


@dataclass(frozen=True)
class Variable:
    """`variable` is the source's name; `kept_as` is set for a key of the `kept` map."""

    variable: str | None
    collected: bool
    kept_as: str | None
    source_id: int


@dataclass(frozen=True)
class Survey:
    name: str
    country: str | None
    ever_married_sample: bool
    first_interview: int | None
    last_interview: int | None
    top_age: int | None
    strata: str | None
    simulated: bool
    # For each table that has rows of this survey: its sources, and its columns.
    sources: Mapping[str, list[int]] = field(default_factory=dict)
    variables: Mapping[str, dict[str, Variable]] = field(default_factory=dict)
    # That of all surveys. It has thousands of variables for each, and most fits need none.
    dictionary: pa.Table | None = field(default=None, repr=False, compare=False)
    # The user's own indicators as JSON, which any survey may be asked for.
    definitions: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def in_files(self) -> Mapping[str, Mapping[str, bool]]:
        """For each table: the variables of its files, and whether each may have any value."""
        found: dict[str, dict[str, bool]] = {}
        if self.dictionary:
            rows = self.dictionary.filter(pc.equal(self.dictionary["survey"], self.name))
            for table, name, has in zip(
                *(own.to_pylist() for own in rows.columns[1:]), strict=True
            ):
                own = found.setdefault(table, {})
                own[name] = has or own.get(name, False)
        return found

    @property
    def year(self) -> int | None:
        """In which fieldwork began, if that is known."""
        return None if self.first_interview is None else year_of(self.first_interview)

    @property
    def baseline_month(self) -> int:
        """January of the year in which fieldwork began."""
        assert self.first_interview is not None
        return century_month(year_of(self.first_interview))

    @property
    def oldest_whole_age(self) -> int:
        """The oldest age at baseline whose women all stayed eligible throughout fieldwork."""
        assert self.last_interview is not None
        years = math.ceil((self.last_interview - self.baseline_month + 1) / 12)
        return (self.top_age or USUAL_TOP_AGE) - years

    def has(self, table: str, *columns: str) -> bool:
        """Whether the survey has rows in `table` and values in all of `columns`."""
        known = self.variables.get(table, {})
        return table in self.sources and all(c in known and known[c].collected for c in columns)

    def lacks(self, table: str, *columns: str) -> str | None:
        """Why `has` is false, in words."""
        if table not in self.sources:
            return f"it has no {in_words(table)} loaded"
        absent = [column for column in columns if not self.has(table, column)]
        return f"its {table} have no {' or '.join(absent)}" if absent else None


def read_surveys(connection: Connection) -> dict[str, Survey]:
    """Every survey by name, in the order of fieldwork."""
    sources: dict[str, dict[str, list[int]]] = {}
    variables: dict[str, dict[str, dict[str, Variable]]] = {}
    for survey, table, source_id, name, variable, collected, kept_as in connection.execute("""
        SELECT survey, table_name, source_id, column_name, variable, collected, kept_as
        FROM current_contents LEFT JOIN variables USING (source_id, table_name)
        ORDER BY source_id, variables.rowid
    """).fetchall():
        if source_id not in (own := sources.setdefault(survey, {}).setdefault(table, [])):
            own.append(source_id)
        columns = variables.setdefault(survey, {}).setdefault(table, {})
        if name is not None and (collected or name not in columns):
            columns[name] = Variable(variable, collected, kept_as, source_id)
    entries = "SELECT survey, table_name, variable, collected IS NOT false AS has FROM dictionary"
    dictionary = connection.sql(entries).to_arrow_table()
    definitions = own_definitions(connection)
    rows = records(
        connection,
        """SELECT survey AS name, country, ever_married_sample, first_interview, last_interview,
            top_age, strata, simulated
        FROM surveys ANTI JOIN removed_surveys USING (survey) ORDER BY first_interview, survey""",
    )
    return {
        (name := row["name"]): Survey(
            **row,
            sources=sources.get(name, {}),
            variables=variables.get(name, {}),
            dictionary=dictionary,
            definitions=definitions,
        )
        for row in rows
    }


def own_definitions(connection: Connection) -> dict[str, str]:
    return dict(connection.execute("SELECT indicator, definition FROM definitions").fetchall())


def find_survey(name: str, surveys: Mapping[str, Survey]) -> Survey:
    if name in surveys:
        return surveys[name]
    alike = [survey for known, survey in surveys.items() if known.lower() == name.lower()]
    if len(alike) != 1:
        raise unknown("survey", name, surveys, "See `demodb list surveys`.")
    return alike[0]
