"""A user's table of neighbouring areas."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from demodb.common.errors import DemodbError

T = TypeVar("T")


def read_pairs(path: Path, find: Callable[[str], T]) -> Iterator[tuple[T, T]]:
    """`find` gives the area of a name, or raises an error that needs only the row added.

    An island may be listed with no neighbour.
    """
    from demodb.ingest.tables.plain import read_table

    table = read_table(path)
    if len(columns := table.columns[:2]) < 2:
        raise table.file.error("it needs two columns: an area, and one of its neighbours.")
    for line, *names in zip(table.lines, *map(table.text, columns), strict=True):
        found = []
        for column, name in zip(columns, names, strict=True):
            try:
                found += [find(name)] if name else []
            except DemodbError as error:
                raise table.error(line, column, str(error).rstrip(".")) from error
        yield from [(found[0], found[-1])] if found else []
