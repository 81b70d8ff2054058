"""Child mortality by DHS's life table, from any table of births: its sums, and its rows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from demodb.engine.cells import Domain, Spread
from demodb.engine.rates import Rate
from demodb.engine.records import Quantity, complete_cases
from demodb.engine.sample import Sample
from demodb.methods import child_mortality as method
from demodb.store.surveys import Survey
from demodb.survey.arrays import ratio

WITHHELD_UNDER_CHILDREN = 250
RULE, PERIOD_RULE = "rule_child_deaths", "rule_period_deaths"
# A children's file will not do: it lacks those born before the last five years.
TABLES = ("births", "birth_records")
COLUMNS = ("birth_month", "alive", "death_age_months")
NEEDED = (
    Quantity("birth_month", "birth_month", numeric=True),
    Quantity(
        "alive or death_age_months", "if(alive, 0, death_age_months + alive::INT)", numeric=True
    ),
)


def table_of(survey: Survey) -> str:
    return next((table for table in TABLES if survey.has(table, "alive")), TABLES[0])


def mortality_rates(
    sample: Sample, window: tuple[int, int], hazard: bool = False, dated: bool = False
) -> Iterator[Rate]:
    """`window` has the nearest and furthest month before interview; or if `dated`, its two ends."""
    domain = complete_cases(sample, NEEDED, Domain()) if _any_incomplete(sample) else Domain()
    cells = _cells(sample.survey, window, hazard)
    if dated:
        on = {**cells.on, "interview_month": "interview_month"}
        born = f"birth_month >= {window[0] - method.AGES[-1]}"
        cells = replace(cells, rule=f"{PERIOD_RULE}{window}", on=on, where=born)
    groups = sample.groups(cells, domain=domain)
    chances = method.hazard_chances if hazard else method.cohort_chances
    totals = groups.totals.select("deaths", "exposure")
    rates = totals.estimate(lambda sums: method.rates(chances(sums)))
    children, weighted = (groups.totals.total(name) for name in ("children", "weighted_children"))
    dying = chances(totals.whole())
    simple = method.simple_variances(dying, children)
    for name, span in method.SPANS.items():
        thinnest = np.arange(len(groups)), span.start + children[:, span].argmin(axis=1)
        # A whole death over half a child can pass 1, in a segment with very few.
        rate = rates[name].emptied(np.any(dying[:, span] > 1, axis=1))
        further = {
            "deff": ratio(rate.se**2, simple[name]),
            "denominator": children[thinnest],
            "weighted_denominator": weighted[thinnest],
        }
        rows = groups.rows.judged_by(children[thinnest], WITHHELD_UNDER_CHILDREN)
        yield Rate(name, rows, rate, further)


def _any_incomplete(sample: Sample) -> bool:
    """The table alone tells, with no join to the mothers."""
    blank = "birth_month ISNULL OR alive ISNULL OR (NOT alive AND death_age_months ISNULL)"
    query = f"SELECT 1 FROM {sample.table} WHERE survey = ? AND ({blank}) LIMIT 1"
    return bool(sample.columns.connection.execute(query, [sample.survey.name]).fetchall())


def _cells(survey: Survey, window: tuple[int, int], hazard: bool) -> Spread:
    return Spread(
        {
            "deaths": ("weight", "dated_deaths" if hazard else "deaths"),
            "exposure": ("weight", "months_lived" if hazard else "children"),
            "children": ("1", "children"),
            "weighted_children": ("weight", "children"),
        },
        rule=f"{RULE}{window}",
        on={
            "months_since_birth": "interview_month - birth_month",
            "death_age": "if(alive OR death_age_months > 60, 60, death_age_months)",
        },
        cell="segment",
        size=method.SEGMENTS,
        # Changes no result, but lets SQL drop older births before it joins them.
        where=f"birth_month >= {(survey.first_interview or 0) - window[1] - method.AGES[-1]}",
    )
