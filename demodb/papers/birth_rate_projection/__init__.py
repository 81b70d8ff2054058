"""The fall in the birth rate under a programme of sterilizations: Gupta (1964)."""

from dataclasses import replace

import numpy as np

from demodb.common.errors import DemodbError
from demodb.common.glossary import glossary
from demodb.engine.definition import Analysis
from demodb.engine.planning import exact, paper_groups, plain_values
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.papers.birth_rate_projection import paper, survey_inputs
from demodb.papers.birth_rate_projection.generations import General
from demodb.papers.birth_rate_projection.inputs import Inputs
from demodb.papers.birth_rate_projection.measures import add_projections
from demodb.papers.birth_rate_projection.options import GENERAL_RATES, ProjectionOptions
from demodb.papers.birth_rate_projection.schedule import AGES, read_schedule
from demodb.store.surveys import Survey
from demodb.survey.arrays import Batch, ratio

WITHHELD_UNDER_WIVES = 125
MOST_BIRTHS = 0.95


def run(request: Request[ProjectionOptions], results: Results) -> None:
    options = request.options
    scenarios = options.named_scenarios(with_survey=bool(request.surveys))
    given = read_schedule(options.schedule) if options.schedule else {}
    rules = {s.rule for s in scenarios.values() if s.rule.eligibility != "all"}
    if len(rules) > 1 and given.keys() & {"eligible", "above"}:
        raise DemodbError(
            f"{options.schedule}: it gives the eligible under one rule, but the scenarios have "
            f"{len(rules)}. Run each rule with a table of its own."
        )
    for survey in request.surveys:
        _run_survey(request, survey, Inputs(options, survey, given, scenarios))
    if not request.surveys:
        inputs = Inputs(options, None, given, scenarios)
        add_projections(paper_groups(request, paper.NAME), inputs)
        _record(results, inputs, {})
    if any(len(scenario.amounts) > 1 for scenario in scenarios.values()):
        results.note("Several efforts in one scenario are those of years 0, 1, 2 ... in turn.")


def _run_survey(request: Request[ProjectionOptions], survey: Survey, inputs: Inputs) -> None:
    options, results = request.options, request.results
    sample = request.sample(survey, weighted=not options.as_published)
    marriages = inputs.form_name == "general" and options.marriage is None
    if marriages and (lacks := survey.lacks("women", "age_at_marriage", "ever_married")):
        raise DemodbError(f"{survey.name}: {lacks}. Give --set marriage=, the yearly chance.")
    groups = sample.groups(*survey_inputs.cells(options, inputs.rules, inputs.stock, marriages))
    if inputs.borrows_wives_per_head:
        results.note(
            f"{survey.name} has no household members loaded, so wives per head are the paper's "
            f"{paper.WIVES_PER_HEAD}, which sets the level of every rate per 1,000 people. Load "
            "its household members' (PR) file, or set wives_per_head."
        )
    wives = groups.totals.total("wife_count")[:, 0]
    rows = groups.rows.sized(wives).judged_by(wives, WITHHELD_UNDER_WIVES)
    married = groups.totals.total("wives")[:, : options.oldest - 14].sum(axis=1) > 0
    rows.showing(~married).where(year=0).add("birth_rate", None)
    roster = not (options.wives_per_head or inputs.borrows_wives_per_head)
    if roster or marriages:
        rows = groups.with_factor_flags(rows)
    if roster:
        per_head, borrowed = survey_inputs.women_per_head(request, sample, groups)
        rows = rows.flagged("borrowed_households", where=borrowed)
    # The total comes first: it gets more detail, and its correction serves the other groups.
    for chosen in filter(np.any, (married & groups.is_total, married & ~groups.is_total)):
        part = replace(groups, rows=rows).only(chosen)
        known = {"women_per_head": exact(per_head[chosen], part.totals.units)} if roster else {}
        add_projections(part, inputs, **known)
        if part.is_total.all():
            sums = {**part.totals.whole(), **{name: each.value for name, each in known.items()}}
            _note_other_births(results, survey, options, sums)
            inputs = replace(inputs, correction=_record(results, inputs, sums))


def _note_other_births(
    results: Results, survey: Survey, options: ProjectionOptions, sums: Batch
) -> None:
    marital = sums["births"][0, : (options.oldest - 14) // 5].sum()
    covered = ratio(marital, sums["all_births"]).item()
    if 0 < covered < MOST_BIRTHS and not (options.correction or options.initial_birth_rate):
        results.note(
            f"{survey.name}: the birth rate counts only births in marriage to today's wives, "
            f"at 15-{options.oldest}, which are {covered:.0%} of all. To scale it to every "
            f"birth, set correction={1 / covered:.2f} or initial_birth_rate."
        )


def _record(results: Results, inputs: Inputs, sums: Batch) -> float:
    """Records the total's inputs, and gives its correction."""
    form = inputs.form(sums, next(iter(inputs.scenarios.values())))
    people = inputs.calibrated(inputs.population(sums), form)
    by_age = {"wives": people.wives, "fertility": people.fertility}
    for rule in inputs.rules:
        ages = inputs.single_ages(sums, rule)
        by_age |= {"sterilized": ages.sterilized, f"eligible, {rule.label}": ages.eligible}
        by_age |= {} if ages.above is None else {f"above {rule.label}": ages.above}
    if isinstance(form, General):
        by_age |= {name: getattr(form, name) for name in GENERAL_RATES}
    labels = [str(age) for age in AGES[: people.wives.shape[1]]]
    per_head, correction = people.wives_per_head.item(), people.correction.item()
    results.record(
        inputs.survey.name if inputs.survey else paper.NAME,
        form=inputs.form_name,
        **plain_values(["wives_per_head", "correction"], [per_head, correction]),
        by_age={name: plain_values(labels, values[0]) for name, values in by_age.items()},
        scenarios={name: scenario.changed() for name, scenario in inputs.scenarios.items()},
    )
    return float(correction)


def _unsuited(survey: Survey, options: ProjectionOptions) -> str | None:
    parity = survey_inputs.PARITY_COLUMNS[options.counting]
    needed = ["age", "birth_month", "in_union", parity, "sterilized"]
    # Without either, every wife would count as married all her life.
    needed.append("age_at_marriage" if survey.has("women", "age_at_marriage") else "marriage_month")
    return survey.lacks("women", *needed) or survey.lacks("births", "birth_month")


ANALYSIS = Analysis(
    **glossary(__file__),
    options=ProjectionOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "births", "household_members"],
    views=["couples", "marital_exposure"],
    dimensions=["scenario", "year", "age"],
    default_surveys="none",
)
