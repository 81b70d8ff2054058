"""The command line: thin calls to `Database`, and terminal output."""

import logging
import os
import sys

from demodb.cli import examples, fitting, loading, reading, tracing
from demodb.cli.app import app
from demodb.cli.terminal import Warnings, say
from demodb.errors import DemodbError

for _command in (
    loading.load,
    fitting.fit,
    reading.get,
    reading.sql,
    reading.list_,
    tracing.trace,
    examples.demo,
    examples.simulate,
):
    app.command(_command.__name__.rstrip("_"), add_help_option=_command is not fitting.fit)(
        _command
    )


def main() -> None:
    logging.getLogger("demodb").handlers = [Warnings()]
    try:
        app(prog_name="demodb")
    except DemodbError as error:
        say(f"Error: {error}", "red")
        sys.exit(1)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        say(f"Error: {error.filename or 'a file'}: {error.strerror or error}.", "red")
        sys.exit(1)
