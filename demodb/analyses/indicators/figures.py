"""Shares, means, ratios and medians of one kind of record, all from one scan."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from demodb.catalogue.definitions import Definition
from demodb.catalogue.rules import Rule
from demodb.common.errors import DemodbError
from demodb.engine.cells import Cells, Domain
from demodb.engine.factors import MARITAL_COLUMNS
from demodb.engine.group_tests import add_equality_test, add_table_test
from demodb.engine.quantities import NUMERIC_TYPE, only_has
from demodb.engine.reach import nfhs_round
from demodb.engine.records import Quantity
from demodb.engine.results import GroupRows
from demodb.engine.rule_sql import MONTHS, RuleSql
from demodb.engine.sample import Groups, Sample
from demodb.engine.shares import add_share
from demodb.engine.tallies import tallies
from demodb.store.doubts import ENOUGH_RECORDS
from demodb.store.user_sql import explained
from demodb.survey.arrays import Array, Booleans
from demodb.survey.estimate import Estimates
from demodb.survey.quantiles import grouped_medians
from demodb.survey.totals import GroupTotals

# Ratios that are worked out together. More would only take more memory.
AT_ONCE = 32
WINDOW = re.compile(r"\bover\b", re.IGNORECASE)


@dataclass(frozen=True)
class Figure:
    """One indicator's sums, as SQL. `above` over `below` is its value, unless it is a median."""

    name: str
    rule: Rule
    counted: str
    value: str
    above: str
    below: str
    weighted: str
    unasked: str | None
    # Whether an ever-married sample's factors bring in the women who never married.
    scaled: bool

    @property
    def definition(self) -> Definition:
        return self.rule.definition

    @property
    def n(self) -> str:
        return f"coalesce({self.counted}, false)"

    @property
    def sums(self) -> list[str]:
        return [*filter(None, [self.above, self.below, self.weighted, self.n, self.unasked])]


def add_figures(sample: Sample, rules: Mapping[str, Rule], tests: bool) -> None:
    written = sample.columns.rules(list(rules.values()))
    figures = [
        _figure(sample, *named, sql) for named, sql in zip(rules.items(), written, strict=True)
    ]
    medians = [figure for figure in figures if figure.definition.median_under]
    sums = Cells({sql: sql for figure in figures for sql in figure.sums})
    groups = sample.groups(sums, *map(_by_value, medians), domain=_anybody(sample, figures))
    if not len(groups):
        return
    found = {figure.name: _median(groups.totals, figure) for figure in medians}
    ratios = [figure for figure in figures if figure not in medians]
    for start in range(0, len(ratios), AT_ONCE):
        some = ratios[start : start + AT_ONCE]
        sides = {"above": [f.above for f in some], "below": [f.below for f in some]}
        stacked = {
            side: np.hstack([groups.totals.sums[s] for s in own]) for side, own in sides.items()
        }
        each = replace(groups.totals, sums=stacked).ratio(*sides).each()
        found |= {figure.name: own for figure, own in zip(some, each, strict=True)}
        for figure in some:
            _add(sample, groups, figure, found.pop(figure.name), tests)
    for figure in medians:
        _add(sample, groups, figure, found[figure.name], tests)


def _anybody(sample: Sample, figures: Sequence[Figure]) -> Domain:
    """Records that are in no population need not be read, nor make a group."""
    each = dict.fromkeys(sql for f in figures for sql in (f.counted, f.unasked) if sql)
    # Every shipped rule of births is about the last five years, which hold few of them.
    recent = sample.columns.table == "births" and all(figure.rule.shipped for figure in figures)
    # A user's window, in --by or --where, must see them all.
    among = f"coalesce({MONTHS}, 0) < 60" if recent and not WINDOW.search(sample.placed) else None
    return Domain(" OR ".join(f"({sql})" for sql in each), among=among)


def _figure(sample: Sample, name: str, rule: Rule, sql: RuleSql) -> Figure:
    columns, definition = sample.columns, rule.definition
    if not rule.shipped:
        _check(sample, name, rule, sql)
    population, value = columns.define(sql.population), columns.define(sql.value)
    counted = population
    if unasked := sql.unasked and f"({population} AND {columns.define(sql.unasked)})":
        counted = f"{population} AND NOT {unasked}"
    base = sql.base and columns.define(sql.base)
    if not (definition.is_share or definition.median_under or base):
        counted += f" AND isfinite({value}::DOUBLE)"
    scaled = definition.never_married is not None and _lacks_never_married(sample, rule)
    weighted = f"if({counted}, weight{' * factor' * scaled}, 0)"
    above = f"if({counted}, weight * {value}::DOUBLE, 0)"
    if definition.is_share:
        above = f"if({counted} AND {value}, weight, 0)"
    if scaled and definition.never_married:
        above += f" + if({counted}, weight * (factor - 1) * {definition.never_married}, 0)"
    below = f"if({counted}, weight * {base}::DOUBLE, 0)" if base else weighted
    above = below if definition.median_under else above
    return Figure(name, rule, counted, value, above, below, weighted, unasked, scaled)


