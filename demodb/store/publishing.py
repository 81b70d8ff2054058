"""Write to a copy and rename it into place, so that readers and the writer never meet."""

import errno
import glob
import logging
import os
import shutil
import struct
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from demodb.errors import DemodbError
from demodb.store import connecting

WRITER_WAIT_SECONDS = 600.0

log = logging.getLogger("demodb")


@contextmanager
def working_copy(path: Path) -> Iterator[Path]:
    """A private copy of the database, which replaces it if the block ends without an error."""
    # A new name each time: a leftover write-ahead log replays into any file that has its name.
    copy = path.with_name(f".{path.name}.{uuid.uuid4().hex}.working")
    with ExitStack() as held:
        with _write_errors(path):
            held.enter_context(_writer_lock(path))
            _remove_leftovers(path)
            held.callback(_remove_leftovers, path)
            if exists(path):
                _copy(path, copy, held)
            else:
                _log_of(path).unlink(missing_ok=True)
        yield copy
        with _write_errors(path):
            if _log_of(copy).exists():
                raise OSError(errno.EIO, "the working copy could not be checkpointed")
            _sync(copy)
            copy.replace(path)
            if os.name == "posix":
                _sync(path.parent)


def exists(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _copy(path: Path, copy: Path, held: ExitStack) -> None:
    with closing(connecting.attach(path)) as connection:
        connecting.stored_revision(connection, path)
    if not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only")
    if _log_of(path).exists():
        with connecting.when_unlocked(path, lambda: duckdb.connect(path)) as connection:
            connection.execute("CHECKPOINT")
    held.enter_context(_shared_lock(path))
    shutil.copy(path, copy)


@contextmanager
def _writer_lock(path: Path) -> Iterator[None]:
    lock = FileLock(path.with_name(f".{path.name}.lock"), mode=0o666)
    try:
        lock.acquire(timeout=1)
    except Timeout:
        log.warning("Waiting for another demodb command to finish writing %s.", path.name)
        try:
            lock.acquire(timeout=WRITER_WAIT_SECONDS)
        except Timeout:
            raise DemodbError(
                f"Another demodb command has been writing {path} for over "
                f"{WRITER_WAIT_SECONDS:.0f} seconds. Try again when it has finished."
            ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _shared_lock(path: Path) -> Iterator[None]:
    """Keeps clients from opening the file for writing; their changes would be lost."""
    deadline = time.monotonic() + connecting.CLIENT_WAIT_SECONDS
    with path.open("rb") as file:
        while not _try_shared_lock(file.fileno()):
            if time.monotonic() > deadline:
                raise connecting.held_by(path, "a connection that has it open for writing")
            time.sleep(0.1)
        yield


def _try_shared_lock(descriptor: int) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        if hasattr(fcntl, "F_OFD_SETLK"):
            # Unlike an ordinary lock, this one survives the closing of other descriptors.
            whole_file = struct.pack("hhqqi", fcntl.F_RDLCK, os.SEEK_SET, 0, 0, 0)
            fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, whole_file)
        else:
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


@contextmanager
def _write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DemodbError(
            f"Cannot write {path}: {error.strerror}. Its folder must be writable and have room "
            "for a second copy of it. Nothing was changed."
        ) from error


def _remove_leftovers(path: Path) -> None:
    for leftover in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 32}.working*"):
        if leftover.is_dir():
            shutil.rmtree(leftover)
        else:
            leftover.unlink()


def _log_of(path: Path) -> Path:
    return path.with_name(path.name + ".wal")


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
