"""The options of `births-averted`."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import field_validator, model_validator

from demodb.engine.episodes import CalendarOptions
from demodb.engine.input_tables import SHARES, Range, age_span
from demodb.engine.options import Published, Several
from demodb.methods.fertility import AGE_GROUPS
from demodb.papers.births_averted import paper

STARTING, HAZARDS = Range(0, 1, above=True), Range(0, 12)
PAPER_YEARS, MOST_YEARS = 5, 35
ALIASES = {
    **dict.fromkeys(("tubectomy", "female sterilisation"), "female sterilization"),
    **dict.fromkeys(("vasectomy", "male sterilisation"), "male sterilization"),
    **dict.fromkeys(("iucd", "iuds"), "iud"),
    **dict.fromkeys(("pills", "orals"), "pill"),
    **dict.fromkeys(("injectables", "injections"), "injectable"),
    "sterilisation": paper.STERILIZATION,
    "condoms": "condom",
    "implants": "implant",
}
Starting = Annotated[float, STARTING]
Hazard = Annotated[float, HAZARDS]


def method_name(text: str) -> str:
    name = " ".join(text.lower().replace("_", " ").split())
    return ALIASES.get(name, name)


def is_sterilization(method: str) -> bool:
    return method.removeprefix("fe").removeprefix("male ") == paper.STERILIZATION


def age_group_of(first: int, last: int) -> int | None:
    """The index of the five-year group that holds these ages."""
    return first // 5 - 3 if first // 5 == last // 5 else None


class BirthsAvertedOptions(CalendarOptions, Published):
    method: Several[str] = ()
    """The methods to compare, such as sterilization,iud,pill. Without a survey, the default is the
    paper's seven continuation curves. With one, it is sterilization and every method with at least
    125 episodes in the calendar, or else the paper's IUD and pill."""
    a: Several[Starting] = ()
    """The share of acceptors who actually start using the method. Give one value, or one for each
    method."""
    r: Several[Hazard] = ()
    """The annual discontinuation rate, as a constant hazard. Give one value, or one for each
    method."""
    age: Several[str] = ()
    """The wife's age groups at acceptance, such as 25-29. By default, every age group that has
    inputs is used."""
    years: int | Literal["lifetime"] = PAPER_YEARS
    """The number of years after acceptance over which births averted are counted. `lifetime` counts
    them to the end of childbearing."""
    base: Several[str] = ("30-34", "35-39")
    """The age groups of the sterilized couples with whom each method is compared."""
    sterilization_a: Starting = paper.CURVES[paper.STERILIZATION][0]
    """The share of sterilizations that are effective."""
    sterilization_r: Hazard = paper.CURVES[paper.STERILIZATION][1]
    """The annual rate at which sterilized couples' marriages end."""
    fertility: Literal["henry", "calendar"] = "henry"
    """The source of natural fertility. `henry` is Henry's schedule, as in the paper. `calendar`
    uses the fertility of the survey's married women in months when they used no method."""
    fertility_scale: Annotated[float, Range(0, 2, above=True)] = 1
    """A multiplier for natural fertility, to test how sensitive the results are to its level."""
    sterile: Literal["declared", "unmet-need"] = "declared"
    """Which of a survey's married women count as sterile. `declared` is those who say that they
    cannot conceive. `unmet-need` is the wider group classed as infecund in the definition of unmet
    need."""
    schedule: Path | None = None
    """A file of inputs by age group that replace those from the survey or the paper. It has a
    column `age`, and any of natural_fertility, sterile and married_women."""
    acceptors: Path | None = None
    """A file of a programme's acceptors, from which to compute its totals. It has the columns year,
    age, method and acceptors, and may also have a, r, substitution and cyp."""
    substitution: Annotated[float, SHARES] = 0
    """The share of the programme's acceptors who would have used contraception anyway."""
    population: Annotated[float, Range(1)] | None = None
    """The population of the programme's area. Set it to get the programme's effect on the birth
    rate."""
    sterilization_cyp: Annotated[float, Range(0, MOST_YEARS)] | None = None
    """The couple-years of protection credited to one sterilization. The default is 10, or 13 if the
    survey is from India, Nepal or Bangladesh."""
    as_published_help = (
        "For this paper, `true` uses no weights, and rounds the first year's potential fertility "
        "to a whole number per 1,000, whatever the inputs."
    )

    @field_validator("method")
    @classmethod
    def _are_names(cls, methods: tuple[str, ...]) -> tuple[str, ...]:
        names = tuple(map(method_name, methods))
        if len(set(names)) < len(names) or "all" in names:
            raise ValueError("should name each method once; leave it out for all of them")
        return names

    @field_validator("age", "base")
    @classmethod
    def _are_age_groups(cls, ages: tuple[str, ...]) -> tuple[str, ...]:
        groups = [age_group_of(*span) if (span := age_span(age)) else None for age in ages]
        if None in groups:
            raise ValueError("should be five-year groups from 15-19 to 45-49, or ages within them")
        return tuple(age for group, age in enumerate(AGE_GROUPS) if group in groups)

    @field_validator("years", mode="before")
    @classmethod
    def _is_a_horizon(cls, years: object) -> object:
        if str(years) not in ("lifetime", *map(str, range(1, MOST_YEARS + 1))):
            raise ValueError(f"should be a whole number from 1 to {MOST_YEARS}, or lifetime")
        return years

    @model_validator(mode="after")
    def _are_consistent(self) -> Self:
        count = len(self.method) or max(len(self.a), len(self.r))
        if {len(self.a), len(self.r)} - {0, 1, count}:
            raise ValueError("a and r should each have one value, or one for every method")
        if not self.base:
            raise ValueError("base should name an age group from 15-19 to 45-49")
        if not self.acceptors and (self.substitution or self.population):
            raise ValueError("substitution and population need a table: add acceptors=FILE")
        return self
