"""An indicator's rule as SQL for each record, kept to the records that were asked about."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from demodb.catalogue.rules import Rule
from demodb.engine.joins import OWN, as_filed, from_files
from demodb.store.connecting import Connection
from demodb.store.sql_text import identifier
from demodb.store.variables import Entry

MONTHS = "months_before_interview"
# A question about five years of births has an answer for one at least this old.
NEARLY_FIVE_YEARS = 54
# The columns that only recent births have.
OF_RECENT_BIRTHS = ("caesarean", "delivery_place", "antenatal_visits", "wanted")
# A DHS file has room for this many of those births.
RECENT_BIRTHS = 6


class Asked(NamedTuple):
    """How far back a variable of births goes: in months, and in places of the history."""

    months: int | None
    births: int | None


class RuleSql(NamedTuple):
    population: str
    # Of the population, those whom the question could not reach, and so are left out.
    unasked: str | None
    # The numerator as it is written, and with a share's blanks as no.
    raw: str
    value: str
    base: str | None

    @property
    def counted(self) -> str:
        return f"{self.population} AND NOT {self.unasked}" if self.unasked else self.population

    @property
    def column(self) -> str:
        return f"if({self.counted}, {self.value}, NULL)"


def rule_sql(rule: Rule, parts: Mapping[str, str], asked: Mapping[str, Asked]) -> RuleSql:
    """`parts` has the checked form of each part's SQL."""
    raw = value = parts[rule.numerator.sql]
    if rule.definition.is_share:
        value = f"coalesce({value}::BOOLEAN, false)"
    base = parts[rule.denominator.sql] if rule.denominator else None
    population = f"coalesce({parts[rule.population.sql]}::BOOLEAN, false)"
    return RuleSql(population, _unasked(rule, asked), raw, value, base)


def how_far_asked(
    connection: Connection,
    source: str,
    table: str,
    filed: Mapping[str, Sequence[Entry]],
    held: Collection[str],
) -> dict[str, Asked]:
    """Of some variables of a table of births, and some of its columns."""
    # A file of births has its mothers' answers too, which DHS names with a v.
    own = {name: (table, entries) for name, entries in sorted(filed.items()) if name[0] != "v"}
    columns, joined = from_files(own)
    values = {name: columns.get(as_filed(name), columns[identifier(name)]) for name in own}
    values |= {name: f"{OWN}.{name}" for name in OF_RECENT_BIRTHS if name in held}
    if not values:
        return {}
    oldest = ", ".join(f"max(if({sql} NOTNULL, {MONTHS}, NULL))" for sql in values.values())
    recent = f"FROM ({source}) WHERE {MONTHS} < 60"
    (months,) = connection.execute(f"SELECT {oldest} FROM ({recent}) AS {OWN} {joined}").fetchall()
    return {
        name: Asked(reach, filed[name][0].occurrences if name in own else None)
        for name, reach in zip(values, months, strict=True)
    }


def _unasked(rule: Rule, asked: Mapping[str, Asked]) -> str | None:
    """Some surveys ask about three years of births, and a cut file lacks the earlier births."""
    read = [asked[name] for name in sorted(rule.numerator.columns) if name in asked]
    tests = []
    oldest = max((own.months or 0 for own in read), default=NEARLY_FIVE_YEARS)
    if 12 <= oldest + 1 <= NEARLY_FIVE_YEARS:
        tests.append(f"{MONTHS} BETWEEN {(oldest + 1) // 12 * 12} AND 59")
    places = [asked[name].births for name in rule.columns if name in asked]
    if cut := [count for count in places if count is not None and count < RECENT_BIRTHS]:
        tests.append(f"birth_index > {min(cut)}")
    return f"coalesce({' OR '.join(tests)}, false)" if tests else None
