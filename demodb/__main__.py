"""The `demodb` program."""

import os


def main() -> None:
    # Arrow reads this on import. Its own allocator reserves a gigabyte and keeps what it has freed.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    from demodb.cli import main as run_command

    run_command()


if __name__ == "__main__":
    main()
