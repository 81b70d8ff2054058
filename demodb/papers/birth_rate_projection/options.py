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
    """The length of the programme in years, which is also the time allowed to reach a target."""
    scenarios: str = ""
    """Scenarios to compare, separated by semicolons, such as 'current pace; slow: share=0.05;
    operations_per_1000=7 parity=2'. With no survey, effort or target, the paper's scenarios are
    used."""
    scenario_table: Path | None = None
    """A file of scenarios, as an alternative to `scenarios`. It has a column `scenario`, and any of
    year, share, operations_per_1000, eligibility and parity."""
    target_drop: Share | None = None
    """A target for the proportional fall in the birth rate, such as 0.2. The results include the
    annual demand for sterilization that would reach it."""
    target_birth_rate: BirthRate | None = None
    """A target for the birth rate per 1,000 people, as an alternative to `target_drop`."""
    form: Literal["grouped", "single-ages", "general"] | None = None
    """The form of the projection. `grouped` uses the paper's five-year age groups, and is the
    default without a survey. `single-ages` uses single years of age, and is the default with one.
    `general` adds marriage, widowhood and death to single ages, and is the default if you set any
    of those rates."""
    carry_entry: bool | None = None
    """In the grouped form, whether couples sterilized before age 22 still count as sterilized at
    later ages. By default they do, except when as_published=true is used with
    `operations_per_1000`."""
    starting_stock: bool = True
    """Whether the projection starts with the couples who were already sterilized at the survey.
    With `false`, it starts with none."""
    pace: Literal["by-age", "uniform"] = "by-age"
    """How a survey's current pace of sterilization is projected. `by-age` keeps each age group's
    own pace. `uniform` applies one rate to all eligible couples, as the paper does."""
    counting: Literal["births", "living"] = "births"
    """What counts towards parity in a survey. `births` counts children ever born, and `living`
    counts living children."""
    youngest: Annotated[int, Range(15, 44), Formerly("first_age")] = paper.FIRST_AGE
    """The youngest age of the wife at which a couple can be sterilized."""
    oldest: Annotated[int, AfterValidator(_is_a_group_end), Formerly("last_age")] = paper.LAST_AGE
    """The oldest age of the married women in the projection, either 44 or 49."""
    wives_per_head: Annotated[float, Range(0, 0.5, above=True)] | None = None
    """Married women of the ages covered, as a share of the whole population. By default, it comes
    from the survey's household members, or else is the paper's 0.2."""
    correction: Annotated[float, Range(0, 3, above=True)] | None = None
    """A multiplier that corrects the birth rate for unreported births. The default is 1 with a
    survey, and the paper's 1.1 without one."""
    initial_birth_rate: BirthRate | None = None
    """The known birth rate per 1,000 people at the start of the programme. Births are scaled to
    match it, as an alternative to `correction`."""
    population: Annotated[float, Range(1)] | None = None
    """The size of the whole population. Set it to get counts of operations and births averted."""
    schedule: Path | None = None
    """A file of inputs by age that replace those from the survey or the paper. It has a column
    `age`, and any of wives, fertility, eligible, above, sterilized, marriage, widowhood,
    remarriage, death and sterilized_death."""
    marriage: Share | None = None
    """The annual probability of first marriage, in the general form. By default, the survey's
    age-specific rates are used."""
    widowhood: Chance | None = None
    """A married woman's annual probability of being widowed, in the general form."""
    remarriage: Share | None = None
    """A widow's annual probability of remarrying, in the general form."""
    death: Chance | None = None
    """A woman's annual probability of dying, in the general form."""
    sterilized_death: Chance | None = None
    """A sterilized woman's annual probability of dying, if it differs from `death`."""
    as_published_help = (
        "For this paper, `true` uses the grouped form with no weights, no couples sterilized at "
        "the start and a uniform pace. It also follows the paper's treatment of ages 20-24 and of "
        "eligibility at an exact parity."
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
