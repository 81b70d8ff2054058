"""Makes one sample of several surveys' records, with their clusters and strata kept apart."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pydantic import AfterValidator, model_validator

from demodb.common.errors import DemodbError, in_words, listed, unknown
from demodb.engine.options import Options, Several
from demodb.engine.records import Quantity, Reading, Records, by_group
from demodb.engine.sample import Sample
from demodb.survey.design import Design

Pool = Literal["equal", "population", "sample"]
# Weights that average more than this count people. Those of DHS average 1.
COUNTS_PEOPLE = 2
WEIGHS = {
    "equal": "has the same weight",
    "population": "weighs as much as its population",
    "sample": "weighs as much as its sample",
}


def _population(given: str) -> str:
    with suppress(ValueError):
        if given.rpartition(":")[0] and 0 < float(given.rpartition(":")[2]) < np.inf:
            return given
    raise ValueError("takes each survey with its number, as in NFHS-4:340e6,NFHS-5:365e6")


class Pooled(Options):
    pool: Pool | None = None
    """Pools several surveys into one sample, and sets their relative weights. `equal` gives each
    survey the same total weight, `population` weights each by its population, and `sample` weights
    each by its sample size. A formula that names `survey` or `survey_year` implies `equal`."""
    populations: Several[Annotated[str, AfterValidator(_population)]] = ()
    """The population that each survey represents, for pool=population, such as
    NFHS-4:340e6,NFHS-5:365e6. Leave out any survey whose weights already sum to its population."""

    @model_validator(mode="after")
    def _populations_are_used(self) -> Self:
        if self.populations and self.pool != "population":
            raise ValueError("populations goes with pool=population")
        return self


def pooled_records(readings: Sequence[Reading], options: Pooled) -> Iterator[Records]:
    samples, pool = [reading.sample for reading in readings], options.pool or "equal"
    names, results = [sample.survey.name for sample in samples], samples[0].results
    if len(tables := {sample.columns.table for sample in samples}) > 1:
        raise DemodbError(f"These surveys need {listed(sorted(tables))}. Set table to one.")
    results.note(f"The surveys are pooled, and each {WEIGHS[pool]} (pool={pool}).")
    results.pooled = " + ".join(names)
    pairs = (own.rpartition(":") for own in options.populations)
    given = {_among(name, names): float(number) for name, _, number in pairs}
    parts, strata = [], np.zeros(0, np.intp)
    mean_size = float(np.mean([sample.whole_size()[1] for sample in samples]))
    for reading in readings:
        sample, found = reading.sample, reading.read()
        if not isinstance(sample.design, Design):
            raise DemodbError(
                f"{sample.survey.name} has replicate weights, which cannot be pooled. Add "
                "strata=none, to take its errors from its households."
            )
        design: Design = sample.design
        scale = _scale(sample, pool, given.get(sample.survey.name), mean_size)
        results.record(sample.survey.name, pool=pool, weights_multiplied_by=scale)
        found = _with(found, "_weight0", pc.multiply(found["_weight0"], scale))
        parts.append(_with(found, "_cluster", pc.add(found["_cluster"].cast("int64"), len(strata))))
        strata = np.append(strata, design.stratum_of_cluster + strata.max(initial=-1) + 1)
    each = zip(*(reading.quantities for reading in readings), strict=True)
    together = readings[0]._replace(quantities=[_as_one(own, names) for own in each])
    found = pa.concat_tables(parts, promote_options="permissive")
    return by_group(together, found, replace(design, stratum_of_cluster=strata), results.pooled)


def _scale(sample: Sample, pool: Pool, population: float | None, mean_size: float) -> float:
    """By the whole survey, so that --where and missing values do not change its share."""
    (total, n), name = sample.whole_size(), sample.survey.name
    if pool != "population":
        return (n if pool == "sample" else mean_size) / total
    if population:
        return population / total
    if total < COUNTS_PEOPLE * n:
        raise DemodbError(
            f"pool=population needs to know how many people {name} stands for, and its weights "
            f"do not say. Add --set populations={name}:NUMBER,... with each survey's number of "
            f"{in_words(sample.columns.kind.sampled.table)}, or use pool=equal."
        )
    sample.results.note(f"{name}'s weights add up to {total:,.0f}, which is its population here.")
    return 1


def _with(rows: pa.Table, name: str, values: pa.ChunkedArray) -> pa.Table:
    return rows.set_column(rows.column_names.index(name), name, values)


def _as_one(each: Sequence[Quantity], surveys: Sequence[str]) -> Quantity:
    first = each[0]
    if any(own.numeric != first.numeric for own in each):
        raise DemodbError(
            f"{first.name} is a number in one survey and has categories in another. Write it as "
            f"C({first.name}), or as a condition."
        )
    if first.name != "survey":
        return replace(first, levels=[level for own in each for level in own.levels])
    return replace(first, levels=[*(_among(name, surveys) for name in first.levels), *surveys])


def _among(name: str, surveys: Sequence[str]) -> str:
    spelt = {own.casefold(): own for own in surveys}
    if name.strip().casefold() not in spelt:
        raise unknown("pooled survey called", name, surveys)
    return spelt[name.strip().casefold()]
