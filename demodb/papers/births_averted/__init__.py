"""Births averted by sterilization and by reversible methods: Nortman's cohorts of acceptors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import glossary
from demodb.engine import episodes
from demodb.engine.cells import Cells, Spread
from demodb.engine.definition import Analysis
from demodb.engine.episodes import EPISODES, WITHHELD_UNDER_EPISODES
from demodb.engine.planning import paper_groups
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Groups
from demodb.papers.births_averted import paper
from demodb.papers.births_averted.cohorts import Cohorts
from demodb.papers.births_averted.contraceptives import Contraceptive, Contraceptives
from demodb.papers.births_averted.options import BirthsAvertedOptions
from demodb.papers.births_averted.programme import add_programme, read_acceptors
from demodb.papers.births_averted.schedule import STERILE, Schedule
from demodb.store.sql_text import literal
from demodb.store.surveys import Survey


def run(request: Request[BirthsAvertedOptions], results: Results) -> None:
    options = request.options
    if not request.surveys and (options.fertility == "calendar" or options.sterile != "declared"):
        raise DemodbError("The options fertility and sterile read a survey. Add --survey.")
    if not options.method and bool(options.a) != bool(options.r):
        results.note(
            f"With no method named, {'r' if options.a else 'a'} is the paper's for an IUD."
        )
    surveys: Sequence[Survey | None] = request.surveys
    for survey in surveys or [None]:
        schedule = Schedule(options, survey)
        known = Contraceptives(options, survey, _count_episodes(request, survey))
        table = read_acceptors(options.acceptors, schedule, known) if options.acceptors else []
        used = list(dict.fromkeys([*known.chosen(), *(row.method for row in table)]))
        groups = _read_groups(request, schedule, known, used)
        # The total is computed apart, because it gets more detail.
        for part in filter(np.any, (groups.is_total, ~groups.is_total)):
            cohorts = Cohorts(groups.only(part), schedule, known, used)
            cohorts.add_schedule()
            for method in known.chosen():
                cohorts.add_method(method)
            if cohorts.is_total:
                cohorts.record_inputs()
            if cohorts.is_total and table:
                add_programme(cohorts, table)


def _count_episodes(
    request: Request[BirthsAvertedOptions], survey: Survey | None
) -> dict[str, int]:
    if not (survey and episodes.has_calendar(survey)):
        return {}
    episodes.check_calendars(request.connection, survey, request.options, request.results)
    episodes.read_episodes(request.connection, survey, reasons=False)
    counted = f"SELECT method, count(*) FROM {EPISODES} WHERE entry_month = 0 GROUP BY 1"
    return dict(request.connection.execute(f"{counted} ORDER BY 2 DESC, 1").fetchall())


def _read_groups(
    request: Request[BirthsAvertedOptions],
    schedule: Schedule,
    known: Contraceptives,
    used: Sequence[Contraceptive],
) -> Groups:
    options, results, survey = request.options, request.results, schedule.survey
    if not survey:
        return paper_groups(request, paper.NAME)
    cells: list[Cells | Spread] = [*schedule.cells()]
    if fitted := {m.prefix: f"{EPISODES}.method = {literal(m.name)}" for m in used if m.fitted}:
        cells += episodes.life_table_cells(options.fit_months, fitted)
    groups = request.sample(survey, weighted=not options.as_published).groups(*cells)
    if borrowed := [method.name for method in used if method.borrowed]:
        results.note(
            f"{survey.name} has no calendar of use for {listed(borrowed)}, so a and r are the "
            "paper's."
        )
    thin = [m.name for m in used if m.fitted and known.episodes[m.name] < WITHHELD_UNDER_EPISODES]
    if thin:
        results.note(
            f"{survey.name} has under {WITHHELD_UNDER_EPISODES} episodes of {listed(thin)}. "
            "Giving a and r from another source would be safer."
        )
    if schedule.borrows_sterility:
        results.note(f"{survey.name} does not say who is infecund, so the shares are the paper's.")
    return replace(groups, rows=groups.rows.sized(groups.totals.total("wife_count").sum(axis=1)))


def _unsuited(survey: Survey, options: BirthsAvertedOptions) -> str | None:
    needed = ["age", "in_union"]
    if options.sterile != "declared":
        needed.append(STERILE[options.sterile][0])
    if options.fertility == "calendar":
        needed += ["calendar_events", "marriage_month"]
        return survey.lacks("women", *needed) or survey.lacks("births")
    return survey.lacks("women", *needed)


ANALYSIS = Analysis(
    **glossary(__file__),
    options=BirthsAvertedOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "births"],
    views=["observed_episodes", "rule_months_at_risk", "unprotected_exposure"],
    dimensions=["method", "age", "year", "base"],
    default_surveys="none",
)
