"""How far an indicator is concentrated among the poor or the rich: the index and the curve."""

from collections.abc import Mapping

import numpy as np

from demodb.catalogue.definitions import find_definition
from demodb.common.errors import DemodbError
from demodb.common.glossary import glossary
from demodb.engine.cells import Domain
from demodb.engine.definition import Analysis, Chosen
from demodb.engine.factors import MARITAL_COLUMNS, Factor
from demodb.engine.indicator_plans import plan
from demodb.engine.kinds import EVERY_TABLE, EVERY_VIEW
from demodb.engine.quantities import levels_of, read_number, read_quantity
from demodb.engine.records import Quantity, Records, complete_cases, distinct_records
from demodb.engine.request import Request
from demodb.engine.results import Results
from demodb.engine.sample import Sample
from demodb.engine.sampled_tables import TableOptions, columns_in, lacks_columns, sample_with
from demodb.store.surveys import Survey
from demodb.survey.concentration import Concentration
from demodb.survey.dominance import deciding_records

# The wealth score in each of DHS's files, and then the quintile.
WEALTH = ("v191", "hv271", "mv191", "wealth")
POINTS = np.arange(1, 10) / 10
FEW_CASES = 25
FORMS = ("concentration_index", "erreygers_index", "wagstaff_index")


class ConcentrationOptions(TableOptions):
    of: str
    """The outcome: a standard indicator, a column, or a SQL expression that gives a number or a
    condition."""
    rank: str | None = None
    """The column or SQL expression that ranks the records from worst off to best off. By default,
    it is the wealth score, or the wealth quintile if there is no score."""


def run(request: Request[ConcentrationOptions], results: Results) -> None:
    request.refuse_by("variable", "population_share")
    for survey in request.surveys:
        read = (
            _of_indicator if _chosen(request.options, survey.definitions).definitions else _of_sql
        )
        sample, amount, size, domain = read(request, survey)
        quantities = [amount, size, _rank(sample, request.options.rank)]
        domain, bounded = complete_cases(sample, quantities, domain), None
        for records in distinct_records(sample, quantities, domain):
            amounts, sizes, _ = (own.values for own in records.variables)
            if min(amounts.min(), sizes.min()) < 0:
                raise DemodbError(
                    f"{amount.name} is as low as {amounts.min():g}, and the index is of amounts "
                    "that cannot be negative. Make it a condition, or add a constant."
                )
            # The total comes first, and decides for the groups.
            bounded = bool((amounts <= sizes).all()) if bounded is None else bounded
            _add(records, amount.name, bounded)


def _of_sql(
    request: Request[ConcentrationOptions], survey: Survey
) -> tuple[Sample, Quantity, Quantity, Domain]:
    options = request.options
    own = columns_in([options.of], "of")
    sample = sample_with(request, survey, own | _ranked_by(options), outcome=own)
    _flag_universe(sample)
    amount = read_number(sample.columns, options.of, "of")
    return sample, amount, Quantity("its size", "1", numeric=True), Domain()


def _of_indicator(
    request: Request[ConcentrationOptions], survey: Survey
) -> tuple[Sample, Quantity, Quantity, Domain]:
    """With the population and the weight that the catalogue gives it."""
    name, chosen = request.options.of.lower(), _chosen(request.options, survey.definitions)
    definition = chosen.definitions[name]
    if definition.rate or definition.median_under:
        raise DemodbError(
            f"{name} has no value for each record. Give of= a condition or a number that has, as "
            'in of="NOT alive" with --where "months_before_interview BETWEEN 60 AND 119".'
        )
    named = request.columns | _ranked_by(request.options)
    planned = plan(survey, chosen.definitions, chosen.own.keys(), named)
    for cause in (*planned.lacking.values(), *planned.ungrouped.values()):
        raise DemodbError(f"{survey.name} cannot give {name} like this: it lacks {cause}.")
    ((reading, rules),) = planned.readings.items()
    sample, rule = reading.sample(request, survey), rules[name]
    request.results.record(survey.name, table=reading.table)
    if rule.unconfirmed:
        request.results.flag(survey.name, "unconfirmed")
    if MARITAL_COLUMNS.isdisjoint(rule.population.columns):
        _flag_universe(sample)
    ((sql,), define) = sample.columns.rules([rule]), sample.columns.define
    sample.note_caveats(Domain(), rule.columns)
    amount = Quantity(name, define(sql.value), numeric=True)
    size = Quantity("its denominator", define(sql.base or "1"), numeric=True)
    return sample, amount, size, Domain(define(sql.counted))


