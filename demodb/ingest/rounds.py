"""Which survey a file belongs to, and in which calendar its dates are."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pyarrow as pa

from demodb.common.errors import listed
from demodb.common.months import century_month, year_of
from demodb.ingest.absences import has_values
from demodb.ingest.columns import Column
from demodb.ingest.files import InputFile
from demodb.ingest.recipe_model import Section
from demodb.survey.arrays import Booleans

EARLIEST_YEAR = 1960
LONGEST_FIELDWORK_YEARS = 6
# No helper of a recipe has a space in its name, since `sql` could not use it as it stands.
COMPLETED = "_completed interview"


class Calendar(Section):
    country: str | None = None
    name: str
    month_offset: int
    """Months to add to make a date Gregorian."""


class Round(Section):
    code: str | None = None
    """The value of the helper column `_round`."""
    years: tuple[int, int]
    """The first and last year of fieldwork."""
    name: str
    strata: list[str] | None = None
    regions: int | None = None
    """How many the whole round has."""
    women: int | None = None
    """How many it interviewed."""
    ever_married: bool = False
    """Its sample, for a file that does not say."""
    districts: dict[int, str] = {}
    """The true names of mislabelled codes."""


class SurveySection(Section):
    name: str = "{file}"
    """May hold {country}, {year}, {last_year} and {file}."""
    country: str | None = None
    """By default, how `_round` begins."""
    strata: list[list[str]] = [["stratum"]]
    """The first of these sets of columns that every record has."""
    ages: tuple[int, int] | None = None
    """Of the women in a national sample. Giving them says that the file is a published survey,
    which may have a few faults and may have been cut down."""
    rounds: list[Round] = []
    calendars: list[Calendar] = []
    completed: Column | None = None
    """A record for which this is false is left out and counted."""

    @property
    def completion(self) -> dict[str, Column]:
        """The helper column that holds `completed`, if the recipe declares it."""
        return {COMPLETED: self.completed} if self.completed else {}


GREGORIAN = Calendar(name="Gregorian", month_offset=0)


@dataclass(frozen=True)
class Identity:
    name: str
    country: str | None
    calendar: Calendar
    first_interview: int | None
    last_interview: int | None
    strata: list[list[str]]
    simulated: bool
    # Of a national sample's women.
    ages: tuple[int, int] | None = None
    round: Round | None = None


def identify(file: InputFile, section: SurveySection, rows: pa.Table) -> Identity:
    """From `interview_month` and the helper columns `_round`, `_year` and `_simulated`."""
    code = only_value(file, rows, "_round", "survey")
    code = None if code is None else str(code)
    country = section.country or (code[:2] if code else None)
    simulated = bool(only_value(file, rows, "_simulated", "kind of data"))
    name, strata = section.name.replace("{file}", file.family), section.strata
    name = name.replace("{country}", str(country))
    if not has_values(rows, "interview_month"):
        name = re.sub(r"-?\{(last_)?year\}", "", name) or file.family
        return Identity(name, country, GREGORIAN, None, None, strata, simulated)
    months = rows["interview_month"].drop_null().to_numpy()
    check_years(file, rows)
    calendar = _calendar(file, section, country, int(months.min()), int(months.max()))
    first, last = (int(month) + calendar.month_offset for month in (months.min(), months.max()))
    within = [
        r for r in section.rounds if r.years[0] <= year_of(first) <= year_of(last) <= r.years[1]
    ]
    if known := next((r for r in within if r.code in (None, code)), None):
        name, strata = known.name, [known.strata, *strata] if known.strata else strata
    name = name.replace("{year}", str(year_of(first))).replace("{last_year}", str(year_of(last)))
    return Identity(name, country, calendar, first, last, strata, simulated, section.ages, known)


def only_value(file: InputFile, rows: pa.Table, column: str, what: str) -> object:
    """The value of a column that describes the whole file."""
    values = rows[column].drop_null().unique().to_pylist() if column in rows.column_names else []
    if all(isinstance(value, str) for value in values):
        values = list(dict.fromkeys(value.strip().upper() for value in values))
    if len(values) > 1:
        raise file.error(
            f"it holds more than one {what} ({listed(values)}). Load each from its own file."
        )
    return values[0] if values else None


def years_disagree(rows: pa.Table) -> Booleans:
    months, years = rows["interview_month"].to_numpy(), rows["_year"].to_numpy()
    # Modulo a century, for two-digit years. Ethiopia's thirteenth month spills into the next year.
    return np.asarray(((months - 1) // 12 - years) % 100 > (months % 12 == 1))


def check_years(file: InputFile, rows: pa.Table) -> None:
    if "_year" in rows.column_names and (wrong := years_disagree(rows)).any():
        (row,) = (
            rows.select(["_record", "interview_month", "_year"]).take([wrong.argmax()]).to_pylist()
        )
        raise file.error(
            f"in record {row['_record']:,}, the century month of interview is "
            f"{row['interview_month']} but the year is {row['_year']:.0f}. Correct the file, or "
            "check its dictionary."
        )


def _calendar(
    file: InputFile, section: SurveySection, country: str | None, first: int, last: int
) -> Calendar:
    """The country's first calendar under which the interviews have already happened."""
    now = century_month(date.today().year, date.today().month)
    own = [calendar for calendar in section.calendars if calendar.country in (None, country)]
    for calendar in (*own, GREGORIAN):
        start, end = first + calendar.month_offset, last + calendar.month_offset
        # A user's own study may run for longer than any national round.
        brief = not country or last - first <= 12 * LONGEST_FIELDWORK_YEARS
        if brief and year_of(start) >= EARLIEST_YEAR and end <= now + 1:
            return calendar
    raise file.error(
        f"its interviews run from century month {first} to {last} ({year_of(first)} to "
        f"{year_of(last)}), which cannot be one survey's fieldwork. Correct the dates; or, if they "
        "are in another calendar, extend the recipe with `survey.calendars`."
    )
