"""Surfaces from a census's persons."""

from dataclasses import replace

import numpy as np

from demodb.common.errors import DemodbError, listed, unknown
from demodb.common.months import year_of
from demodb.engine.cells import Cells, Domain
from demodb.engine.kinds import PERSONS
from demodb.engine.request import Request
from demodb.engine.sample import Sample
from demodb.papers.immigrant_advancement.options import OUTCOMES, AdvancementOptions
from demodb.papers.immigrant_advancement.surfaces import CELLS, Census, Surfaces
from demodb.store.surveys import Survey
from demodb.store.user_sql import explained

ON_SURFACE = "duration_index IS NOT NULL"
CELL = "age_index * (age_index + 1) // 2 + age_index - duration_index"
# A sample that pools more years than the ACS's five is not one cross-section.
MOST_YEARS = 5


def available_outcomes(survey: Survey) -> list[str]:
    known = replace(survey, variables={PERSONS.table: PERSONS.variables(survey)})
    return [o for o in OUTCOMES if known.has("persons", o if o == "income" else f"attained_{o}")]


def read_census(
    request: Request[AdvancementOptions], survey: Survey, threshold: float | None
) -> Census:
    assert survey.first_interview is not None and survey.last_interview is not None
    years = year_of(survey.first_interview), year_of(survey.last_interview)
    if years[1] - years[0] >= MOST_YEARS:
        raise DemodbError(
            f"{survey.name} holds {years[0]} to {years[1]}, and so is not one census. Load its "
            f"file with --survey '{survey.name}-{{year}}', which makes a census of each year."
        )
    sample = request.sample(survey, "persons")
    return Census(
        survey=survey.name,
        years=years,
        ages=_covered_ages(sample),
        outcomes=available_outcomes(survey),
        surfaces=lambda outcome: _surfaces(sample, _status(sample, outcome, threshold), outcome),
        sizes=_surfaces(sample, "true", None),
    )


def _covered_ages(sample: Sample) -> tuple[int, int]:
    """Those of the whole file, or of a --where that names age. Also counts who is left out."""
    subset = sample.subset.sql if sample.subset else "true"
    by_age = subset if sample.subset and {"age", "age_index"} & sample.subset.columns else "true"
    query = f"""
        SELECT min(age) FILTER ({by_age}), max(age) FILTER ({by_age}),
            count(*) FILTER ({subset} AND household_immigrant AND age IS NULL),
            count(*) FILTER ({subset} AND age_index IS NOT NULL AND arrival_year IS NULL),
            count(*) FILTER ({subset} AND age_index IS NOT NULL AND arrival_year IS NOT NULL
                AND NOT {ON_SURFACE})
        FROM ({sample.columns.records}) AS persons"""
    ((youngest, oldest, *counts),) = sample.columns.connection.execute(query).fetchall()
    reasons = ("no age", "no year of arrival", "an arrival before birth or after the census")
    left_out = {reason: count for reason, count in zip(reasons, counts, strict=True) if count}
    name = sample.survey.name
    sample.results.record(name, ages=[youngest, oldest], immigrants_left_out=left_out)
    if left_out:
        causes = listed(f"{count:,} with {reason}" for reason, count in left_out.items())
        sample.results.note(f"{name}: immigrants were left out: {causes}.")
    return youngest or 0, oldest or 0


def _status(sample: Sample, outcome: str, threshold: float | None) -> str:
    """SQL that is true for those who have attained, and NULL where that is unknown."""
    survey, connection = sample.survey, sample.columns.connection
    if outcome not in OUTCOMES:
        return _own_status(sample, outcome)
    if outcome not in available_outcomes(survey):
        fix = f"Choose from: {listed(available_outcomes(survey))}; or give an expression"
        if outcome == "ownership" and survey.has("persons", "head_or_partner"):
            fix = f"Load its housing file: demodb load FILE --survey {survey.name}"
        raise DemodbError(f"{survey.name} lacks the variables for the outcome {outcome}. {fix}.")
    if outcome != "income":
        return f"attained_{outcome}"
    if threshold is None:
        query = "SELECT max(median_income) FROM median_incomes WHERE survey = ?"
        ((threshold,),) = connection.execute(query, [survey.name]).fetchall()
        if threshold is None:
            raise DemodbError(f"{survey.name} has no incomes of adults. Choose another outcome.")
        median = f"{survey.name}: the median income of adults is"
        sample.results.note(
            f"{median} {threshold:,.0f}.",
            shared=f"{median} about {float(f'{threshold:.2g}'):,.0f}.",
        )
    sample.results.record(survey.name, income_threshold=threshold)
    return f"rule_attained_income(age, income, '{threshold!r}'::DOUBLE)"


def _own_status(sample: Sample, text: str) -> str:
    columns = sample.columns
    known = {*columns.stored, *columns.kept}
    if text.isidentifier() and text.lower() not in known and not columns.reaches(text.lower()):
        fix = "`demodb variables WORD` searches the source's own."
        raise unknown("outcome", text, [*OUTCOMES, *columns.kept], fix)
    sql = columns.expression(text, "outcome").sql
    with explained("outcome"):
        others = columns.connection.execute(f"""
            SELECT {sql} FROM ({columns.records}) AS persons
            WHERE {ON_SURFACE} AND {sql} IS NOT NULL
                AND coalesce(try_cast({sql} AS DOUBLE) NOT IN (0, 1), true) LIMIT 1""").fetchall()
    if others:
        raise DemodbError(
            f"outcome must be true or false, or 1 or 0, but {text} is {others[0][0]} in "
            f'{sample.survey.name}. Make it a condition, as in "{text} = ...".'
        )
    return f"{sql}::DOUBLE = 1"


def _surfaces(sample: Sample, status: str, outcome: str | None) -> Surfaces:
    # Two sums, so that a share of 1 stays exactly that when one of them is varied.
    sums = {
        "attained": f"CASE WHEN {status} THEN weight END",
        "rest": f"CASE WHEN NOT ({status}) THEN weight END",
        "cases": f"({status}) IS NOT NULL",
    }
    groups = sample.groups(Cells(sums, cell=CELL, size=CELLS), domain=Domain(ON_SURFACE))
    cases = groups.totals.total("cases")
    if groups and (unknowns := groups.n[0] - cases[0].sum()):
        sample.results.note(
            f"{sample.survey.name}: {outcome} is unknown for {unknowns:,.0f} of {groups.n[0]:,.0f} "
            "immigrants, who are left out of its shares."
        )
    keys = [tuple(groups.rows[group].dimensions.items()) for group in range(len(groups))]
    totals = groups.totals.select("attained", "rest")
    return Surfaces(keys, totals, cases, np.zeros_like(cases, bool))
