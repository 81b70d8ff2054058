"""Finds one survey's spells, and sets aside those whose dates cannot be used."""

from dataclasses import dataclass, replace

from demodb.analyses.survival.events import EPISODES, Event, event_of
from demodb.analyses.survival.options import BAND, MOST_MONTHS, SurvivalOptions
from demodb.common.errors import DemodbError
from demodb.engine.cells import Domain
from demodb.engine.columns import Columns
from demodb.engine.episodes import CalendarOptions, check_calendars
from demodb.engine.factors import MARITAL_COLUMNS, Factor
from demodb.engine.formula import PLACE
from demodb.engine.kinds import KINDS, WOMEN, Derived, Kind
from demodb.engine.quantities import read_number, read_outcome, read_predictors
from demodb.engine.records import Quantity, Reading, complete_cases
from demodb.engine.request import Request
from demodb.engine.sample import Sample
from demodb.engine.sampled_tables import columns_in, sample_with
from demodb.store.doubts import ENOUGH_RECORDS
from demodb.store.sql_text import literal
from demodb.store.surveys import Survey
from demodb.store.user_sql import explained

RULE = "rule_spell"
OWN_DIMENSIONS = ("event", "month", "quantile", "term", "model")


@dataclass(frozen=True)
class Source:
    """`dates` has SQL for the options of those names, and for whether an event is `undated`."""

    sample: Sample
    event: Event | None
    domain: Domain
    dates: dict[str, str]


def read_spells(request: Request[SurvivalOptions], survey: Survey) -> tuple[Source, Reading]:
    """Its quantities are `entry`, `exit`, `ended`, `horizon` and then the predictors."""
    options, source = request.options, _source(request, survey)
    sample, dates = source.sample, source.dates
    longest = options.months or (source.event and source.event.longest)
    longest = options.bands[-1] if options.bands and not options.months else longest
    spell = f"{RULE}({dates['start']}, {dates['entry']}, {dates['end']}, {dates['until']}, "
    spell += f"{longest or 'NULL'})"
    fields = {name: f"({spell}).{name}" for name in ("entry", "exit", "ended", "horizon")}
    factors = dict(options.terms.factors)
    if options.is_discrete:
        factors.pop(BAND, None)
    elif not can_stand_for_all(source, options):
        # It would only make records differ that are alike.
        fields["horizon"] = "0"
    predictors = read_predictors(sample, factors)
    needed = [Quantity(name, dates[name], numeric=True) for name in ("start", "until")]
    domain = _usable(source, complete_cases(sample, [*needed, *predictors], source.domain), fields)
    if source.event:
        sample.note_caveats(domain, [source.event.view])
    if lacks_never_married(source, options) and not can_stand_for_all(source, options):
        _flag_ever_married(sample)
    if options.is_discrete and _ends_with_its_event(source, domain, options):
        # How long it could have been followed is not known, so an event's period always counts.
        fields["horizon"] = f"if({fields['ended']}, {MOST_MONTHS}, {fields['horizon']})"
    quantities = [Quantity(name, sql, numeric=True) for name, sql in fields.items()]
    return source, Reading(sample, [*quantities, *predictors], domain)


def _ends_with_its_event(source: Source, domain: Domain, options: SurvivalOptions) -> bool:
    """Whether the user's `until` is the date of the event, for most of those who had it."""
    if source.event or "until" not in options.dates:
        return False
    sample, dates = source.sample, source.dates
    records = f"({sample.chosen([], domain, Factor())}) AS {sample.table}"
    query = f"SELECT avg(({dates['end']} = {dates['until']})::INTEGER) > 0.5 FROM {records}"
    return bool(sample.columns.connection.execute(query).fetchall()[0][0])


def lacks_never_married(source: Source, options: SurvivalOptions) -> bool:
    """From spells that those women would have had too."""
    if source.sample.factor([]) == Factor() or (source.event and not source.event.follows_marriage):
        return False
    return MARITAL_COLUMNS.isdisjoint(columns_in([options.start or "0"], "start"))


def can_stand_for_all(source: Source, options: SurvivalOptions) -> bool:
    """Whether all-women factors can bring the never-married into a curve."""
    plain = options.model == "kaplan-meier" and source.event and not options.start
    has_factors = source.sample.factor([]).sql != Factor().sql
    return bool(plain and has_factors and lacks_never_married(source, options))


def _flag_ever_married(sample: Sample) -> None:
    sample.results.flag(sample.survey.name, "ever_married_only")
    sample.results.note(
        f"{sample.survey.name} sampled only ever-married women. It lacks those who will marry "
        "later, so times from birth come out too short, and most of all among the young."
    )


