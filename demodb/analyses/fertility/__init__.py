"""Age-specific, total and general fertility rates, as DHS reports give them."""

from demodb.analyses.fertility.options import FertilityOptions
from demodb.analyses.fertility.splits import RULE, add_splits
from demodb.common.glossary import glossary
from demodb.engine import fertility_rates as rates
from demodb.engine.definition import Analysis
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.methods.fertility import AGE_GROUPS, fertility_rates
from demodb.store.surveys import Survey


def run(request: Request[FertilityOptions], results: Results) -> None:
    if not (splits := request.options.splits):
        return _add_window(request, results)
    request.refuse_by(*splits)
    results.split_by = list(splits)
    for survey in request.surveys:
        add_splits(request.sample(survey), splits)


def _add_window(request: Request[FertilityOptions], results: Results) -> None:
    options = request.options
    window = (options.offset + 1, options.offset + options.months)
    for survey in request.surveys:
        results.record(survey.name, months_before_interview=window)
        ages = rates.observable_ages(survey, window[0])
        if ages < len(AGE_GROUPS):
            results.note(
                f"{survey.name} has no women over {14 + 5 * ages} in the window, so its TFR and "
                "GFR stop at that age."
            )
        cells = (
            rates.exposure_cells(survey, *window, ages),
            rates.birth_cells(survey, *window, ages),
        )
        groups = request.sample(survey).groups(*cells)
        rates.add_rates(groups, groups.totals.select("births", "years").estimate(fertility_rates))
        if not groups.totals.total("observed_years").all():
            results.note(
                "Where an age group has no exposure, its rate and the TFR are empty (no_data). The "
                "GFR covers the ages that were observed."
            )


def _unsuited(survey: Survey, _: FertilityOptions) -> str | None:
    return survey.lacks("women", "birth_month") or survey.lacks("births", "birth_month")


ANALYSIS = Analysis(
    **glossary(__file__),
    options=FertilityOptions,
    run=run,
    unsuited=_unsuited,
    tables=["women", "births"],
    views=[*rates.RULES, RULE],
    dimensions=["age"],
)
