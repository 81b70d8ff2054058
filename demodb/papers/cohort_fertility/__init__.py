"""Fertility of birth cohorts by the special Gompertz curve: Pasupuleti and Pathak."""

from collections.abc import Sequence

import numpy as np

from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import glossary
from demodb.engine.changes import series_of
from demodb.engine.curves import add_estimates
from demodb.engine.definition import Analysis
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.tabulated import INHERITED_FLAGS, TABLE, VIEW, refuse_if_empty
from demodb.papers.cohort_fertility.cohorts import Round, choose_rounds, read_cohorts, schedules_of
from demodb.papers.cohort_fertility.curves import add_curves, keeps_ages
from demodb.papers.cohort_fertility.options import CohortFertilityOptions
from demodb.papers.cohort_fertility.special_gompertz import SpecialGompertz
from demodb.papers.cohort_fertility.tabulated import add_schedules, has_schedules
from demodb.papers.cohort_fertility.trend import add_trends
from demodb.store.surveys import Survey


def run(request: Request[CohortFertilityOptions], results: Results) -> None:
    sampled = [s for s in request.surveys if request.options.reads_records(_records_lack(s))]
    series: dict[object, list[Survey]] = {}
    for survey in sampled:
        series.setdefault(series_of(survey) if survey.country else survey.name, []).append(survey)
    for rounds in series.values():
        _add_series(request, rounds)
    for survey in request.surveys:
        if survey not in sampled:
            add_schedules(request, survey)
    refuse_if_empty(results)
    if period := request.options.period:
        curve = SpecialGompertz.from_period(np.ones(1), *np.array(period)[:, None])
        numbers = {name: one[0] for name, one in curve.timing(request.options.quantiles).items()}
        names = " + ".join(survey.name for survey in request.surveys)
        along = {"age_at_birth_quantile": ("quantile", request.options.quantiles)}
        add_estimates(results.rows(names, {"model": "given-period"}), numbers, along)


def _add_series(request: Request[CohortFertilityOptions], series: Sequence[Survey]) -> None:
    options, results = request.options, request.results
    rounds = choose_rounds(series, options)
    if not rounds:
        raise DemodbError(
            f"No cohort asked for was aged 20 to 50 at the baseline of "
            f"{listed(survey.name for survey in series)}. Change `cohorts`, or leave it out."
        )
    read: list[Round] = []
    for survey in series:
        if years := [year for year, fullest in rounds.items() if fullest is survey]:
            read += read_cohorts(request, survey, years)
        else:
            results.note(f"{survey.name} supplies no cohort: none is seen best in that round.")
    by_age = keeps_ages(results, sum(one.sizes.size for one in read))
    for is_total in (True, False):
        if own := [one for one in read if one.groups.is_total[0] == is_total]:
            surveys = [(one.rows, one.totals) for one in own]
            add_curves(schedules_of(own), surveys, options, is_total, by_age or is_total)
            add_trends(results, own, by_age or is_total)


def _records_lack(survey: Survey) -> str | None:
    return survey.lacks("women", "birth_month") or survey.lacks("births", "birth_month")


def _unsuited(survey: Survey, options: CohortFertilityOptions) -> str | None:
    lack = _records_lack(survey)
    tables_lack = "" if has_schedules(survey) else "asfr, or of asfr_share with tfr"
    if options.estimator == "poisson" and not tables_lack and not options.reads_records(lack):
        return "estimator=poisson needs births and exposure, and a table has only rates"
    return options.unsuited(survey, lack, tables_lack)


ANALYSIS = Analysis(
    **glossary(__file__, INHERITED_FLAGS),
    options=CohortFertilityOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "births", TABLE],
    views=["rule_cohort_year", "rule_baseline_age", "rule_cohort_births", "cohort_exposure", VIEW],
    dimensions=["cohort", "age", "model"],
    default_surveys="all",
)
