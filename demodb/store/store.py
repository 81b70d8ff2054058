"""One database file, read through short connections and written in batches."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from demodb.errors import DemodbError
from demodb.store import connecting, views
from demodb.store.connecting import Connection

if TYPE_CHECKING:
    from demodb.store.writer import WorkingDatabase, Writer


class Store:
    def __init__(self, path: Path) -> None:
        # Through any link, so that publishing replaces the file and not the link.
        self.path = path.expanduser().resolve()
        self._batch: ExitStack | None = None
        self._working: WorkingDatabase | None = None

    @property
    def exists(self) -> bool:
        return self._working is not None or (self.path.exists() and self.path.stat().st_size > 0)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """The published state, or within a batch the batch's own. Upgrades an older file."""
        if self._working:
            yield self._working.connection
            return
        if not self.exists:
            raise DemodbError(
                f"There is no database at {self.path}. Load a file with `demodb load FILE`, try "
                "`demodb demo`, or name another database with --db."
            )
        with closing(connecting.attach(self.path)) as connection:
            revision = connecting.stored_revision(connection, self.path)
            if revision == connecting.revisions()[-1] and views.views_are_current(connection):
                yield connection
                return
        self.create()
        if self._working:
            yield self._working.connection
        else:
            with closing(connecting.attach(self.path)) as connection:
                yield connection

    def create(self) -> None:
        """Make the file if it is absent, and bring it to this release's format."""
        with self.batch():
            self._open()

    @contextmanager
    def write(self) -> Iterator["Writer"]:
        """One transaction, published when it or the batch around it ends."""
        with self.batch(), self._open().transaction() as writer:
            yield writer

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Copy at the first write and publish at the end. An error that escapes discards all."""
        if self._batch is not None:
            yield
            return
        try:
            with ExitStack() as self._batch:
                yield
                if self._working:
                    self._working.checkpoint()
        finally:
            self._batch = self._working = None

    def _open(self) -> "WorkingDatabase":
        from demodb.store.publishing import working_copy
        from demodb.store.writer import WorkingDatabase

        assert self._batch is not None
        if self._working is None:
            with ExitStack() as opened:
                copy = opened.enter_context(working_copy(self.path))
                self._working = opened.enter_context(closing(WorkingDatabase(copy, self.path)))
                self._batch.push(opened.pop_all())
        return self._working
