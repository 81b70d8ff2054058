"""Time to an event: Kaplan and Meier's curves, Cox's model, and models in discrete time."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from demodb.analyses.survival import models, spells
from demodb.analyses.survival.curves import add_curves
from demodb.analyses.survival.events import VIEWS, Event, event_of
from demodb.analyses.survival.options import BAND, SurvivalOptions
from demodb.common.errors import DemodbError
from demodb.common.glossary import glossary
from demodb.engine.definition import Analysis
from demodb.engine.formula import PLACE
from demodb.engine.kinds import EVERY_TABLE, EVERY_VIEW
from demodb.engine.pooling import pooled_records
from demodb.engine.records import Quantity, Reading, Records, distinct_records
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sampled_tables import columns_in, lacks_columns
from demodb.store.results import ALL
from demodb.store.surveys import Survey


def run(request: Request[SurvivalOptions], results: Results) -> None:
    options, each = request.options, [spells.read_spells(request, s) for s in request.surveys]
    scaled = [spells.can_stand_for_all(source, options) for source, _ in each]
    readings = [reading for _, reading in each]
    if any(scaled):
        readings = [_with_factors(*pair) for pair in zip(readings, scaled, strict=True)]
    if request.pools:
        samples = [pooled_records(readings, options)]
    else:
        samples = [distinct_records(*reading) for reading in readings]
    for groups in samples:
        _add(request, each[0][0].event, map(_with_own_factor, groups) if any(scaled) else groups)


def _add(request: Request[SurvivalOptions], event: Event | None, groups: Iterable[Records]) -> None:
    options, formula = request.options, request.options.terms
    groups = (replace(own, rows=own.rows.where(event=options.event or ALL)) for own in groups)
    if options.model == "kaplan-meier":
        return add_curves(list(groups), options.step)
    names = [name for name in formula.factors if name != BAND or not options.is_discrete]
    for records in groups:
        if options.model == "cox":
            models.add_cox(records, names, formula.terms, options.ties)
        else:
            periods = _periods(options, event)
            request.results.record(records.rows.survey, step=periods.step, bands=[*periods.bands])
            models.add_discrete(
                request.connection, records, names, formula.terms, periods, options.model
            )


def _periods(options: SurvivalOptions, event: Event | None) -> models.Periods:
    step = options.step or (event.step if event else 12)
    bands: Sequence[int] = options.bands or (event.bands if event and not options.start else ())
    if options.months and bands and not options.bands:
        bands = [*(end for end in bands if end < options.months), options.months]
    if not bands:
        raise DemodbError(
            "With a start of your own, a model in discrete time needs bands: the months at which "
            "each baseline term ends, as in bands=12,24,36,60."
        )
    if odd := [end for end in bands if end % step]:
        raise DemodbError(
            f"A band ends at {odd[0]} months, which is no whole number of periods of {step}. Set "
            "bands and step so that they agree, as in step=6 and bands=12,24,60."
        )
    return models.Periods(step, bands)


def _with_factors(reading: Reading, scaled: bool) -> Reading:
    """With the all-women factors of the total and of the groups."""
    sample, factors = reading.sample, []
    for by in ([], list(sample.by)):
        factor = sample.factor(by)
        factors.append(Quantity("the factor", factor.sql if scaled else "1", numeric=True))

    def flags(_: str, labels: Iterable[str]) -> Sequence[str]:
        return sample.factor([name for name in sample.by if name in labels]).error_flags

    if scaled:
        sample.results.add_caveats(sample.survey.name, flags)
    return reading._replace(quantities=[*reading.quantities, *factors])


def _with_own_factor(records: Records) -> Records:
    *spell, overall, of_group = records.variables
    return replace(records, variables=[*spell, of_group if records.rows.dimensions else overall])


def _expressions(options: SurvivalOptions) -> list[str]:
    factors = [own for own in options.terms.expressions if own != BAND or not options.is_discrete]
    return [*options.dates.values(), *filter(None, [options.status]), *factors]


def _unsuited(survey: Survey, options: SurvivalOptions) -> str | None:
    names = columns_in(_expressions(options), PLACE)
    if (event := event_of(options, survey)) is None:
        if "until" not in options.dates and lacks_columns(
            survey, options.table, {"interview_month"}
        ):
            return "it has no month of interview, so set until, or else status"
        return lacks_columns(survey, options.table, names)
    lacks = (survey.lacks(table, *columns) for table, columns in event.needs.items())
    own = {"birth_spells": {"parity"}, "observed_episodes": {"method"}}.get(event.view, set())
    return next(filter(None, lacks), None) or lacks_columns(survey, event.records, names - own)


ANALYSIS = Analysis(
    **glossary(__file__),
    options=SurvivalOptions,
    run=run,
    unsuited=_unsuited,
    tables=EVERY_TABLE,
    views=[*EVERY_VIEW, *VIEWS, spells.RULE, models.RULE],
    expressions=_expressions,
)
