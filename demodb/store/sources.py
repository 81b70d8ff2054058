"""Takes a replaced file's rows out. Its record stays, for the runs that read it."""

from demodb.store.models import Base
from demodb.store.models.catalogue import Source
from demodb.store.sql_text import identifier
from demodb.store.writer import Writer, now


def loaded_tables() -> list[str]:
    """The tables whose rows belong to one survey and one source."""
    return [
        name
        for name, table in Base.metadata.tables.items()
        if {"survey", "source_id"} <= set(table.columns.keys()) and name != "source_contents"
    ]


def retire_source(writer: Writer, source_id: int) -> None:
    for table in loaded_tables():
        writer.connection.execute(
            f"DELETE FROM {identifier(table)} WHERE source_id = ?", [source_id]
        )
    writer.session.get_one(Source, source_id).retired_at = now()
    writer.session.flush()