def _check(sample: Sample, name: str, rule: Rule, sql: RuleSql) -> None:
    """A user's own, so that a fault is told of by its name."""
    columns, place = sample.columns, f"The definition of {name}"
    # So that an export can judge its SQL as it does an option's.
    earlier: Any = sample.results.details.get(sample.survey.name, {}).get("sql", [])
    sample.results.record(sample.survey.name, sql=[*earlier, *(part.sql for part in rule.parts)])
    with explained(place):
        for own in filter(None, [sql.population, sql.raw, sql.base]):
            query = f"SELECT count(own) FROM (SELECT {own} AS own FROM ({columns.records}))"
            columns.connection.execute(query)
        for own in filter(None, [sql.raw, sql.base]):
            if (kind := columns.type_of(own)) != "BOOLEAN" and not NUMERIC_TYPE.fullmatch(kind):
                raise DemodbError(f"{place} gives a {kind}. Make it a condition or a number.")
        numeric = rule.definition.is_share and columns.type_of(sql.raw) != "BOOLEAN"
        if numeric and not only_has(columns, sql.raw, 0, 1):
            raise DemodbError(
                f"{place} has a numerator that is a number, so it is no share. Make it a "
                'condition; or for a mean, give it a `unit`, such as "years".'
            )


def _lacks_never_married(sample: Sample, rule: Rule) -> bool:
    of_women = sample.columns.kind.has_factors and sample.survey.ever_married_sample
    return of_women and MARITAL_COLUMNS.isdisjoint(rule.population.columns)


def _by_value(figure: Figure) -> Cells:
    """Those with no value, or a high one, are in no cell: they count only in the total."""
    size = figure.definition.median_under or 0
    cell = f"floor(least(greatest(coalesce({figure.value}, {size}), 0), {size}))"
    return Cells({figure.name: "weight"}, cell=cell, size=size, where=figure.counted)


def _median(totals: GroupTotals, figure: Figure) -> Estimates:
    medians = grouped_medians(totals, figure.name, figure.below)
    medians = medians.emptied(~(medians.value < (figure.definition.median_under or 0)))
    shifted = medians.value + figure.definition.shift
    return replace(medians, value=np.maximum(shifted, 0)).without_error(shifted < 0)


def _add(sample: Sample, groups: Groups, figure: Figure, estimates: Estimates, tests: bool) -> None:
    totals, definition = groups.totals, figure.definition
    n, weighted = (totals.total(name)[:, 0] for name in (figure.n, figure.weighted))
    # A population that lies within one cluster has no error, though its group may have many.
    clusters = totals.units.added(np.asarray(totals.sums[figure.n] > 0, float))[:, 0]
    estimates = _in_units(estimates, definition.scale, clusters > 1)
    rows = _flagged(sample, groups, figure, n).sized(n)
    if not figure.rule.shipped:
        rows = rows.resting_on(_deciding(sample, groups, figure))
    if definition.median_under:
        rows = rows.flagged("no_median", where=np.isnan(estimates.value) & (n > 0))
    if definition.is_share:
        add_share(rows, figure.name, estimates, n, weighted)
    else:
        rows.judged_by(n).add(figure.name, estimates, denominator=n, weighted_denominator=weighted)
    if tests and definition.is_share:
        above, below = totals.sums[figure.above], totals.sums[figure.below]
        add_table_test(rows, figure.name, totals, np.hstack([above, np.maximum(below - above, 0)]))
    elif tests:
        add_equality_test(rows, figure.name, estimates)


def _in_units(estimates: Estimates, scale: float, has_error: Booleans) -> Estimates:
    if scale != 1:
        estimates = Estimates(scale * estimates.value, scale * estimates.changes, estimates.units)
    return estimates.without_error(~has_error)


def _flagged(sample: Sample, groups: Groups, figure: Figure, n: Array) -> GroupRows:
    rule, rows = figure.rule, groups.rows.flagged("unconfirmed", where=figure.rule.unconfirmed)
    if figure.unasked:
        unasked = groups.totals.total(figure.unasked)[:, 0]
        rows = rows.flagged("not_all_asked", where=unasked > ENOUGH_RECORDS * n)
    if figure.scaled:
        rows = groups.with_factor_flags(rows)
    elif _lacks_never_married(sample, rule):
        chosen_by_marriage = [factor.sql == "1" and not factor.flags for factor in groups.factors]
        married = np.where(groups.is_total, *chosen_by_marriage)
        rows = rows.flagged("ever_married_only", where=~married)
    of_module = "ssmod" in rule.columns or "v044" in rule.columns or sample.columns.table == "men"
    if of_module and nfhs_round(sample.survey) and "district" in rows.dimensions:
        rows = rows.flagged("not_for_districts", where=~groups.is_total)
    return rows


def _deciding(sample: Sample, groups: Groups, figure: Figure) -> list[int]:
    """A user's rule may single out a few records, as no shipped one does."""
    found = []
    for sql in dict.fromkeys([figure.above, figure.below]):
        value = Quantity(figure.name, f"round(({sql}) / weight, 9)", numeric=True)
        own = tallies(sample, value, Domain(f"{figure.counted} AND {value.known}"), groups)
        found.append([tally.deciding() for tally in own])
    return list(np.min(found, axis=0))
