"""Runs the migrations on demodb's open connection, or on DEMODB_DB for Alembic's own commands."""

import os

import duckdb_sqlalchemy.alembic_impl  # noqa: F401  Tells Alembic of the dialect.
from alembic import context
from sqlalchemy import URL, Connection, create_engine

from demodb.store.models import Base


def run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=Base.metadata)
    context.run_migrations()


if given := context.config.attributes.get("connection"):
    run(given)
else:
    url = URL.create("duckdb", database=os.environ["DEMODB_DB"])
    with create_engine(url).begin() as scratch:
        run(scratch)
