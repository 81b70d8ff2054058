"""The options of `birth-rate-projection`."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from demodb.common.errors import DemodbError
from demodb.engine.input_tables import Range
from demodb.engine.options import Formerly, Published, SurveyOptions
from demodb.papers.birth_rate_projection import paper
from demodb.papers.birth_rate_projection.scenarios import (
    MOST_SCENARIOS,
    MOST_YEARS,
    Named,
    Scenario,
    Share,
    parse_scenarios,
    read_scenarios,
)

GENERAL_RATES = ("marriage", "widowhood", "remarriage", "death", "sterilized_death")
# Rows (b) to (e) of Table 10.
PAPER_SCENARIOS = (
    "operations_per_1000=7; operations_per_1000=7 eligibility=all; "
    "operations_per_1000=14; share=0.1"
)
BirthRate = Annotated[float, Range(0, 100, above=True)]
Chance = Annotated[float, Range(0, 1, below=True)]


def _is_a_group_end(age: int) -> int:
    if age not in (44, 49):
        raise ValueError("should be 44 or 49")
    return age


class ProjectionOptions(SurveyOptions, Scenario, Published):
    years: Annotated[int, Range(1, MOST_YEARS)] = 25
    """The programme's length in years, and the time allowed for a target."""
    scenarios: str = ""
    """Several to compare, as in 'current pace; slow: share=0.05; operations_per_1000=7 parity=2'.
    By default, without a survey, those of the paper."""
    scenario_table: Path | None = None
    """The same as a table: scenario, and any of year, share, operations_per_1000, eligibility and
    parity."""
    target_drop: Share | None = None
    """Find the demand that would lower the birth rate by this share."""
    target_birth_rate: BirthRate | None = None
    """Or that would bring it to this."""
    form: Literal["grouped", "single-ages", "general"] | None = None
    """The paper's five-year groups, which is the default on its inputs; single ages, the default on
    a survey; or single ages with marriage, widowhood and death."""
    carry_entry: bool | None = None
    """Whether, in the grouped form, operations before age 22 count at later ages. They do, except
    as published for operations_per_1000."""
    starting_stock: bool = True
    """Start from the couples whom the survey found sterilized, not from none."""
    pace: Literal["by-age", "uniform"] = "by-age"
    """Keep a survey's current pace in each age group, or spread it over all the available, as the
    paper does with any effort."""
    counting: Literal["births", "living"] = "births"
    """Whether a survey's parity counts all births or living children."""
    youngest: Annotated[int, Range(15, 44), Formerly("first_age")] = paper.FIRST_AGE
    """The wife's youngest age at an operation."""
    oldest: Annotated[int, AfterValidator(_is_a_group_end), Formerly("last_age")] = paper.LAST_AGE
    """The oldest age of the wives: 44 or 49."""
    wives_per_head: Annotated[float, Range(0, 0.5, above=True)] | None = None
    """Wives of those ages per person: by default from the survey's household members, else the
    paper's 0.2."""
    correction: Annotated[float, Range(0, 3, above=True)] | None = None
    """Multiplies births, for any that were missed: 1.1 in the paper, else 1."""
    initial_birth_rate: BirthRate | None = None
    """Instead of correction: the total's known birth rate in year 0."""
    population: Annotated[float, Range(1)] | None = None
    """People in the whole area, for counts of operations and births averted."""
    schedule: Path | None = None
    """A table by age that overrides any of wives, fertility, eligible, above, sterilized and the
    five rates below."""
    marriage: Share | None = None
    """The yearly chance of first marriage; by default the survey's, by age."""
    widowhood: Chance | None = None
    """A wife's yearly chance of being widowed."""
    remarriage: Share | None = None
    """A widow's yearly chance of marrying."""
    death: Chance | None = None
    """A woman's yearly chance of dying."""
    sterilized_death: Chance | None = None
    """That of the sterilized, if another."""
    as_published_help = (
        "The grouped form with no weights, no starting stock and a uniform pace, and "
        "the paper's handling of the entry group and of an exact parity."
    )

    @model_validator(mode="after")
    def _are_consistent(self) -> Self:
        for pair in (
            ("target_drop", "target_birth_rate"),
            ("correction", "initial_birth_rate"),
            ("scenarios", "scenario_table"),
        ):
            if all(getattr(self, name) not in (None, "") for name in pair):
                raise ValueError(f"Give {' or '.join(pair)}, not both")
        if self.as_published and self.form not in (None, "grouped"):
            raise ValueError(f"as_published=true cannot go with form={self.form}")
        return self

    @property
    def has_target(self) -> bool:
        return self.target_drop is not None or self.target_birth_rate is not None

    def named_scenarios(self, with_survey: bool) -> dict[str, Scenario]:
        named: dict[str, Scenario] = {}
        for given, scenario in self._scenarios(with_survey):
            name = given or scenario.title("target" if self.has_target else "current pace")
            if not (scenario.amounts or with_survey or self.has_target):
                raise DemodbError(
                    f"The scenario {name!r} needs share or operations_per_1000: with no survey, "
                    "there is no current pace."
                )
            if name == "all" or named.setdefault(name, scenario) != scenario:
                raise DemodbError(f"Give each scenario a name of its own, other than {name!r}.")
            if len(scenario.amounts) > self.years + 1:
                raise DemodbError(
                    f"The scenario {name!r} has efforts for {len(scenario.amounts)} years, but "
                    f"years is {self.years}. Raise years, or give fewer."
                )
        if not 1 <= len(named) <= MOST_SCENARIOS:
            raise DemodbError(f"There are {len(named)} scenarios. Give 1 to {MOST_SCENARIOS}.")
        return named

    def _scenarios(self, with_survey: bool) -> list[Named]:
        if self.scenario_table:
            return read_scenarios(self.scenario_table, self)
        if self.scenarios or not (self.amounts or with_survey or self.has_target):
            return parse_scenarios(self.scenarios or PAPER_SCENARIOS, self)
        return [("", self.but({}))]
