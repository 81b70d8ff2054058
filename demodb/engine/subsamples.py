"""Keeps a run's totals those of the whole sample, where its groups are of a subsample."""

import pyarrow as pa
import pyarrow.compute as pc

from demodb.store.runs import RunOutputs


def with_whole_totals(grouped: RunOutputs, whole: RunOutputs) -> RunOutputs:
    """`whole` is the same question with no --by. Tests and differences across groups stay."""
    rows = grouped.estimates
    across = pc.map_lookup(rows["dimensions"], "across", "first").fill_null("survey")
    kept = pc.or_(pc.not_equal(rows["grouped_by"], ""), pc.not_equal(across, "survey"))
    return grouped.joined_by(whole, pa.concat_tables([whole.estimates, rows.filter(kept)]))
