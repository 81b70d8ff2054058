"""Works out a definition's SQL for one survey: its round, its terms and what it collected."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from demodb.catalogue.definitions import Definition, Sql
from demodb.catalogue.entries import NAME

ANY_ROUND = "any"
# What a rule lacks, where none was written for a survey's round.
NO_RULE = "a rule"


@dataclass(frozen=True)
class Part:
    """Some SQL, with the columns that it reads and those that it would need."""

    sql: str = "NULL"
    columns: frozenset[str] = frozenset()
    lacks: tuple[str, ...] = ()
    unconfirmed: bool = False


@dataclass(frozen=True)
class Rule:
    definition: Definition
    # Rather than a user's own, whose SQL is not trusted.
    shipped: bool
    population: Part
    numerator: Part
    denominator: Part | None
    weight: Part | None

    @property
    def parts(self) -> list[Part]:
        return [*filter(None, [self.population, self.numerator, self.denominator, self.weight])]

    @property
    def columns(self) -> set[str]:
        return {name for part in self.parts for name in part.columns}

    @property
    def lacks(self) -> list[str]:
        names = list(dict.fromkeys(name for part in self.parts for name in part.lacks))
        return [NO_RULE] if NO_RULE in names else names

    @property
    def unconfirmed(self) -> bool:
        return self.definition.unconfirmed or any(part.unconfirmed for part in self.parts)


@dataclass
class Setting:
    """One kind of record of one survey. `has` says whether it can give a column."""

    round: str | None
    has: Callable[[str], bool]
    # The columns that some SQL names.
    columns_in: Callable[[str], Iterable[str]]

    def rule(self, definition: Definition, shipped: bool) -> Rule:
        def part(sql: Sql | None) -> Part | None:
            return None if sql is None else self._part(sql, definition)

        population, numerator = part(definition.population), part(definition.numerator or "NULL")
        assert population and numerator
        others = part(definition.denominator), part(definition.weight)
        return Rule(definition, shipped, population, numerator, *others)

    def _part(self, sql: Sql, definition: Definition, unconfirmed: bool = False) -> Part:
        if isinstance(sql, dict):
            by_round = {str(key): own for key, own in sql.items()}
            # What was written for one round comes from its dictionary, and has met no record.
            unconfirmed |= self.round in by_round
            sql = by_round.get(self.round or ANY_ROUND, by_round.get(ANY_ROUND, ""))
        if not sql:
            return Part(lacks=(NO_RULE,))
        tried = []
        for text in [sql] if isinstance(sql, str) else sql:
            tried.append(self._written(text, definition, unconfirmed))
            if not tried[-1].lacks:
                return tried[-1]
        # An unconfirmed form is the rarer one, so the usual one's variables are asked for.
        return min(tried, key=lambda part: part.unconfirmed)

    def _written(self, text: str, definition: Definition, unconfirmed: bool) -> Part:
        terms: list[Part] = []
        optional: list[str] = []

        def expanded(match: re.Match[str]) -> str:
            name = (match[1] or "").lower()
            if term := definition.terms.get(name):
                terms.append(self._part(term.sql, definition, term.unconfirmed))
                return f"({terms[-1].sql}\n)"
            if match[2]:
                optional.append(name)
                return match[1] if self.has(name) else "NULL"
            return match[0]

        def required(match: re.Match[str]) -> str:
            return "NULL" if match[2] or (match[1] or "").lower() in definition.terms else match[0]

        sql, needed = NAME.sub(expanded, text), sorted(self.columns_in(NAME.sub(required, text)))
        columns = {*needed, *filter(self.has, optional)}.union(*(term.columns for term in terms))
        lacks = [name for name in needed if not self.has(name)]
        lacks += [name for term in terms for name in term.lacks]
        unconfirmed |= any(term.unconfirmed for term in terms)
        return Part(sql, frozenset(columns), tuple(lacks), unconfirmed)
