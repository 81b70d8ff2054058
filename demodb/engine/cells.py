"""What an analysis asks of a scan: which records, and what to add up over them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

# How a rule in `queries/` is given the chosen records, as in rule_births_by_age('_records', 1, 36).
RECORDS = "'_records'"


@dataclass(frozen=True)
class Domain:
    """The records that an analysis is about, within the user's --where.

    `view` adds columns, with at most one row for each record. `split` gives further dimensions
    that also divide the total; `unnest(...)` lets them overlap, and NULL leaves a record out.
    """

    where: str = "true"
    view: str | None = None
    split: Mapping[str, str] = field(default_factory=dict)
    # Spares reading the records that `where` would drop anyway. It has the table's own columns.
    among: str | None = None


@dataclass(frozen=True)
class Cells:
    """Sums by numbered cell: over the records, a `view` joined to them, or a `rule` of them.

    The SQL can use `weight` (1 if the sample is unweighted) and the all-women `factor`. Rows
    whose `cell` is not from 0 to `size` - 1 are left out.
    """

    sums: Mapping[str, str]
    view: str | None = None
    cell: str = "0"
    size: int = 1
    where: str = "true"
    # A call of a table macro that takes RECORDS, and keeps their columns.
    rule: str | None = None

    @property
    def keys(self) -> list[str]:
        return [self.cell]

    @property
    def amounts(self) -> list[str]:
        return list(self.sums.values())

    @property
    def held(self) -> int:
        """How many numbers a group holds for each of its clusters."""
        return len(self.sums) * self.size


@dataclass(frozen=True)
class Spread:
    """Sums that spread each record over cells, by a rule that reads only a few whole numbers.

    `rule` is a table with a row for each value of those numbers and each `cell`, and `on` has
    each one's SQL for a record. A sum is of the record's SQL times a column of the rule.
    """

    sums: Mapping[str, tuple[str, str]]
    rule: str
    on: Mapping[str, str]
    cell: str
    size: int
    where: str = "true"
    view: str | None = None
    # Gives the sums as `Factored`, for records that are few beside their units' cells.
    factored: bool = False

    @property
    def keys(self) -> list[str]:
        return list(self.on.values())

    @property
    def amounts(self) -> list[str]:
        return [sql for sql, _ in self.sums.values()]

    @property
    def held(self) -> int:
        """A statistic multiplies out only some of a factored sum's cells."""
        return len(self.sums) * self.size // (3 if self.factored else 1)
