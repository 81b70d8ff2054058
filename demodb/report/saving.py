"""Writes a file whole or not at all, and never over a database."""

import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from demodb.errors import DemodbError, listed


def check_target(path: Path, suffixes: Collection[str]) -> None:
    """Called before any long work, too."""
    if path.suffix.lower() not in suffixes:
        raise DemodbError(f"Cannot write {path}: its name must end in one of {listed(suffixes)}.")
    if not path.parent.is_dir():
        raise DemodbError(f"Cannot write {path}: there is no folder {path.parent}. Make it first.")
    if path.is_file():
        with path.open("rb") as file:
            if file.read(12)[8:] == b"DUCK":
                raise DemodbError(f"Cannot write {path}: it is a database. Choose another name.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which becomes `path` if the block ends without an error."""
    draft = path.with_name(f".{uuid.uuid4().hex}{path.suffix.lower()}")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        raise DemodbError(
            f"Cannot write {path}: {error.strerror or error}. Choose another name or folder."
        ) from error
    finally:
        draft.unlink(missing_ok=True)
