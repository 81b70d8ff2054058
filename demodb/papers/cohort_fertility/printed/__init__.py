"""Pasupuleti and Pathak: the special Gompertz curve for Indian cohorts turning 50 in 1993-2012."""

from typing import Any

import numpy as np

from demodb.papers.cohort_fertility.fertility_trend import Trend
from demodb.papers.cohort_fertility.schedules import Schedules
from demodb.papers.cohort_fertility.special_gompertz import (
    END_AGE,
    ORIGIN,
    SpecialGompertz,
    cohort_year,
)
from demodb.papers.printed import Computed, Records, printed_table
from demodb.papers.real_rounds import real_rounds

NAME = "cohort-fertility"
BASELINES = {"NFHS-1": 1992, "NFHS-2": 1998, "NFHS-3": 2005}
TABLE_1 = {
    "completed_fertility": "F",
    "share_by_15": "a",
    "fertility_span": "b",
    "median_age_at_birth": "median_age",
    "effective_period_start": "efp_start",
    "effective_period_end": "efp_end",
}
TABLE_3 = {"special-gompertz": "gompertz"}
# The text's example: F and the effective fertility period of women with no schooling.
UNEDUCATED = (5.16, 16.87, 41.48)


def by_method() -> Computed:
    cohorts, table = printed_table(NAME, "table-0"), printed_table(NAME, "table-1")
    computed: dict[tuple[str, str, str], float] = {}
    curves = _printed_curves()
    for indicator, values in curves.timing().items():
        for year, value in zip(table["cohort"], values, strict=True):
            computed["1", str(year), TABLE_1[indicator]] = value

    births = np.column_stack([curves.births_by(age) for age in range(ORIGIN, END_AGE + 1)])
    schedules = Schedules(np.diff(births), births[:, 0]).until(
        cohorts["age_at_baseline"].to_numpy()
    )
    trend = Trend(list(table["cohort"]))
    for name, values in trend.published(trend.fit(schedules).parameters).items():
        computed["2", name, "estimate"] = values[0]
    return {**computed, **_first_period()}


def against_itself() -> Computed:
    computed: dict[tuple[str, str, str], float] = {}
    for row in printed_table(NAME, "table-0").to_dict("records"):
        year = cohort_year(BASELINES[row["survey"]], row["age_at_baseline"])
        computed["0", row["label"], "cohort"] = year
        computed["0", row["label"], "birth_year"] = year - END_AGE
    curves = _printed_curves()
    fall = curves.total[0] - curves.total[-1]
    total, start, end = map(np.array, UNEDUCATED)
    example = SpecialGompertz.from_period(total, start, end)
    beyond_two_months = 30 * (-12 * _printed_trend()["b2"] - 2)
    figures = {
        ("1993-2012", "fall in F"): fall,
        ("1993-2012", "percent fall in F"): 100 * fall / curves.total[0],
        ("1993-2012", "fall in median age"): curves.median[0] - curves.median[-1],
        ("1993-2012", "yearly fall in b"): -np.diff(curves.span).mean(),
        ("trend", "yearly fall in b, days beyond two months"): beyond_two_months,
        ("uneducated women 2007", "5% of F"): example.births_by(start),
        ("uneducated women 2007", "95% of F"): example.births_by(end),
        ("uneducated women 2007", "90% of F"): example.births_by(end) - example.births_by(start),
    }
    return computed | {("text", *cell): float(value) for cell, value in figures.items()}


def _printed_curves() -> SpecialGompertz:
    table = printed_table(NAME, "table-1")
    return SpecialGompertz.from_paper(*(table[name].to_numpy() for name in ("F", "a", "b")))


def _printed_trend() -> dict[Any, float]:
    return printed_table(NAME, "table-2").set_index("parameter")["estimate"].to_dict()


def _first_period() -> Computed:
    line = _printed_trend()
    first = SpecialGompertz.from_paper(*(np.array(line[name]) for name in ("F1", "a1", "b1")))
    figures = {
        ("trend 1993", "efp_start"): first.timing()["effective_period_start"],
        ("trend 1993", "efp_end"): first.timing()["effective_period_end"],
    }
    return {("text", *cell): float(value) for cell, value in figures.items()}


def from_surveys(database: Records) -> Computed:
    if not (rounds := real_rounds(database, *BASELINES)):
        return {}
    rows = database.fit(NAME, list(rounds.values()), as_published=True).estimates
    computed = {}
    for row in rows.to_dict("records"):
        cohort, model, indicator = row["cohort"], row["model"], row["indicator"]
        if indicator == "sse":
            computed["3", cohort, TABLE_3.get(model, model.replace("-", "_"))] = 1000 * row["value"]
        elif model == "special-gompertz" and indicator in TABLE_1:
            computed["1", cohort, TABLE_1[indicator]] = row["value"]
            computed["1", cohort, "n"] = row["n"]
    oldest = rows.query(
        "cohort == '1993' & model == 'observed' & indicator == 'cumulative_fertility'"
    )
    if len(by_age := oldest.set_index("age")["value"]):
        cell = ("text", "1993", "percent of births to age 48 that fall at 42-48")
        computed[cell] = 100 * (1 - by_age["42"] / by_age["48"])
    return computed
