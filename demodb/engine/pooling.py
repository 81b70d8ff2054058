"""Makes one sample of several surveys' records, with their clusters and strata kept apart."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.common.errors import DemodbError
from demodb.engine.records import Quantity, Reading, Records, by_group
from demodb.survey.design import Design

Pool = Literal["equal", "sample"]


def pooled_records(readings: Sequence[Reading], pool: Pool) -> Iterator[Records]:
    """Each survey's weights add up to the same, or else to its number of records."""
    parts, strata = [], np.zeros(0, np.intp)
    for reading in readings:
        sample, found = reading.sample, reading.read()
        if not isinstance(sample.design, Design):
            raise DemodbError(
                f"{sample.survey.name} has replicate weights, which cannot be pooled. Add "
                "strata=none, to take its errors from its households."
            )
        design: Design = sample.design
        # Of the whole survey, so that --where and missing values do not change its share.
        total, n = sample.whole_size()
        scale = (n if pool == "sample" else 1) / total
        found = _with(found, "_weight0", pc.multiply(found["_weight0"], scale))
        parts.append(_with(found, "_cluster", pc.add(found["_cluster"].cast("int64"), len(strata))))
        strata = np.append(strata, design.stratum_of_cluster + strata.max(initial=-1) + 1)
    names = [reading.sample.survey.name for reading in readings]
    each = zip(*(reading.quantities for reading in readings), strict=True)
    together = readings[0]._replace(quantities=[_as_one(own, names) for own in each])
    found = pa.concat_tables(parts, promote_options="permissive")
    return by_group(together, found, replace(design, stratum_of_cluster=strata), " + ".join(names))


def _with(rows: pa.Table, name: str, values: pa.ChunkedArray) -> pa.Table:
    return rows.set_column(rows.column_names.index(name), name, values)


def _as_one(each: Sequence[Quantity], surveys: Sequence[str]) -> Quantity:
    first = each[0]
    if any(own.numeric != first.numeric for own in each):
        raise DemodbError(
            f"{first.name} is a number in one survey and has categories in another. Write it as "
            f"C({first.name}), or as a condition."
        )
    levels = [level for own in each for level in own.levels]
    return replace(first, levels=[*levels, *surveys] if first.name == "survey" else levels)
