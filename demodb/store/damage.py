"""Tells a damaged or altered file from other faults, whichever query meets it."""

from collections.abc import Iterator, Set
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from demodb.common.errors import DemodbError, StoreError
from demodb.store import blocks

RESTORE = "Restore a copy of it, or move it away and load its sources again."
# What DuckDB raises on bytes that it cannot read, and on tables that are not as demodb made them.
UNREADABLE = (duckdb.IOException, duckdb.SerializationException, duckdb.FatalException)
ALTERED = (
    duckdb.CatalogException,
    duckdb.BinderException,
    duckdb.ConstraintException,
    duckdb.DependencyException,
)


class DamageError(StoreError):
    def __init__(self, path: Path, fault: str) -> None:
        super().__init__(path, fault)

    def __str__(self) -> str:
        path, fault = self.args
        return f"{path} is damaged. {fault} {RESTORE} Nothing was changed."


@contextmanager
def reported(path: Path) -> Iterator[None]:
    """Around every use of the database at `path`, or of its working copy."""
    try:
        yield
    except DamageError:
        raise
    except Exception as error:
        # A file that another program is writing would look damaged.
        if any(
            isinstance(c, UNREADABLE) and "Could not set lock" not in str(c) for c in _causes(error)
        ):
            with suppress(OSError):
                require_sound(path, path)
        raise


@contextmanager
def alterations_reported(path: Path) -> Iterator[None]:
    """Around demodb's own queries, which fail if its tables are not as it made them."""
    try:
        yield
    except Exception as error:
        # SQLAlchemy wraps DuckDB's errors.
        if not isinstance(cause := getattr(error, "orig", error), ALTERED):
            raise
        raise DemodbError(
            f"{path} refused a query ({str(cause).splitlines()[0]}). If another program has "
            "changed its tables, undo that change or restore a copy. If none has, this is a fault "
            "in demodb, which is worth reporting."
        ) from error


def require_sound(file: Path, published: Path, passed: Set[int] = frozenset()) -> None:
    """Reads the published database or a copy of it: all but the blocks that have `passed`."""
    if fault := blocks.fault(file, passed):
        raise DamageError(published, fault)


def refuse_cut(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    """Cheap enough for every read. DuckDB would notice only if a query reached the lost part."""
    ((used, size),) = connection.execute("""SELECT used_blocks, block_size
        FROM pragma_database_size() WHERE database_name = current_database()""").fetchall()
    # Not against all of its blocks: a sound file may lack free ones at its end.
    whole, part = divmod(path.stat().st_size - blocks.FIRST_BLOCK, size)
    if part or whole < used:
        require_sound(path, path)


def refuse_foreign(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    """For a file of no known format. Other programs use Alembic too, and other schemas."""
    tables = {name for _, _, name, *_ in connection.execute("SHOW ALL TABLES").fetchall()}
    if tables and not tables >= {"alembic_version", "view_definitions"}:
        raise StoreError(
            f"{path} is a DuckDB file that demodb did not make. Name another file with --db."
        )


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__
