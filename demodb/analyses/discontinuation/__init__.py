"""Contraceptive discontinuation and switching, from the DHS calendar."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import glossary
from demodb.engine.cells import Cells, Domain, Spread
from demodb.engine.definition import Analysis
from demodb.engine.episodes import (
    EPISODES,
    WITHHELD_UNDER_EPISODES,
    CalendarOptions,
    by_month,
    check_calendars,
    has_calendar,
    read_episodes,
)
from demodb.engine.options import Formerly, Weighted
from demodb.engine.request import Request
from demodb.engine.results import GroupRows, Results
from demodb.engine.sample import Groups
from demodb.methods.discontinuation import LifeTable
from demodb.store.results import ALL
from demodb.store.surveys import Survey
from demodb.survey.arrays import Batch, Statistic
from demodb.survey.estimate import Estimates
from demodb.survey.propagation import propagated

# DHS's seven groups, as the view `calendar_episodes` names them.
REASONS = (
    *("failure", "wanted pregnancy", "other fertility", "side effects"),
    *("more effective", "other method", "other"),
)
STANDARD_REASONS = "123456789CFADWK?"
# An episode belongs to the group of its method, and to that of all methods.
EACH_EPISODE = Domain(view=EPISODES, split={"method": f"unnest([{EPISODES}.method, '{ALL}'])"})

# What an episode at risk can do in a month. The sum `outcomes` has a run of months for each.
OUTCOMES = ("stayed", "stopped", "switched", *REASONS)


class DiscontinuationOptions(CalendarOptions, Weighted):
    months: int = Field(12, ge=1, le=60)
    """The duration of use that the rates cover, in months."""
    monthly: Annotated[Literal["total", "groups"], Formerly("life_table")] = "total"
    """Which groups get a month-by-month life table. `total` gives one for each method and for all
    methods, over all women. `groups` also gives them for each group of --by."""


def run(request: Request[DiscontinuationOptions], results: Results) -> None:
    options = request.options
    for survey in request.surveys:
        check_calendars(request.connection, survey, options, results)
        read_episodes(request.connection, survey)
        reasons = _reasons_of(request, survey)
        _note_own_letters(request, survey)
        groups = request.sample(survey).groups(*_cells(options), domain=EACH_EPISODE)
        begun = groups.totals.total("begun")[:, 0]
        rows = groups.rows.sized(begun).judged_by(begun, WITHHELD_UNDER_EPISODES)
        for part, monthly in _parts(replace(groups, rows=rows), options):
            _add_losses(part, monthly, options.months, reasons)
            _add_curves(part, monthly, options.fit_months)
        if not groups:
            results.rows(survey.name).sized(0).add("discontinuation_rate", None)
            results.note(f"{survey.name}: the chosen women began no episode of use in the window.")


def _reasons_of(request: Request[DiscontinuationOptions], survey: Survey) -> tuple[str, ...]:
    ((stops, given),) = request.connection.execute(
        f"SELECT count(*) FILTER (stopped), count(*) FILTER (reason_given) FROM {EPISODES}"
    ).fetchall()
    collected = survey.has("women", "calendar_reasons")
    if collected and 2 * given >= stops:
        return REASONS
    if collected and request.options.bad_calendars == "refuse":
        raise DemodbError(
            f"{survey.name}: only {given:,} of {stops:,} episodes that stopped have a reason in "
            "their last month, so vcal_2 does not line up with vcal_1. Load a file that keeps "
            "their leading blanks, or add --set bad_calendars=skip for rates without reasons."
        )
    request.results.note(f"{survey.name} has no usable reasons for stopping, so none are given.")
    return ()


def _note_own_letters(request: Request[DiscontinuationOptions], survey: Survey) -> None:
    """A survey may add methods and reasons, and its files do not say what their letters mean."""
    ((methods, episodes, reasons, stops),) = request.connection.execute(
        f"""SELECT list(DISTINCT method ORDER BY method) FILTER (own_method),
            count(*) FILTER (own_method),
            list(DISTINCT reason_code ORDER BY reason_code) FILTER (own_reason),
            count(*) FILTER (own_reason)
        FROM (SELECT *, method LIKE 'code %' AS own_method,
            NOT contains('{STANDARD_REASONS}', reason_code) AS own_reason FROM {EPISODES})"""
    ).fetchall()
    if episodes:
        request.results.note(
            f"{survey.name}: methods that are not on DHS's standard list ({listed(methods)}) make "
            f"up {episodes:,} of the episodes. Look them up in the survey's questionnaire."
        )
    if stops:
        request.results.note(
            f"{survey.name}: reasons that are not on DHS's standard list ({listed(reasons)}) ended "
            f"{stops:,} of the episodes. They count under 'other', though some may be side effects."
        )


def _cells(options: DiscontinuationOptions) -> list[Cells | Spread]:
    months, early = max(options.months, options.fit_months), f"exit_month <= {options.months}"
    spread = by_month(
        {"outcomes": ("weight", "once")},
        months,
        switch=f"if({early} AND switched, {OUTCOMES.index('switched')}, -1)",
        cause=f"coalesce(if({early}, list_position({list(OUTCOMES)}, reason), NULL), 0) - 1",
    )
    rule = f"""(SELECT *, 1 AS once, cell + {months} * unnest(if(stops, [1, switch, cause], [0]))
        AS place FROM {spread.rule} WHERE cell < {months})"""
    return [
        replace(spread, rule=rule, cell="place", size=months * len(OUTCOMES), factored=True),
        Cells({"begun": "entry_month = 0", "episodes": "weight"}),
    ]


def _estimated(
    groups: Groups, outcomes: Sequence[str], months: int | None, statistic: Statistic
) -> dict[str, Estimates]:
    """Of a statistic of some outcomes' sums, in the first `months` or in all."""
    every = groups.totals.estimated("outcomes")
    runs = np.arange(every.value.shape[1]).reshape(len(OUTCOMES), -1)
    cells = runs[[*map(OUTCOMES.index, outcomes)], :months].ravel()
    return propagated(
        {"own": Estimates(every.value[:, cells], every.changes[:, cells], every.units)},
        lambda sums, _: statistic(
            dict(zip(outcomes, np.hsplit(sums["own"], len(outcomes)), strict=True))
        ),
        smooth=True,
        final=groups.rows.results.sampled is None,
    )


