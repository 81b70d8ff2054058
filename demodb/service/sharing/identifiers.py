"""The tables that hold records, and the columns that identify one."""

import re
from functools import cache

from sqlalchemy import TableClause

from demodb.store.models import Base
from demodb.store.models.base import Sampled

IDENTIFIER = re.compile(r".*_id|cluster|sample_point|household|line|calendar_(events|reasons)")
# What DHS, the ACS, IPUMS and the NSFG call theirs, which are variables like any other.
SOURCE_IDENTIFIERS = (
    *("m?caseid", "hhid", "hvidx", "[hm]?v00[1-4]", "[hm]?v021", "vcal_?[0-9]*"),
    *("hiv(clust|numb|line|0[12])", "serialno", "(cb)?serial"),
)


def record_tables() -> list[TableClause]:
    mappers = [mapper for mapper in Base.registry.mappers if issubclass(mapper.class_, Sampled)]
    return [table for mapper in mappers for table in mapper.tables]


@cache
def names_an_identifier() -> str:
    """A regular expression, for Python or SQL."""
    columns = {column.name for table in record_tables() for column in table.columns}
    words = [*sorted(filter(IDENTIFIER.fullmatch, columns - {"source_id"})), *SOURCE_IDENTIFIERS]
    return rf"\b({'|'.join(words)})\b"
