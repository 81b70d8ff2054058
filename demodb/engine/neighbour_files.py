"""A user's table of neighbouring areas."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from demodb.common.errors import DemodbError

T = TypeVar("T")


def read_pairs(
    path: Path, find: Callable[[str], T], is_area: Callable[[str], bool]
) -> Iterator[tuple[T, T]]:
    """`find` gives the area of a name, or raises an error that needs only the row added.

    There need be no header. An island may be listed with no neighbour, and a column of states may
    stand before a name.
    """
    from demodb.ingest.tables.plain import read_table

    table = read_table(path)
    if len(table.columns) < 2:
        raise table.file.error("it needs two columns: an area, and one of its neighbours.")
    if all(map(is_area, table.headers[:2])):
        yield find(table.headers[0]), find(table.headers[1])
    states = [name for name in table.columns if re.search("state|region", name)]
    columns = [name for name in table.columns if name not in states][:2]
    states, columns = (states, columns) if len(columns) == 2 else ([], table.columns[:2])
    cells = [table.text(column) for column in columns]
    for side, state in enumerate(states[:2]):
        both = zip(table.text(state), cells[side], strict=True)
        cells[side] = [f"{region}/{name}" if region and name else name for region, name in both]
    for line, *names in zip(table.lines, *cells, strict=True):
        found = []
        for column, name in zip(columns, names, strict=True):
            try:
                found += [find(name)] if name else []
            except DemodbError as error:
                raise table.error(line, column, str(error).rstrip(".")) from error
        yield from [(found[0], found[-1])] if found else []
