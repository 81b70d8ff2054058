"""Brings a database's tables to this release's format."""

import threading
from typing import cast

from alembic import command
from alembic.config import Config
from alembic.ddl.base import AddColumn
from sqlalchemy import Connection, event
from sqlalchemy.schema import CreateTable, DropTable

from demodb.common.resources import resource_folder
from demodb.store import connecting
from demodb.store.foreign_keys import Table, drop_keys, read_keys
from demodb.store.making_way import free_column, free_names

# Alembic keeps the migration in hand in globals of its own.
_ONE_AT_A_TIME = threading.Lock()


def upgrade(connection: Connection, revision: str = "head") -> None:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(resource_folder("migrations")).replace("%", "%%"))
    event.listen(connection, "before_execute", _make_way)
    try:
        with _ONE_AT_A_TIME:
            command.upgrade(config, revision)
    finally:
        event.remove(connection, "before_execute", _make_way)


def _make_way(link: Connection, statement: object, *_: object) -> None:
    connection = cast(connecting.Connection, link.connection.driver_connection)
    if isinstance(statement, CreateTable):
        free_names(connection, statement.element.name)
    elif isinstance(statement, AddColumn):
        free_column(connection, statement.table_name, statement.column.name)
    elif isinstance(statement, DropTable):
        table = Table("main", statement.element.name)
        drop_keys(connection, [key for key in read_keys(connection) if key.parent == table])
