"""Numbers a survey's clusters, once, as its records are loaded."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demodb.store.models import Base

CLUSTERED = [name for name, table in Base.metadata.tables.items() if "cluster_key" in table.columns]


def cluster_keys(design: pa.Table) -> pa.Array:
    """Each row's place from 0 among the distinct pairs of stratum and cluster, in SQL's order."""
    key = np.zeros(len(design), np.int64)
    for texts in design.columns:
        coded = texts.combine_chunks().dictionary_encode(null_encoding="encode")
        key = (
            key * len(design) + pc.rank(coded.dictionary).to_numpy().astype(np.int64)[coded.indices]
        )
    return pa.array(np.unique(key, return_inverse=True)[1])
