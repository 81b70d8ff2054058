"""What each name stands for, to one kind of record of one survey. It reads no records."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from demodb.catalogue.definitions import Definition, find_definition
from demodb.catalogue.entries import NAME
from demodb.catalogue.rules import Rule, Setting
from demodb.common.errors import nearest
from demodb.common.months import year_of
from demodb.common.names import EVERYDAY
from demodb.engine.kinds import LINKED, SUBSAMPLES, Kind, Link
from demodb.places.states import INDIA
from demodb.store.surveys import Survey, Variable
from demodb.store.user_sql import check_expression

# Columns that every record has, whatever the recipe.
GENERATED = frozenset(
    {"survey", "source_id", "case_id", "kept", "weight", "stratum", "cluster"}
    | {"woman_id", "birth_index", "record_id", "person_id"}
)
# Names for the year in which fieldwork began, unless the survey has a variable of that name.
SURVEY_YEAR = ("survey_year", "year")
# The tables that may hold a definition's `records`, best first.
HOLDERS = {"births": ("births", "children", "birth_records")}
# The first and last year in which each round's fieldwork may be dated.
NFHS_YEARS = {
    "NFHS-1": (1992, 1993),
    "NFHS-2": (1998, 2000),
    "NFHS-3": (2005, 2006),
    "NFHS-4": (2015, 2016),
    "NFHS-5": (2019, 2021),
}
# Households made from a member file see none of their first member's own variables.
OF_A_MEMBER = re.compile(r"hvidx|hv1\d\d\w*|h[abc]\d\w*|hml[1-9]\d\w*|shb.*")
IN_A_HOUSEHOLD_FILE = {
    **{"v024": "hv024", "v101": "hv024", "v025": "hv025", "v102": "hv025"},
    **{"v190": "hv270", "v191": "hv271", "birth_order": "hc64"},
}
# The shipped rules use no others, so they need no parser.
KEYWORDS = frozenset(
    {"and", "or", "not", "in", "between", "null", "notnull", "true", "false", "over", "partition"}
    | {"by"}
)


@dataclass(frozen=True)
class Route:
    """How a name is reached. `name` is what it is called where it is found."""

    name: str
    way: Literal["held", "file", "computed", "rule", "link", "year"]
    # Of a variable of a file: the table in whose dictionary it is.
    table: str = ""
    link: Link | None = None
    rule: Rule | None = None


@dataclass(frozen=True)
class Reach:
    survey: Survey
    kind: Kind

    @cached_property
    def known(self) -> dict[str, Variable]:
        return self.kind.variables(self.survey)

    @cached_property
    def dictionaries(self) -> list[str]:
        """The tables whose files' variables are its own, or its parent's."""
        if self.kind.table == "households" and self._made_from_members:
            return ["household_members"]
        return [self.kind.table, *([self.kind.parent.table] if self.kind.parent else [])]

    @cached_property
    def linked(self) -> list[tuple[Link, "Reach"]]:
        """The links that this survey's records can follow."""
        return [
            (link, other)
            for link in self.kind.links
            if link.table in self.survey.sources
            and (other := Reach(self.survey, LINKED[link.table]))
            and all(self.holds(own) and other.holds(theirs) for own, theirs in link.on.items())
        ]

    def holds(self, name: str) -> bool:
        return name in GENERATED or (name in self.known and self.known[name].collected)

    def route(self, name: str, rules: bool = True) -> Route | None:
        """`rules` lets it be an indicator, as it cannot within another's definition."""
        found = self._own(name, rules)
        # A column that was not collected is not somebody else's.
        if found or (name in self.known and not name.startswith("mother_")):
            return found
        for twin in self._twins(name):
            if found := self._own(twin, rules=False):
                return found
        for link, other in self.linked:
            for theirs in dict.fromkeys([name.removeprefix(f"{link.role}_"), name]):
                route = None if theirs in GENERATED else other._own(theirs, rules)
                if route and (route.way == "file" or not link.variables_only):
                    return Route(theirs, "link", link=link, rule=route.rule)
        if name in SURVEY_YEAR and self.survey.first_interview:
            return Route(name, "year")
        return self.route(EVERYDAY[name], rules) if name in EVERYDAY else None

    def rule(self, definition: Definition, shipped: bool) -> Rule:
        def columns_in(sql: str) -> Iterable[str]:
            if shipped:
                return {match[1].lower() for match in NAME.finditer(sql) if match[1]} - KEYWORDS
            return check_expression(sql, f"The definition of {definition.label}").columns

        def has(name: str) -> bool:
            return self.route(name, rules=False) is not None

        return Setting(nfhs_round(self.survey), has, columns_in).rule(definition, shipped)

    def subsample_weight(self, names: Iterable[str]) -> str | None:
        """SQL for the weight that goes with any of some variables, if they have their own."""
        found = [route.name for name in names if (route := self.route(name, rules=False))]
        for weight, variables in SUBSAMPLES.items():
            if any(re.fullmatch(variables, name) for name in found):
                return weight if self.route(weight.split()[0], rules=False) else None
        return None

    def known_absence(self, name: str) -> str | None:
        """For a name that has no route, though it is no slip: the cause."""
        if name in self.known or any(name in own for own in self._in_files):
            return "it was not collected, or is not in the file"
        if (rule := self._rule_named(name)) and rule.lacks:
            return f"that indicator needs {' and '.join(rule.lacks)}"
        return None

    def why_absent(self, name: str) -> str:
        """For any name that has no route: the cause, and the fix if there is one."""
        if cause := self.known_absence(name):
            return cause
        for first in (f"{name}_1", f"{name}_01"):
            if any(first in own for own in self._in_files):
                return f"it has several columns, so name one of them, such as {first}"
        guess = self.likely_meant(name)
        return f"did you mean {guess}? " * bool(guess) + self.how_to_find

    def likely_meant(self, name: str) -> str | None:
        column = next((c for c, known in self.known.items() if known.variable == name), None)
        filled = [other for own in self._in_files for other, has in own.items() if has]
        return column or nearest(name, [*self.known, *EVERYDAY]) or nearest(name, filled)

    @property
    def how_to_find(self) -> str:
        if any(self._in_files):
            return "`demodb variables WORD` searches them all"
        return "an earlier release loaded it, so load the file again to reach every variable"

    @property
    def _in_files(self) -> list[Mapping[str, bool]]:
        return [self.survey.in_files.get(table, {}) for table in self.dictionaries]

    def _twins(self, name: str) -> list[str]:
        """What a men's or a household file calls the same thing."""
        if self.kind.table == "men":
            return [f"m{name}"] if re.fullmatch(r"v\d{3}\w*", name) else []
        return [IN_A_HOUSEHOLD_FILE[name]] if name in IN_A_HOUSEHOLD_FILE else []

    def _own(self, name: str, rules: bool) -> Route | None:
        standard = rules and name in self.kind.standard
        if standard and (rule := self._rule_named(name)) and not rule.lacks:
            return Route(name, "rule", rule=rule)
        if self.holds(name):
            return Route(name, "held")
        if name in self.known:
            return None
        for table in self.dictionaries:
            hidden = table != self.kind.table and not self.kind.parent and OF_A_MEMBER.match(name)
            if self.survey.in_files.get(table, {}).get(name) and not hidden:
                return Route(name, "file", table)
        computed = self.kind.computed.get(name)
        if computed and all(self.survey.has(t, *own) for t, own in computed.needs.items()):
            return Route(name, "computed")
        if rules and (rule := self._rule_named(name)) and not rule.lacks:
            return Route(name, "rule", rule=rule)
        return None

    def _rule_named(self, name: str) -> Rule | None:
        """Only a share or a mean has a value for each record."""
        own = find_definition(name, self.survey.definitions)
        if not own or own.rate or own.denominator or own.median_under:
            return None
        if self.kind.table not in holders_of(own):
            return None
        return self.rule(own, shipped=name not in self.survey.definitions)

    @property
    def _made_from_members(self) -> bool:
        return self.survey.sources.get("households") == self.survey.sources.get("household_members")


def holders_of(definition: Definition) -> tuple[str, ...]:
    return HOLDERS.get(definition.records, (definition.records,))


def nfhs_round(survey: Survey) -> str | None:
    """Whatever the survey has been named."""
    year = year_of(survey.first_interview or 0) if survey.country == INDIA else 0
    return next((name for name, (first, last) in NFHS_YEARS.items() if first <= year <= last), None)
