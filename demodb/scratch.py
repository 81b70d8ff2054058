"""Temporary folders that do not outlive a killed process for long. They may hold microdata."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

PREFIX = "demodb-scratch-"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """It is locked while in use, so that any that is not locked can be cleared away."""
    clear_abandoned()
    with ExitStack() as stack:
        while True:
            name = tempfile.mkdtemp(prefix=PREFIX)
            # Another process may clear it away in the moment before it is locked.
            with suppress(FileNotFoundError, BlockingIOError):
                stack.enter_context(_locked(Path(name)))
                if Path(name).is_dir():
                    break
        stack.callback(shutil.rmtree, name, ignore_errors=True)
        yield Path(name)


def clear_abandoned() -> None:
    if sys.platform == "win32":
        return
    for folder in Path(tempfile.gettempdir()).glob(f"{PREFIX}*"):
        with suppress(OSError):
            if folder.lstat().st_uid == os.getuid():
                with _locked(folder):
                    shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
