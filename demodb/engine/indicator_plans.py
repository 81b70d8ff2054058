"""Finds the records from which a survey can give each indicator, or says what it lacks."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from demodb.catalogue.definitions import Definition
from demodb.catalogue.rules import NO_RULE, Rule
from demodb.common.errors import in_words, listed
from demodb.engine import mortality_rates
from demodb.engine.kinds import KINDS
from demodb.engine.reach import Reach, holders_of
from demodb.engine.request import Request
from demodb.engine.sample import Sample
from demodb.store.surveys import Survey

FILES = {
    "women": "the women's file (IR)",
    "births": "the women's (IR) or children's (KR) file",
    "household_members": "the member file (PR)",
    "households": "the household (HR) or member file (PR)",
    "men": "the men's file (MR)",
    "hiv_tests": "the file of HIV tests (AR)",
}
# How the variables of another table's file begin.
OF_ANOTHER_FILE = {"hb": "household_members", "hiv_": "hiv_tests"}
# A child in a member file has her own of these, where tables of children mean her mother's.
OF_THE_MOTHER = {
    name: f"mother_{name}"
    for name in ("age", "age_group", "education", "education_years", "in_union")
}
FERTILITY = ("tfr", "asfr_15_19")


class Reading(NamedTuple):
    """The indicators that share one of these come from one scan."""

    table: str
    weight: str | None = None
    of_children: bool = False
    # Of rates: whether they are of fertility, and their months.
    rates: tuple[bool, int] | None = None

    def sample(self, request: Request[Any], survey: Survey) -> Sample:
        meant = OF_THE_MOTHER if self.of_children else None
        sample = request.sample(survey, self.table, standing_for=meant)
        if self.weight:
            sample.columns.weigh(self.weight)
        return sample


@dataclass
class Plan:
    readings: dict[Reading, dict[str, Rule]] = field(default_factory=dict)
    # By indicator: what the survey lacks for it; and the column of --by or --where that it lacks.
    lacking: dict[str, str] = field(default_factory=dict)
    ungrouped: dict[str, str] = field(default_factory=dict)


def plan(
    survey: Survey, definitions: Mapping[str, Definition], own: Set[str], columns: Set[str]
) -> Plan:
    """`own` names the user's definitions, and `columns` those that --by and --where read."""
    reaches = {
        table: Reach(survey, kind) for table, kind in KINDS.items() if table in survey.sources
    }
    found = Plan()
    for name, definition in definitions.items():
        tables = [table for table in _tables(survey, definition) if table in reaches]
        rules = [(reaches[t], reaches[t].rule(definition, shipped=name not in own)) for t in tables]
        usable = [(reach, rule) for reach, rule in rules if not _lacks(reach, rule)]
        if not usable:
            whole = FILES.get(definition.records, f"its {in_words(definition.records)}")
            found.lacking[name] = _lacks(*rules[0]) if rules else whole
            continue
        meant = {OF_THE_MOTHER.get(n, n) if definition.of_children else n: n for n in columns}
        absent = [sorted(meant[n] for n in meant if not reach.route(n)) for reach, _ in usable]
        if all(absent):
            found.ungrouped[name] = absent[0][0]
            continue
        reach, rule = usable[absent.index([])]
        weight = rule.weight.sql if rule.weight else reach.subsample_weight(rule.columns)
        rates = (definition.rate in FERTILITY, definition.months) if definition.rate else None
        reading = Reading(reach.kind.table, weight, definition.of_children, rates)
        found.readings.setdefault(reading, {})[name] = rule
    return found


def _tables(survey: Survey, definition: Definition) -> tuple[str, ...]:
    if not definition.rate:
        return holders_of(definition)
    return ("women",) if definition.rate in FERTILITY else (mortality_rates.table_of(survey),)


def _lacks(reach: Reach, rule: Rule) -> str:
    """In words; empty if nothing."""
    survey, rate = reach.survey, rule.definition.rate
    if rate in FERTILITY:
        whole = survey.has("women", "birth_month") and survey.has("births", "birth_month")
        return "" if whole else "the dates of women's and children's births"
    if rate:
        whole = survey.has(reach.kind.table, *mortality_rates.COLUMNS)
        return "" if whole else "the dates of children's births and deaths"
    if rule.lacks == [NO_RULE]:
        return "a rule for this survey"
    for start, table in OF_ANOTHER_FILE.items():
        if table not in survey.sources and any(name.startswith(start) for name in rule.lacks):
            return FILES[table]
    return listed(rule.lacks, 3)
