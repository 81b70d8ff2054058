"""What a recipe for a table may say. Whatever it leaves unsaid is read from the headers."""

from typing import Literal

from demodb.ingest.recipe_model import Recipe
from demodb.ingest.tables.matching import TableMatch
from demodb.ingest.tables.vocabulary import header_key


class TableRecipe(Recipe):
    match: TableMatch = TableMatch()
    survey: str | None = None
    """For figures whose row and column name none."""
    country: str | None = None
    """The DHS code: IA turns on India's places."""
    sheet: str | None = None
    """Of a workbook. By default the largest."""
    decimal: Literal[".", ","] | None = None
    """By default, as the cells show."""
    layout: Literal["area-file", "census", "dhs-api", "numbered-file", "statcompiler"] | None = None
    """A step that first unpacks a publisher's own layout."""
    columns: dict[str, str | dict[str, str]] = {}
    """By header: the dimension that a column holds, or `ignore`; or, for a column of figures, a
    table of their `indicator`, `unit`, `survey` and dimensions."""
    constants: dict[str, str] = {}
    """The `indicator`, `unit` or dimensions of figures that state none."""
    labels: dict[str, dict[str, str]] = {}
    """By dimension: labels to replace."""
    indicators: dict[str, str] = {}
    """By printed number or wording: the name of one that is not recognised."""
    sections: bool = False
    """Whether upper header rows only group the columns."""
    negative_is_bracket: bool = False
    """Whether -12.3 always means (12.3)."""
    quotes_earlier: bool = False
    """Whether columns of earlier rounds are there for comparison."""
    once_across: dict[str, str] = {}
    """By indicator: a dimension over which its figure is only repeated."""
    note: str | None = None
    """A warning to give with every load. Its figures are flagged `source_warning`."""

    @property
    def headers(self) -> set[str]:
        return {header_key(header) for header in (*self.match.columns, *self.columns)}
