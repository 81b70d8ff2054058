"""Reads a survey's episodes of use into the sums that a life table needs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from pydantic import Field

from demodb.common.errors import DemodbError
from demodb.engine.cells import Cells, Spread
from demodb.engine.options import SurveyOptions
from demodb.engine.results import Results
from demodb.methods.discontinuation import FEWEST_FITTED_MONTHS
from demodb.store.connecting import Connection
from demodb.store.doubts import DOUBTFUL, ENOUGH_RECORDS
from demodb.store.sql_text import literal
from demodb.store.surveys import Survey

EPISODES = "_episodes"
WINDOW = (3, 62)
# DHS withholds a rate when fewer episodes than this enter the first month.
WITHHELD_UNDER_EPISODES = 125


class CalendarOptions(SurveyOptions):
    fit_months: int = Field(36, ge=FEWEST_FITTED_MONTHS, le=60)
    """How many months of use the continuation curve is fitted to."""
    bad_calendars: Literal["refuse", "skip"] = "refuse"
    """What to do if 1% or more of the contraceptive calendars cannot be read. `refuse` stops with
    an error, and `skip` leaves those women out and flags the results. Below 1%, they are always
    left out."""


def has_calendar(survey: Survey) -> bool:
    return survey.has("women", "calendar_events")


def check_calendars(
    connection: Connection, survey: Survey, options: CalendarOptions, results: Results
) -> None:
    ((absent, filled, faulty),) = connection.execute(
        """SELECT (SELECT count(*) FROM women WHERE survey = $1) - count(*), count(*), count(fault)
        FROM calendars WHERE survey = $1""",
        [survey.name],
    ).fetchall()
    many = faulty >= ENOUGH_RECORDS * filled > 0
    if many and options.bad_calendars == "refuse":
        (first,) = connection.execute(
            """SELECT case_id, fault FROM women JOIN calendars USING (survey, woman_id)
            WHERE survey = ? AND fault NOTNULL ORDER BY woman_id LIMIT 1""",
            [survey.name],
        ).fetchall()
        raise DemodbError(
            f"{survey.name}: the calendar of case {first[0].strip()!r} {first[1]} (unreadable "
            f"calendars: {faulty:,}; the view `calendars` lists them). Load a file whose vcal_1 "
            "and vcal_2 are as DHS wrote them, or add --set bad_calendars=skip."
        )
    if many:
        results.flag(survey.name, DOUBTFUL)
    if absent or faulty:
        results.note(
            f"{survey.name}: women left out of the calendar's rates: {absent:,} with no calendar, "
            f"{faulty:,} with one that cannot be read."
        )
    results.record(
        survey.name,
        calendar_months_before_interview=WINDOW,
        calendars_absent=absent,
        calendars_unreadable=faulty,
    )


def read_episodes(connection: Connection, survey: Survey, reasons: bool = True) -> None:
    """Holds the survey's `observed_episodes` as EPISODES, so that calendars are cut once."""
    columns = "*" if reasons else "survey, woman_id, method, entry_month, exit_month, stopped"
    own = f"SELECT {columns} FROM observed_episodes WHERE survey = {literal(survey.name)}"
    connection.execute(f"CREATE OR REPLACE TEMP TABLE {EPISODES} AS {own}")


def by_month(
    sums: Mapping[str, tuple[str, str]], months: int, where: str = "true", **keys: str
) -> Spread:
    """Each sum is of an episode's amount, in the months in which it `stops` or `stays`.

    `keys` are further whole numbers of an episode, which the rule then has.
    """
    on = {"entry_month": "entry_month", "exit_month": "exit_month", "stopped": "stopped::INTEGER"}
    own = "".join(f", {sql} AS {name}" for name, sql in keys.items())
    kinds = f"SELECT DISTINCT entry_month, exit_month, stopped{own} FROM {EPISODES}"
    rule = f"""(WITH kinds AS ({kinds})
        SELECT *, month - 1 AS cell, NOT stops AS stays FROM rule_months_at_risk('kinds'))"""
    return Spread(sums, rule, on | keys, "cell", months, where)


def life_table_cells(months: int, chosen: Mapping[str, str]) -> list[Cells | Spread]:
    """Sums for several life tables: `chosen` has each one's prefix and its condition in SQL."""
    monthly: dict[str, tuple[str, str]] = {}
    counts: dict[str, str] = {}
    for prefix, condition in chosen.items():
        weight = f"if({condition}, weight, 0)"
        monthly |= {f"{prefix}stopped": (weight, "stops"), f"{prefix}stayed": (weight, "stays")}
        counts[f"{prefix}begun"] = f"{condition} AND entry_month = 0"
    where = " OR ".join(chosen.values())
    by_months = replace(by_month(monthly, months, where), view=EPISODES)
    return [by_months, Cells(counts, EPISODES, where=where)]
