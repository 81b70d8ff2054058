"""Neonatal, infant and under-five mortality, as DHS reports give them."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from demodb.common.glossary import glossary
from demodb.engine.cells import Domain, Spread
from demodb.engine.definition import Analysis
from demodb.engine.options import Formerly, SurveyOptions, Weighted
from demodb.engine.records import Quantity, complete_cases
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Groups
from demodb.methods import child_mortality as method
from demodb.store.surveys import Survey
from demodb.survey.arrays import ratio

WITHHELD_UNDER_CHILDREN = 250
# A children's file will not do: it lacks those born before the last five years.
TABLES = ("births", "birth_records")
NEEDED = (
    Quantity("birth_month", "birth_month", numeric=True),
    Quantity(
        "alive or death_age_months", "if(alive, 0, death_age_months + alive::INT)", numeric=True
    ),
)
CHANCES = {"synthetic-cohort": method.cohort_chances, "hazard": method.hazard_chances}


class ChildMortalityOptions(Weighted, SurveyOptions):
    months: int = Field(60, ge=12, le=420)
    """The window's length in months. Reports use 120 for most subgroups."""
    offset: int = Field(0, ge=0, le=420)
    """Months by which the window is moved back. At 0 it ends in the month before interview."""
    estimator: Annotated[Literal["synthetic-cohort", "hazard"], Formerly("method")] = (
        "synthetic-cohort"
    )
    """DHS's life table, or a constant hazard in each of its segments of age."""


def run(request: Request[ChildMortalityOptions], results: Results) -> None:
    options = request.options
    for survey in request.surveys:
        table = _table_of(survey)
        window = (options.offset + 1, options.offset + options.months)
        results.record(survey.name, table=table, months_before_interview=window)
        sample = request.sample(survey, table)
        domain = complete_cases(sample, NEEDED, Domain())
        _add_rates(sample.groups(_cells(survey, window, options), domain=domain), options)


def _cells(survey: Survey, window: tuple[int, int], options: ChildMortalityOptions) -> Spread:
    hazard = options.estimator == "hazard"
    return Spread(
        {
            "deaths": ("weight", "dated_deaths" if hazard else "deaths"),
            "exposure": ("weight", "months_lived" if hazard else "children"),
            "children": ("1", "children"),
            "weighted_children": ("weight", "children"),
        },
        rule=f"rule_child_deaths{window}",
        on={
            "months_since_birth": "interview_month - birth_month",
            "death_age": "if(alive OR death_age_months > 60, 60, death_age_months)",
        },
        cell="segment",
        size=method.SEGMENTS,
        # Changes no result, but lets SQL drop older births before it joins them.
        where=f"birth_month >= {(survey.first_interview or 0) - window[1] - method.AGES[-1]}",
    )


def _add_rates(groups: Groups, options: ChildMortalityOptions) -> None:
    chances, totals = CHANCES[options.estimator], groups.totals.select("deaths", "exposure")
    rates = totals.estimate(lambda sums: method.rates(chances(sums)))
    children, weighted = (groups.totals.total(name) for name in ("children", "weighted_children"))
    dying = chances(totals.whole())
    simple = method.simple_variances(dying, children)
    for name, span in method.SPANS.items():
        thinnest = np.arange(len(groups)), span.start + children[:, span].argmin(axis=1)
        # A whole death over half a child can pass 1, in a segment with very few.
        rate = rates[name].emptied(np.any(dying[:, span] > 1, axis=1))
        groups.rows.judged_by(children[thinnest], WITHHELD_UNDER_CHILDREN).add(
            name,
            rate,
            deff=ratio(rate.se**2, simple[name]),
            denominator=children[thinnest],
            weighted_denominator=weighted[thinnest],
        )


def _table_of(survey: Survey) -> str:
    return next((table for table in TABLES if survey.has(table, "alive")), TABLES[0])


def _unsuited(survey: Survey, _: ChildMortalityOptions) -> str | None:
    return survey.lacks(_table_of(survey), "birth_month", "alive", "death_age_months")


ANALYSIS = Analysis(
    **glossary(__file__),
    options=ChildMortalityOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", *TABLES],
    views=["rule_child_deaths"],
)
