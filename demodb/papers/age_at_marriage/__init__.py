"""A bounded one-parameter model of age at marriage: Singh, Das and Singh (2021)."""

from dataclasses import replace

import numpy as np

from demodb.common.glossary import glossary
from demodb.engine.cells import RECORDS, Cells
from demodb.engine.changes import Seen, changes
from demodb.engine.curves import among
from demodb.engine.definition import Analysis
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Groups
from demodb.papers.age_at_marriage.curves import CHANGES, Summary, add_curves
from demodb.papers.age_at_marriage.marriage_curves import BoundedExponential
from demodb.papers.age_at_marriage.medians import MEDIAN_CELLS, cohort_medians
from demodb.papers.age_at_marriage.method import Marriages, change_between
from demodb.papers.age_at_marriage.options import FEWEST_AGES, OLDEST_BOUND, MarriageOptions
from demodb.store.surveys import USUAL_TOP_AGE, Survey
from demodb.survey.arrays import Batch

# Each with the column that it needs.
MEMBERS = {
    "married": ("marital_status", "marital_status = 'married'"),
    "in-union": ("in_union", "in_union"),
    "ever-married": ("ever_married", "ever_married"),
}
OTHER_BOUNDS = (-5, 0, 5)


def run(request: Request[MarriageOptions], results: Results) -> None:
    summaries = [(survey, _add_survey(request, survey)) for survey in request.surveys]
    # Surveys of no known country are not rounds of one series.
    rounds = [(survey, own) for survey, own in summaries if survey.country]
    seen = [
        Seen.in_records(survey, rows[group], (rows.n[group], estimates, group))
        for survey, own in rounds * (len(rounds) > 1)
        for rows, estimates in own
        for group in range(len(rows.n))
    ]
    pairs = list(changes(seen, results))
    order = list(dict.fromkeys(rows.survey for rows, _, _ in pairs))
    pairs.sort(key=lambda pair: order.index(pair[0].survey))
    for rows, (old_n, old, before), (new_n, new, after) in pairs:
        for name in (name for name in CHANGES if name in new):
            change = change_between(old[name].of(before), new[name].of(after))
            rows.sized(old_n + new_n).add(CHANGES[name], change)


def _add_survey(request: Request[MarriageOptions], survey: Survey) -> list[Summary]:
    options, results = request.options, request.results
    ages, weighted = options.marriages(survey.ever_married_sample), options.weighted
    results.record(survey.name, bounds=[ages.lower, ages.upper], weighted=weighted)
    cells, rule = _cells(options, ages), f"rule_marriage_ages({RECORDS})"
    sample = request.sample(survey, weighted=weighted)
    groups = sample.groups(*(replace(own, rule=rule) for own in [*cells, *MEDIAN_CELLS * weighted]))
    if not (present := groups.totals.total("women")[:, 0] > 0).all():
        groups = groups.only(present)
    if not groups:
        results.note(f"{survey.name} has no chosen women aged 15-49.")
        empty = results.rows(survey.name, {"model": BoundedExponential.name})
        empty.sized(0).add("marriage_lambda", None)
        return []
    medians = cohort_medians(groups, survey.top_age or USUAL_TOP_AGE) if weighted else []
    # Their sums hold most of the memory, which the curves can then use.
    groups = replace(groups, totals=groups.totals.select(*(n for own in cells for n in own.sums)))
    sums = groups.totals.sums
    own = {"married": sums["married"][:, : ages.upper - ages.lower]}
    women = among(groups, sums["n"][:, 0], own | ({"left": sums["left"]} if "left" in sums else {}))
    summaries = add_curves(women, ages, options)
    _add_other_bounds(groups.only(groups.is_total), ages)
    for reason in _exclusions(ages):
        left_out = women.rows.where(model="observed", reason=reason)
        left_out.add("excluded", groups.totals.total(reason)[:, 0])
    for rows, median in medians:
        rows.add("median_age_at_marriage", median)
    return summaries


def _exclusions(ages: Marriages) -> dict[str, str]:
    """For each reason, its SQL."""
    reasons = {"age unknown": "age_unknown", "below the bounds": f"marriage_age < {ages.lower}"}
    if not ages.has_level:
        reasons["above the bounds"] = f"marriage_age >= {ages.upper}"
    if ages.estimator == "censored" and ages.truncated:
        within = f"marriage_age BETWEEN {ages.lower} AND {ages.upper - 1}"
        reasons["married at present age"] = f"marriage_age >= interview_age AND {within}"
    return reasons


def _cells(options: MarriageOptions, ages: Marriages) -> list[Cells]:
    censored, reasons = ages.estimator == "censored", _exclusions(ages)
    members = "true" if censored else MEMBERS[options.women][1]
    used = f"NOT coalesce({' OR '.join(reasons.values())}, false)"
    used += "" if ages.has_level else " AND marriage_age IS NOT NULL"
    counted = {"n": used, **reasons} | {
        f"n under {upper}": f"marriage_age BETWEEN {ages.lower} AND {upper - 1}"
        for upper in _other_bounds(ages)
    }
    counts = {name: f"({members} AND {sql})::INTEGER" for name, sql in counted.items()}
    # Only whole years of age are observed: a marriage in the unfinished one would count without
    # the rest of that year's exposure.
    end = f"least(interview_age, {ages.upper})"
    seen = f"coalesce(marriage_age < {end}, false)" if censored else members
    size = max([ages.upper, *_other_bounds(ages)]) - ages.lower
    cells = [
        Cells({"women": "1", **counts}),
        Cells({"married": "weight"}, cell=f"marriage_age - {ages.lower}", size=size, where=seen),
    ]
    if censored:
        left = used if ages.truncated else f"{used} AND NOT {seen}"
        size = ages.upper - ages.lower + 1
        cells.append(Cells({"left": "weight"}, cell=f"{end} - {ages.lower}", size=size, where=left))
    return cells


def _other_bounds(ages: Marriages) -> list[int]:
    """Ages near the upper bound weigh heavily, so show what moving it does to the total."""
    uppers = [ages.upper + step for step in OTHER_BOUNDS if ages.estimator != "censored"]
    return [upper for upper in uppers if ages.lower + FEWEST_AGES <= upper <= OLDEST_BOUND]


def _add_other_bounds(total: Groups, ages: Marriages) -> None:
    for upper in _other_bounds(ages):
        other, sums = replace(ages, upper=upper), total.totals.sums
        married = sums["married"][:, : upper - ages.lower]
        if np.count_nonzero(married.sum(axis=0)) < 2:
            continue

        def mean(sums: Batch, other: Marriages = other) -> Batch:
            curve = BoundedExponential(other.lower, other.upper)
            return {"mean": curve.moments(other.direct_estimate(sums))[0]}

        women = among(total, sums[f"n under {upper}"][:, 0], {"married": married})
        rows = women.rows.where(model=BoundedExponential.name, upper_age=upper)
        rows.add("mean_by_upper_age", women.totals.estimate(mean)["mean"])


def _unsuited(survey: Survey, options: MarriageOptions) -> str | None:
    status = "ever_married" if options.estimator == "censored" else MEMBERS[options.women][0]
    if not survey.has("women", "marriage_month", "birth_month"):
        return survey.lacks("women", "age_at_marriage", status)
    return survey.lacks("women", status)


ANALYSIS = Analysis(
    **glossary(__file__),
    options=MarriageOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women"],
    views=["rule_marriage_ages"],
    dimensions=["cohort", "age", "model"],
    default_surveys="all",
)