def _flag_universe(sample: Sample) -> None:
    if sample.factor([]) != Factor():
        sample.results.flag(sample.survey.name, "ever_married_only")


def _rank(sample: Sample, text: str | None) -> Quantity:
    columns, name = sample.columns, sample.survey.name
    # Its own file's score comes before that of a record to which it is linked.
    routes = {own: route for own in WEALTH if (route := columns.reach.route(own))}
    usual = sorted(routes, key=lambda own: (own == WEALTH[-1], bool(routes[own].link)))
    if not (text := text or next(iter(usual), None)):
        raise DemodbError(f"{name} has no measure of wealth. Set rank to what ranks its records.")
    sample.results.record(name, rank=text)
    rank = read_quantity(columns, text, "rank")
    if rank.numeric:
        return rank
    levels = levels_of(sample, rank)
    sample.results.note(
        f"{name} is ranked by {text}, in this order: {', '.join(levels)}. Inequality within each "
        "is not counted.",
        shared=f"{name} is ranked by the categories of {text}.",
    )
    return Quantity(text, Quantity(text, rank.sql, levels).position, numeric=True)


def _add(records: Records, name: str, bounded: bool) -> None:
    (amounts, sizes, ranks), weights = (own.values for own in records.variables), records.weights
    n, having = int(weights.counts.sum()), int(weights.counts @ (amounts > 0))
    rows = records.rows.where(variable=name).judged_by(n).resting_on_few(having)
    rows = rows.resting_on(deciding_records(amounts, weights.whole, weights.counts))
    if not having or not np.ptp(ranks):
        return rows.add(FORMS[0], None)
    rows = rows.flagged("few_cases", where=having < FEW_CASES)
    found = Concentration(amounts, sizes, ranks, weights)
    for form, index in zip(FORMS if bounded else FORMS[:1], found.indices().each(), strict=False):
        rows.add(form, index, denominator=n, weighted_denominator=float(weights.whole.sum()))
    curve = rows.resting_on_few(n // len(POINTS))
    curve.add_along("concentration_curve", found.curve(POINTS), "population_share", [*POINTS])


def _ranked_by(options: ConcentrationOptions) -> set[str]:
    return columns_in(filter(None, [options.rank]), "rank")


def _chosen(options: ConcentrationOptions, stored: Mapping[str, str]) -> Chosen:
    """The indicator that `of` names, if it does, unless other records were asked for."""
    found = None if options.table else find_definition(name := options.of.lower(), stored)
    definitions = {name: found} if found else {}
    return Chosen(definitions, {name: own for name, own in definitions.items() if name in stored})


def _unsuited(survey: Survey, options: ConcentrationOptions) -> str | None:
    if chosen := _chosen(options, survey.definitions).definitions:
        lacking = plan(survey, chosen, survey.definitions.keys(), set()).lacking
        return next((f"it lacks {cause}" for cause in lacking.values()), None)
    return lacks_columns(
        survey, options.table, columns_in([options.of], "of") | _ranked_by(options)
    )


ANALYSIS = Analysis(
    **glossary(__file__),
    options=ConcentrationOptions,
    run=run,
    unsuited=_unsuited,
    tables=EVERY_TABLE,
    views=EVERY_VIEW,
    expressions=lambda options: [options.of, *filter(None, [options.rank])],
    chooses=_chosen,
)
