"""Survey and census microdata in DuckDB, with demographic methods and provenance."""

from demodb.database import Database, open
from demodb.errors import DemodbError
from demodb.run import Run

__all__ = ["Database", "DemodbError", "Run", "open"]