def _source(request: Request[SurvivalOptions], survey: Survey) -> Source:
    options, event = request.options, event_of(request.options, survey)
    request.refuse_by(*OWN_DIMENSIONS)
    dates = {"entry": "NULL", "undated": "false"}
    if event is None:
        own = {"until": "interview_month"} | options.dates
        names = columns_in(
            [*own.values(), options.status or "1", *options.terms.expressions], PLACE
        ) - {BAND}
        sample = sample_with(request, survey, names, outcome=columns_in([own["end"]], "end"))
        domain = Domain()
    else:
        sample, domain, dates = _of_event(request, survey, event, dates)
        own = options.dates
    dates |= {name: _date(sample.columns, sql, name) for name, sql in own.items()}
    if options.status:
        status, binary = read_outcome(sample.columns, options.status, "status")
        if not binary:
            raise DemodbError(
                f"status must be true or 1 for the event, and false or 0 otherwise. Make it a "
                f'condition, as in "status={options.status} = 2".'
            )
        dates["end"] = f"if({status.value} = 1, {dates['end']}, NULL)"
        dates["undated"] = f"({status.value} ISNULL)"
    elif event is None:
        dates["until"] = f"coalesce({dates['until']}, {dates['end']})"
    if event and options.until:
        dates["until"] = f"least({dates['until']}, _until)"
    return Source(sample, event, domain, dates)


def _date(columns: Columns, text: str, option: str) -> str:
    date = read_number(columns, text, option)
    if columns.type_of(date.sql) == "BOOLEAN":
        raise DemodbError(f"{option} must be a time, and {text} is a condition. Give it as status.")
    return date.value


def _of_event(
    request: Request[SurvivalOptions], survey: Survey, event: Event, dates: dict[str, str]
) -> tuple[Sample, Domain, dict[str, str]]:
    """Its view is worked out once, and held for each survey apart, since they may be pooled."""
    if request.options.table not in (None, event.table):
        raise DemodbError(f"This event's spells are of {event.table}. Leave out table.")
    held = f"_spells{request.surveys.index(survey)}"
    request.results.record(survey.name, spells=event.view, table=event.records)
    of_episodes, key = event.table == EPISODES, KINDS[event.records].key
    selected = [f"{sql} AS _{name}" for name, sql in event.dates.items()]
    selected += ["method", "MAP {}::MAP(VARCHAR, VARCHAR) AS kept"] * of_episodes
    request.connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE {held} AS SELECT survey, {key}, {", ".join(selected)}
        FROM {event.view} WHERE survey = {literal(survey.name)} AND {event.where}""")
    dates = dates | {name: f"_{name}" for name in event.dates}
    if not of_episodes:
        meant = {"parity": "birth_order"} if event.view == "birth_spells" else None
        sample = request.sample(survey, event.table, standing_for=meant)
        return sample, Domain(view=f"{held} AS {event.view}"), dates
    calendars = CalendarOptions(bad_calendars="skip")
    check_calendars(request.connection, survey, calendars, request.results)
    # An episode has its own method, in place of the one that the woman uses now.
    kind = Kind(
        EPISODES,
        key,
        WOMEN,
        hides=["method"],
        view=held,
        derived={"method": Derived()},
        links=WOMEN.links,
    )
    return request.sample(survey, kind), Domain(), dates


def _usable(source: Source, domain: Domain, fields: dict[str, str]) -> Domain:
    """Less the spells that have no date for their event, end before they start, or are unseen."""
    sample, dates, name = source.sample, source.dates, source.sample.survey.name
    undated, backwards = dates["undated"], f"coalesce({dates['end']} < {dates['start']}, false)"
    seen = f"{fields['exit']} > {fields['entry']} AND {fields['exit']} >= 0"
    counted = [undated, f"{backwards} AND NOT {undated}", f"{dates['end']} NOTNULL"]
    counted += [f"NOT ({seen} OR {backwards} OR {undated})", f"{dates['end']} > {dates['until']}"]
    with explained(f"Reading {name}"):
        ((spells, unknown, early, events, unseen, late),) = sample.columns.connection.execute(f"""
            SELECT count(*), {", ".join(f"count(*) FILTER ({sql})" for sql in counted)}
            FROM ({sample.chosen([], domain, Factor())}) AS {sample.table}""").fetchall()
    if early > events / 2:
        raise DemodbError(
            f"In {name}, {early:,} of {events:,} events come before the start of their spell. "
            "Check start and end: they must be in one unit, such as century months."
        )
    for count, flag, cause in (
        (unknown, "undated_events", "as the event has no date, or it is not known if it happened"),
        (early, "ended_before_start", "as the event came before the start"),
        (unseen, None, "as they were not observed at risk"),
    ):
        if count:
            sample.results.note(f"{name}: {count:,} of {spells:,} spells were left out, {cause}.")
        if flag and count and (count >= ENOUGH_RECORDS * events or not source.event):
            sample.results.flag(name, flag)
    if late and not source.event:
        sample.results.note(
            f"{name}: {late:,} of {events:,} events came after until, and were censored."
        )
        sample.results.flag(name, "ended_after_until")
    if not (unknown or early or unseen):
        return domain
    return replace(domain, where=f"({domain.where}) AND {seen} AND NOT ({undated} OR {backwards})")
