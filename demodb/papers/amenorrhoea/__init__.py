"""Postpartum amenorrhoea as a mixture of two Gumbels: Singh, Singh and Singh (2021)."""

import numpy as np

from demodb.common.glossary import glossary
from demodb.engine.cells import Cells
from demodb.engine.curves import add_estimates, among
from demodb.engine.definition import Analysis
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Groups
from demodb.methods.current_status import (
    MONTHS,
    decreasing_shares,
    dhs_median_duration,
    mean_duration,
)
from demodb.papers.amenorrhoea.curves import LAST_MONTH, MIXTURE, add_curves
from demodb.papers.amenorrhoea.method import Durations
from demodb.papers.amenorrhoea.options import AmenorrhoeaOptions
from demodb.store.surveys import Survey
from demodb.survey.arrays import Batch

# Codes from here on are not durations.
LONGEST = 96
# DHS asks about the births of this many months. Blanks among them are missing answers.
ASKED_MONTHS = 36
VIEW = f"rule_amenorrhoea_spells({max(ASKED_MONTHS, MONTHS)}) AS spells"


def run(request: Request[AmenorrhoeaOptions], results: Results) -> None:
    options = request.options
    for survey in request.surveys:
        results.record(survey.name, weighted=options.weighted)
        sample = request.sample(survey)
        groups = sample.groups(*_cells(options, survey))
        if not groups:
            results.note(f"{survey.name} has no chosen women.")
            results.rows(survey.name, {"model": MIXTURE}).sized(0).add("mean_amenorrhoea", None)
            continue
        _add_recalled(groups, options)
        if survey.has("women", "amenorrhoeic"):
            _add_current_status(groups, by_days=survey.has("births", "completed_months"))
        else:
            results.note(f"{survey.name} does not say who is amenorrhoeic now: no current status.")


def _cells(options: AmenorrhoeaOptions, survey: Survey) -> list[Cells]:
    chosen = "ever_married" if survey.has("women", "ever_married") else "true"
    chosen += "" if options.births == "all" else " AND delivery = 2"
    used = "coalesce(ended_months, censored_months)" if options.births == "all" else "ended_months"
    counts = {reason: f"({sql})::INTEGER" for reason, sql in _exclusions(options).items()}
    status = {
        "still": "weight * still_amenorrhoeic::INTEGER",
        "resumed": "weight * (NOT still_amenorrhoeic)::INTEGER",
    }
    recent = f"months_since_birth BETWEEN 0 AND {MONTHS - 1} AND still_amenorrhoeic IS NOT NULL"
    counts = {name: f"({chosen})::INTEGER * {sql}" for name, sql in counts.items()}
    counts |= {"n": f"({chosen} AND {used} IS NOT NULL)::INTEGER", "recent": f"({recent})::INTEGER"}
    spells = {"ended": "weight * (ended_months IS NOT NULL)::INTEGER"}
    if options.births == "all":
        spells["censored"] = "weight * (censored_months IS NOT NULL)::INTEGER"
    month = f"least({used}, {LONGEST - 1})"
    return [
        Cells(counts, VIEW),
        Cells(spells, VIEW, month, LONGEST, f"{chosen} AND {used} IS NOT NULL"),
        Cells(status, VIEW, "months_since_birth", MONTHS),
    ]


def _exclusions(options: AmenorrhoeaOptions) -> dict[str, str]:
    """For each reason, its SQL."""
    outcomes = ["not returned"] * (options.births != "all") + ["inconsistent", "unknown"]
    missing = f"outcome = 'missing' OR (outcome IS NULL AND months_since_birth < {ASKED_MONTHS})"
    return {outcome: f"outcome = '{outcome}'" for outcome in outcomes} | {"missing": missing}


def _add_recalled(groups: Groups, options: AmenorrhoeaOptions) -> None:
    names = ["ended", "censored"] if options.births == "all" else ["ended"]
    totals = groups.totals
    longest = max(np.flatnonzero(totals.total(name)[0]).max(initial=0) for name in names)
    size = max(int(longest), LAST_MONTH) + 1
    spells = among(groups, totals.sums["n"][:, 0], {n: totals.sums[n][:, :size] for n in names})
    for reason in _exclusions(options):
        left_out = spells.rows.where(model="observed", reason=reason)
        left_out.add("excluded", totals.total(reason)[:, 0])
    add_curves(spells, Durations(size, options.estimator, options.heaping == "widen"), options)


def _add_current_status(groups: Groups, by_days: bool) -> None:
    def measures(sums: Batch) -> Batch:
        everyone = sums["still"] + sums["resumed"]
        shares = decreasing_shares(sums["still"], everyone)
        return {
            "mean_amenorrhoea": mean_duration(shares, by_days),
            "median_amenorrhoea": dhs_median_duration(sums["still"], everyone, by_days),
            "still_amenorrhoeic": shares,
        }

    sums = groups.totals.sums
    recent = among(groups, sums["recent"][:, 0], {n: sums[n] for n in ("still", "resumed")})
    along = {"still_amenorrhoeic": ("month", range(MONTHS))}
    rows = recent.rows.where(model="current-status")
    add_estimates(rows, recent.totals.estimate(measures), along)


def _unsuited(survey: Survey, _: AmenorrhoeaOptions) -> str | None:
    return survey.lacks("births", "birth_month", "amenorrhoea_months", "amenorrhoea_status")


ANALYSIS = Analysis(
    **glossary(__file__),
    options=AmenorrhoeaOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "births"],
    views=["rule_amenorrhoea_spells"],
    dimensions=["model"],
)