def _losses(causes: Sequence[str], monthly: bool, sums: Batch) -> Batch:
    """The share lost to each cause, by the end of each month or only of the last."""
    table = LifeTable(sums["stopped"], sums["stayed"])
    lost = table.incidence if monthly else table.lost
    return {name: np.minimum(lost(sums[name]), 1) for name in causes}


def _continuation(months: int, monthly: bool, sums: Batch) -> Batch:
    table = LifeTable(sums["stopped"], sums["stayed"])
    curve = table.curve(months)
    if not monthly:
        return vars(curve)
    fitted = curve.at(np.arange(1, months + 1) / 12)
    return {
        **vars(curve),
        "hazard": table.hazard,
        "observed": table.continuing,
        "exponential": fitted,
    }


def _parts(groups: Groups, options: DiscontinuationOptions) -> Iterator[tuple[Groups, bool]]:
    """The totals and then the other groups, and whether they get a table month by month."""
    for part, monthly in ((groups.is_total, True), (~groups.is_total, options.monthly == "groups")):
        if part.any():
            yield groups.only(part), monthly


def _add_losses(groups: Groups, monthly: bool, months: int, reasons: tuple[str, ...]) -> None:
    causes = dict(zip(("stopped", *reasons, "switched"), (ALL, *reasons, None), strict=True))
    episodes = groups.totals.total("episodes")[:, 0]
    # Month by month, all the causes together would take much memory.
    for some in [[cause] for cause in causes] if monthly else [list(causes)]:
        own = list(dict.fromkeys(["stopped", "stayed", *some]))
        for cause, lost in _estimated(groups, own, months, partial(_losses, some, monthly)).items():
            rows = groups.rows.where(reason=reason) if (reason := causes[cause]) else groups.rows
            name = "discontinuation_rate" if reason else "switching_rate"
            rows.add(name, lost[-1], weighted_denominator=episodes)
            if monthly and reason:
                _add_monthly(rows, "cumulative_discontinuation", lost)


def _add_curves(groups: Groups, monthly: bool, months: int) -> None:
    rows = groups.rows
    statistic = partial(_continuation, months, monthly)
    found = _estimated(groups, ["stopped", "stayed"], None, statistic)
    # An `a` held at 1 has no standard error, and that of `r` then takes it as known.
    curve, held = rows.flagged("no_fit", where=np.isnan(found["a"].value)), found["a"].value == 1
    curve.flagged("on_bound", where=held).add("a", found["a"].without_error(held))
    curve.add("r", found["r"])
    if monthly:
        _add_monthly(rows, "discontinuation_hazard", found["hazard"])
        for model in ("observed", "exponential"):
            _add_monthly(rows.where(model=model), "continuation", found[model])


def _add_monthly(rows: GroupRows, indicator: str, by_month: Estimates) -> None:
    """Up to the last month that anything is known of."""
    for month, estimate in enumerate(by_month.each()):
        known = np.any(np.isfinite(by_month.value[:, month:]), axis=1)
        rows.showing(known).where(month=month + 1).add(indicator, estimate)


def _unsuited(survey: Survey, _: DiscontinuationOptions) -> str | None:
    if has_calendar(survey):
        return None
    return survey.lacks("women") or (
        "it has no contraceptive calendar (vcal_1). Some surveys collected none, among them "
        "NFHS-1 and NFHS-2; use one that did"
    )


ANALYSIS = Analysis(
    **glossary(__file__),
    options=DiscontinuationOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women"],
    views=["observed_episodes", "rule_months_at_risk"],
    dimensions=["method", "reason", "month", "model"],
)
