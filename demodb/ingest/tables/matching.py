"""Whether a file is a table in some recipe's layout."""

import re

from pydantic import field_validator

from demodb.ingest.job import Candidate
from demodb.ingest.recipe_model import Section
from demodb.ingest.tables.sheet import find_header
from demodb.ingest.tables.vocabulary import header_key


class TableMatch(Section):
    columns: list[str] = []
    """A table that has all of these is recognised."""
    file: str = ""
    """If the file's name or title also holds this pattern."""

    @field_validator("file")
    @classmethod
    def _is_a_pattern(cls, pattern: str) -> str:
        try:
            return re.compile(pattern).pattern
        except re.error as error:
            raise ValueError(f"must be a regular expression ({error})") from None


def headers_of(candidate: Candidate, match: TableMatch) -> set[str]:
    """Empty unless the file is a table with all that `match` asks."""
    grid = candidate.grid()
    if grid is None or not any(map(any, grid.rows[:100])):
        return set()
    wanted = set(map(header_key, match.columns))
    header = find_header(grid, wanted)
    title = " ".join(cell for row in grid.rows[: header.start] for cell in row)
    named = re.search(match.file, f"{candidate.file.name} {title}", re.IGNORECASE)
    return header.names if named and wanted <= set(map(header_key, header.names)) else set()


def match_score(match: TableMatch, candidate: Candidate) -> int:
    return len(match.columns) + bool(match.file) if headers_of(candidate, match) else 0
