"""Rows for shares, with their design effects, and for tests of association."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from demodb.engine.cells import Cells, Domain
from demodb.engine.records import Quantity
from demodb.engine.results import GroupRows, Rows
from demodb.engine.sample import Sample
from demodb.survey.arrays import Array, ratio
from demodb.survey.estimate import Estimates
from demodb.survey.intervals import LEVEL
from demodb.survey.significance import FTest, rao_scott_test
from demodb.survey.totals import GroupTotals

# A test's covariance matrix has a row and a column for each cell.
MOST_TESTED_CELLS = 600


@dataclass(frozen=True)
class Share:
    """The records that meet a condition, `among` those for which it is known. Both are SQL.

    With `each`, there is one share for each of its levels, under its name as a dimension.
    Shares that say in the same words when they are `known` are quicker, having one denominator.
    """

    indicator: str
    condition: str = "true"
    among: str = "true"
    known: str | None = None
    each: Quantity | None = None

    @property
    def sums(self) -> tuple[str, str, str]:
        """Its numerator, its denominator, and the latter unweighted."""
        counted = _both(self.among, self.known or f"({self.condition}) NOTNULL")
        met = _both(self.among, self.condition)
        return f"{met} * weight", f"{counted} * weight", counted


def _both(*conditions: str) -> str:
    """As a product, which is quicker than AND. Sums that are written alike are added up once."""
    return " * ".join(f"({sql})::BOOLEAN::INTEGER" for sql in conditions if sql != "true") or "1"


def add_shares(sample: Sample, shares: Sequence[Share], domain: Domain) -> None:
    """Each share for the total and every group, in one scan."""
    sums = {sql: sql for share in shares for sql in share.sums[bool(share.each) :]}
    cells = [by_level(s.each, {str(i): s.sums[0]}) for i, s in enumerate(shares) if s.each]
    groups = sample.groups(Cells(sums), *cells, domain=domain)
    totals = groups.totals.whole()
    for index, share in enumerate(shares):
        (met, counted, n), each = share.sums, share.each
        rows = [groups.rows.where(**{each.name: v}) for v in each.levels] if each else [groups.rows]
        found = groups.totals.ratio(str(index) if each else met, counted)
        for own, number in zip(rows, found.each(), strict=True):
            add_share(own, share.indicator, number, totals[n][:, 0], totals[counted][:, 0])


def add_shares_within(
    sample: Sample, shares: Sequence[Share], traits: Sequence[Quantity], domain: Domain
) -> None:
    """The same within each level of each trait, by the dimensions `variable` and `category`."""
    sums = [sql for share in shares for sql in share.sums]
    cells = [by_level(trait, {trait.name + sql: sql for sql in sums}) for trait in traits]
    groups = sample.groups(*cells, domain=domain)
    totals = groups.totals.whole()
    for trait in traits:
        names = [[trait.name + sql for sql in share.sums] for share in shares]
        found = [groups.totals.ratio(met, counted) for met, counted, _ in names]
        for at, level in enumerate(trait.levels):
            rows = groups.rows.where(variable=trait.name, category=level)
            for share, own, (_, counted, n) in zip(shares, found, names, strict=True):
                add_share(rows, share.indicator, own[at], totals[n][:, at], totals[counted][:, at])


def by_level(category: Quantity, sums: Mapping[str, str]) -> Cells:
    return Cells(sums, cell=category.position, size=len(category.levels))


def add_share(rows: GroupRows, indicator: str, share: Estimates, n: Array, weighted: Array) -> None:
    """`n` and `weighted` are the share's denominators."""
    p = share.value
    rows.sized(n).judged_by(n).add(
        indicator,
        share,
        interval=edge_interval(p, n),
        deff=ratio(share.se**2 * (n - 1), np.maximum(p * (1 - p), 0)),
        denominator=n,
        weighted_denominator=weighted,
    )


def edge_interval(share: Array, n: Array) -> tuple[Array, Array]:
    """A share of 0 or 1 has no standard error but is not certain: it takes the exact interval."""
    reach = ((1 - LEVEL) / 2) ** ratio(1, n)
    edges = [(share == 0) & (n > 0), (share == 1) & (n > 0)]
    return np.select(edges, [0, reach], np.nan), np.select(edges, [1 - reach, 1], np.nan)


def add_association(rows: Rows, groups: GroupTotals, name: str) -> None:
    """Rao and Scott's test of groups by the cells of one sum. `rows` has their joint size."""
    if can_test(rows, groups.total(name).size):
        chi_squared, test = rao_scott_test(groups, name, rows.n or 0)
        rows.judged_by(rows.n or 0).add("chi_squared", chi_squared)
        add_test(rows, test)


def can_test(rows: Rows, cells: int) -> bool:
    if cells > MOST_TESTED_CELLS:
        rows.results.note(f"A table of over {MOST_TESTED_CELLS} cells has no test.")
    return 0 < cells <= MOST_TESTED_CELLS


def add_test(rows: Rows, test: FTest) -> None:
    rows = rows.judged_by(rows.n or 0)
    rows.add("f_statistic", test.f)
    rows.add("numerator_df", test.numerator_freedom)
    rows.add("denominator_df", test.denominator_freedom)
    rows.add("p_value", test.p)
