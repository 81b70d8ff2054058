"""One database file, read through short connections and written in batches."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from operator import call
from pathlib import Path
from typing import TYPE_CHECKING

from demodb.common import scratch
from demodb.common.errors import DemodbError, StoreError
from demodb.common.interrupts import raise_if_interrupted
from demodb.platforms import system
from demodb.store import connecting, damage, pending, publishing, staleness
from demodb.store.connecting import Connection

if TYPE_CHECKING:
    from demodb.store.writer import WorkingDatabase, Writer

# How long a fit may keep other writers out while it computes, and the largest file to copy then.
EARLY_SECONDS, EARLY_BYTES = 5.0, 200_000_000

Opened = tuple[publishing.WorkingCopy, "WorkingDatabase"]

log = logging.getLogger("demodb")


class Store:
    def __init__(self, path: Path) -> None:
        # Through any link, so that publishing replaces the file and not the link.
        self.path = path.expanduser().resolve()
        # One thread at a time uses a batch's connection.
        self._turn = threading.RLock()
        self._batch: ExitStack | None = None
        self._locked = False
        self._copy: publishing.WorkingCopy | None = None
        self._working: WorkingDatabase | None = None
        self._erasing: list[str] = []
        self._closing: list[Future[None]] = []
        self._last: list[Callable[[], object]] = []
        # The version of the file that this batch has read, if it needed no refreshing.
        self._up_to_date: str | None = None
        self._told: set[Path] = set()

    def __reduce__(self) -> tuple[type["Store"], tuple[Path]]:
        """So that a run can be sent to another process."""
        return Store, (self.path,)

    @property
    def exists(self) -> bool:
        return self._working is not None or publishing.exists(self.path)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """The published state, or within a batch the batch's own. Upgrades an older format."""
        with self._turn:
            if self._working:
                with connecting.stopped_by_ctrl_c(self._working.connection):
                    yield self._working.connection
                return
        if (waiting := pending.is_waiting(self.path)) and not self._locked:
            publishing.tidy(self.path)
        self._tell()
        if not self.exists:
            raise DemodbError(
                f"There is no database at {self.path}. Load a file with `demodb load FILE`, try "
                "`demodb demo`, or name another database with --db."
            )
        version = pending.version(self.path)
        with ExitStack() as reading:
            connection = self._attach(reading)
            if connecting.stored_revision(connection, self.path) == connecting.revisions()[-1]:
                behind = staleness.refresh(connection, temporary=True)
                self._up_to_date = None if behind or waiting else version
                yield connection
                if self._working:
                    self._close_meanwhile(reading)
                return
        self.create()
        with self.read() as connection:
            yield connection

    def create(self) -> None:
        """Make the file if it is absent, and bring its format, views and stale marks up to date."""
        with self.batch():
            self._open().changed = True

    @contextmanager
    def write(self, erasing: str | None = None) -> Iterator["Writer"]:
        """One transaction, published when it or the batch around it ends.

        If it is `erasing` a survey, that end raises an error while any copy may hold its records.
        """
        with self.batch():
            working = self._open()
            with working.transaction() as writer:
                connecting.refuse_export(writer.connection, self.path)
                yield writer
            working.changed = True
            if erasing:
                self._erasing.append(erasing)

    @contextmanager
    def opening_early(self) -> Iterator[None]:
        """Within a batch's read that a write will follow: opens the working copy meanwhile."""
        assert self._batch is not None
        if self._locked or not self._up_to_date or self.path.stat().st_size > EARLY_BYTES:
            yield
            return
        ended = threading.Event()
        # Copying a file drops this process's ordinary locks on it, the reader's among them.
        held = system.hold(self.path) or nullcontext()
        with held, ExitStack() as stack, ThreadPoolExecutor(1) as pool:
            early = pool.submit(self._open_until, ended, stack)
            try:
                yield
            finally:
                ended.set()
            if opened := early.result():
                self._batch.push(stack.pop_all())
                (self._copy, self._working), self._locked = opened, True

    @contextmanager
    def block(self) -> Iterator[None]:
        """A batch that other threads may use between this one's calls."""
        with self.batch():
            self._turn.release()
            try:
                yield
            finally:
                self._turn.acquire()

    @contextmanager
    def batch(self) -> Iterator[None]:
        """Copy at the first write and publish at the end. An error that escapes discards all."""
        with self._turn, self._new_batch() if self._batch is None else nullcontext():
            yield

    @contextmanager
    def _new_batch(self) -> Iterator[None]:
        self.tidy()
        self._up_to_date = None
        try:
            with damage.reported(self.path), ExitStack() as self._batch:
                yield
                if self._copy and self._working and self._working.changed:
                    self._working.settle()
                    with ThreadPoolExecutor(1) as pool:
                        pool.map(call, self._last)
                        self._working.finish()
                    # Windows will not replace a file that is still open.
                    for closed in self._closing:
                        closed.result()
                    raise_if_interrupted()
                    self._copy.publish(compact=self._working.erased)
                    if self._erasing:
                        publishing.confirm_erased(self.path, self._erasing)
                    self._tell()
        finally:
            self._batch = self._copy = self._working = None
            self._locked, self._erasing, self._closing, self._last = False, [], [], []

    def while_finishing(self, *work: Callable[[], object]) -> None:
        """For the core that is idle as a batch's copy is written out. It may never be run."""
        self._last += work

    def cursor(self) -> Connection:
        """Within a batch: a further connection to its working copy, for another thread to read."""
        return self._open().cursor()

    def tidy(self) -> None:
        """Clear away what a killed command left, even if there turns out to be nothing to write."""
        publishing.tidy(self.path)
        scratch.clear_abandoned()

    def lock(self) -> None:
        """Keep other writers out until the batch ends, so that what is read stays true."""
        assert self._batch is not None
        if not self._locked:
            self._batch.enter_context(publishing.writer_lock(self.path))
            self._locked = True

    def _attach(self, stack: ExitStack) -> Connection:
        while True:
            latest = pending.current(self.path)
            try:
                return stack.enter_context(connecting.attach(latest))
            except (StoreError, FileNotFoundError):
                # Another command may have just put a waiting copy in place.
                if latest == self.path or latest.exists():
                    raise

    def _close_meanwhile(self, reading: ExitStack) -> None:
        """Freeing a reader's memory takes a while, in which its batch can write."""
        with self._turn:
            if self._batch:
                pool = self._batch.enter_context(ThreadPoolExecutor(1))
                self._closing.append(pool.submit(reading.pop_all().close))

    def _tell(self) -> None:
        """Of changes that are not in the file: once, though a command reads many times."""
        subjects = pending.unpublished(self.path)
        for subject in subjects:
            if subject not in self._told:
                log.warning("%s", pending.note(self.path, subject))
        self._told = set(subjects)

    def _open(self) -> "WorkingDatabase":
        assert self._batch is not None
        if self._working is None:
            self.lock()
            with ExitStack() as stack:
                self._copy, self._working = self._copy_and_open(stack)
                self._batch.push(stack.pop_all())
        return self._working

    def _open_until(self, ended: threading.Event, stack: ExitStack) -> Opened | None:
        """It gives way at any hindrance, which the write will then meet and report."""
        with suppress(StoreError):
            stack.enter_context(publishing.writer_lock(self.path, wait=False))
            unchanged = pending.version(self.path) == self._up_to_date
            if unchanged and not connecting.log_of(self.path).exists():
                opened = self._copy_and_open(stack)
                if ended.wait(EARLY_SECONDS):
                    return opened
        stack.close()
        return None

    def _copy_and_open(self, stack: ExitStack) -> Opened:
        from demodb.store.writer import WorkingDatabase

        copy = stack.enter_context(publishing.working_copy(self.path, self._up_to_date))
        return copy, stack.enter_context(closing(WorkingDatabase(copy.path, self.path, copy.known)))
