"""The catalogue's rates of fertility and child mortality."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from demodb.catalogue.rules import Rule
from demodb.engine import fertility_rates
from demodb.engine.group_tests import add_equality_test
from demodb.engine.mortality_rates import mortality_rates
from demodb.engine.rates import Rate
from demodb.engine.sample import Sample
from demodb.methods import fertility


def add_rates(
    sample: Sample, rules: Mapping[str, Rule], of_fertility: bool, months: int, tests: bool
) -> None:
    found = _fertility(sample, months) if of_fertility else mortality_rates(sample, (1, months))
    rates = {rate.name: rate for rate in found}
    for name, rule in rules.items():
        rate = rates[str(rule.definition.rate)]
        rate.add(name)
        if tests:
            add_equality_test(rate.rows, name, rate.estimates)


def _fertility(sample: Sample, months: int) -> Iterator[Rate]:
    ages = fertility_rates.observable_ages(sample.survey, 1)
    exposure = fertility_rates.exposure_cells(sample.survey, 1, months, ages)
    groups = sample.groups(exposure, fertility_rates.birth_cells(sample.survey, 1, months, ages))
    estimates = groups.totals.select("births", "years").estimate(fertility.fertility_rates)
    for rate in fertility_rates.each_rate(groups, estimates):
        if rate.name == "tfr":
            yield rate
        elif rate.name == "asfr":
            rows = replace(rate.rows, dimensions=groups.rows.dimensions)
            yield rate._replace(name="asfr_15_19", rows=rows)
            return
