"""The `demodb` program."""

import gc
import os
import signal
import sys


def main() -> None:
    # Arrow reads this on import. Its own allocator reserves a gigabyte and keeps what it has freed.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # demodb shares out its own work, and OpenBLAS's idle threads would spin beside it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Or the collector goes through all that has been imported, again and again.
    gc.set_threshold(50_000)
    try:
        from demodb.cli import main as run_command

        run_command()
    except KeyboardInterrupt:
        # It came just before the command's own handler was in place, or just after.
        sys.exit(128 + signal.SIGINT)


if __name__ == "__main__":
    main()
