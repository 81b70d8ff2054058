"""The catalogue's indicators from records, each with its own population and weight."""

from collections.abc import Mapping

from demodb.analyses.indicators.figures import add_figures
from demodb.analyses.indicators.options import IndicatorOptions, chosen
from demodb.analyses.indicators.rates import add_rates
from demodb.catalogue.definitions import shipped_definitions
from demodb.common.errors import DemodbError, listed
from demodb.common.glossary import glossary
from demodb.engine import fertility_rates, mortality_rates
from demodb.engine.definition import Analysis
from demodb.engine.flags import NOT_COLLECTED
from demodb.engine.indicator_plans import Plan, plan
from demodb.engine.kinds import EVERY_TABLE, EVERY_VIEW, KINDS
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sampled_tables import OWN_DIMENSIONS, lacks_columns
from demodb.store.surveys import USUAL_TOP_AGE, Survey

MOST_NAMED = 8


def run(request: Request[IndicatorOptions], results: Results) -> None:
    options = request.options
    request.refuse_by(*OWN_DIMENSIONS)
    definitions, own = chosen(options, request.surveys[0].definitions)
    plans = {s.name: plan(s, definitions, own.keys(), request.columns) for s in request.surveys}
    if not any(own_plan.readings for own_plan in plans.values()):
        raise _nothing_to_give(request, plans)
    for survey in request.surveys:
        planned = plans[survey.name]
        results.record(survey.name, tables=sorted({own.table for own in planned.readings}))
        for reading, rules in planned.readings.items():
            results.reads = None
            sample = reading.sample(request, survey)
            results.reads = {name: rule.columns for name, rule in rules.items()}
            if reading.rates:
                add_rates(sample, rules, *reading.rates, options.tests)
            else:
                add_figures(sample, rules, options.tests)
        if (top := survey.top_age or USUAL_TOP_AGE) < USUAL_TOP_AGE:
            results.note(f"{survey.name} has no women over {top}, so its figures stop at that age.")
    if results.added:
        _tell_of_the_rest(results, plans)


def _tell_of_the_rest(results: Results, plans: Mapping[str, Plan]) -> None:
    for survey, planned in plans.items():
        for name in planned.lacking:
            results.rows(survey).flagged(NOT_COLLECTED).add(name, None)
        for cause, names in _by_cause(planned.lacking).items():
            results.note(f"{survey} lacks {cause}, for {listed(names, len(names))}.")
        for column, names in _by_cause(planned.ungrouped).items():
            left_out = listed(names, MOST_NAMED)
            results.note(f"{survey}: left out, as their records have no {column}: {left_out}.")


def _by_cause(causes: Mapping[str, str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name, cause in causes.items():
        found.setdefault(cause, []).append(name)
    return found


def _nothing_to_give(request: Request[IndicatorOptions], plans: Mapping[str, Plan]) -> DemodbError:
    survey = request.surveys[0]
    planned = plans[survey.name]
    for column, names in _by_cause(planned.ungrouped).items():
        cause = lacks_columns(survey, None, {column})
        cause = cause or f"the records of {listed(names, 3)} have no {column}"
        return DemodbError(f"indicators cannot run on {survey.name}: {cause}.")
    causes = _by_cause(planned.lacking).items()
    lacks = listed((f"{cause} (for {listed(names, 3)})" for cause, names in causes), 5)
    return DemodbError(
        f"{survey.name} gives none of these indicators: it lacks {lacks}. Load the file that has "
        "it, if there is one; `demodb variables WORD` shows which rounds have what."
    )


def _unsuited(survey: Survey, _: IndicatorOptions) -> str | None:
    return None if KINDS.keys() & survey.sources.keys() else "it has no records loaded"


_WORDS = glossary(__file__)
_WORDS["indicators"] = {
    **{name: definition.meaning for name, definition in shipped_definitions().items()},
    **_WORDS["indicators"],
}
ANALYSIS = Analysis(
    **_WORDS,
    options=IndicatorOptions,
    run=run,
    unsuited=_unsuited,
    tables=EVERY_TABLE,
    views=[*EVERY_VIEW, *fertility_rates.RULES, mortality_rates.RULE],
    chooses=chosen,
)
