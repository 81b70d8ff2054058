"""Takes out a replaced file's rows, or a survey's. The catalogue stays, for the runs' sake."""

from sqlalchemy import select

from demodb.store.foreign_keys import drop_keys, pointing_at, read_keys
from demodb.store.models import Base
from demodb.store.models.catalogue import Source, SourceContent
from demodb.store.models.census import PERSON_RECORDS
from demodb.store.sql_text import identifier, literal
from demodb.store.variables import drop_variables
from demodb.store.writer import Writer, now


def loaded_tables() -> list[str]:
    """The tables whose rows belong to one survey and one source."""
    return [
        name
        for name, table in Base.metadata.tables.items()
        if {"survey", "source_id"} <= set(table.columns.keys()) and name != "source_contents"
    ]


def retire_source(writer: Writer, source_id: int) -> None:
    _delete(writer, loaded_tables(), f"source_id = {source_id:d}")
    writer.session.get_one(Source, source_id).retired_at = now()
    writer.session.flush()


def remove_survey(writer: Writer, survey: str) -> dict[str, int]:
    """The rows that went, by table. A file that also gave other surveys keeps those."""
    chosen = f"survey = {literal(survey)}"
    removed = _delete(writer, loaded_tables(), chosen)
    removed["persons"] = removed[PERSON_RECORDS]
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
    # Its row here is no record, and can stay for a user's key: `removed_surveys` then hides it.
    if not (
        own and pointing_at(writer.connection, read_keys(writer.connection), "surveys", chosen)
    ):
        _delete(writer, ["surveys"], chosen)
    return {content.table_name: removed[content.table_name] for content in own}


def _delete(writer: Writer, tables: list[str], condition: str) -> dict[str, int]:
    connection = writer.connection
    conditions = dict.fromkeys(tables, condition)
    if "person_areas" in tables:
        # First, while their areas still say whose they are.
        of_areas = f"area_id IN (SELECT area_id FROM person_areas WHERE {condition})"
        conditions = {PERSON_RECORDS: of_areas} | conditions
    keys = read_keys(connection)
    if held := [key for own in conditions.items() for key in pointing_at(connection, keys, *own)]:
        drop_keys(connection, held)
    if "dictionary" in tables:
        drop_variables(connection, condition)
    deletions = {t: f"DELETE FROM {identifier(t)} WHERE {own}" for t, own in conditions.items()}
    return {table: connection.execute(sql).fetchall()[0][0] for table, sql in deletions.items()}
