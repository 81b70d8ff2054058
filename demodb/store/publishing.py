"""Write to a copy and rename it into place, so that readers and the writer never meet."""

import errno
import glob
import os
import shutil
import threading
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import duckdb

from demodb.common.errors import StoreError, listed
from demodb.platforms import holder_of, system
from demodb.store import blocks, connecting, damage, locks, pending
from demodb.store.compacting import compacted

FREED_AFTER_SECONDS = 0.02


@dataclass(frozen=True)
class WorkingCopy:
    path: Path
    published: Path
    # The published file's version when it was copied.
    replaces: str
    # What keeps clients from writing to the published file; None if there was none.
    held: BinaryIO | None
    # Whether it is a copy of the version that the caller had read.
    known: bool

    def publish(self, compact: bool) -> None:
        """Deleted values stay in a file's bytes, so `compact` writes a new file."""
        with _write_errors(self.published):
            final = compacted(self.path) if compact else self.path
            if self.held and self.published.exists():
                system.copy_access(self.published, final)
                system.let_go(self.held)
            system.flush(final)
            # A reader that has outlasted one wait is not waited for again, except to erase.
            patient = compact or not pending.is_waiting(self.published)
            seconds = connecting.CLIENT_WAIT_SECONDS if patient else 0
            kept = pending.publish(final, self.published, self.replaces, seconds)
        if kept == self.published and self.held and not self.held.closed:
            # The last close of a replaced file frees its blocks, which need not be waited for.
            threading.Timer(FREED_AFTER_SECONDS, os.close, [os.dup(self.held.fileno())]).start()
        if kept not in (self.published, pending.current(self.published)):
            raise StoreError(
                f"Another program changed {self.published} while demodb was writing its copy. "
                f"That change was kept, and demodb's copy is now {kept}. Run the command again, "
                "and delete that copy."
            )


@contextmanager
def writer_lock(path: Path, wait: bool = True) -> Iterator[None]:
    """The right to write. It clears away what a killed writer left, and what this one leaves."""
    with ExitStack() as held:
        with _write_errors(path):
            held.enter_context(locks.between_writers(path, wait))
            _remove_leftovers(path)
            pending.settle(path)
        held.callback(_remove_leftovers, path)
        yield


@contextmanager
def working_copy(path: Path, read: str | None) -> Iterator[WorkingCopy]:
    """A private copy of the database. The caller holds `writer_lock`, and may have `read` it."""
    # A new name each time, since a killed writer's may be one that this user cannot remove.
    copy = path.with_name(f".{path.name}.{uuid.uuid4().hex}.working")
    with ExitStack() as stack:
        with _write_errors(path):
            held = stack.enter_context(_at_rest(path, read)) if _has_bytes(path) else None
            if not held:
                connecting.log_of(path).unlink(missing_ok=True)
            replaces = pending.version(path)
            known = replaces == read and pending.current(path) == path
            if exists(path):
                # In a folder, since DuckDB makes its spills as readable as any file.
                system.make_private_folder(copy)
                # Under its own name, by which a user's views and defaults may call it.
                copy /= path.name
                # DuckDB would carry along any damaged block that this write did not read.
                damage.require_sound(copy, path, blocks.copy(pending.current(path), copy))
                # Or the first checkpoint would, and this may run while a fit computes.
                system.flush(copy)
        yield WorkingCopy(copy, path, replaces, held, known)


def exists(path: Path) -> bool:
    return _has_bytes(path) or pending.current(path) != path


def tidy(path: Path) -> None:
    """Clear away a killed writer's files and publish a waiting copy, unless a writer is at work."""
    if locks.lock_file(path).exists() or _leftovers(path) or pending.is_waiting(path):
        with suppress(StoreError), writer_lock(path, wait=False):
            pass


def confirm_erased(path: Path, surveys: list[str]) -> None:
    """After publishing, and still under `writer_lock`."""
    _remove_leftovers(path)
    if pending.current(path) != path:
        raise StoreError(
            f"The records of {listed(surveys)} are not erased yet: {path} is open in "
            f"{holder_of(path)}. Close it there, and run `demodb list surveys`, which will put "
            "the copy without them in its place."
        )
    if others := [*pending.copies(path), *_leftovers(path)]:
        raise StoreError(
            f"The records of {listed(surveys)} are erased from {path}, but may remain in "
            f"{listed(others)}. Delete that too."
        )


@contextmanager
def _at_rest(path: Path, read: str | None) -> Iterator[BinaryIO]:
    """No client has the file open for writing, and none has left changes in its log."""
    log = connecting.log_of(path)
    while True:
        if pending.version(path) != read:
            with connecting.attach(path) as connection:
                connecting.stored_revision(connection, path)
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "the file is read-only")
        with locks.against_clients(path) as held:
            if not log.exists():
                yield held
                return
        with connecting.when_unlocked(path, lambda: duckdb.connect(path)) as connection:
            connection.execute("CHECKPOINT")
        if log.exists():
            raise OSError(errno.EIO, f"{log.name} could not be checkpointed")


@contextmanager
def _write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise StoreError(
            f"Cannot write {path}: {getattr(error, 'strerror', None) or error}. Its folder must "
            "be writable and have room for a second copy of it. Nothing was changed."
        ) from error


def _has_bytes(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _leftovers(path: Path) -> list[Path]:
    return list(path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 32}.working*"))


def _remove_leftovers(path: Path) -> None:
    """One that is another user's, or still open, stops no write and goes at a later one."""
    for leftover in _leftovers(path):
        with suppress(OSError):
            if leftover.is_dir():
                shutil.rmtree(leftover)
            else:
                leftover.unlink()
