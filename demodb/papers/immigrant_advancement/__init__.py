"""Immigrants' lifetime advancement, from censuses ten years apart: Edmonston (2021)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import glossary
from demodb.engine.definition import Analysis
from demodb.engine.request import Request
from demodb.engine.results import Results, Rows
from demodb.papers.immigrant_advancement.decades import Decade
from demodb.papers.immigrant_advancement.method import COHORTS, RULE, group_label
from demodb.papers.immigrant_advancement.options import OUTCOMES, AdvancementOptions
from demodb.papers.immigrant_advancement.records import read_census
from demodb.papers.immigrant_advancement.standards import choose_standard
from demodb.papers.immigrant_advancement.surfaces import Census, add_surfaces
from demodb.papers.immigrant_advancement.tabulated import has_surfaces, read_tables
from demodb.store.surveys import Survey


def run(request: Request[AdvancementOptions], results: Results) -> None:
    options, censuses = request.options, _censuses(request)
    if not censuses:
        return
    standard = choose_standard(options, censuses, results) if censuses[1:] else np.empty(0)
    for outcome in options.outcomes or _shared_outcomes(censuses, results):
        surfaces = [census.surfaces(outcome) for census in censuses]
        for both, (earlier, later) in zip(pairwise(censuses), pairwise(surfaces), strict=True):
            rows = _rows_of(results, *both).where(outcome=outcome)
            Decade(both, earlier, later).add_advancement(rows, options.rules, standard)
        for census, own in zip(censuses, surfaces, strict=True):
            rows = results.rows(census.survey, {"outcome": outcome, "period": census.period})
            add_surfaces(rows, census, own)
    for first, second in pairwise(censuses):
        rows = _rows_of(results, first, second)
        rows.add_along("standard_weight", standard, "cohort", [*map(group_label, range(COHORTS))])
        if first.sizes and second.sizes:
            Decade((first, second), first.sizes, second.sizes).add_size_ratios(rows)
    if len(censuses) == 1:
        results.note("One census gives only its surfaces. Advancement needs two, ten years apart.")


def _censuses(request: Request[AdvancementOptions]) -> list[Census]:
    """Oldest first. Empty if one of them has none of the chosen immigrants."""
    counted = [survey for survey in request.surveys if survey.has("persons")]
    thresholds: Sequence[float | None] = request.options.income_threshold or [None] * len(counted)
    if len(thresholds) != len(counted):
        raise DemodbError(
            f"income_threshold needs one amount for each of the {len(counted)} censuses of "
            "persons, oldest first, joined by commas."
        )
    censuses = [read_census(request, *both) for both in zip(counted, thresholds, strict=True)]
    if not all(census.sizes and census.sizes.groups for census in censuses):
        return []
    for survey in request.surveys:
        if not survey.has("persons"):
            censuses += read_tables(request, survey)
    censuses.sort(key=lambda census: census.years)
    for first, second in pairwise(censuses):
        if [b - a for a, b in zip(first.years, second.years, strict=True)] != [10, 10]:
            raise DemodbError(
                f"{first.survey} ({first.period}) and {second.survey} ({second.period}) are not "
                "ten years apart, as the method needs: it follows five-year cohorts through two "
                "age groups. Choose censuses ten years apart with --survey, or name one alone to "
                "get its surfaces."
            )
    return censuses


def _shared_outcomes(censuses: Sequence[Census], results: Results) -> list[str]:
    every = list(dict.fromkeys(outcome for census in censuses for outcome in census.outcomes))
    shared = [o for o in every if all(o in census.outcomes for census in censuses)]
    if not shared:
        raise DemodbError(
            f"{listed(dict.fromkeys(census.survey for census in censuses))}: no outcome is in "
            "every census. Define one over a variable loaded with --keep, as in "
            '--set "outcome=hs = 1".'
        )
    for census in censuses:
        if lacking := [
            outcome for outcome in OUTCOMES if census.sizes and outcome not in census.outcomes
        ]:
            results.note(f"{census.survey} lacks the variables for {listed(lacking)}.")
    return shared


def _rows_of(results: Results, first: Census, second: Census) -> Rows:
    survey = " + ".join(dict.fromkeys([first.survey, second.survey]))
    return results.rows(survey, {"period": f"{first.years[1]}-{second.years[1]}"})


def _unsuited(survey: Survey, _: AdvancementOptions) -> str | None:
    return None if has_surfaces(survey) else survey.lacks("persons", "age", "arrival_year")


ANALYSIS = Analysis(
    **glossary(__file__),
    options=AdvancementOptions,
    run=run,
    unsuited=_unsuited,
    tables=["persons", "dwellings", "tabulation_cells"],
    views=[
        "person_statuses",
        "median_incomes",
        "rule_attained_income",
        RULE,
        "preferred_tabulations",
    ],
    dimensions=["outcome", "period", "age", "duration", "cohort", "chain"],
    default_surveys="all",
)
