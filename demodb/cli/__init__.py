"""The command line: thin calls to `Database`, and terminal output."""

import atexit
import gc
import logging
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from demodb.cli import (
    auditing,
    examples,
    fitting,
    loading,
    reading,
    reporting,
    syncing,
    tables,
    tracing,
)
from demodb.cli.app import app
from demodb.cli.terminal import Warnings, accept_any_text, say
from demodb.common.errors import DemodbError
from demodb.common.interrupts import received
from demodb.common.scratch import clear_abandoned
from demodb.platforms import system

for _command in (
    loading.load,
    fitting.fit,
    reading.get,
    tables.table,
    reading.variables,
    reading.sql,
    reading.list_,
    syncing.sync,
    tracing.trace,
    auditing.verify,
    auditing.diff,
    auditing.check,
    syncing.remove,
    syncing.export,
    reporting.report,
    reporting.replicate,
    examples.demo,
    examples.simulate,
):
    _name = _command.__name__.rstrip("_")
    app.command(_name, add_help_option=_command is not fitting.fit)(_command)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Ctrl-C and a scheduler's SIGTERM both unwind, so that the working copy is cleared away."""

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        # SQLAlchemy would log a traceback of it.
        logging.disable()
        raise KeyboardInterrupt

    numbers = [n for n in system.STOP_SIGNALS if signal.getsignal(n) != signal.SIG_IGN]
    earlier = {number: signal.signal(number, interrupt) for number in numbers}
    try:
        yield
    except BaseException:
        # Whatever a library has made of it on the way up.
        if not received:
            raise
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
    if received:
        # The signal may have come just as a scratch folder was being made or removed.
        clear_abandoned()
        say("Interrupted. The database has all of this command's changes, or none.", "red")
        code, received[:] = 128 + received[0], []
        sys.exit(code)


@contextmanager
def _flushed() -> Iterator[None]:
    """Output that cannot be written fails here, and not with a traceback as Python exits."""
    try:
        yield
    except OSError as error:
        # The reader, such as `head`, may have had enough.
        if not system.is_closed_pipe(error):
            raise
    finally:
        try:
            if sys.stdout:
                sys.stdout.flush()
        except OSError as error:
            unwanted = system.is_closed_pipe(error)
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if not unwanted:
                raise DemodbError(
                    f"Cannot write the output: {error.strerror}. Send it somewhere else."
                ) from error


def main() -> None:
    # Python's last collection of pandas's objects takes longer than most queries.
    atexit.register(gc.freeze)
    logging.getLogger("demodb").handlers = [Warnings()]
    accept_any_text()
    try:
        with _interruptible(), _flushed():
            app(prog_name="demodb")
    except DemodbError as error:
        say(f"Error: {error}", "red")
        sys.exit(1)
    except MemoryError:
        say("Error: out of memory. Nothing was changed. Allow more, or lower DEMODB_MEMORY.", "red")
        sys.exit(1)
    except OSError as error:
        say(f"Error: {error.filename or 'a file'}: {error.strerror or error}.", "red")
        sys.exit(1)
