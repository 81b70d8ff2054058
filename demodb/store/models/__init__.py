"""The tables. Importing this package registers every module's models on `Base`."""

import importlib
import pkgutil

from demodb.store.models.base import Base
from demodb.store.models.census import PERSON_LOOKUPS, PERSON_RECORDS

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["Base", "columns_of"]


def columns_of(table: str) -> dict[str, str]:
    """The SQL type of each column of a table, or of the view `persons`."""
    parts = [PERSON_RECORDS, *PERSON_LOOKUPS] if table == "persons" else [table]
    columns = (column for part in parts for column in Base.metadata.tables[part].columns)
    return {c.name: str(c.type) for c in columns if c.name not in PERSON_LOOKUPS.values()}
