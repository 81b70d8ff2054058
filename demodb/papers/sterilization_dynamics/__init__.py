"""Sterilization by age in cohorts of women: Pasupuleti, Chattopadhyaya and Pathak (2012)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from demodb.common.glossary import glossary
from demodb.common.months import year_of
from demodb.engine.cells import RECORDS, Cells, Domain
from demodb.engine.definition import Analysis
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Groups
from demodb.papers.sterilization_dynamics.curves import add_curves, add_observed
from demodb.papers.sterilization_dynamics.method import END_AGE, Schedule
from demodb.papers.sterilization_dynamics.options import Cohort, SterilizationOptions
from demodb.papers.sterilization_dynamics.regressions import REGRESSION_INDICATORS, add_regressions
from demodb.store.surveys import Survey
from demodb.survey.arrays import ratio

AGES = f"rule_sterilization_ages({RECORDS})"
COMPLETE_AT_AGE = 45
MEMBERS = {"ever-married": "women.ever_married", "in-union": "women.in_union", "all": "true"}


def run(request: Request[SterilizationOptions], results: Results) -> None:
    options, points = request.options, []
    for survey in request.surveys:
        cohorts = {cohort.label: cohort for cohort in options.cohorts_of(survey)}
        births = _births_column(survey)
        results.record(
            survey.name,
            baseline_year=year_of(survey.baseline_month),
            last_age_by_cohort={label: options.last_age_of(c) for label, c in cohorts.items()},
            weighted=options.weighted,
            completed_fertility_from=births,
        )
        sample = request.sample(survey)
        domain = _domain(options, survey, list(cohorts.values()))
        groups = sample.groups(*_cells(options, survey, births), domain=domain)
        for label, cohort in cohorts.items():
            if own := groups.only(groups.rows.dimensions["cohort"] == label):
                points.append(_add_cohort(own, survey, cohort, options))
                continue
            empty = results.rows(survey.name, {"cohort": label, "model": "observed"})
            empty.sized(0).add("ever_sterilized", None)
            results.note(f"{survey.name} has no chosen women who were {label} at baseline.")
    add_regressions(results, points, options)


def _domain(options: SterilizationOptions, survey: Survey, cohorts: Sequence[Cohort]) -> Domain:
    age = f"rule_baseline_age(birth_month, {survey.first_interview})"
    within = {c.label: f"{age} BETWEEN {c.youngest} AND {c.oldest}" for c in cohorts}
    labels = ", ".join(f"CASE WHEN {sql} THEN '{label}' END" for label, sql in within.items())
    where = f"{MEMBERS[options.women]} AND ({' OR '.join(within.values())})"
    return Domain(where, split={"cohort": f"unnest([{labels}])"})


def _cells(options: SterilizationOptions, survey: Survey, births: str | None) -> list[Cells]:
    # The never-married women whom a factor stands for have had no operation.
    women = "weight * factor" if options.women == "all" else "weight"
    cohort = {"women": women, "mothers": women, "undated": "operation_undated"}
    operations = {
        "operations": "weight",
        "operation_count": "1",
        "imputed": "weight * sterilization_date_imputed::INTEGER",
    }
    cells = [Cells(operations, rule=AGES, cell="operation_age", size=END_AGE)]
    if births == "births_at_baseline":
        before = f"rule_before_baseline(births.birth_month, {survey.first_interview})"
        cells.append(Cells({"births": "weight"}, "births", where=before))
    elif births:
        cohort |= {"births": f"weight * {births}", "mothers": f"{women} * ({births} NOTNULL)::INT"}
    if options.estimator == "likelihood":
        # Only whole years of age are observed: an operation in the unfinished one would count
        # without the rest of that year's exposure.
        end = f"least(interview_age, {END_AGE - 1})"
        event = f"coalesce(reported_operation_age < {end}, false)"
        events = {"events": "weight", "event_count": "1"}
        censored = {"censored": f"{women} - weight * {event}::INTEGER"}
        cells += [
            Cells(events, rule=AGES, cell="reported_operation_age", size=END_AGE, where=event),
            Cells(censored, rule=AGES, cell=end, size=END_AGE),
        ]
    return [Cells(cohort, rule=AGES), *cells]


def _add_cohort(
    groups: Groups, survey: Survey, cohort: Cohort, options: SterilizationOptions
) -> pd.DataFrame:
    """Returns each group's line of the paper's Table 5."""
    totals, last_age = groups.totals, options.last_age_of(cohort)
    rows = groups.rows.judged_by(groups.n)
    if options.women == "all":
        rows = groups.with_factor_flags(rows)
    rows = rows.flagged("aged_out", where=cohort.oldest > survey.oldest_whole_age)
    schedule = Schedule(last_age, options.estimator, 0.5 if options.timing == "mid-year" else 0.0)
    observed = add_observed(rows, totals, schedule)

    seen = rows.where(model="observed")
    sums = {name: own[:, : last_age + 1].sum(axis=1) for name, own in totals.whole().items()}
    seen.add("operations", sums["operation_count"])
    if survey.has("women", "sterilization_date_imputed"):
        seen.add("imputed_dates", ratio(sums["imputed"], sums["operations"]))
    if undated := sums["undated"][groups.is_total].sum():
        rows.results.note(
            f"{survey.name}, cohort {cohort.label}: operations without a date "
            f"({undated:.0f}) are counted at no age. Their women stay in the cohort."
        )
    seen = seen.flagged("cut_short", where=cohort.youngest < COMPLETE_AT_AGE)
    if "births" in sums:
        seen.add("completed_fertility", totals.ratio("births", "mothers")[0])
    add_curves(rows, totals, schedule)
    line = {name: observed[name].value for name in ("tra", "pra")}
    line["completed_fertility"] = ratio(sums.get("births", np.nan), sums["mothers"])
    labels = pd.DataFrame(rows.dimensions).drop(columns="cohort").to_numpy()
    return pd.DataFrame(line).assign(
        survey=survey.name,
        group=list(map(str, labels.tolist())),
        is_total=groups.is_total,
        last_age=last_age,
        flags=seen.flags,
    )


def _births_column(survey: Survey) -> str | None:
    if survey.has("births", "birth_month"):
        return "births_at_baseline"
    return "children_born" if survey.has("women", "children_born") else None


def _unsuited(survey: Survey, options: SterilizationOptions) -> str | None:
    members = {"ever-married": ["ever_married"], "in-union": ["in_union"]}
    needed = members.get(options.women, [])
    return survey.lacks("women", "birth_month", "sterilization_month", *needed)


ANALYSIS = Analysis(
    **glossary(__file__),
    options=SterilizationOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "births"],
    views=["rule_baseline_age", "rule_sterilization_ages", "rule_before_baseline"],
    of_births=["completed_fertility", *REGRESSION_INDICATORS],
    dimensions=["cohort", "age", "model"],
)
