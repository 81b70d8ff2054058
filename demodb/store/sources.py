"""Takes out a replaced file's rows, or a survey's. The catalogue stays, for the runs' sake."""

from sqlalchemy import select

from demodb.store.models import Base
from demodb.store.models.catalogue import Source, SourceContent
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


def remove_survey(writer: Writer, survey: str) -> dict[str, int]:
    """The rows that went, by table. A file that also gave other surveys keeps those."""
    removed = {}
    for table in [*loaded_tables(), "surveys"]:
        deletion = f"DELETE FROM {identifier(table)} WHERE survey = ?"
        removed[table] = writer.connection.execute(deletion, [survey]).fetchall()[0][0]
    current = select(Source.source_id).where(Source.retired_at.is_(None))
    live = select(SourceContent).where(
        SourceContent.removed_at.is_(None), SourceContent.source_id.in_(current)
    )
    contents = writer.session.scalars(live).all()
    own = [content for content in contents if content.survey == survey]
    shared = {content.source_id for content in contents if content.survey != survey}
    for content in own:
        content.removed_at = now()
    for source_id in {content.source_id for content in own} - shared:
        retire_source(writer, source_id)
    return {content.table_name: removed[content.table_name] for content in own}
