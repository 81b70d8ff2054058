"""Brings a database's tables to this release's format."""

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection

from demodb.resources import resource_folder


def upgrade(connection: Connection, revision: str = "head") -> None:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(resource_folder("migrations")).replace("%", "%%"))
    command.upgrade(config, revision)
